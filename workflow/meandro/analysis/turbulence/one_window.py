"""Everything that is measured in one window, before any model is fitted."""

from dataclasses import dataclass

import numpy as np

from meandro.analysis.history import Circumstances
from meandro.analysis.screening.quality import Screened, in_sector, screen, shape_flags, signal_flags, verdict
from meandro.analysis.settings import ScreeningSettings
from meandro.analysis.trace import SIGNALS, block_seconds, block_signals
from meandro.analysis.turbulence import spectra
from meandro.analysis.turbulence.correlation import sample_acf
from meandro.analysis.turbulence.moments import detrended, moments
from meandro.analysis.turbulence.rotation import (
    NO_PLANE,
    Tilt,
    compass_direction,
    rotation_matrix,
)
from meandro.analysis.turbulence.slow_motion import slow_motion, split_at
from meandro.analysis.windows import Clock, Samples
from meandro.arrays import FloatArray
from meandro.results.flags import raised, to_mask
from meandro.results.variables.analysis import SCREENING_FLAGS

COMPONENTS = ("u", "v", "ts")
FEWEST_BLOCKS = 30
_VON_KARMAN = 0.4
_GRAVITY = 9.81
_FLUXES = ("u_star", "heat_flux", "obukhov_length")
_OF_TURBULENCE = ("sigma_w", "tke", *_FLUXES, *(f"{name}_fast" for name in _FLUXES))
_ONE_DIRECTION = 1e-5  # σ_v over the speed; what rounding leaves across a wind that never turns


@dataclass(frozen=True)
class Recipe:
    """All that decides how a window is measured."""

    screening: ScreeningSettings
    rotation: str  # the method
    plane: Tilt | None
    detrend: bool
    split: float  # s


def measure(samples: Samples, recipe: Recipe, known: Circumstances) -> dict[str, object]:
    """A window's values, under the names of the table of variables: one row of autocorrelation.nc."""
    screened = screen(samples, recipe.screening)
    wind, ts, clock = screened.samples.wind, screened.samples.ts, samples.clock
    valid = ~np.isnan(wind[0])
    mean = wind.compress(valid, axis=1).mean(axis=1) if valid.sum() > 1 else np.full(len(wind), np.nan)
    axes = rotation_matrix(mean, recipe.rotation, recipe.plane)
    rotated = axes @ wind
    if recipe.rotation == "planar" and recipe.plane and len(wind) == 3:
        rotated -= axes[:, 2:] * recipe.plane.offset
    # A flux from a scrap of temperature would pass for the whole window's.
    if np.count_nonzero(valid & ~np.isnan(ts)) < recipe.screening.min_coverage * valid.sum():
        ts = np.full_like(ts, np.nan)

    numbers = _statistics(rotated, ts, recipe.detrend) | _by_axis("mean", mean)
    numbers |= _fast_fluxes(rotated, ts, numbers["mean_ts"], clock, recipe.split)
    numbers |= slow_motion(wind[:2], clock, recipe.split)
    if samples.of_a_station:
        numbers |= dict.fromkeys(_OF_TURBULENCE, np.nan)
    numbers["wind_speed"] = np.hypot(mean[0], mean[1])
    numbers["pitch"] = np.degrees(np.arcsin(axes[0, 2])) if len(wind) == 3 else np.nan
    numbers["wind_direction"] = float(compass_direction(mean[0], mean[1], known.north_offset))
    numbers["tower_share"] = _tower_share(wind, clock, recipe.screening.tower_sector, known.north_offset)
    blocks = block_signals(Samples(wind, ts, clock), block_edges(clock), known.north_offset)
    return (
        _judgement(screened, numbers, recipe, known)
        | numbers
        | _curves(rotated, ts, clock, recipe.detrend)
        | _multiresolution(rotated, ts, samples, recipe.detrend)
        | _minute_winds(wind, clock, known.north_offset)
        | {f"block_{name}": row for name, row in zip(SIGNALS, blocks, strict=True)}
    )


