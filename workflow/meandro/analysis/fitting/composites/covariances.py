"""What a composite needs of each window: its autocovariance and its spectrum, on a common scale."""

import numpy as np
import xarray as xr
from scipy.fft import dct

from meandro.analysis.turbulence import spectra
from meandro.analysis.turbulence.correlation import sample_acf
from meandro.analysis.turbulence.moments import detrended
from meandro.analysis.turbulence.one_window import FEWEST_BLOCKS
from meandro.analysis.windows import Clock
from meandro.arrays import FloatArray, IntArray

COMPONENTS = ("u", "v")
_LONGEST_LAG = 7200.0  # s
_SCALING_CONTRASTS = 60  # in an hour, the periods from 120 s up
_LEAST_LEVEL = 5e-5  # a seventh of a random walk's, so that one smooth drift cannot outweigh a campaign
_ROUNDING = 1e-6  # of a series' spread: all that detrending leaves of a straight line


def window_curves(measured: xr.Dataset) -> xr.Dataset:
    """`scaled_covariance_`, `scaled_spectrum_` and `series_variance_` of u and v.

    They are NaN for a window that cannot take part.
    """
    elapsed, count = measured.elapsed.values, measured.sizes["window"]
    dt = float(elapsed[1]) if elapsed.size > 1 else 1.0
    clock, detrend = Clock(1 / dt, elapsed.size * dt), is_detrended(measured)
    lags, frequency = chosen_lags(elapsed.size, dt), spectra.frequencies(clock)
    curves: dict[str, tuple] = {}
    for component in COMPONENTS:
        series, variances = measured[f"series_{component}"].values, np.full(count, np.nan)
        covariances, densities = (
            np.full((count, each.size), np.nan, np.float32) for each in (lags, frequency)
        )
        for window in np.flatnonzero(measured.status.values == "ok"):
            if (found := on_common_scale(series[window].astype(float), detrend)) is not None:
                scaled, variances[window] = found
                covariances[window] = autocovariance(scaled, lags)
                densities[window] = spectra.binned_spectra(scaled[None], clock)[0]
        curves |= {
            f"scaled_covariance_{component}": (("window", "composite_lag"), covariances),
            f"scaled_spectrum_{component}": (("window", "composite_frequency"), densities),
            f"series_variance_{component}": ("window", variances),
        }
    return xr.Dataset(curves, {"composite_lag": lags * dt, "composite_frequency": frequency})


def is_detrended(results: xr.Dataset) -> bool:
    """Whether the setting `detrend` takes a line off each of these windows."""
    return results.attrs.get("detrend") == "linear"


def chosen_lags(size: int, dt: float) -> IntArray:
    """Lags (samples) up to half a window. They crowd near zero, and being uneven they alias no swing.

    The first after zero is one sample, so the lags also tell the series' step.
    """
    last = min(size // 2, int(_LONGEST_LAG / dt))
    count = max(100, round(last * dt / 24))
    return np.union1d(np.rint(last * np.linspace(0, 1, count + 1) ** 1.5), [min(last, 1)]).astype(np.int64)


def on_common_scale(series: FloatArray, detrend: bool) -> tuple[FloatArray, float] | None:
    """The fluctuations over the root of their slow spectrum's level, and their variance (with N − 1) before.

    None if more than half of the series is missing, or if it does not fluctuate.
    """
    known = ~np.isnan(series)
    values = series[known]
    if values.size < max(FEWEST_BLOCKS, series.size / 2) or values.min() == values.max():
        return None
    rest = detrended(series) if detrend else series
    spread = float(rest[known].std())
    if spread <= _ROUNDING * values.std():
        return None
    standard = (rest - rest[known].mean()) / spread
    return standard / np.sqrt(_slow_level(standard, detrend)), spread**2 * values.size / (values.size - 1)


def autocovariance(series: FloatArray, lags: IntArray) -> FloatArray:
    """The ordinary estimator at some lags (samples)."""
    return sample_acf(series, int(lags[-1]))[lags] * series[~np.isnan(series)].var()


def _slow_level(standard: FloatArray, detrend: bool) -> float:
    """The geometric mean of the shares of the variance that the slowest cosines hold.

    Each cosine moves it by the same factor, however strong, so dividing by it keeps the spectrum's shape.
    The variance or a structure function is large in just those windows that swing most, and would lower m.
    """
    known = np.flatnonzero(~np.isnan(standard))
    bridged = np.interp(np.arange(standard.size), known, standard[known])
    # The slowest cosine is nearly a line, and goes with it.
    shares = dct(bridged, norm="ortho")[1 + detrend : _SCALING_CONTRASTS + 1] ** 2 / known.size
    return max(float(np.exp(np.log(shares + 1e-300).mean())), _LEAST_LEVEL)
