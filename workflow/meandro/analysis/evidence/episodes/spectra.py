"""The spectra that compete for a piece of wind: backgrounds without a peak, and swings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from meandro.analysis.evidence.episodes.smoothing import Smoothing
from meandro.analysis.evidence.hourly.contrasts import lag_weights, random_walk_contrasts
from meandro.arrays import BoolArray, FloatArray

SHORTEST_PERIOD = 150.0  # s
# The shapes of a swing, as the radians that it turns in its envelope's time scale. A smooth envelope suits
# still air, whose spectrum falls as ω^−4. FAF's falls as ω^−2, and this number is its m.
_SMOOTH, _FAF = np.array([2.0, 4.0, 10.0]), np.array([1.7, 2.5, 4.0, 7.0])
SHAPES = _SMOOTH.size + _FAF.size
_PERIOD_RATIO = 1.03
_BACKGROUND_SCALES = np.geomspace(5, 3000, 16)  # s, in an hour; they grow with a longer piece
_POINTS_PER_BLOCK = 10


@dataclass(frozen=True)
class Design:
    """The bands and the spectra for pieces of about `piece` seconds, in means over `block` seconds."""

    block: float
    piece: float
    smoothing: Smoothing

    @cached_property
    def periods(self) -> FloatArray:
        """The swings' periods (s). The shortest leaves room for a fall beyond its peak."""
        shortest = max(SHORTEST_PERIOD, 5 * self.block, 2 * self.smoothing.shortest_period)
        count = math.floor(math.log(self.piece / shortest, _PERIOD_RATIO)) + 1
        return self.piece / _PERIOD_RATIO ** np.arange(max(count, 1))

    @cached_property
    def edges(self) -> FloatArray:
        """Where bands meet, in half-cycles a piece: 8 % apart among the swings, and 25 % beyond them."""
        edges, fastest_swing = [0.85, 1.5], 2.5 * self.piece / self.periods[-1]
        while edges[-1] < self.piece / self.block:
            edges.append(edges[-1] + max(1, round(edges[-1] * (0.08 if edges[-1] < fastest_swing else 0.25))))
        return np.array(edges[:-1])

    @cached_property
    def band_periods(self) -> FloatArray:
        """The period (s) at the slow edge of each band."""
        return 2 * self.piece / np.append(0.5, self.edges)

    @property
    def size(self) -> int:
        """The blocks in a whole piece."""
        return round(self.piece / self.block)

    def covariances(self) -> tuple[FloatArray, FloatArray]:
        """Of the backgrounds over (term, lag), and of the swings over (period, shape, lag)."""
        backgrounds, swings = _covariances(replace(self, smoothing=Smoothing()))
        return backgrounds, swings[: self.periods.size]


@dataclass(frozen=True)
class Contrasts:
    """Nearly independent contrasts of a piece's valid blocks, and what each spectrum gives them."""

    vectors: FloatArray  # (valid block, contrast)
    half_cycles: FloatArray  # in a piece of the design's length
    gains: FloatArray  # of the smoothing, for each contrast
    bands: FloatArray  # (contrast, band): 1 where it belongs
    lag_weights: FloatArray  # (lag, band): a covariance times this is the expected sum of squares
    backgrounds: FloatArray  # (term, band): that sum, with the smoothing undone


def contrasts_of(valid: BoolArray, design: Design) -> Contrasts:
    """The contrasts of a piece with these gaps, as far as the smoothing has left them."""
    return _contrasts(valid.tobytes(), design)


@lru_cache(maxsize=8)
def _contrasts(mask: bytes, design: Design) -> Contrasts:
    valid = np.frombuffer(mask, dtype=bool)
    radians, vectors = random_walk_contrasts(valid)
    frequency = radians / (2 * np.pi * design.block)
    left = frequency * design.smoothing.shortest_period <= 1
    frequency, vectors = frequency[left], vectors[:, left]
    half_cycles, gains = 2 * frequency * design.piece, design.smoothing.gain(frequency)
    bands = 1.0 * np.equal.outer(np.searchsorted(design.edges, half_cycles), np.arange(design.edges.size + 1))
    weights = np.pad(lag_weights(vectors, valid) @ bands, ((0, design.size - valid.size), (0, 0)))
    backgrounds = np.maximum(design.covariances()[0] @ weights, 0)
    if design.smoothing.steps > 1:  # the logger's rounding was never smoothed
        backgrounds = np.vstack([backgrounds, 1 / gains @ bands])
    return Contrasts(vectors, half_cycles, gains, bands, weights, backgrounds)


@lru_cache(maxsize=8)
def _covariances(design: Design) -> tuple[FloatArray, FloatArray]:
    """Sums of Matérn-3/2 spectra and white noise hold every slope from 0 to −4, and nothing with a peak."""
    lags = design.size
    share = np.arange(_POINTS_PER_BLOCK) / _POINTS_PER_BLOCK
    tau = np.abs(np.arange(-1, lags)[:, None] + share) * design.block

    def of_block_means(correlation: FloatArray) -> FloatArray:
        return (correlation[..., :-1, :] @ share + correlation[..., 1:, :] @ (1 - share)) / _POINTS_PER_BLOCK

    def matern(x: FloatArray) -> FloatArray:
        return (1 + x) * np.exp(-np.minimum(x, 200))

    scales = _BACKGROUND_SCALES * np.geomspace(
        design.block / 20, design.piece / 3600, _BACKGROUND_SCALES.size
    )
    backgrounds = np.vstack([np.eye(1, lags), of_block_means(matern(tau / scales[:, None, None]))])
    phase = 2 * np.pi * tau / design.periods[:, None, None, None]
    envelopes = matern(phase / _SMOOTH[:, None, None]), np.exp(-phase / _FAF[:, None, None])
    return backgrounds, of_block_means(np.concatenate(envelopes, axis=1) * np.cos(phase))