def minute_edges(clock: Clock) -> FloatArray:
    """Seconds from the window's start to each whole minute, and to its end."""
    return np.append(np.arange(0, clock.length, 60.0), clock.length)


def block_edges(clock: Clock) -> FloatArray:
    """Seconds from the window's start to the edges of its blocks: 10 s, or one sample if slower."""
    step = block_seconds(clock)
    return np.arange(max(1, int(clock.length / step + 1e-6)) + 1, dtype=float) * step


def _by_axis(prefix: str, values: FloatArray) -> dict:
    """A missing w is NaN."""
    rows = [*values, np.full_like(values[0], np.nan)[()]]
    return {f"{prefix}_{axis}": value for axis, value in zip("uvw", rows, strict=False)}


def _statistics(rotated: FloatArray, ts: FloatArray, detrend: bool) -> dict[str, float]:
    wind, heat = moments(rotated, detrend), moments(np.stack([rotated[-1], ts]), detrend)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            **_by_axis("sigma", wind.sigma),
            **_fluxes(wind.covariance, heat.covariance[0, 1], heat.mean[1]),
            "tke": np.trace(wind.covariance) / 2,
            "mean_ts": heat.mean[1],
            "sigma_ts": heat.sigma[1],
            "nonstationarity": np.hypot(*wind.change[:2]) / np.abs(wind.mean[0]),
            **_by_axis("skewness", wind.skewness),
            **_by_axis("kurtosis", wind.kurtosis),
            "skewness_ts": heat.skewness[1],
            "kurtosis_ts": heat.kurtosis[1],
        }


def _fluxes(covariance: FloatArray, heat_flux: float, mean_ts: float) -> dict[str, float]:
    """u*, the heat flux and the Obukhov length, from the covariance matrix of the wind."""
    u_star = np.sqrt(np.hypot(*covariance[-1, :2]))
    with np.errstate(divide="ignore", invalid="ignore"):
        length = -(u_star**3) * mean_ts / (_VON_KARMAN * _GRAVITY * heat_flux)
    return dict(zip(_FLUXES, (u_star, heat_flux, length), strict=True))


def _fast_fluxes(
    rotated: FloatArray, ts: FloatArray, mean_ts: float, clock: Clock, split: float
) -> dict[str, float]:
    wind, heat = (split_at(signals, clock, split).fast for signals in (rotated, np.stack([rotated[-1], ts])))
    return {f"{name}_fast": value for name, value in _fluxes(wind, heat[0, 1], mean_ts).items()}


def _tower_share(
    wind: FloatArray, clock: Clock, sector: tuple[float, float] | None, north_offset: float
) -> float:
    """A meandering wind can pass through the tower for long while its mean does not."""
    if sector is None:
        return np.nan
    u, v = clock.block_means(wind[:2])
    direction = compass_direction(u, v, north_offset)[~np.isnan(u)]
    return float(in_sector(direction, sector).mean()) if direction.size else np.nan


