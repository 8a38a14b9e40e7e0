"""What is measured of a scalar in one window: of Ts, and of each gas that the user names."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from meandro.analysis.screening.quality import screen_scalar, shape_flags, signal_flags, verdict
from meandro.analysis.settings import AnalysisSettings, WindowSettings
from meandro.analysis.turbulence import spectra
from meandro.analysis.turbulence.correlation import sample_acf
from meandro.analysis.turbulence.moments import Moments, Parts, moments, split_at, without_trends
from meandro.analysis.windows import Samples
from meandro.arrays import FloatArray
from meandro.results.flags import raised, to_mask
from meandro.results.variables.analysis import SCREENING_FLAGS


@dataclass(frozen=True)
class BesideW:
    """The statistics of w and a scalar, in that order, over the times at which both are valid."""

    values: FloatArray  # the scalar's, at those times
    whole: Moments
    parts: Parts
    cospectrum: FloatArray  # multiresolution


def beside_w(rotated: Samples, name: str, windows: WindowSettings) -> BesideW:
    """At a station with no w, v only lends its gaps, and the covariances mean nothing."""
    pair = rotated.stack(rotated.axes[-1], name)
    pair[:, np.isnan(pair).any(axis=0)] = np.nan
    return BesideW(
        pair[1],
        moments(pair, windows.is_detrended),
        split_at(pair, rotated.clock, windows.split),
        spectra.multiresolution(without_trends(pair, windows.is_detrended), rotated.clock)[0, 1],
    )


def measure_scalar(
    rotated: Samples, name: str, wind_status: str, block_edges: FloatArray, settings: AnalysisSettings
) -> dict[str, Any]:
    """A gas's row of the table `scalars`, before its fit. The wind is screened, and the gas not yet."""
    screening, windows, clock = settings.screening, settings.windows, rotated.clock
    values, losses = screen_scalar(rotated, name, screening)
    with_wind = ~np.isnan(rotated["u"])
    valid = np.count_nonzero(with_wind & ~np.isnan(values))
    # A covariance from a scrap of a gas would pass for the whole window's.
    is_scrap = valid < screening.min_coverage * with_wind.sum()
    found = beside_w(rotated.replace([name], [values * np.nan if is_scrap else values]), name, windows)
    whole, slow, fast = found.whole, found.parts.slow, found.parts.fast
    flags = losses.flags(screening).union(
        raised(low_coverage=is_scrap),
        shape_flags(whole.skewness[1], whole.kurtosis[1], screening),
        signal_flags(values, clock.rate, screening),
    )
    (series,) = without_trends(clock.series(found.values[None]), windows.is_detrended)
    unless_a_station = np.nan if rotated.of_a_station else 1.0
    with np.errstate(invalid="ignore"):
        return {
            "status": verdict(flags, losses, screening) if wind_status == "ok" else wind_status,
            "mean": whole.mean[1],
            "sigma": whole.sigma[1],
            "slow_share": slow[1, 1] / (slow[1, 1] + fast[1, 1]),
            "covariance": whole.covariance[0, 1] * unless_a_station,
            "covariance_fast": fast[0, 1] * unless_a_station,
            "coverage": valid / max(values.size, 1),
            "spike_count": np.int32(losses.spikes),
            "flags": np.int32(to_mask(flags, SCREENING_FLAGS)),
            "mrd": found.cospectrum * unless_a_station,
            "acf": sample_acf(series, clock.block_count // 2).astype(np.float32),
            "block": clock.means(found.values, block_edges),
        }
