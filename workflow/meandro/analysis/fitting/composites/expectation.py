"""What the estimator shows, on average, of a model's autocorrelation in windows of one length.

Each value of a window is taken for the mean over the time to the next.
A model is placed by two coordinates in which its shapes are about evenly spread: `loop` = asinh m,
and `pace` = ln √(p² + q²), with p and q in 1/s.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg import matmul_toeplitz

from meandro.analysis.windows import Clock
from meandro.arrays import FloatArray, IntArray
from meandro.models import model_named

_LARGEST_M = 50.0
_TURBULENCE_TIMES = np.append(0.3, np.geomspace(1, 30, 13))  # s
# With no limit, turbulence could explain a short memory alone, and leave the model only chance to fit.
_MOST_TURBULENCE = 0.75
# Gauss's three points (in steps) and weights for the triangle 1 − |s|. At lag 0, R has a corner at its
# peak, so the second row is for one half of it.
_OFFSETS = np.array([[-math.sqrt(0.4), 0, math.sqrt(0.4)], [0.0885879595, 0.4094668644, 0.7876594618]])
_WEIGHTS = np.array([[5 / 24, 7 / 12, 5 / 24], [0.4018638275, 0.4584822127, 0.1396539598]])


@dataclass(frozen=True)
class Parts:
    """The model's and the turbulence's true variances, over the mean variance (with N − 1) of a window."""

    turbulence_share: float  # of the window's variance
    model: float
    turbulence: float
    turbulence_time: float  # s


class Expectation:
    """The expected curves of `faf` or `naf`, with a share of fast turbulence, at some lags (s)."""

    def __init__(self, model: str, lags: FloatArray, length: float, detrend: bool = False) -> None:
        self.lags, self.length, self._step = lags, length, float(lags[1])
        self._envelope = model_named(model, 0, 1).acf
        self._size = Clock(1 / self._step, length).block_count
        # Nights of another sampling rate bring lags between the steps.
        near, places = np.unique(np.rint(lags / self._step).astype(np.int64), return_inverse=True)
        far = np.rint(np.linspace(near[-1], self._size - 1, near.size)).astype(np.int64)
        self._nodes = np.union1d(near, far)
        self._estimator = covariance_estimator(tuple(self._nodes.tolist()), near.size, detrend)[:, places]
        self._turbulence = self._shown(
            turbulence_covariance(_TURBULENCE_TIMES[:, None], self._nodes, self._step)
        )
        self.weights = np.diff(lags, prepend=0) / 2 + np.diff(lags, append=lags[-1]) / 2
        self.loops = np.linspace(0, math.asinh(_LARGEST_M), 20)
        self.paces = np.arange(math.log(0.5 / length), math.log(2 / lags[1]), 0.1)

    def slow(self, loops: FloatArray, paces: FloatArray) -> FloatArray:
        """The model alone, over (loop, pace, lag)."""
        return self._shown(self._covariances(loops, paces))

    @cached_property
    def grid(self) -> FloatArray:
        """`slow` at all `loops` and `paces`."""
        return self.slow(self.loops, self.paces)

    def with_turbulence(self, slow: FloatArray, paces: FloatArray, acf: FloatArray) -> FloatArray:
        """Each of the `slow` curves, mixed with the turbulence that brings it closest to `acf`."""
        rows, (share, best) = slow.reshape(-1, acf.size), self._best_turbulence(slow, paces, acf)
        return (rows + share[:, None] * (self._turbulence[best] - rows)).reshape(slow.shape)

    def parts(self, loop: float, pace: float, acf: FloatArray) -> Parts:
        """What a window's variance is made of, if this model and its turbulence stand for `acf`."""
        paces = np.array([pace])
        covariance = self._covariances(np.array([loop]), paces)
        shares, best = self._best_turbulence(self._shown(covariance), paces, acf)
        share, time = float(shares[0]), float(_TURBULENCE_TIMES[best[0]])
        seen = self._estimator[:, 0] * self._size / (self._size - 1)
        model, turbulence = (
            covariance[0, 0] @ seen,
            turbulence_covariance(time, self._nodes, self._step) @ seen,
        )
        return Parts(share, float((1 - share) / model), float(share / turbulence), time)

    def _best_turbulence(
        self, slow: FloatArray, paces: FloatArray, acf: FloatArray
    ) -> tuple[FloatArray, IntArray]:
        """For each curve, the turbulence's share of a window's variance, and which time scale it has."""
        rows = slow.reshape(-1, acf.size)
        wanted, offered = acf - rows, self._turbulence - acf
        crossed = wanted @ (offered * self.weights).T
        squares = (wanted**2 @ self.weights)[:, None]
        gain, size = crossed + squares, offered**2 @ self.weights + 2 * crossed + squares
        # Turbulence must be faster than the model, or the two could change places.
        allowed = _MOST_TURBULENCE * (2 - 4 * np.exp(paces)[:, None] * _TURBULENCE_TIMES).clip(0, 1)
        shares = (gain / np.maximum(size, 1e-300)).clip(0, np.tile(allowed, (len(slow), 1)))
        best = (shares * (2 * gain - shares * size)).argmax(axis=1)
        return shares[np.arange(best.size), best], best

    def gaussian_variance(self, curves: FloatArray, contrasts: FloatArray) -> FloatArray:
        """The variance of Σ weight · contrast · acf in one window of Gaussian wind with each curve."""
        transform, widths = self._cosines
        # The autocorrelation is a ratio, so what merely scales the covariance does not move it.
        response = contrasts @ transform - ((contrasts * curves) @ self.weights)[:, None]
        return (response * (curves @ transform)) ** 2 @ widths * (2 / np.pi) ** 2 * 2 * np.pi / self.length

    @cached_property
    def _cosines(self) -> tuple[FloatArray, FloatArray]:
        """∫ curve · cos ωτ dτ as a matrix over (lag, ω), exact for straight pieces, and each ω's band."""
        step = np.pi / self.lags[-1]
        edges = step * np.append(np.arange(40) + 0.5, 40.5 * 1.08 ** np.arange(80))
        edges = edges[edges <= np.pi / self.lags[1] + step]
        omega = (edges[1:] + edges[:-1]) / 2
        pieces = np.diff(np.cos(self.lags[:, None] * omega), axis=0) / np.diff(self.lags)[:, None] / omega**2
        transform = -np.diff(pieces, axis=0, prepend=0, append=0)
        transform[-1] += np.sin(self.lags[-1] * omega) / omega
        return transform, np.diff(edges)

    def _covariances(self, loops: FloatArray, paces: FloatArray) -> FloatArray:
        def correlation(lag: FloatArray) -> FloatArray:
            phase, loop = np.exp(paces)[:, None] * lag, loops[:, None, None]
            envelope = self._envelope(np.minimum(phase / np.cosh(loop), 200))  # denormal numbers are slow
            return envelope * np.cos(phase * np.tanh(loop))

        return block_covariance(correlation, self._nodes, self._step)

    def _shown(self, correlations: FloatArray) -> FloatArray:
        covariances = correlations.reshape(-1, self._nodes.size) @ self._estimator
        return (covariances / covariances[:, :1]).reshape(*correlations.shape[:-1], -1)


@lru_cache(maxsize=4)
def expectation(model: str, lags: tuple[float, ...], length: float, detrend: bool) -> Expectation:
    """All composites of a night or a campaign share one."""
    return Expectation(model, np.array(lags), length, detrend)


def block_covariance(
    correlation: Callable[[FloatArray], FloatArray], lags: IntArray, step: float
) -> FloatArray:
    """The covariance of means over `step` seconds, `lags` steps apart: R(τ) averaged under a triangle."""
    rule = (lags == 0).astype(int)
    points = zip(_OFFSETS[rule].T, _WEIGHTS[rule].T, strict=True)
    return np.sum([weight * correlation((lags + offset) * step) for offset, weight in points], axis=0)


def turbulence_covariance(time: float | FloatArray, lags: IntArray, step: float) -> FloatArray:
    """The same of e^(−τ/time), in closed form, since it may be far shorter than a step."""
    steps = step / time
    apart = (np.expm1(-steps) / steps) ** 2 * np.exp(-np.clip((lags - 1) * steps, 0, 200))
    return np.where(lags == 0, 2 * (steps + np.expm1(-steps)) / steps**2, apart)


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