def _judgement(
    screened: Screened, numbers: dict[str, float], recipe: Recipe, known: Circumstances
) -> dict[str, object]:
    settings, losses, clock = recipe.screening, screened.wind_losses, screened.samples.clock
    skewness, kurtosis = (
        np.array([numbers[f"{moment}_{name}"] for name in ("u", "v", "w", "ts")])
        for moment in ("skewness", "kurtosis")
    )
    flags = losses.flags(settings).union(
        *(signal_flags(row, clock.rate, settings) for row in screened.samples.wind),
        shape_flags(skewness[:3], kurtosis[:3], settings),
        raised(
            excluded=known.blanked or known.rejection,
            repeated=known.repeated,
            behind_tower=numbers["tower_share"] > settings.max_tower_share,
            non_stationary=numbers["nonstationarity"] > settings.max_nonstationarity,
        ),
    )
    temperature_flags = screened.ts_losses.flags(settings).union(
        signal_flags(screened.samples.ts, clock.rate, settings),
        shape_flags(skewness[3:], kurtosis[3:], settings),
    )
    status = verdict(flags, losses, settings)
    if known.rejection:
        status = known.rejection
    elif known.blanked and status in {"no data", "low coverage", "long gap"}:
        status = known.blanked
    elif status == "ok":
        status = _hindrance(screened, numbers, recipe) or status
    return {
        "status": status,
        "flags": np.int32(to_mask(flags, SCREENING_FLAGS)),
        "temperature_flags": np.int32(to_mask(temperature_flags, SCREENING_FLAGS)),
        "sampling_rate": clock.rate if losses.coverage or "much_removed" in flags else np.nan,
        "coverage": losses.coverage,
        "longest_gap": min(losses.longest_gap, clock.length),
        "out_of_limits_count": np.int32(losses.out_of_limits),
        "spike_count": np.int32(losses.spikes),
        "stuck_count": np.int32(losses.stuck),
    }


def _hindrance(screened: Screened, numbers: dict[str, float], recipe: Recipe) -> str | None:
    """Why a window of sound samples still cannot be fitted."""
    samples, count = screened.samples, screened.wind_losses.coverage * screened.wind_losses.size
    if min(samples.clock.block_count, count) < FEWEST_BLOCKS:
        return "too few samples"
    if samples.of_a_station:
        if np.count_nonzero((samples.wind[:2] == 0).all(axis=0)) > recipe.screening.max_still_share * count:
            return "below the threshold"
        if numbers["sigma_v"] < _ONE_DIRECTION * numbers["wind_speed"]:
            return "stuck direction"
    if recipe.rotation == "planar" and recipe.plane and not recipe.plane.fitted and len(samples.wind) == 3:
        return NO_PLANE
    return None


def _curves(rotated: FloatArray, ts: FloatArray, clock: Clock, detrend: bool) -> dict[str, FloatArray]:
    # The stored series keep their trends: the likelihood tests take detrending's own lobe for a real one.
    series = [*clock.block_means(rotated[:2]), clock.block_means(ts)]
    acf = [sample_acf(detrended(row) if detrend else row, clock.block_count // 2) for row in series]
    if detrend:
        rotated = np.array([detrended(row) for row in rotated])
    # Single precision halves the stored results. The fits start from the same, whether stored or not.
    return {
        **{f"series_{name}": row.astype(np.float32) for name, row in zip(COMPONENTS, series, strict=True)},
        "acf": np.array(acf, np.float32),
        **_by_axis("spectrum", spectra.binned_spectra(rotated, clock)),
    }


def _multiresolution(
    rotated: FloatArray, ts: FloatArray, samples: Samples, detrend: bool
) -> dict[str, FloatArray]:
    """The variances and the fluxes by averaging time. Each adds up to the window's own."""
    paired = np.stack([rotated[-1], ts])
    paired[:, np.isnan(paired).any(axis=0)] = np.nan
    wind, heat = (
        spectra.multiresolution(np.array([*map(detrended, rows)]) if detrend else rows, samples.clock)
        for rows in (rotated, paired)
    )
    fluxes = {"mrd_momentum": wind[-1, 0], "mrd_crosswind_momentum": wind[-1, 1], "mrd_heat": heat[0, 1]}
    if samples.of_a_station:
        fluxes = {name: np.full_like(values, np.nan) for name, values in fluxes.items()}
    return _by_axis("mrd", wind.diagonal().T.clip(0)) | fluxes


def _minute_winds(wind: FloatArray, clock: Clock, north_offset: float) -> dict[str, FloatArray]:
    u, v = clock.means(wind[:2], minute_edges(clock))
    return {
        "minute_wind_speed": np.hypot(u, v),
        "minute_wind_direction": compass_direction(u, v, north_offset),
    }
