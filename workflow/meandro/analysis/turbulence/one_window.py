"""Everything that is measured in one window, before any model is fitted."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from meandro.analysis.history import Circumstances
from meandro.analysis.screening.quality import Screened, in_sector, screen, shape_flags, signal_flags, verdict
from meandro.analysis.settings import SCALARS, AnalysisSettings, ScreeningSettings, WindowSettings
from meandro.analysis.turbulence import spectra
from meandro.analysis.turbulence.correlation import sample_acf
from meandro.analysis.turbulence.moments import moments, slow_motion, split_at, without_trends
from meandro.analysis.turbulence.rotation import NO_PLANE, Tilt, compass_direction, rotation_matrix
from meandro.analysis.turbulence.scalars import beside_w, measure_scalar
from meandro.analysis.turbulence.trace import block_seconds, block_signals
from meandro.analysis.windows import WIND, Clock, Samples
from meandro.arrays import FloatArray
from meandro.results.flags import raised, to_mask
from meandro.results.variables.analysis import SCREENING_FLAGS

COMPONENTS = ("u", "v", *SCALARS)  # that are autocorrelated
FEWEST_BLOCKS = 30
_VON_KARMAN = 0.4
_GRAVITY = 9.81
_ONE_DIRECTION = 1e-5  # σ_v over the speed; what rounding leaves across a wind that never turns


def measure(
    raw: Samples, settings: AnalysisSettings, tilt: Tilt | None, known: Circumstances
) -> dict[str, Any]:
    """A window's values, under the names of the table of variables: one row of autocorrelation.nc.

    Under `scalars` is its row of that table for each of the user's scalars.
    """
    screened = screen(raw, settings.screening)
    samples, clock, windows = screened.samples, raw.clock, settings.windows
    valid = ~np.isnan(samples["u"])
    for name in SCALARS:
        # A flux from a scrap of a scalar would pass for the whole window's.
        if np.count_nonzero(valid & ~np.isnan(samples[name])) < settings.screening.min_coverage * valid.sum():
            samples = samples.replace([name], [samples[name] * np.nan])
    tilt = tilt if settings.rotation.method == "planar" and "w" in samples.axes else None
    rotated, numbers = _into_mean_wind(samples, settings.rotation.method, tilt, known.north_offset)

    numbers |= _wind_statistics(rotated, windows)
    for name in SCALARS:
        numbers |= _scalar_statistics(rotated, name, windows)
    for part in ("", "_fast"):
        u_star, heat_flux = numbers[f"u_star{part}"], numbers[f"heat_flux{part}"]
        with np.errstate(divide="ignore", invalid="ignore"):
            length = -(u_star**3) * numbers["mean_ts"] / (_VON_KARMAN * _GRAVITY * heat_flux)
        numbers[f"obukhov_length{part}"] = length
    numbers |= slow_motion(samples.stack("u", "v"), clock, windows.split)
    numbers["tower_share"] = _tower_share(samples, settings.screening.tower_sector, known.north_offset)

    row = _judgement(screened, numbers, settings.screening, known)
    if row["status"] == "ok":
        row["status"] = _fitness(screened, numbers, settings.screening, tilt)
    u, v = clock.means(samples.stack("u", "v"), minute_edges(clock))
    row |= {
        "minute_wind_speed": np.hypot(u, v),
        "minute_wind_direction": compass_direction(u, v, known.north_offset),
    }
    row["scalars"] = [
        measure_scalar(rotated, name, row["status"], block_edges(clock), settings) for name in raw.scalars
    ]
    blocks = block_signals(samples, block_edges(clock), known.north_offset)
    return (
        row | numbers | _curves(rotated, windows) | {f"block_{name}": each for name, each in blocks.items()}
    )


def minute_edges(clock: Clock) -> FloatArray:
    """Seconds from the window's start to each whole minute, and to its end."""
    return np.append(np.arange(0, clock.length, 60.0), clock.length)


def block_edges(clock: Clock) -> FloatArray:
    """Seconds from the window's start to the edges of its blocks: 10 s, or one sample if slower."""
    step = block_seconds(clock)
    return np.arange(max(1, int(clock.length / step + 1e-6)) + 1, dtype=float) * step


def _by_axis(prefix: str, values: FloatArray) -> dict[str, Any]:
    """A missing w is NaN."""
    return {
        f"{prefix}_{axis}": value for axis, value in zip(WIND, [*values, values[0] * np.nan], strict=False)
    }


def _unless_a_station(samples: Samples, values: dict[str, Any]) -> dict[str, Any]:
    """NaN for what only a record that resolves the turbulence can tell."""
    return {name: value * np.nan for name, value in values.items()} if samples.of_a_station else values


def _into_mean_wind(
    samples: Samples, method: str, tilt: Tilt | None, north_offset: float
) -> tuple[Samples, dict[str, Any]]:
    """The samples with u along the mean wind, and that wind on the sonic's axes."""
    wind, valid = samples.stack(*samples.axes), ~np.isnan(samples["u"])
    mean = wind.compress(valid, axis=1).mean(axis=1) if valid.sum() > 1 else np.full(len(wind), np.nan)
    matrix, (u, v, *_) = rotation_matrix(mean, method, tilt), mean
    upward = matrix[:, -1] if "w" in samples.axes else mean * np.nan  # the sonic's w on the new axes
    rotated = matrix @ wind - (upward[:, None] * tilt.offset if tilt else 0)
    return samples.replace(samples.axes, rotated), _by_axis("mean", mean) | {
        "wind_speed": np.hypot(u, v),
        "wind_direction": float(compass_direction(u, v, north_offset)),
        "pitch": np.degrees(np.arcsin(upward[0])),
    }


