"""AERMOD's surface file and profile file, as version 24142 reads them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from meandro.dispersion.export.hours import Hour
from meandro.dispersion.export.note import Export, Place, stand_ins, table_of
from meandro.dispersion.night.fallbacks import Fallback
from meandro.dispersion.profiles import KARMAN

_STATION = 99999
_OF_THE_FITS = Fallback.EXPONENTIAL_INSTEAD | Fallback.NO_FIT  # AERMOD takes nothing from them
_ASSUMED_TEMPERATURE = 288.0  # K
_HEAT_CAPACITY = 1.2 * 1004  # of air, in J m⁻³ K⁻¹
_GRAVITY = 9.81  # m/s²
_LEAST_SIGMA_V, _LEAST_SIGMA_W, _LEAST_SPEED = 0.2, 0.02, 0.2828  # m/s, AERMOD's defaults
_LEAST_INTENSITY = 0.05  # of σ_v/U; no option lowers it

# AERMOD's σ_v/U at each σ_θ. It takes 99° and more for a missing value.
_ANGLES = np.radians(np.arange(9900) / 100)
_INTENSITIES = _ANGLES * np.sqrt(1 - (np.sin(_ANGLES) * (1 - 0.073864 * _ANGLES)) ** 2)


def sigma_theta(sigma_v: float, scalar_speed: float) -> float:
    """The σ_θ (degrees) from which AERMOD computes this σ_v, or the largest that it takes."""
    return math.degrees(np.interp(sigma_v / scalar_speed if scalar_speed else 0.0, _INTENSITIES, _ANGLES))


def export(hours: Sequence[Hour], place: Place) -> Export:
    """Whole days of consecutive hours, in which all but `hours` are marked as missing."""
    hours = [replace(hour, fallbacks=hour.fallbacks & ~_OF_THE_FITS) for hour in hours]
    known = {hour.start: hour for hour in hours}
    days = hours[0].start.replace(hour=0), hours[-1].start.replace(hour=23)
    surface, profile = [_header(place)], []
    for start in pd.date_range(*days, freq="h").to_pydatetime():
        surface.append(_surface_row(start, known.get(start), place.roughness_length))
        profile.append(_profile_row(start, known.get(start), hours[0].height))

    table = table_of(hours, "height scalar_speed wind_direction sigma_v sigma_w u_star obukhov_length")
    table["sigma_theta"] = [sigma_theta(hour.sigma_v, hour.scalar_speed) for hour in hours]
    table["sigma_v_too_large"] = table["sigma_v"] > _INTENSITIES[-1] * table["scalar_speed"]
    table["sigma_v_too_small"] = table["sigma_v"] < _LEAST_INTENSITY * table["scalar_speed"]
    files = {"meandro.sfc": "\n".join(surface) + "\n", "meandro.pfl": "\n".join(profile) + "\n"}
    return Export(files, table, _limits(hours, table), stand_ins(hours), _advice(hours[0].start.year))


def _header(place: Place) -> str:
    north, east = place.latitude or 0.0, place.longitude or 0.0
    where = f"{abs(north):9.3f}{'NS'[north < 0]}{abs(east):9.3f}{'EW'[east < 0]}"
    stations = "  ".join(f"{name}_ID: {_STATION:8}" for name in ("UA", "SF", "OS"))
    return f"{where}          {stations}     VERSION: 24142"


def _surface_row(start: datetime, hour: Hour | None, roughness_length: float) -> str:
    """Hours run from 1 to 24. No row has convective scales, precipitation, humidity, pressure or cloud."""
    if hour is None:
        fluxes, layer, wind = "-999.0 -9.0000", "-999. -99999.0", "999.000 999.0 -9.00 999.0 -9.00"
    else:
        kelvin = _ASSUMED_TEMPERATURE if math.isnan(hour.temperature) else hour.temperature
        heat = -_HEAT_CAPACITY * kelvin * hour.u_star**3 / (KARMAN * _GRAVITY * hour.obukhov_length)
        fluxes = f"{heat:6.1f} {hour.u_star:7.4f}"
        layer = f"{hour.stable_height:5.0f} {hour.obukhov_length:8.2f}"
        wind = f"{hour.scalar_speed:7.3f} {hour.wind_direction:5.1f} "
        wind += f"{hour.height:5.2f} {kelvin:5.1f} {hour.height:5.2f}"
    return (
        f"{start:%y %m %d %j} {start.hour + 1:2} {fluxes} -9.000 -9.000 -999. {layer} {roughness_length:.5f} "
        f"-9.00 -9.00 {wind} 9999 -9.00 999. 99999. 99 NAD-OS"
    )


def _profile_row(start: datetime, hour: Hour | None, usual_height: float) -> str:
    when = f"{start:%y %m %d} {start.hour + 1:2}"
    if hour is None:
        return f"{when} {usual_height:6.2f} 1 999.0  99.000  99.00 99.00 99.0000"
    celsius = 99.0 if math.isnan(hour.temperature) else hour.temperature - 273.15
    return (
        f"{when} {hour.height:6.2f} 1 {hour.wind_direction:5.1f} {hour.scalar_speed:7.3f} {celsius:6.2f} "
        f"{sigma_theta(hour.sigma_v, hour.scalar_speed):5.2f} {hour.sigma_w:7.4f}"
    )


def _limits(hours: Sequence[Hour], table: pd.DataFrame) -> list[tuple[int, str]]:
    raised = (table["sigma_v"] < _LEAST_SIGMA_V) | (table["sigma_w"] < _LEAST_SIGMA_W)
    raised |= table["scalar_speed"] < _LEAST_SPEED
    return [
        (
            table["sigma_v_too_large"].sum(),
            f"σ_v is more than AERMOD can take, so it was lowered to {_INTENSITIES[-1]:.3f} times the speed",
        ),
        (
            table["sigma_v_too_small"].sum(),
            f"σ_v is less than AERMOD can take, so it will use {_LEAST_INTENSITY} times the speed",
        ),
        (raised.sum(), "AERMOD will raise σ_v, σ_w or the speed to its minimum, unless you set LOW_WIND"),
        (
            sum(math.isnan(hour.temperature) for hour in hours),
            f"no temperature was measured, so {_ASSUMED_TEMPERATURE:g} K is assumed",
        ),
    ]


def _advice(year: int) -> str:
    return f"""\
