"""The runs of hours in which a swing is looked for: their pooled spectra, evidence and periods."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, logsumexp

from meandro.analysis.evidence.episodes.mixture import Mixture
from meandro.analysis.evidence.episodes.pieces import (
    AXES,
    CROSSWIND,
    CUTS,
    MAJOR,
    MINOR,
    OWN_MAJOR,
    OWN_MINOR,
    Pieces,
)
from meandro.analysis.evidence.episodes.smoothing import Smoothing
from meandro.analysis.evidence.episodes.spectra import SHAPES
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
_POOLS_AT_ONCE = 48  # keeps the work in the processor's cache
# In ln of the likelihood. χ²'s 1.92 holds too few periods, as the run was chosen for its clear peak.
INTERVAL = 3.0


@dataclass(frozen=True)
class Evidence:
    """Over (pool, swing): ln of the likelihood ratio, and the swing's share of all signals' variance."""

    log_ratio: FloatArray
    share: FloatArray


class Spectra:
    """The spectrum of each piece along each of its `axes`: unit vectors over (piece, axis, signal)."""

    def __init__(self, pieces: Pieces, axes: FloatArray) -> None:
        self.pieces, self.design = pieces, pieces.design
        self._power, strength = pieces.power(axes)
        self._moves = strength > 0
        # Each is scaled to one strength, so that a strong hour does not drown the others.
        self._scaled = self._power / np.where(self._moves, strength, np.inf)[..., None]
        self._group = np.repeat(np.arange(len(pieces.groups)), [each.places.size for each in pieces.groups])
        contrasts = [group.contrasts for group in pieces.groups]
        self._counts = np.array([each.bands.sum(axis=0) for each in contrasts])
        self._backgrounds = np.array([each.backgrounds for each in contrasts])
        self._lag_weights = np.array([each.lag_weights for each in contrasts])

    def weights(self, runs: FloatArray) -> FloatArray:
        """Over (run, piece), for runs from one time to another (s). Their overlaps count once."""
        start, end = self.pieces.start, self.pieces.end
        slack = self.design.piece / CUTS / 2 + self.design.block
        within = (runs[:, :1] - slack <= start) & (end <= runs[:, 1:] + slack)
        first = np.where(within, start, np.inf).min(axis=1)
        last = np.where(within, end, -np.inf).max(axis=1)
        total = within @ (end - start)
        return within * (np.minimum(last - first, total).clip(0) / np.maximum(total, 1))[:, None]

    def evidence(
        self, weights: FloatArray, views: BoolArray, swings: BoolArray, polished: int = 12
    ) -> Evidence:
        """A pool is the pieces with its row of `weights`, along the axes that its row of `views` picks.

        `swings` picks from the design's, over (period, shape).
        """
        peaks = np.maximum(self.design.covariances()[1][swings] @ self._lag_weights, 0)
        batches = (slice(first, first + _POOLS_AT_ONCE) for first in range(0, len(views), _POOLS_AT_ONCE))
        parts = [self._of_batch(weights[batch], views[batch], peaks, polished) for batch in batches]
        return Evidence(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _of_batch(
        self, weights: FloatArray, views: BoolArray, peaks: FloatArray, polished: int
    ) -> tuple[FloatArray, FloatArray]:
        members = weights[..., None] * (views[:, None] & self._moves)  # (pool, piece, axis)
        repeats = members.sum(axis=2) @ np.equal.outer(self._group, np.arange(len(peaks)))
        counts = repeats @ self._counts
        used = counts.any(axis=0)
        backgrounds = np.tensordot(repeats, self._backgrounds[..., used], 1)
        fit = Mixture(np.tensordot(members, self._scaled)[:, used], counts[:, used], backgrounds)
        log_ratio, shares = fit.add(np.tensordot(repeats, peaks[..., used], 1), polished)
        swinging = np.vecdot(shares, np.tensordot(members, self._power)[:, None, used])

        slow = self.design.band_periods > self.design.periods[-1]
        expected = np.tensordot(fit.weights, self._backgrounds[..., slow], (1, 1))
        pool, piece, axis = np.nonzero(members)
        scatter = _scatter(
            np.equal.outer(np.arange(len(members)), pool) * members[pool, piece, axis],
            pool,
            self._scaled[piece, axis][:, slow] / np.maximum(expected[pool, self._group[piece]], 1e-200),
            self._counts[self._group[piece]][:, slow],
        )
        bursts = np.maximum(weights @ self.pieces.burstiness / weights.sum(axis=1), 1)
        return log_ratio / (scatter * bursts)[:, None], swinging / (weights @ self.pieces.squares)[:, None]


def _scatter(weights: FloatArray, pool: np.ndarray, ratio: FloatArray, counts: FloatArray) -> FloatArray:
    """How many times more a pool's members differ from one another than chance allows; at least 1.

    `weights` are over (pool, member). Each member's measured over expected power is over (member, band).
    """
    ratio, pooled = np.where(counts > 0, ratio, 1).clip(1e-12), weights @ counts

    def without_shape(ratio: FloatArray) -> FloatArray:
        mean = weights @ (counts * ratio) / np.maximum(pooled, 1e-300)
        return ratio / np.where(mean > 0, mean, 1)[pool]

    ratio = without_shape(ratio)  # neither the pool's shape nor a member's strength is scatter
    ratio = without_shape(ratio / (np.vecdot(counts, ratio) / counts.sum(axis=1))[:, None])
    deviance = -weights @ np.vecdot(counts, np.log(ratio))

    def by_chance(count: FloatArray) -> FloatArray:
        half = np.maximum(count, 1) / 2
        return (count * (np.log(half) - digamma(half))).sum(axis=-1)

    size = weights.sum(axis=1)
    usual = weights @ by_chance(counts) - by_chance(pooled) - (size - 1)
    return np.where(size > 1.5, np.maximum(deviance / np.maximum(usual, 1), 1), 1)


class Profile:
    """One pool's likelihood of every period, at the best shape for each.

    The best swing is the most likely of those with a period up to `longest` (s) and with `least_share`.
    """

    def __init__(
        self,
        spectra: Spectra,
        weights: FloatArray,
        view: BoolArray,
        longest: float = math.inf,
        least_share: float = 0.0,
    ) -> None:
        self._periods = spectra.design.periods
        every = np.ones((self._periods.size, SHAPES), dtype=bool)
        evidence = spectra.evidence(weights[None], view[None], every, polished=every.size)
        log_ratio, share = (each.reshape(every.shape) for each in (evidence.log_ratio, evidence.share))
        allowed = (share >= least_share) & (self._periods[:, None] <= 1.5 * longest)
        best = int(np.where(allowed, log_ratio, share - 2).argmax())
        self.best, self.share = best // SHAPES, float(share.flat[best])
        self.period = float(self._periods[self.best])
        self.swing = np.arange(every.size).reshape(every.shape) == best
        self.by_period = log_ratio.max(axis=1)

    def interval(self) -> tuple[float, float]:
        """From the first period that is ruled out below the likely ones to the first above (s)."""
        likely = np.flatnonzero(self.by_period > self.by_period[self.best] - INTERVAL)
        ends = np.concatenate([[math.inf], self._periods, [0]])
        return float(ends[likely[-1] + 2]), float(ends[likely[0]])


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
