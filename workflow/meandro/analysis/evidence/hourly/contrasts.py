"""From a series with gaps to a periodogram whose values are nearly independent.

The Whittle likelihood takes the squared Fourier coefficients as independent. The two ends of a red series,
and the edges of each gap, leak into all of them at once, so they are not. The contrasts used here are the
eigenvectors of a random walk's covariance at the times that were observed. They look like sines and cosines,
but they are exactly independent for any sum of a random walk and white noise, whatever the gaps.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from meandro.analysis.windows import block_means
from meandro.arrays import BoolArray, FloatArray, IntArray

# Means over 20 s keep the periods above 40 s, and leave the fast turbulence as a nearly white floor.
BLOCK_SECONDS = 20.0
_BLOCKS_WANTED = 30  # a series under ten minutes gets shorter blocks
_FEWEST_CONTRASTS = 12
_LONGEST_PIECE = 540  # blocks; the cost of a piece grows with the cube of its length
_BAND_WIDTH = 0.04  # of the frequency; bands that narrow cost a third of the time, and resolve m up to 25


@dataclass(frozen=True)
class Periodogram:
    """Squared contrasts of block means, on an arbitrary scale. Lags count blocks of `block` seconds."""

    block: float
    means: FloatArray  # the block means themselves, NaN in gaps
    power: FloatArray  # summed over each band of contrasts, the fastest first; the total is 1
    counts: FloatArray  # the number of contrasts in each band
    lag_weights: FloatArray  # (lag, band): an autocovariance times this is a contrast's expected square

    @property
    def span(self) -> int:
        """The number of lags, which is the length of a piece."""
        return len(self.lag_weights)


@dataclass(frozen=True)
class _Contrasts:
    vectors: FloatArray  # (valid block, contrast), orthonormal
    band_starts: IntArray
    band_sizes: IntArray
    lag_weights: FloatArray


def periodogram(series: FloatArray, dt: float, detrend: bool = False) -> Periodogram | None:
    """The periodogram of a series with NaN in its gaps, or None if it is too short or does not vary."""
    observed = np.flatnonzero(np.isfinite(series))
    if observed.size < _FEWEST_CONTRASTS or series[observed].min() == series[observed].max():
        return None
    series = series[observed[0] : observed[-1] + 1]
    samples = max(1, round(min(BLOCK_SECONDS / dt, series.size // _BLOCKS_WANTED)))
    means = _scaled_means(series, samples)

    pieces_by_mask: dict[bytes, list[FloatArray]] = {}
    length = math.ceil(means.size / math.ceil(means.size / _LONGEST_PIECE))
    for piece in np.append(means, np.full(-means.size % length, np.nan)).reshape(-1, length):
        valid = np.isfinite(piece)
        if valid.sum() > 2:
            pieces_by_mask.setdefault(valid.tobytes(), []).append(piece[valid])
    power, counts, weights = [], [], []
    for mask, pieces in pieces_by_mask.items():
        contrasts = _contrasts(mask, detrend)
        squares = (np.array(pieces) @ contrasts.vectors) ** 2
        power.append(np.add.reduceat(squares.sum(axis=0), contrasts.band_starts))
        counts.append(contrasts.band_sizes * float(len(pieces)))
        weights.append(contrasts.lag_weights)
    total = sum(part.sum() for part in power)
    # The series was scaled to ±1, so less power than this is the rounding error of a straight line.
    if sum(part.sum() for part in counts) < _FEWEST_CONTRASTS or total < 1e-22:
        return None
    return Periodogram(samples * dt, means, np.hstack(power) / total, np.hstack(counts), np.hstack(weights))


def _scaled_means(series: FloatArray, samples: int) -> FloatArray:
    """Means of the valid samples; NaN for a block with under half the usual number, as at a gap's edge."""
    valid = np.isfinite(series)
    shifted = np.where(valid, series / 2 - series[0] / 2, np.nan)  # halved, so that no difference overflows
    counts = np.add.reduceat(valid, np.arange(0, valid.size, samples), dtype=int)
    kept = counts >= np.median(counts[counts > 0]) / 2
    means = np.where(kept, block_means(shifted / np.nanmax(np.abs(shifted)), samples), np.nan)
    return means[: np.flatnonzero(kept)[-1] + 1]


@lru_cache(maxsize=8)
def _contrasts(mask: bytes, detrend: bool) -> _Contrasts:
    valid = np.frombuffer(mask, dtype=bool)
    _, vectors = random_walk_contrasts(valid, detrend)
    edges = [vectors.shape[1]]
    while edges[-1] > 0:
        edges.append(max(0, edges[-1] - max(1, round(_BAND_WIDTH * (edges[0] - edges[-1])))))
    starts, sizes = np.array(edges[:0:-1]), np.diff(edges[::-1])
    weights = np.add.reduceat(lag_weights(vectors, valid), starts, axis=1) / sizes
    return _Contrasts(vectors, starts, sizes, weights)


def random_walk_contrasts(valid: BoolArray, detrend: bool = False) -> tuple[FloatArray, FloatArray]:
    """Each contrast's frequency (radians a block), and the contrasts over (valid block, contrast).

    The fastest comes first. They are blind to the mean and, with `detrend`, to a straight line.
    """
    times = np.flatnonzero(valid).astype(float)
    unseen = np.vander(times, 2 if detrend else 1)
    seen = np.linalg.qr(unseen, mode="complete").Q[:, unseen.shape[1] :]
    random_walk = -np.abs(np.subtract.outer(times, times))
    power, vectors = np.linalg.eigh(seen.T @ random_walk @ seen)
    # This random walk's spectrum is 1/(2 sin²(ω/2)).
    return 2 * np.arcsin(np.minimum(1 / np.sqrt(2 * power), 1)), seen @ vectors


def lag_weights(vectors: FloatArray, valid: BoolArray) -> FloatArray:
    """Over (lag, contrast): an autocovariance times this is each contrast's expected square."""
    in_time = np.zeros((vectors.shape[1], 2 * valid.size))
    in_time[:, np.flatnonzero(valid)] = vectors.T
    weights = np.fft.irfft(np.abs(np.fft.rfft(in_time)) ** 2)[:, : valid.size].T.copy()
    weights[1:] *= 2  # for the negative lags
    return weights
