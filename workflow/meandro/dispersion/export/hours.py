"""The particles' weather, pooled from the windows into the clock hours that other models take."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import reduce
from operator import or_

import numpy as np
import pandas as pd
import xarray as xr

from meandro.arrays import FloatArray
from meandro.dispersion.night.fallbacks import Fallback
from meandro.dispersion.night.settings import NightSettings
from meandro.dispersion.night.timeline import clock_hours, timeline_of
from meandro.dispersion.night.weather import Weather, weather_of
from meandro.results.variables.dispersion import LEAST_COVERAGE
from meandro.tower import Tower

NEUTRAL_LENGTH = 8888.0  # m, the longest Obukhov length in AERMOD's own weather files


@dataclass(frozen=True)
class Hour:
    """One clock hour. Speeds are in m/s, and heights in m above the displacement height."""

    start: datetime  # on the logger's clock
    coverage: float  # the share of it that lies in usable windows
    height: float
    wind_speed: float  # of the mean vector
    scalar_speed: float
    wind_direction: float  # degrees, from which it blows
    sigma_v: float
    sigma_east: float
    sigma_north: float
    sigma_w: float
    u_star: float
    obukhov_length: float  # m
    stable_height: float
    temperature: float  # K; NaN if none was measured
    m: float  # of v's FAF
    T_L: float  # s
    fallbacks: Fallback


def hours_of(nights: Iterable[Sequence[xr.Dataset]], settings: NightSettings, tower: Tower) -> list[Hour]:
    """The hours that usable windows cover well enough, in order of time.

    Each night is the fits of the level that gives the wind, and then those of a tower's other levels.
    """
    settings = settings.model_copy(update={"model": "faf"})
    parts = pd.DataFrame([part for levels in nights for part in _parts(levels, settings, tower)])
    if parts.empty:
        return []
    return [_pooled(own) for _, own in parts.groupby("start") if own["share"].sum() >= LEAST_COVERAGE]


def _parts(
    levels: Sequence[xr.Dataset], settings: NightSettings, tower: Tower
) -> Iterator[dict[str, object]]:
    """A row for each usable window and each hour of which it has a share."""
    fits, *others = levels
    weather = weather_of(fits, settings, tower, datetime.fromisoformat(fits.attrs["sunset"]), others)
    if not weather:
        return
    hours = clock_hours(fits["start"].values, fits["end"].values)
    seconds = timeline_of(weather, hours, spin_up=0, spacing=0).seconds
    for index, hour in zip(*np.nonzero(seconds), strict=True):
        each = weather[index]
        along, _ = _axes(each.heading)
        yield {
            "start": hours[hour],
            "share": seconds[index, hour] / 3600,
            "height": each.sonic_height - tower.displacement_height,
            "wind": each.speed * along,
            "covariance": _covariance(each),
            "scalar_speed": fits["scalar_speed"].values[each.window],
            "variance_w": each.sigma[2] ** 2,
            "stress": each.surface.u_star**2,
            "cooling": each.surface.u_star**3 / each.surface.obukhov_length,  # in proportion to the heat flux
            "stable_height": each.surface.height,
            "temperature": fits["mean_ts"].values[each.window],
            "p": each.runs[0][1].p,
            "q": each.runs[0][1].q,
            "fallbacks": each.fallbacks.value,
        }


def _axes(heading: float) -> FloatArray:
    """The unit vectors along and across a wind that blows towards `heading`, each as (east, north)."""
    return np.array([[math.sin(heading), math.cos(heading)], [-math.cos(heading), math.sin(heading)]])


def _covariance(weather: Weather) -> FloatArray:
    """Of the east and north wind (m²/s²): σ_u and σ_v, with the covariance of u and v in the block means."""
    axes = _axes(weather.heading)
    blocks = np.array([weather.replay.east, weather.replay.north])
    uv = np.cov(axes @ blocks[:, np.isfinite(blocks).all(axis=0)], ddof=0)[0, 1]
    u, v, _ = weather.sigma
    uv = np.clip(uv, -u * v, u * v)  # σ may be detrended, which the blocks are not
    return axes.T @ np.array([[u * u, uv], [uv, v * v]]) @ axes


def _pooled(parts: pd.DataFrame) -> Hour:
    """The horizontal variances include the change of the mean wind from one window to the next."""

    def mean(name: str) -> FloatArray:
        return np.average(np.array(parts[name].tolist()), axis=0, weights=parts["share"])

    wind, u_star = mean("wind"), math.sqrt(mean("stress"))
    between = np.cov(np.array(parts["wind"].tolist()).T, aweights=parts["share"], ddof=0)
    covariance, heading = mean("covariance") + between, math.atan2(*wind)
    _, across = _axes(heading)
    sigma_east, sigma_north, sigma_v = np.sqrt(np.abs([*np.diag(covariance), across @ covariance @ across]))
    p, q = float(mean("p")), float(mean("q"))
    return Hour(
        start=parts["start"].iloc[0].to_pydatetime(),
        coverage=min(1.0, parts["share"].sum()),
        height=round(float(mean("height")), 3),
        wind_speed=math.hypot(*wind),
        scalar_speed=float(mean("scalar_speed")),
        wind_direction=(math.degrees(heading) + 180) % 360,
        sigma_v=sigma_v,
        sigma_east=sigma_east,
        sigma_north=sigma_north,
        sigma_w=math.sqrt(mean("variance_w")),
        u_star=u_star,
        obukhov_length=1 / max(float(mean("cooling")) / u_star**3, 1 / NEUTRAL_LENGTH),
        stable_height=float(mean("stable_height")),
        temperature=float(mean("temperature")),
        m=q / p,
        T_L=p / (p * p + q * q),
        fallbacks=Fallback(reduce(or_, parts["fallbacks"].tolist())),
    )
