"""GRAL's `sonic.dat`, as version 24.11 reads it."""

from collections.abc import Sequence

from meandro.dispersion.export.hours import Hour
from meandro.dispersion.export.note import Export, Place, stand_ins, table_of
from meandro.errors import MeandroError

_COLUMNS = "wind_speed wind_direction u_star sigma_east sigma_north sigma_w obukhov_length m T_L"
_LEAST_SIGMA = 0.001  # m/s; GRAL divides by each σ


def export(hours: Sequence[Hour], place: Place) -> Export:
    """A row for each of `hours`. The file has no times, so the table numbers them."""
    if moved := next((hour for hour in hours if hour.height != hours[0].height), None):
        raise MeandroError(
            f"GRAL's file has one height, but the sonic's changes at {moved.start:%Y-%m-%d %H:%M}.\n"
            "  Run the nights of one height with `meandro run --first DATE --last DATE`, and export again."
        )
    table = table_of(hours, _COLUMNS)
    table.insert(0, "situation", range(1, len(hours) + 1))
    rows = [f"{hours[0].height:g}", *map(_row, hours)]
    return Export({"sonic.dat": "\n".join(rows) + "\n"}, table, [], stand_ins(hours), _advice(place))


def _row(hour: Hour) -> str:
    """GRAL skips the eighth field."""
    sigmas = (max(each, _LEAST_SIGMA) for each in (hour.sigma_east, hour.sigma_north, hour.sigma_w))
    scales = (hour.u_star, *sigmas, hour.obukhov_length)
    fields = (hour.wind_speed, hour.wind_direction, *scales, 0, hour.m, hour.T_L)
    return " ".join(f"{field:.5g}" for field in fields)


def _advice(place: Place) -> str:
    latitude = "" if place.latitude is None else f", which is {place.latitude:g}"
    return f"""\
Put sonic.dat into GRAL's computation folder, and set these lines of in.dat:

   line 2   3600, the dispersion time (s)
   line 3   1, for a steady state
   line 4   3, to read sonic.dat
   line 6   {place.roughness_length:g}, the roughness length (m)
   line 7   the latitude{latitude}
   line 8   N, to leave the meandering on

sonic.dat has no times, and the hours that were not exported have no row. gral_hours.csv gives the
time of each weather situation. Do not use the transient mode, which would carry a plume across the
gaps. GRAL's exit status is 0 even after an error, so read its messages.

What the format loses:
- GRAL applies its two horizontal σ along east and north, so they are given on those axes. The
  covariance between the two is lost.
- It takes one m and T_L for both components. They are those of v's FAF. One hour's m is mostly
  chance.
- It uses m and T_L only for the period of the oscillation, and only in winds below 2.5 m/s. The
  damping comes from its own dissipation rate, so it does not simulate the m in the file.
- It computes its own wind profile and its own depth of the stable layer.
"""
