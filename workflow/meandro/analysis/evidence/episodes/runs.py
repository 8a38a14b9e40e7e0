"""The runs of hours in which a swing is looked for, and the evidence of each."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from meandro.analysis.evidence.episodes.pieces import (
    AXES,
    CROSSWIND,
    MAJOR,
    MINOR,
    OWN_MAJOR,
    OWN_MINOR,
    Pieces,
)
from meandro.analysis.evidence.episodes.pools import Spectra
from meandro.analysis.evidence.episodes.smoothing import Smoothing
from meandro.arrays import BoolArray, FloatArray

LEAST_SHARE = 0.1  # of the horizontal variance
_AMPLE_SHARE = 0.12  # evidence fades out below this, so that no p-value jumps at the limit
_HOUR = 3600.0
_RUN_HOURS = (1, 2, 3, 4, 6, 8, 12, 16)  # a whole stretch is tried too
VIEWS = np.array([np.isin(AXES, own) for own in ([OWN_MAJOR, OWN_MINOR], [MAJOR], [MINOR], [CROSSWIND])])
# The weights of the mean over views, over shapes, and, as powers, over a run's length and the period.
# The broadest FAF is too like a background to be looked for, and only serves the period's interval.
VIEW_WEIGHTS, _SHAPE_WEIGHTS = np.array([6, 1, 1, 1]), np.array([3, 3, 1, 0, 3, 3, 1])
_LENGTH_POWER, _PERIOD_POWER = 1.5, 0.5
_PERIOD_STEPS = (9, 6, 4, 9, 9, 7, 5)  # of the design's periods, for each shape: about half a peak's width


@dataclass(frozen=True)
class Scale:
    """Pieces of one length, and the periods that are looked for in them. All times are in seconds."""

    piece: float
    block: float
    shortest_period: float
    longest_period: float
    shortest_stretch: float
    weight: float  # in the mean over scales


# Short pieces follow a changing night, and long ones resolve the slow swings.
SCALES = (Scale(_HOUR, 20, 150, 2400, 0, 0.85), Scale(4 * _HOUR, 120, 1200, 7200, 3 * _HOUR, 0.15))


class Runs:
    """Every run of one scale's pieces, with ln of its mean likelihood ratio over (run, view)."""

    def __init__(self, pieces: Pieces, scale: Scale) -> None:
        self.scale, self.pieces = scale, pieces
        self.spectra = Spectra(pieces, pieces.axes())
        left, periods = pieces.design.periods, replace(pieces.design, smoothing=Smoothing()).periods
        self.longest_period = min(scale.longest_period, (pieces.end - pieces.start).max() / 1.5)
        self.shortest_period = max(scale.shortest_period, left[-1])
        sought = (scale.shortest_period <= periods) & (periods <= self.longest_period)
        tried = np.cumsum(sought)[:, None] % _PERIOD_STEPS == 1
        weights = tried * (sought * periods**_PERIOD_POWER)[:, None]
        weights = weights * _SHAPE_WEIGHTS / np.maximum(weights.sum(axis=0), 1) / _SHAPE_WEIGHTS.sum()
        # Swings that a filter has hidden keep their weight, or the few others would pass too often.
        self._swings, self._hidden = weights[: left.size], weights[left.size :].sum()
        self.spans = self._all_spans() if self._swings.any() else np.empty((0, 2))
        self.log_ratio = self.over_swings(self.spans, VIEWS) if len(self.spans) else np.empty((0, len(VIEWS)))

    def weights(self, free: BoolArray) -> FloatArray:
        """Over (run, view): the weights of the `free` runs, which add up to the scale's."""
        weights = free[:, None] * np.diff(self.spans) ** _LENGTH_POWER * VIEW_WEIGHTS
        return weights * self.scale.weight / max(weights.sum(), 1)

    def over_swings(self, spans: FloatArray, views: BoolArray) -> FloatArray:
        """ln of the mean likelihood ratio of the swings, over (span, view)."""
        pools = np.repeat(self.spectra.weights(spans), len(views), axis=0), np.tile(views, (len(spans), 1))
        evidence = self.spectra.evidence(*pools, self._swings > 0)
        counted = ((evidence.share - LEAST_SHARE) / (_AMPLE_SHARE - LEAST_SHARE)).clip(0, 1)
        log_ratio = logsumexp(evidence.log_ratio * counted, axis=1, b=self._swings[self._swings > 0])
        with np.errstate(divide="ignore"):
            return np.logaddexp(log_ratio, np.log(self._hidden)).reshape(len(spans), -1)

    def _all_spans(self) -> FloatArray:
        spans = []
        for stretch in np.unique(self.pieces.stretch):
            own = self.pieces.stretch == stretch
            start, end = self.pieces.start[own].min(), self.pieces.end[own].max()
            hours = max(1, round((end - start) / _HOUR))
            step = min(end - start, self.pieces.design.piece)
            edges = np.linspace(start, end, hours + 1)
            for length in {*(each for each in _RUN_HOURS if step <= each * _HOUR < hours * _HOUR), hours}:
                begins, ends = edges[:-length], edges[length:]
                lack = np.maximum(step - (ends - begins), 0) * np.linspace(0, 1, begins.size)
                spans += list(np.column_stack([begins - lack, np.maximum(ends, begins - lack + step)]))
        every = np.array(spans)
        return every[self.spectra.weights(every).any(axis=1)]
