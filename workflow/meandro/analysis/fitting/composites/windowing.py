"""What a window does, on average, to the covariance of its samples: it loses its mean, and perhaps a line."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg import matmul_toeplitz

from meandro.arrays import FloatArray, IntArray


@lru_cache(maxsize=2)
def covariance_estimator(nodes: tuple[int, ...], count: int, detrend: bool) -> FloatArray:
    """The matrix that turns the true covariance at `nodes` into the mean sample one at the first `count`.

    The nodes are lags in samples, up to the window's last, and the covariance is straight between them.
    With C the samples' covariance matrix, P the projection that removes the mean or the line, and S the
    shift by a lag, the mean is trace(P S P C)/N. So each lag of C weighs as its diagonals in P S P do.
    """
    size = nodes[-1] + 1
    removed, padded = _removed(size, detrend), next_fast_len(2 * size, real=True)
    transforms, between = rfft(removed, padded).conj(), _interpolation(np.array(nodes))
    columns = []
    for lag in nodes[:count]:
        ahead = np.pad(removed[:, lag:], ((0, 0), (0, lag)))
        behind = np.pad(removed[:, : size - lag], ((0, 0), (lag, 0)))
        lost = ahead + behind - (ahead @ removed.T) @ removed
        diagonals = -2 * irfft((rfft(lost, padded) * transforms).real.sum(axis=0), padded)[:size]
        diagonals[0] /= 2
        diagonals[lag] += size - lag
        columns.append(between @ diagonals / size)
    return np.array(columns).T


def mean_periodogram(covariance: FloatArray, detrend: bool) -> FloatArray:
    """The mean squared Fourier transform of a window whose true covariance at each of its lags is given."""
    size = covariance.size
    power = 2 * rfft(np.arange(size, 0, -1) * covariance).real - size * covariance[0]
    removed = _removed(size, detrend)
    spread = matmul_toeplitz(covariance, removed.T).T
    lost = 2 * spread - (spread @ removed.T) @ removed
    return (power - (rfft(lost) * rfft(removed).conj()).real.sum(axis=0)).clip(0)


def _removed(size: int, detrend: bool) -> FloatArray:
    """Orthonormal rows that span the mean, or the mean and the line."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, size), 1 + detrend))[0].T


def _interpolation(nodes: IntArray) -> sparse.csr_array:
    """The weights over (node, lag) of straight lines between the nodes."""
    lags = np.arange(nodes[-1] + 1)
    position = np.interp(lags, nodes, np.arange(nodes.size))
    before = np.minimum(position.astype(int), nodes.size - 2)
    weights = np.append(before + 1 - position, position - before)
    return sparse.csr_array((weights, (np.append(before, before + 1), np.tile(lags, 2))))
