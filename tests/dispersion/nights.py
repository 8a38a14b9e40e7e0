"""Small fits datasets, built by hand."""

import json
from datetime import datetime
from functools import cache

import numpy as np
import xarray as xr

from meandro.dispersion.night.run import disperse_night
from meandro.dispersion.night.settings import NightSettings
from meandro.models import MODELS
from meandro.tower import Tower
from tests.chance import particle_seed

SUNSET = datetime(2001, 1, 22, 18, 0)
TOWER = Tower(height=2.0, roughness_length=0.03)
CALM = {
    "status": "ok",
    "wind_speed": 0.7,
    "wind_direction": 270.0,
    "sigma_u": 0.25,
    "sigma_v": 0.3,
    "sigma_w": 0.06,
    "u_star": 0.05,
    "heat_flux": -0.004,
    "obukhov_length": 2.3,
}
# Over (component, model), so that no fit can stand in for another unnoticed.
UNLIKE_M = ((0, 0, 2.2, 1.6), (0, 0, 3.0, 2.4))
UNLIKE_T_L = ((90.0, 70.0, 55.0, 65.0), (75.0, 50.0, 40.0, 45.0))
SMALL = {
    "seed": particle_seed(),
    "particles": 600,
    "arcs": [100],
    "grid": {"half_width": 150},
    "spin_up": 600,
}


def night(fits, tower=TOWER, threads=1, sunset=SUNSET, **settings):
    return disperse_night(fits, NightSettings(**SMALL | settings), tower, sunset, threads)


def notes(result):
    return " ".join(json.loads(result.attrs["notes"]))


def night_fits(
    windows=1,
    *,
    first="2001-01-22T20:00",
    length=3600,
    step=None,
    m=UNLIKE_M,
    T_L=UNLIKE_T_L,
    beta=1.0,
    wind=None,
    fast=0.1,
    **columns,
):
    """Calm windows with a west wind. A column is one value for all, or a list of one for each.

    `wind` holds the 10 s means as east + i north, steady if None; `fast` is each component's σ within them.
    """
    starts = np.datetime64(first, "ns") + np.arange(windows) * np.timedelta64(step or length, "s")
    values = {
        name: ("window", np.broadcast_to(value, windows).copy()) for name, value in (CALM | columns).items()
    }
    values.setdefault("low_wind", ("window", values["wind_speed"][1] < 1.5))
    for name in ("u_star", "heat_flux", "obukhov_length"):
        values.setdefault(f"{name}_fast", values[name])
    if wind is None:
        towards = np.radians(270 - np.nan_to_num(values["wind_direction"][1]))
        wind = np.repeat(values["wind_speed"][1] * np.exp(1j * towards), length // 10)
    wind, over_blocks = np.reshape(wind, (windows, length // 10)), ("window", "block")
    over_fits = ("window", "component", "model")
    return xr.Dataset(
        values
        | {
            "start": ("window", starts),
            "end": ("window", starts + np.timedelta64(length, "s")),
            "m": (over_fits, np.where([False, False, True, True], np.full((windows, 2, 4), m), 0.0)),
            "T_L": (over_fits, np.full((windows, 2, 4), T_L)),
            "block_east": (over_blocks, wind.real),
            "block_north": (over_blocks, wind.imag),
            "block_variance": (over_blocks, np.full(wind.shape, 2 * fast**2)),
        },
        coords={
            "window": np.arange(windows),
            "component": ["u", "v"],
            "model": list(MODELS),
            "block": np.arange(0.0, length, 10),
        },
        attrs={"beta": beta},
    )


def station_fits(windows=1, darkness="2001-01-22T18:00/2001-01-23T06:00", **columns):
    """As `night_fits`, from the minute means of a station with no w."""
    unmeasured = dict.fromkeys(("sigma_w", "u_star", "heat_flux", "obukhov_length"), np.nan)
    fits = night_fits(
        windows, fast=0, **{"scalar_speed": 0.8, "sampling_rate": 1 / 60} | unmeasured | columns
    )
    return fits if darkness is None else fits.assign_attrs(darkness=darkness)


@cache
def _four_hours():
    return night(night_fits(4).assign_attrs(level="low"), particles=100)


def night_with(day, coverage=1, calm=1, **runs):
    """A name and a result of four hours, days later, with these hourly values (or 1) at every place."""
    result = _four_hours().copy(deep=True)
    result["hour_coverage"][:], result["hour_calm_share"][:] = coverage, calm
    for name in ("hourly_arc_maximum", "hourly_receptor_concentration"):
        result[f"{name}_error"][:] = 0.1
        for index, run in enumerate(result["run"].values):
            result[name].values[index] = runs.get(run, 1)
    later = result.assign_coords(
        {key: result[key] + np.timedelta64(day, "D") for key in ("hour", "minute_start")}
    )
    return str(np.datetime64("2001-01-22") + day), later
