"""The highest concentration on a circle, from noisy bins.

The largest of many noisy bins is too high, and a bin wider than the plume is too low. So fine bins are merged
to a fifth of the plume's own width, and each half of the particles is read where the *other* half peaks.
The mean over many such halvings is the maximum. Their scatter is its error, which so includes the doubt about
which of several peaks is the highest.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meandro.arrays import FloatArray, IntArray

BINS = 3600
BAND = 0.05  # an arc takes in radii within this share of its own
_BINS_PER_WIDTH = 5  # in the full width at half maximum; this lowers a Gaussian's peak by 1 %
_SMOOTHING = 0.45  # of that width: the span of each of the two running means that locate the peak
_PLACES_PER_WIDTH = 15  # at which a half may peak
NARROWEST_PLUME = _BINS_PER_WIDTH * 360 / BINS  # degrees; the peak of a narrower one is understated


@dataclass(frozen=True)
class Peak:
    """The maximum on one arc. With nothing on the arc it is zero, and has no bearing."""

    value: float = 0.0
    error: float = 0.0
    bearing: float = math.nan  # degrees clockwise from north
    plume_width: float = math.nan  # degrees, at half the maximum


def peak_of(batches: NDArray[np.floating]) -> Peak:
    """The maximum of concentrations over (batch, bin), with bins that run clockwise from north."""
    even, odd = (batches[first::2].sum(axis=0).astype(float) for first in range(2))
    if not (even.any() or odd.any()):
        return Peak()
    (place, width), (count, bins) = _locate(even, odd), batches.shape
    merged = max(size for size in range(1, int(width / _PLACES_PER_WIDTH) + 2) if bins % size == 0)
    coarse = batches.reshape(count, -1, merged) @ np.full(merged, 1 / merged, batches.dtype)
    # A parabola of weights is as wide as that many merged bins, and a little less noisy.
    parabola = _weights(width / merged / _BINS_PER_WIDTH * math.sqrt(5 / 12), 2)
    triangle = _weights(width / merged * _SMOOTHING, 1)
    overall = _around(coarse.sum(axis=0), np.arange(coarse.shape[1]), triangle)
    places = np.flatnonzero(overall > overall.max() / 2)

    # By Hadamard's matrix, any two batches are in the same half as often as not.
    halves = np.bitwise_count(np.arange(1, count)[:, None] & np.arange(count)) % 2
    halves = np.concatenate([halves, 1 - halves])
    chosen = (halves @ _around(coarse, places, triangle)).argmax(axis=1)
    readings = np.average(_around(coarse, places, parabola)[:, chosen], axis=0, weights=1 - halves.T)
    return Peak(readings.mean(), readings.std(), (place + 0.5) * 360 / bins, width * 360 / bins)


def _weights(reach: float, power: int) -> FloatArray:
    """They fall to zero so many bins from their middle."""
    weights = 1 - np.abs(np.arange(-int(reach), int(reach) + 1) / max(reach, 1.0)) ** power
    return weights / weights.sum()


def _around(values: NDArray[np.floating], places: IntArray, weights: FloatArray) -> FloatArray:
    """Weighted means along the last axis, which is a circle."""
    offsets = np.arange(weights.size) - weights.size // 2
    return values[..., (places[:, None] + offsets) % values.shape[-1]] @ weights


def _locate(first: FloatArray, second: FloatArray) -> tuple[int, float]:
    """From two independent sums: the highest plume's middle and its full width at half maximum, in bins."""
    # (∫c)²/∫c² is 1.5 widths of a Gaussian. A product of the two sums keeps the noise out of c².
    overlap = (first * second).sum()
    width = min(first.sum() * second.sum() / overlap / 1.5, first.size) if overlap else first.size
    # That overstates the highest of several plumes, so measure around the peak.
    sums = _sums(first + second)
    for _ in range(2):
        smooth = _running_sum(sums, width / _BINS_PER_WIDTH)
        top = smooth.argmax()
        is_low = np.concatenate([smooth[top:], smooth[:top]]) < smooth[top] / 2
        width = min(width, is_low.argmax() + is_low[::-1].argmax()) if is_low.any() else width
    smooth = _running_sum(_sums(_running_sum(sums, width * _SMOOTHING)), width * _SMOOTHING)
    return int(smooth.argmax()), width


def _sums(values: FloatArray) -> FloatArray:
    """Cumulative sums around the circle, from one turn before the first bin to one after the last."""
    sums = np.cumsum(values)
    return np.concatenate([sums - sums[-1], sums, sums + sums[-1]])


def _running_sum(sums: FloatArray, span: float) -> FloatArray:
    """Around each bin, over the odd number of bins nearest to `span`."""
    half, bins = int(span / 2), sums.size // 3
    return sums[bins + half : 2 * bins + half] - sums[bins - half - 1 : 2 * bins - half - 1]
