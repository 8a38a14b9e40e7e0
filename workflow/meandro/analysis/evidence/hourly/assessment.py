"""Both likelihood tests and the profile intervals of one series."""

import math
from dataclasses import dataclass

import numpy as np

from meandro.analysis.evidence.hourly.contrasts import Periodogram, periodogram
from meandro.analysis.evidence.hourly.fits import LikelihoodFit, fit_faf, fit_matern, refit_exactly
from meandro.arrays import FloatArray
from meandro.errors import MeandroError
from meandro.results.significance import SIGNIFICANT

_RANDOM_WALK_P_VALUE = 0.01
# Whittle's intervals are too narrow for a swing this certain that has fewer e-foldings than this in a piece.
_SHARP_P_VALUE, _SHARP_DECAYS = 1e-6, 4.0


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
