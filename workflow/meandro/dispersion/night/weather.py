"""From the fits of a night to the weather that each window gives the particles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.dispersion.night import fallbacks, replay
from meandro.dispersion.night.fallbacks import Fallback
from meandro.dispersion.night.replay import Replay
from meandro.dispersion.night.settings import NightSettings
from meandro.dispersion.night.stations import stable_length, variance_within, with_turbulence
from meandro.dispersion.particles.column import Column, Layer
from meandro.dispersion.particles.scenario import FROM_PROFILES, Process
from meandro.dispersion.profiles import (
    LOWEST_HEIGHT,
    LogLinearWind,
    StableLayer,
    Turbulence,
    grown_height,
)
from meandro.models import MODELS, CorrelationModel, Exponential, model_named
from meandro.results.surface_layer import of_turbulence
from meandro.tower import Tower

_SHALLOWEST_LAYER = 35.0  # m
_STATISTICS = ("wind_speed", "sigma_u", "sigma_v", "sigma_w", "u_star")
_NEEDED = (
    *_STATISTICS,
    *replay.VARIABLES,
    *("start", "end", "status", "height", "low_wind", "wind_direction", "heat_flux", "obukhov_length"),
    *("u_star_fast", "heat_flux_fast", "obukhov_length_fast", "m", "T_L", "scalar_speed", "sampling_rate"),
)


@dataclass(frozen=True)
class Weather:
    """What one usable window gives the particles."""

    window: int  # its position in the fits
    start: np.datetime64
    end: np.datetime64
    heading: float  # where the wind blows to, in radians clockwise from north
    speed: float  # m/s, at the sonic
    is_calm: bool
    sonic_height: float  # m above the ground
    surface: StableLayer  # the profiles from u* and L alone; it has those two, and h
    sigma: tuple[float, float, float]  # of u, v and w at the sonic (m/s), with what was assumed of them
    heat_flux: float  # K m/s; NaN with no temperature
    column: Column  # its wind is a share of the sonic's
    runs: tuple[tuple[Process, Process], ...]  # u and v of each of RUNS
    replay: Replay
    fallbacks: Fallback


def what_particles_need(fits: xr.Dataset) -> xr.Dataset:
    """The few variables that drive the model. Picking a window costs in proportion to their number."""
    return fits[[name for name in _NEEDED if name in fits.variables]]


def why_left_out(fits: xr.Dataset, tower: Tower, others: Sequence[xr.Dataset] = ()) -> list[Fallback]:
    """For each window: `LEFT_OUT` and any more exact reason, or no bit at all if it is usable."""
    return _why_left_out(with_turbulence(fits, others, tower)) if fits.sizes.get("window") else []


def weather_of(
    fits: xr.Dataset,
    settings: NightSettings,
    tower: Tower,
    sunset: datetime,
    others: Sequence[xr.Dataset] = (),
) -> list[Weather]:
    """The weather of each usable window, in order of time. `others` are the fits of a tower's other levels.

    A window's `fallbacks` say what of it was assumed, and not measured.
    """
    if not fits.sizes.get("window"):
        return []
    fits = with_turbulence(what_particles_need(fits), others, tower)
    usable = np.array(_why_left_out(fits)) == 0
    if not usable.any():
        return []
    spare = {name: _spare_model(fits.isel(window=usable), name) for name in "uv"}
    in_order = [int(index) for index in np.argsort(fits["start"].values, kind="stable") if usable[index]]
    return [_weather(fits.isel(window=index), index, spare, settings, tower, sunset) for index in in_order]


def _why_left_out(fits: xr.Dataset) -> list[Fallback]:
    sound = fits["status"].values == "ok"
    heated = of_turbulence(fits, "heat_flux") > fallbacks.CONVECTIVE_FLUX
    near_neutral = np.abs(of_turbulence(fits, "obukhov_length")) > fallbacks.NEUTRAL_LENGTH
    reasons = fits["turbulence_from"].values & (Fallback.DAYLIGHT | Fallback.SUN_UNKNOWN)
    reasons = reasons | np.where(sound & heated & ~near_neutral, Fallback.CONVECTIVE, 0)
    reasons |= np.where(fits["status"].values == "no data", Fallback.NO_DATA, 0)

    statistics = np.array([fits[name].values for name in _STATISTICS])
    usable = sound & (reasons == 0) & np.isfinite(statistics).all(axis=0) & (fits["sigma_w"].values > 0)
    usable &= np.isfinite(fits["wind_direction"].values) | (fits["wind_speed"].values < fallbacks.NEAR_CALM)
    usable &= np.isfinite([fits[name].values for name in replay.VARIABLES]).all(axis=0).any(axis=-1)
    return [*map(Fallback, np.where(usable, 0, reasons | Fallback.LEFT_OUT).tolist())]


def lagrangian_model(window: xr.Dataset, component: str, name: str) -> CorrelationModel | None:
    """A window's fit with its times multiplied by β, or None if it has no such fit."""
    labels = {axis: window.variables[axis].values.tolist() for axis in ("component", "model")}
    if name not in labels["model"]:
        return None
    # By position, since a night's 300 look-ups by label would take a tenth of its time.
    at = {"component": labels["component"].index(component), "model": labels["model"].index(name)}
    m, T_L = (float(window.variables[key][at]) for key in ("m", "T_L"))
    m = m if MODELS[name].oscillates else 0.0
    if not (0 <= m < math.inf and 0 < T_L < math.inf):
        return None
    return model_named(name, m, T_L * window.attrs["beta"])