Put these lines into AERMOD's control file:

   ME SURFFILE meandro.sfc
   ME PROFFILE meandro.pfl
   ME SURFDATA {_STATION} {year}
   ME UAIRDATA {_STATION} {year}
   ME PROFBASE 0.0

Replace 0.0 by the ground's elevation (m) if you model terrain. The speeds are scalar means, so do
not set VECTORWS.

By default AERMOD raises σ_v to {_LEAST_SIGMA_V} m/s, σ_w to {_LEAST_SIGMA_W} m/s and the speed to \
{_LEAST_SPEED} m/s.
These lines lower those limits as far as they go. They are not regulatory options.

   CO MODELOPT CONC FLAT ALPHA
   CO LOW_WIND 0.01 0.01 1.0 0.0

What the format loses:
- AERMOD has no σ_u, m or T_L. It spreads a share of the plume evenly in all directions instead.
  That share is the whole plume once σ_v is above about 0.7 times the speed.
- Near the ground, its vertical spread comes from u* and L, and σ_w changes little.
- AERMOD takes σ_v only through σ_θ. The σ_θ in the file is the one that gives the measured σ_v in
  AERMOD's formula, so it is not the measured spread of directions.
- All other hours are marked as missing. AERMOD's averages over a day or a year therefore describe
  only the exported hours.
- There is no precipitation, humidity, pressure or cloud, so the files do not suit deposition.
- The temperature is the instrument's own. The heat flux is computed from u* and L.
"""
