"""Any netCDF file with the wind over time, meandro's own sonic.nc included."""

import mmap
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from meandro.arrays import FloatArray, IntArray
from meandro.results.account import Account
from meandro.results.netcdf import LIBRARY_LOCK
from meandro.sonic.archives import Stream
from meandro.sonic.formats import netcdf_check
from meandro.sonic.limits import FIRST_YEAR, LARGEST_PACKED_NETCDF, LARGEST_PACKING_RATIO, LAST_YEAR
from meandro.sonic.meaning.columns import Choice, choose_sonics, heading_of
from meandro.sonic.meaning.header import FIRST_ROWS, Header
from meandro.sonic.meaning.sets import telling_names
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.rows import DAY, NO_TIME, SECOND, SLAB, WIND, Context, Rows

_TIME_UNITS = {
    "n(ano)?s": 1,
    "(u|micro)s": 1000,
    "m(illi)?s": 10**6,
    "s": SECOND,
    "min": 60 * SECOND,
    "h": 3600 * SECOND,
    "d": DAY,
}
_SINCE = re.compile(
    r"\s*(\w+)\s+since\s+(\d{1,4}[-/]\d\d?[-/]\d\d?)(?:[ T_]+(\d\d?(?::\d\d?(?::[\d.]+)?)?))?\s*(.*)",
    re.IGNORECASE,
)
_ZONE = re.compile(r"(?i:z|utc|gmt)?\s*(?:(?P<sign>[-+]?)(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?")


@dataclass(frozen=True)
class _Series:
    """A variable over time, or one height of a variable over time and height."""

    name: str
    variable: Any
    place: tuple[int | None, ...] = (None,)  # its index along each leading dimension; None for time

    def read(self, rows: slice) -> FloatArray:
        key = tuple(rows if index is None else index for index in self.place)
        return np.ma.filled(self.variable[key].astype(float), np.nan)


def read(stream: Stream, path: Path | None, context: Context) -> Iterator[Rows]:
    """`path` is None if the file is packed."""
    content = None if path else stream.read(LARGEST_PACKED_NETCDF + 1)
    if content and len(content) > LARGEST_PACKED_NETCDF:
        raise Unreadable(
            f"is a packed netCDF file beyond the limit of {LARGEST_PACKED_NETCDF // 2**20} MB. Unpack it."
        )
    size = path.stat().st_size if path else len(content or b"")
    head = content or stream.peek(netcdf_check.LONGEST_HEADER)
    if head.startswith(b"CDF"):
        netcdf_check.check_classic(head, size)
    else:
        netcdf_check.try_in_another_process(path, content)
    with LIBRARY_LOCK:
        try:
            with _opened(path, content) as dataset:
                slabs = _slabs(dataset, size, context)
                while True:
                    with warnings.catch_warnings(action="ignore"):  # on odd attributes
                        rows = next(slabs, None)
                    if rows is None:
                        return
                    yield rows
        except (OSError, RuntimeError, ValueError, IndexError, KeyError, AttributeError, TypeError) as error:
            raise netcdf_check.damaged(getattr(error, "strerror", None) or error) from None