def _wind_statistics(rotated: Samples, windows: WindowSettings) -> dict[str, Any]:
    """The moments, and the variances and the stress by averaging time, which add up to the window's own."""
    wind = rotated.stack(*rotated.axes)
    whole, fast = moments(wind, windows.is_detrended), split_at(wind, rotated.clock, windows.split).fast
    by_scale = spectra.multiresolution(without_trends(wind, windows.is_detrended), rotated.clock)
    # The last row of each covariance matrix is w's.
    (uw, vw, *_), (fast_uw, fast_vw, *_), (mrd_uw, mrd_vw, *_) = whole.covariance[-1], fast[-1], by_scale[-1]
    turbulence = {
        "sigma_w": whole.sigma[-1],
        "tke": np.trace(whole.covariance) / 2,
        "u_star": np.sqrt(np.hypot(uw, vw)),
        "u_star_fast": np.sqrt(np.hypot(fast_uw, fast_vw)),
        "mrd_momentum": mrd_uw,
        "mrd_crosswind_momentum": mrd_vw,
    }
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            **_by_axis("sigma", whole.sigma),
            **_by_axis("skewness", whole.skewness),
            **_by_axis("kurtosis", whole.kurtosis),
            **_by_axis("mrd", by_scale.diagonal().T.clip(0)),
            **_unless_a_station(rotated, turbulence),
            "nonstationarity": np.hypot(*whole.change[:2]) / np.abs(whole.mean[0]),
        }


def _scalar_statistics(rotated: Samples, name: str, windows: WindowSettings) -> dict[str, Any]:
    """A scalar's moments and its covariances with w, over the times that have a wind too."""
    found, flux = beside_w(rotated, name, windows), SCALARS[name].flux
    whole = found.whole
    fluxes = {
        f"{flux}_flux": whole.covariance[0, 1],
        f"{flux}_flux_fast": found.parts.fast[0, 1],
        f"mrd_{flux}": found.cospectrum,
    }
    own = {f"{key}_{name}": getattr(whole, key)[-1] for key in ("mean", "sigma", "skewness", "kurtosis")}
    return own | _unless_a_station(rotated, fluxes)


def _tower_share(samples: Samples, sector: tuple[float, float] | None, north_offset: float) -> float:
    """A meandering wind can pass through the tower for long while its mean does not."""
    if sector is None:
        return np.nan
    u, v = samples.clock.series(samples.stack("u", "v"))
    direction = compass_direction(u, v, north_offset)[~np.isnan(u)]
    return float(in_sector(direction, sector).mean()) if direction.size else np.nan


def _judgement(
    screened: Screened, numbers: dict[str, Any], settings: ScreeningSettings, known: Circumstances
) -> dict[str, Any]:
    samples, losses, clock = screened.samples, screened.wind_losses, screened.samples.clock

    def flags_of(name: str) -> Iterable[str]:
        shape = shape_flags(numbers[f"skewness_{name}"], numbers[f"kurtosis_{name}"], settings)
        return shape | signal_flags(samples[name], clock.rate, settings)

    flags = losses.flags(settings).union(*map(flags_of, samples.axes)) | raised(
        excluded=known.blanked or known.rejection,
        repeated=known.repeated,
        behind_tower=numbers["tower_share"] > settings.max_tower_share,
        non_stationary=numbers["nonstationarity"] > settings.max_nonstationarity,
    )
    masks = {"flags": flags} | {
        f"{SCALARS[name].noun}_flags": own.flags(settings).union(flags_of(name))
        for name, own in screened.scalar_losses.items()
    }
    status = verdict(flags, losses, settings)
    if known.blanked and status in {"no data", "low coverage", "long gap"}:
        status = known.blanked
    return {
        "status": known.rejection or status,
        **{name: np.int32(to_mask(each, SCREENING_FLAGS)) for name, each in masks.items()},
        "sampling_rate": clock.rate if losses.coverage or "much_removed" in flags else np.nan,
        "coverage": losses.coverage,
        "longest_gap": min(losses.longest_gap, clock.length),
        "out_of_limits_count": np.int32(losses.out_of_limits),
        "spike_count": np.int32(losses.spikes),
        "stuck_count": np.int32(losses.stuck),
    }


def _fitness(
    screened: Screened, numbers: dict[str, Any], settings: ScreeningSettings, tilt: Tilt | None
) -> str:
    """'ok', or why a window of sound samples still cannot be fitted."""
    samples, count = screened.samples, screened.wind_losses.coverage * screened.wind_losses.size
    if min(samples.clock.block_count, count) < FEWEST_BLOCKS:
        return "too few samples"
    if samples.of_a_station:
        if np.count_nonzero((samples["u"] == 0) & (samples["v"] == 0)) > settings.max_still_share * count:
            return "below the threshold"
        if numbers["sigma_v"] < _ONE_DIRECTION * numbers["wind_speed"]:
            return "stuck direction"
    return NO_PLANE if tilt and not tilt.fitted else "ok"


def _curves(rotated: Samples, windows: WindowSettings) -> dict[str, FloatArray]:
    # The stored series keep their trends: the likelihood tests take detrending's own lobe for a real one.
    clock, series = rotated.clock, rotated.clock.series(rotated.stack(*COMPONENTS))
    acf = [sample_acf(row, clock.block_count // 2) for row in without_trends(series, windows.is_detrended)]
    wind = without_trends(rotated.stack(*rotated.axes), windows.is_detrended)
    # Single precision halves the stored results. The fits start from the same, whether stored or not.
    return {
        **{f"series_{name}": row.astype(np.float32) for name, row in zip(COMPONENTS, series, strict=True)},
        "acf": np.array(acf, np.float32),
        **_by_axis("spectrum", spectra.binned_spectra(wind, clock)),
    }