def _spare_model(usable: xr.Dataset, component: str) -> Exponential:
    times = usable["T_L"].sel(component=component, model="exponential").values
    times = times[np.isfinite(times) & (times > 0)]
    typical = float(np.median(times)) if times.size else fallbacks.ASSUMED_TIME_SCALE
    return Exponential(typical * usable.attrs["beta"])


def _weather(
    window: xr.Dataset,
    index: int,
    spare: dict[str, Exponential],
    settings: NightSettings,
    tower: Tower,
    sunset: datetime,
) -> Weather:
    start, end = (window[name].values.astype("datetime64[ms]").flat[0] for name in ("start", "end"))
    above_ground, speed = float(window["height"]), float(window["wind_speed"])
    sonic = above_ground - tower.displacement_height
    turbulence_height = float(window["turbulence_height"]) - tower.displacement_height
    is_calm = bool(window["low_wind"])
    since_sunset = (start + (end - start) / 2 - np.datetime64(sunset.replace(tzinfo=None))) / np.timedelta64(
        1, "s"
    )
    least_height = max(_SHALLOWEST_LAYER, 2 * sonic, 2 * turbulence_height)
    height = max(settings.stable_height or grown_height(since_sunset), least_height)

    u_star, length, used = _surface_scales(window, is_calm)
    wind = LogLinearWind(1.0, sonic, tower.roughness_length, length, linear_top=length)
    surface = StableLayer(
        u_star, length, height, settings.sigma_floor, lowest=max(LOWEST_HEIGHT, wind.lowest)
    )
    scaled = surface.through(float(window["sigma_w"]), turbulence_height)
    column = _column(surface, scaled, wind, settings)

    unresolved = np.zeros(2)
    if stand_in := Fallback(int(window["turbulence_from"])):
        used |= stand_in
        unresolved = variance_within(1 / float(window["sampling_rate"]), surface, sonic)
    sigma_u, sigma_v = np.hypot([window["sigma_u"], window["sigma_v"]], np.sqrt(unresolved)).tolist()
    sigma_w = float(scaled.at(np.array([sonic])).sigma[2, 0])

    meandering, plain = [], []
    for name, sigma in (("u", sigma_u), ("v", sigma_v)):
        chosen, exponential = (
            lagrangian_model(window, name, model) for model in (settings.model, "exponential")
        )
        if exponential is None:
            used |= Fallback.NO_FIT
        if chosen is None:
            used |= Fallback.EXPONENTIAL_INSTEAD
        meandering.append(Process.of(chosen or exponential or spare[name], sigma))
        plain.append(Process.of(exponential or spare[name], sigma))
    runs = [(meandering[0], meandering[1]), (plain[0], plain[1]), (FROM_PROFILES, FROM_PROFILES)]
    measured = Replay.of(window, (end - start) / np.timedelta64(1, "s"), unresolved.sum())
    runs.append((measured.fast_turbulence, measured.fast_turbulence))
    if measured.has_gaps:
        used |= Fallback.GAP_MIRRORED

    if speed < fallbacks.NEAR_CALM:
        used |= Fallback.NEAR_CALM
    if tower.displacement_height + math.e * tower.roughness_length > fallbacks.TALL_CANOPY:
        used |= Fallback.CANOPY
    if any(source.height >= height for source in settings.sources):
        used |= Fallback.SOURCE_ALOFT
    heading = math.radians(np.nan_to_num(float(window["wind_direction"])) + 180)
    return Weather(
        index,
        start,
        end,
        heading,
        speed,
        is_calm,
        above_ground,
        surface,
        (sigma_u, sigma_v, sigma_w),
        float(of_turbulence(window, "heat_flux")),
        column,
        tuple(runs),
        measured,
        used,
    )


def _surface_scales(window: xr.Dataset, is_calm: bool) -> tuple[float, float, Fallback]:
    """u* (m/s), the Obukhov length (m), and the fallbacks behind them."""
    u_star, flux, length = (
        float(of_turbulence(window, name)) for name in ("u_star", "heat_flux", "obukhov_length")
    )
    used = Fallback(0)
    if u_star < fallbacks.LEAST_U_STAR:
        u_star, used = fallbacks.LEAST_U_STAR, Fallback.TINY_U_STAR
    typical = float(stable_length(u_star))
    if flux >= 0 and is_calm:
        length, used = typical, used | Fallback.STILL_UPWARD_FLUX
    elif flux >= 0:
        length, used = math.inf, used | Fallback.UPWARD_HEAT_FLUX
    elif math.isnan(flux) or math.isnan(length):
        length, used = typical, used | Fallback.NO_TEMPERATURE
    if length < fallbacks.LEAST_OBUKHOV_LENGTH:
        length, used = fallbacks.LEAST_OBUKHOV_LENGTH, used | Fallback.VERY_STABLE
    return u_star, length, used


def _column(
    surface: StableLayer, scaled: StableLayer, wind: LogLinearWind, settings: NightSettings
) -> Column:
    """u and v (for the standard run) from `surface`, and w from `scaled`."""

    def below(z: FloatArray) -> Turbulence:
        both, vertical = surface.at(z), scaled.at(z)
        both.sigma[2], both.tau[2] = vertical.sigma[2], vertical.tau[2]
        return both

    aloft = below(np.array([surface.height]))
    aloft.tau[2] = settings.time_scale_aloft
    a_days_spread = scaled.sigma_floor * math.sqrt(2 * settings.time_scale_aloft * 86400)
    top = max(surface.height, *(source.height for source in settings.sources)) + 5 * a_days_spread
    return Column((Layer(surface.height, below), Layer(top, aloft.everywhere)), wind.at)
