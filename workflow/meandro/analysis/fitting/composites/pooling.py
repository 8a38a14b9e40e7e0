"""The mean autocorrelation of many windows, and how far it would move with other windows like them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from meandro.arrays import FloatArray

_MANY_NIGHTS = 8
_FEWEST_WINDOWS = 2.5  # three, or their worth in overlapping ones


@dataclass(frozen=True)
class Pool:
    """The composite autocorrelation of some windows of one length."""

    windows: int
    length: float  # s
    lags: FloatArray  # s
    acf: FloatArray
    influences: FloatArray  # how far each window moves `acf`, over (window, lag)
    grouping: sparse.csr_array  # over (unit, window): what the jackknife leaves out together
    units: float  # how many independent windows or nights the jackknife had
    series: float  # how many series with no overlap hold as much as the pool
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


def pool(
    curves: FloatArray,
    lags: FloatArray,
    starts: FloatArray,
    length: float,
    *,
    variances: FloatArray,
    series_variances: FloatArray,
    detrend: bool,
    nights: np.ndarray | None = None,
) -> Pool | None:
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
    return Pool(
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
