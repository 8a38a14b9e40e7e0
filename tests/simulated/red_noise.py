"""Red noise, and what meandro's estimator and fit make of it."""

import numpy as np
from scipy.signal import lfilter

from meandro.analysis.fitting.least_squares import fit_models
from meandro.analysis.turbulence.correlation import sample_acf
from meandro.analysis.turbulence.moments import detrended

SIZE = 3600


def red_series(rng, time_scale, size=SIZE):
    """A stationary series of unit variance with R = exp(−k/time_scale)."""
    memory = np.exp(-1 / time_scale)
    shocks = rng.standard_normal(size)
    shocks[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], shocks)


def red_acf(rng, time_scale, detrend, size=SIZE):
    series = red_series(rng, time_scale, size)
    return sample_acf(detrended(series) if detrend else series, size // 2)


def fitted(acf):
    """The exponential's time scale, and whether the usual rule sees a lobe."""
    fits = fit_models(acf, 1.0, ["exponential", "faf"])
    return fits["exponential"].model.T_L, fits["faf"].model.m > 1
