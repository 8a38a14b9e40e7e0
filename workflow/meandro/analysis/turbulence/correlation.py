"""The sample autocorrelation of a series with gaps."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from meandro.analysis.user_series import checked_series
from meandro.arrays import FloatArray
from meandro.errors import MeandroError
from meandro.results.netcdf import describe


def autocorrelation(values: ArrayLike, dt: float | None = None, max_lag: float | None = None) -> xr.DataArray:
    """Compute the autocorrelation of a series that may have gaps.

    This is the ordinary estimator, which divides by N. With gaps, lag k is the mean over its valid pairs,
    times (1 − k/N).

    Parameters
    ----------
    values
        The series, with NaN in the gaps. Do not drop the gaps, because that shifts later samples in time.
    dt
        The time between samples (s). By default it comes from the series' own times, or else is 1 s.
    max_lag
        The longest lag (s). By default it is half the length of the series.

    Returns
    -------
    xarray.DataArray
        The autocorrelation over the coordinate `lag` (s). It is NaN at a lag that has no valid pair.

    Examples
    --------
    >>> acf = meandro.autocorrelation([1, -1, 1, -1], dt=10)
    >>> acf.lag.values.tolist(), acf.values.round(2).tolist()
    ([0.0, 10.0, 20.0], [1.0, -0.75, 0.5])
    """
    series, dt = checked_series(values, dt, fewest=2)
    last = series.size // 2
    if max_lag is not None:
        if not 0 <= max_lag < series.size * dt:
            raise MeandroError(
                f"max_lag is {max_lag:g} s, but the series has lags from 0 to {(series.size - 1) * dt:g} s."
            )
        last = min(int(max_lag / dt + 1e-9), series.size - 1)
    return over_lag(sample_acf(series, last), np.arange(last + 1) * dt)


def over_lag(acf: FloatArray, lags: np.ndarray) -> xr.DataArray:
    """Label an autocorrelation with its lags (s)."""
    return describe(xr.Dataset({"acf": ("lag", acf)}, {"lag": lags}))["acf"]


def sample_acf(series: FloatArray, last: int) -> FloatArray:
    """The estimator of `autocorrelation` at lags of 0 to `last` samples; NaN if the series does not vary."""
    valid = ~np.isnan(series)
    known = series[valid]
    if not known.size or known.min() == known.max():
        return np.full(last + 1, np.nan)
    # The zeros only keep missing pairs out of the sums; each sum is divided by its own count of pairs.
    anomaly = np.where(valid, series - known.mean(), 0)
    covariance = _lagged_sums(anomaly / np.abs(anomaly).max(), last)
    if not valid.all():
        pairs = np.rint(_lagged_sums(valid.astype(float), last))
        covariance *= (series.size - np.arange(last + 1)) / np.where(pairs > 0, pairs, np.nan)
    return covariance / covariance[0]


def _lagged_sums(values: FloatArray, last: int) -> FloatArray:
    size = 1 << (values.size + last).bit_length()
    transform = np.fft.rfft(values, size)
    return np.fft.irfft(transform.real**2 + transform.imag**2, size)[: last + 1]
