"""Each window's autocovariance and spectrum on a common scale, and the mean of many with its scatter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy import sparse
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
_LEAST_STRENGTH = 5e-5  # a seventh of a random walk's, so that one smooth drift cannot outweigh a campaign
_ROUNDING = 1e-6  # of a series' spread: all that detrending leaves of a straight line
_MANY_NIGHTS = 8
_FEWEST_WINDOWS = 2.5  # three, or their worth in overlapping ones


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
    """The fluctuations over the root of their slow motion's strength, and their variance (with N − 1) before.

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
    return standard / np.sqrt(_slow_strength(standard, detrend)), spread**2 * values.size / (values.size - 1)


def autocovariance(series: FloatArray, lags: IntArray) -> FloatArray:
    """The ordinary estimator at some lags (samples)."""
    return sample_acf(series, int(lags[-1]))[lags] * series[~np.isnan(series)].var()


def _slow_strength(standard: FloatArray, detrend: bool) -> float:
    """The geometric mean of the shares of the variance that the slowest cosines hold.

    Each cosine moves it by the same factor, however strong, so dividing by it keeps the spectrum's shape.
    The variance or a structure function is large in just those windows that swing most, and would lower m.
    """
    known = np.flatnonzero(~np.isnan(standard))
    bridged = np.interp(np.arange(standard.size), known, standard[known])
    # The slowest cosine is nearly a line, and goes with it.
    shares = dct(bridged, norm="ortho")[1 + detrend : _SCALING_CONTRASTS + 1] ** 2 / known.size
    return max(float(np.exp(np.log(shares + 1e-300).mean())), _LEAST_STRENGTH)


@dataclass(frozen=True)
class Ensemble:
    """The composite autocorrelation of some windows of one length."""

    windows: int
    length: float  # s
    lags: FloatArray  # s
    acf: FloatArray
    influences: FloatArray  # how far each window moves `acf`, over (window, lag)
    grouping: sparse.csr_array  # over (unit, window): what the jackknife leaves out together
    units: float  # how many independent windows or nights the jackknife had
    series: float  # how many series with no overlap hold as much as the ensemble
    variance: float  # the windows' mean (m²/s², with N − 1), at the record's own rate
    series_variance: float  # the same of the series that are autocorrelated
    detrend: bool  # whether a line was taken off each window

    @property
    def step(self) -> float:
        """The time between a series' values (s)."""
        return float(self.lags[1])

    @property
    def has_intervals(self) -> bool:
        return self.units >= _FEWEST_WINDOWS

    @cached_property
    def scatter(self) -> FloatArray:
        """The covariance of `acf`, over (lag, lag)."""
        return self.covariance_of(self.influences)

    def covariance_of(self, influences: FloatArray) -> FloatArray:
        """The jackknife's covariance of some means, from how far each window moves each of them."""
        moves = self.grouping @ influences
        return moves.T @ moves * self.units / max(self.units - 1, 1)


def ensemble_of(
    curves: FloatArray,
    lags: FloatArray,
    starts: FloatArray,
    length: float,
    *,
    variances: FloatArray,
    series_variances: FloatArray,
    detrend: bool,
    nights: np.ndarray | None = None,
) -> Ensemble | None:
    """Average scaled covariances over (window, component, lag); None if all are NaN. Times are in s.

    The variances are over (window, component).
    """
    present = ~np.isnan(curves[..., 0])
    used = present.any(axis=1)
    if not used.any():
        return None
    measured = ~np.isnan(curves).all(axis=(0, 1))  # nights of another sampling rate bring other lags
    curves, lags = curves[..., measured].astype(float), lags[measured]
    for at in np.argwhere(present & np.isnan(curves).any(axis=2)):
        known = ~np.isnan(curves[*at])
        curves[*at] = np.interp(lags, lags[known], curves[*at][known])

    sums = np.nansum(curves[used], axis=1)  # a window's components stay together
    total, count = sums.sum(axis=0), len(sums)
    acf = total / total[0]
    influences = (sums - sums[:, :1] * acf) / total[0]

    units = overlaps = _shared_time(starts[used], length)
    if nights is not None and _independent(by_night := _same_night(nights[used])) >= _MANY_NIGHTS:
        units = min(by_night, overlaps, key=_independent)
    return Ensemble(
        windows=count,
        length=length,
        lags=lags,
        acf=acf,
        influences=influences,
        grouping=units,
        units=_independent(units),
        series=_independent(overlaps) * present.sum() / count,
        variance=float(variances[present].mean()),
        series_variance=float(series_variances[present].mean()),
        detrend=detrend,
    )


def _shared_time(starts: FloatArray, length: float) -> sparse.csr_array:
    """A matrix A over (stretch of time, window) such that AᵀA is the overlap of two windows, 0 to 1."""
    edges = np.unique([starts, starts + length])
    firsts, ends = np.searchsorted(edges, starts), np.searchsorted(edges, starts + length)
    stretches = np.concatenate([np.arange(first, end) for first, end in zip(firsts, ends, strict=True)])
    windows = np.repeat(np.arange(starts.size), ends - firsts)
    return sparse.csr_array((np.sqrt(np.diff(edges)[stretches] / length), (stretches, windows)))


def _same_night(nights: np.ndarray) -> sparse.csr_array:
    """A matrix A over (night, window) such that AᵀA is 1 for two windows of one night."""
    numbers = np.unique(nights, return_inverse=True)[1]
    return sparse.csr_array((np.ones(nights.size), (numbers, np.arange(nights.size))))


def _independent(units: sparse.csr_array) -> float:
    """How many independent values would give as good a mean as windows whose correlations are AᵀA."""
    return round(float(units.shape[1] ** 2 / np.sum(units.sum(axis=1) ** 2)), 9)
