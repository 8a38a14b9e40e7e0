"""The mean spectrum of a composite's windows, and what its fits make of it."""

from collections.abc import Mapping

import numpy as np
from scipy.fft import irfft
from scipy.special import stdtrit

from meandro.analysis.fitting.composites.estimate import Fit
from meandro.analysis.fitting.composites.expectation import block_covariance, turbulence_covariance
from meandro.analysis.fitting.composites.pooling import Pool
from meandro.analysis.fitting.composites.windowing import mean_periodogram
from meandro.analysis.turbulence import spectra
from meandro.analysis.windows import Clock
from meandro.arrays import FloatArray


def mean_spectrum(
    frequency: FloatArray, scaled: FloatArray, variances: FloatArray, pool: Pool, fits: Mapping[str, Fit]
) -> dict[str, FloatArray]:
    """Columns of the table `spectra`, as one-sided densities (m²/s² per Hz).

    `scaled` holds the spectra of the pool's windows over (window, frequency), and `variances` their
    variances on the same scale. The mean has the shape of the composite, and the windows' mean variance.
    """
    measured = ~np.isnan(scaled).all(axis=0)  # nights of another sampling rate bring other frequencies
    frequency, scaled = frequency[measured], scaled[:, measured].astype(float)
    weights = np.where(np.isnan(scaled), 0, variances[:, None])
    shape = np.nansum(scaled, axis=0) / weights.sum(axis=0)
    influences = (np.nan_to_num(scaled) - weights * shape) / weights.sum(axis=0)
    error = np.sqrt(np.diag(pool.covariance_of(influences))) / np.maximum(shape, 1e-300)
    factor = np.exp(stdtrit(pool.units - 1, 0.975) * error)
    density = shape * pool.series_variance * (1 - pool.step / pool.length)
    columns = {
        "frequency": frequency,
        "density": density,
        "density_low": density / factor,
        "density_high": density * factor,
    }
    for name, fit in fits.items():
        columns[name] = _shown(fit, pool, frequency)
        columns[f"{name}_alone"] = fit.model_variance * 2 * np.pi * fit.model.spectrum(2 * np.pi * frequency)
    return columns


def _shown(fit: Fit, pool: Pool, frequency: FloatArray) -> FloatArray:
    """The fit with its turbulence, as the windows' spectra would show it on average."""
    clock = Clock(1 / pool.step, pool.length)
    lags = np.arange(clock.block_count)
    covariance = fit.model_variance * block_covariance(fit.model.acf, lags, pool.step)
    covariance += fit.turbulence_variance * turbulence_covariance(fit.turbulence_time, lags, pool.step)
    # A series with just the mean periodogram is binned as the measured ones were.
    series = irfft(np.sqrt(mean_periodogram(covariance, pool.detrend)), lags.size)
    return np.interp(frequency, spectra.frequencies(clock), spectra.binned_spectra(series[None], clock)[0])
