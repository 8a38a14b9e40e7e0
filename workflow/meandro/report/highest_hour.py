"""Where and when a night's replay had its highest hourly means."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.results.variables.dispersion import LEAST_COVERAGE

_HOURLY = ("hourly_arc_maximum", "hourly_receptor_concentration", "hourly_contribution")


@dataclass(frozen=True)
class HighestHour:
    """That of one arc or receptor. `value` and `error` are in the stored unit, and 0 if nothing came."""

    receptor: str  # empty for an arc
    source: int  # from which it is measured: an arc's is the first, and a receptor's the one that gave most
    distance: float  # m
    bearing: float  # degrees
    start: np.datetime64
    value: float
    error: float

    @property
    def place(self) -> str:
        """As in 'the 100 m arc' and 'the receptor “school”'."""
        return f"the receptor “{self.receptor}”" if self.receptor else f"the {self.distance:g}\u00a0m arc"


def highest_hours(dispersion: xr.Dataset) -> list[HighestHour]:
    """The arcs' and then the receptors', among the hours that were simulated for long enough to be ranked."""
    whole = np.flatnonzero(dispersion.hour_coverage.values >= LEAST_COVERAGE)
    if not whole.size:
        return []
    names = [name for name in dispersion.data_vars if str(name).startswith(_HOURLY)]
    replay = dispersion[names].sel(run="replay").isel(hour=whole)
    starts, found = replay.hour.values, []

    def highest(name: str, place: int) -> tuple[int, float, float]:
        values, errors = (replay[key].transpose(..., "hour").values[place] for key in (name, f"{name}_error"))
        hour = int(np.nan_to_num(values).argmax())
        return hour, values[hour], errors[hour]

    for place, radius in enumerate(dispersion.arc.values):
        hour, *value = highest("hourly_arc_maximum", place)
        bearing = replay.hourly_arc_maximum_bearing.isel(arc=place, hour=hour).item()
        found.append(HighestHour("", 0, radius, bearing, starts[hour], *value))
    for place, name in enumerate(dispersion.receptor.values if "receptor" in dispersion.dims else ()):
        hour, *value = highest("hourly_receptor_concentration", place)
        source = 0
        if "hourly_contribution" in replay:
            source = int(replay.hourly_contribution.isel(receptor=place, hour=hour).values.argmax())
        east, north = (
            dispersion[f"receptor_{axis}"].values[place] - dispersion[f"source_{axis}"].values[source]
            for axis in ("east", "north")
        )
        bearing = math.degrees(math.atan2(east, north)) % 360
        found.append(HighestHour(str(name), source, math.hypot(east, north), bearing, starts[hour], *value))
    return found
