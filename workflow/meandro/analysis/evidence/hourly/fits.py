"""The best models with and without a swing, and the parameters that fit nearly as well.

The search runs in coordinates in which the deviance is smooth: `decay` is ln p, with p per block, and
`swing` is the asinh of the number of periods in a piece.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from meandro.analysis.evidence.hourly.contrasts import Periodogram
from meandro.analysis.evidence.hourly.likelihood import (
    deviance,
    exact_deviance,
    faf_covariance,
    matern_covariance,
)
from meandro.analysis.grid import Grid, minimum, survey
from meandro.arrays import FloatArray

_CUTOFF = 3.841459  # the 95 % point of χ² with one degree of freedom
_DEPTH = _CUTOFF + 3  # the grids look this far above the minimum, so as to hold the whole interval
_ROUNDING = 1e-3  # of a deviance
_NO_SWING = np.zeros(1)
_SMOOTHNESS = np.linspace(1 / 3, 3 / 2, 5)
_SLOWEST_DECAY = 0.03  # e-foldings in a piece; any slower decay looks the same
_FASTEST_DECAY = 5.0  # per block; neighbouring blocks are then nearly independent


@dataclass(frozen=True)
class LikelihoodFit:
    """The most likely FAF of a family. Its arrays hold m, T_L (s) and the period (s), in that order."""

    deviance: float
    p: float  # per block
    q: float
    estimate: FloatArray
    low: FloatArray  # the ends of the 95 % profile intervals; 0 and inf where they are open
    high: FloatArray


def fit_faf(data: Periodogram) -> tuple[LikelihoodFit, LikelihoodFit]:
    """Fit the exponential, and the FAF."""
    function = partial(_faf_deviance, data)
    exponentials = survey(function, [_decays(data, _SLOWEST_DECAY, 0.2), _NO_SWING], _DEPTH, across=6)
    fafs = survey(function, _faf_axes(data), _DEPTH, across=6)
    null, best = minimum(function, exponentials), minimum(function, fafs)
    if best.lowest > null.lowest - _ROUNDING:
        best = null
    return _with_intervals(data, null, exponentials), _with_intervals(data, best, fafs)


def refit_exactly(data: Periodogram, faf: LikelihoodFit) -> LikelihoodFit:
    """Fit the FAF by its exact likelihood, starting around Whittle's fit; the deviances do not compare."""

    def function(decay: FloatArray, swing: FloatArray) -> FloatArray:
        return exact_deviance(data, np.exp(decay), _frequency(data, swing))

    decays, swings = _faf_axes(data)
    cycles = data.span * faf.q / (2 * np.pi)
    low, high = np.clip(np.arcsinh([cycles - 1.6, cycles + 1.6]), 0, swings[-1])
    start = [_axis(decays[0], math.log(min(25 / data.span, _FASTEST_DECAY)), 0.6), np.linspace(low, high, 15)]
    fafs = survey(function, [decays, swings], _DEPTH, across=5, start=start)
    return _with_intervals(data, minimum(function, fafs), fafs)


def fit_matern(data: Periodogram, faf: LikelihoodFit) -> tuple[float, float]:
    """The lowest deviances of Matérn envelopes of any slope, without a swing and with one."""
    function = partial(_matern_deviance, data)
    slowest = 0.3  # slower still, and the steepest spectra would drown in rounding errors
    null, best = (
        minimum(function, survey(function, [_SMOOTHNESS, _decays(data, slowest, 0.8), swings], 12, across=3))
        for swings in (_NO_SWING, _swings(data, 0.25))
    )
    # The coarse grid can step over a narrow peak, which the FAF's finer search has then found.
    p = max(faf.p, slowest / data.span)
    narrow = matern_covariance(np.array([1 / 2]), np.array([p]), np.array([faf.q]), data.span)
    return null.lowest, min(null.lowest, best.lowest, deviance(data, narrow).item())


def _with_intervals(data: Periodogram, best: Grid, grid: Grid) -> LikelihoodFit:
    """A profile interval spans what its quantity takes on where the deviance is within the cutoff."""
    region = grid.interpolated(_DEPTH, 80).contour(best.lowest + _CUTOFF)
    decay, swing = np.hstack([best.lowest_point, region])
    p, q = np.exp(decay) / data.block, _frequency(data, swing) / data.block
    with np.errstate(divide="ignore"):
        values = np.array([q / p, p / (p * p + q * q), 2 * np.pi / q])
    (m_low, T_L_low, period_low), (m_high, T_L_high, period_high) = values.min(axis=1), values.max(axis=1)

    # The region goes on past any bound of the search that it touches.
    decays, swings = _faf_axes(data)
    undamped = decay <= decays[0]
    too_fast = (decay >= decays[-1]) | (swing >= swings[-1])
    may_swing = grid.axes[1].size > 1
    if (undamped & (swing == 0)).any():
        T_L_high = math.inf
    if too_fast.any():
        T_L_low = 0
    if may_swing and (undamped | too_fast).any():
        m_high, T_L_low = math.inf, 0
    if may_swing and too_fast.any():
        period_low = 0
    low, high = np.array([m_low, T_L_low, period_low]), np.array([m_high, T_L_high, period_high])
    return LikelihoodFit(best.lowest, p[0] * data.block, q[0] * data.block, values[:, 0], low, high)


def _faf_deviance(data: Periodogram, decay: FloatArray, swing: FloatArray) -> FloatArray:
    return deviance(data, faf_covariance(np.exp(decay), _frequency(data, swing), data.span))


def _matern_deviance(data: Periodogram, nu: FloatArray, decay: FloatArray, swing: FloatArray) -> FloatArray:
    return deviance(data, matern_covariance(nu, np.exp(decay), _frequency(data, swing), data.span))


def _frequency(data: Periodogram, swing: FloatArray) -> FloatArray:
    """q, in radians per block."""
    return 2 * np.pi / data.span * np.sinh(swing)


def _faf_axes(data: Periodogram) -> list[FloatArray]:
    return [_decays(data, _SLOWEST_DECAY, 0.55), _swings(data, 0.14)]


def _decays(data: Periodogram, slowest: float, step: float) -> FloatArray:
    return _axis(math.log(slowest / data.span), math.log(_FASTEST_DECAY), step)


def _swings(data: Periodogram, step: float) -> FloatArray:
    """From no swing to the Nyquist frequency of the blocks."""
    return _axis(0, math.asinh(data.span / 2), step)


def _axis(first: float, last: float, step: float) -> FloatArray:
    return np.linspace(first, last, math.ceil((last - first) / step) + 1)