def _opened(path: Path | None, content: bytes | None) -> Any:
    if path is None or str(path).isascii():
        return netCDF4.Dataset(path or "packed.nc", memory=content)
    with path.open("rb") as file:  # On Windows the library cannot open a path with accents.
        return netCDF4.Dataset("raw.nc", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def _slabs(dataset: Any, size: int, context: Context) -> Iterator[Rows]:
    clock = _time_variable(dataset)
    series = _series(dataset, clock)
    header = _header(series)
    # Variables have no order to list them by.
    options = (
        context.options.model_copy(update={"columns": None}) if context.options.roles else context.options
    )
    choices = choose_sonics(header, replace(context, options=options))
    if "meandro_version" in dataset.ncattrs():
        account = Account.of({name: dataset.getncattr(name) for name in dataset.ncattrs()})
        context.facts.zone = account.utc_offset
        context.facts.make = "" if account.make == "Metek" else account.make  # Its axes are in order already.
    for number, choice in choices.items():
        for rows in _rows_of(choice, header, series, clock, size, context):
            yield replace(rows, sonic=number)


def _header(series: list[_Series]) -> Header:
    def values(position: int) -> FloatArray:
        first = series[position].read(slice(FIRST_ROWS)).ravel()[:FIRST_ROWS]
        return np.pad(first, (0, FIRST_ROWS - first.size), constant_values=np.nan)

    described = [str(getattr(one.variable, "standard_name", "")) for one in series]
    names = telling_names([one.name for one in series], described)
    units = [str(getattr(one.variable, "units", "")) for one in series]
    said = [
        own or str(getattr(one.variable, "long_name", "")) for own, one in zip(described, series, strict=True)
    ]
    return Header("netCDF", names, units, values, descriptions=said)


def _rows_of(
    choice: Choice, header: Header, series: list[_Series], clock: Any, size: int, context: Context
) -> Iterator[Rows]:
    chosen = {role: series[at] for role, at in choice.sonic.positions.items() if role != "record"}
    shape = chosen["u"].variable.shape
    per_row = shape[1] if len(shape) > len(chosen["u"].place) else 1
    for role in [role for role, one in chosen.items() if one.variable.shape != shape]:
        if role in WIND:
            raise Unreadable("has u, v and w of different shapes.")
        context.notes.warn(f"{chosen.pop(role).name} is not sampled as the wind is, and was left out.")
    if clock.size * per_row > max(LARGEST_PACKING_RATIO * size // 8, 5_000_000):
        raise Unreadable(f"claims {clock.size * per_row:,} samples, more than a file of its size can hold.")
    sonic = choice.sonic.without(*choice.sonic.positions.keys() - chosen.keys())
    heading = heading_of(sonic, header, choice.heading.sonic, choice.heading.choices)
    heading = replace(heading, format="ISFS netCDF" if per_row > 1 else "netCDF")
    offsets = _sample_offsets(clock, _times(clock, slice(100), context), per_row, context)
    step = max(1, SLAB // per_row)
    for start in range(0, clock.size, step):
        rows = slice(start, start + step)
        time = _times(clock, rows, context)[:, None]
        context.notes.fault("rows with no time", np.count_nonzero(time == NO_TIME), "They were dropped.")
        time = np.where(time == NO_TIME, NO_TIME, time + offsets).ravel()
        yield Rows(heading, time, {role: one.read(rows).ravel() for role, one in chosen.items()})


def _time_variable(dataset: Any) -> Any:
    clocks = [
        variable
        for variable in dataset.variables.values()
        if variable.ndim == 1 and _SINCE.match(str(getattr(variable, "units", "")))
    ]
    if not clocks:
        raise Unreadable("has no time variable with units such as `seconds since 2001-01-22 00:00:00`.")
    return max(clocks, key=lambda variable: (variable.size, variable.name == "time"))


def _series(dataset: Any, clock: Any) -> list[_Series]:
    found = []
    for name, variable in dataset.variables.items():
        dimensions = variable.dimensions
        if clock.dimensions[0] not in dimensions or np.dtype(variable.dtype).kind not in "fiu":
            continue
        place = tuple(None if dimension == clock.dimensions[0] else 0 for dimension in dimensions)
        # A dimension of length one, such as the tower's latitude, offers no choice.
        axes = [axis for axis, index in enumerate(place) if index == 0 and variable.shape[axis] != 1]
        if not axes:
            found.append(_Series(name, variable, place))
        elif place == (None, 0) and dimensions[1].lower().startswith("sample"):  # as ISFS has it
            found.append(_Series(name, variable))
        elif len(axes) == 1:
            (axis,) = axes
            heights = dataset.variables.get(dimensions[axis])
            for at in range(min(variable.shape[axis], 100)):
                label = at + 1 if heights is None else heights[at]
                shown = label if isinstance(label, str) else f"{float(label):g}"
                found.append(_Series(f"{name}[{shown}]", variable, (*place[:axis], at, *place[axis + 1 :])))
    return found


def _times(clock: Any, rows: slice, context: Context) -> IntArray:
    match = _SINCE.match(clock.units)
    assert match
    unit = next((size for name, size in _TIME_UNITS.items() if re.match(name, match[1].lower())), None)
    calendar = str(getattr(clock, "calendar", "standard")).lower()
    if (
        unit is None
        or calendar not in {"standard", "gregorian", "proleptic_gregorian"}
        or int(re.split("[-/]", match[2])[0]) < 1700
    ):
        raise Unreadable(
            f"counts time in `{excerpt(clock.units)}` ({calendar} calendar), which meandro cannot convert."
        )
    if match[4].strip() and (zone := _ZONE.fullmatch(match[4].strip())):
        hours = int(zone["hours"] or 0) + int(zone["minutes"] or 0) / 60
        context.facts.zone = -hours if zone["sign"] == "-" else hours
    time_of_day = match[3] or "0"
    origin = pd.Timestamp(f"{match[2]} {time_of_day}{':00' * (':' not in time_of_day)}").as_unit("ns").value
    stored = clock[rows]
    years = np.ma.filled(stored.astype(float), np.nan) * (unit / DAY / 365.2425) + (
        origin / DAY / 365.2425 + 1970
    )
    known = (years >= FIRST_YEAR) & (years < LAST_YEAR + 1)
    counts = np.where(known, np.ma.getdata(stored), 0)
    if counts.dtype.kind == "f":
        whole = np.floor(counts)
        # Floats hold a time since 1970 to a microsecond at best.
        rest = np.rint((counts - whole).astype(float) * (unit / 1000)).astype(np.int64) * 1000
        return np.where(known, whole.astype(np.int64) * unit + rest + origin, NO_TIME)
    return np.where(known, counts.astype(np.int64) * unit + origin, NO_TIME)


def _sample_offsets(clock: Any, first_times: IntArray, per_row: int, context: Context) -> IntArray:
    """The time of each sample of a row, in ns from the row's own. NCAR's ISFS stamps a row's middle."""
    if per_row == 1:
        return np.zeros(1, np.int64)
    steps = np.diff(first_times[first_times != NO_TIME])
    interval = (
        float(getattr(clock, "interval(sec)", np.median(steps) / SECOND if steps.size else 1.0)) * SECOND
    )
    context.notes.assume("Each `time` was taken as the middle of its row of samples, as ISFS writes it.")
    return np.rint((np.arange(per_row) / per_row - 0.5) * interval).astype(np.int64)
