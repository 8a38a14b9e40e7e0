"""Both likelihood tests and the profile intervals of one series.

The search runs in coordinates in which the deviance is smooth: `decay` is ln p, with p per block, and
`swing` is the asinh of the number of periods in a piece.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from meandro.analysis.evidence.hourly.contrasts import Periodogram, periodogram
from meandro.analysis.evidence.hourly.likelihood import (
    deviance,
    exact_deviance,
    faf_covariance,
    matern_covariance,
)
from meandro.analysis.grid import Grid, minimum, survey
from meandro.arrays import FloatArray
from meandro.errors import MeandroError
from meandro.results.significance import SIGNIFICANT

_RANDOM_WALK_P_VALUE = 0.01
# Whittle's intervals are too narrow for a swing this certain that has fewer e-foldings than this in a piece.
_SHARP_P_VALUE, _SHARP_DECAYS = 1e-6, 4.0
_CUTOFF = 3.841459  # the 95 % point of χ² with one degree of freedom
_DEPTH = _CUTOFF + 3  # the grids look this far above the minimum, so as to hold the whole interval
_ROUNDING = 1e-3  # of a deviance
_NO_SWING = np.zeros(1)
_SMOOTHNESS = np.linspace(1 / 3, 3 / 2, 5)
_SLOWEST_DECAY = 0.03  # e-foldings in a piece; any slower decay looks the same
_FASTEST_DECAY = 5.0  # per block; neighbouring blocks are then nearly independent


@dataclass(frozen=True)
class Significance:
    """Both tests, and the likelihood's FAF with its 95 % intervals; T_L and the period are in seconds.

    An open upper end is inf and an open lower end is 0. All is NaN if the series could not be tested.
    """

    p_value: float = math.nan
    p_value_peak: float = math.nan
    m_ml: float = math.nan
    m_low: float = math.nan
    m_high: float = math.nan
    T_L_ml: float = math.nan
    T_L_low: float = math.nan
    T_L_high: float = math.nan
    period_ml: float = math.nan
    period_low: float = math.nan
    period_high: float = math.nan


@dataclass(frozen=True)
class LikelihoodFit:
    """The most likely FAF of a family. Its arrays hold m, T_L (s) and the period (s), in that order."""

    deviance: float
    p: float  # per block
    q: float
    estimate: FloatArray
    low: FloatArray  # the ends of the 95 % profile intervals; 0 and inf where they are open
    high: FloatArray


def assess(series: FloatArray, dt: float) -> Significance:
    """Test a series that is sampled every `dt` seconds and has NaN in its gaps. Its unit does not matter."""
    series = np.asarray(series, dtype=float)
    if series.ndim != 1:
        raise MeandroError(f"A series has one dimension, but this has the shape {series.shape}.")
    if not 0 < dt < math.inf:
        raise MeandroError(f"dt is the time between samples in seconds, and must be above zero, not {dt}.")
    data = periodogram(series, dt)
    if data is None:
        return Significance()

    exponential, faf = fit_faf(data)
    p_values = _tests(data, exponential, faf)
    if p_values.min() < SIGNIFICANT and faf.estimate[2] > data.span * data.block:
        # Part of a swing cannot be told from a drift, so it must also pass with a straight line taken out.
        detrended = periodogram(series, dt, detrend=True)
        p_values = np.maximum(p_values, _tests(detrended, *fit_faf(detrended)) if detrended else 1)
    p_value, p_value_peak = p_values.tolist()
    return Significance(p_value, p_value_peak, *_estimates(data, exponential, faf, p_value).ravel().tolist())


def _tests(data: Periodogram, exponential: LikelihoodFit, faf: LikelihoodFit) -> FloatArray:
    """The p-values of the FAF against the exponential, and of a peak against any slope."""
    return np.array(
        [_p_value(exponential.deviance, faf.deviance, data), _p_value(*fit_matern(data, faf), data)]
    )


def _estimates(
    data: Periodogram, exponential: LikelihoodFit, faf: LikelihoodFit, p_value: float
) -> FloatArray:
    """Rows for m, T_L and the period, each with the estimate and the two ends of its interval."""
    if _chance_of_a_line(faf.deviance, data) >= SIGNIFICANT:
        # The floor alone would do, and under it any FAF can hide.
        return np.column_stack([faf.estimate, np.zeros(3), np.full(3, math.inf)])
    if p_value < _SHARP_P_VALUE and faf.p * data.span < _SHARP_DECAYS:
        faf = refit_exactly(data, faf)
    low, high = faf.low.copy(), faf.high.copy()
    if p_value >= SIGNIFICANT:
        low[0], high[2] = 0, math.inf
    # m = 0 is an edge of the family, where the FAF's interval alone holds T_L too seldom; most of all when
    # the series may be a random walk, since any chance swing then puts a false upper end on T_L.
    if p_value >= (_RANDOM_WALK_P_VALUE if exponential.high[1] == math.inf else SIGNIFICANT):
        low[1], high[1] = min(low[1], exponential.low[1]), max(high[1], exponential.high[1])
    return np.column_stack([faf.estimate, low, high])


def _p_value(null: float, best: float, data: Periodogram) -> float:
    return min(1.0, _chi_square_tail(null - best) + _chance_of_a_line(best, data))


def _chance_of_a_line(best: float, data: Periodogram) -> float:
    """Bonferroni's bound on the chance that white noise has a line that gains as much as the best model.

    Over a flat spectrum a swing can pick the highest of all the frequencies, which χ² alone ignores.
    For a clearly red series the bound is nil.
    """
    return data.span / 2 * _chi_square_tail(-best)


def _chi_square_tail(gain: float) -> float:
    return math.erfc(math.sqrt(max(gain, 0) / 2))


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
