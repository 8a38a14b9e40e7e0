"""The time of each row, from the columns that give it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meandro.arrays import FloatArray, IntArray
from meandro.sonic.limits import FIRST_YEAR, LAST_YEAR
from meandro.sonic.meaning.names import words
from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import DAY, NO_TIME, SECOND, Context, run_edges
from meandro.sonic.text.cutting import Columns
from meandro.sonic.text.fields import is_among, is_float, numbers, trimmed
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.stamps import StampReader
from meandro.sonic.timing.axis import to_nanoseconds
from meandro.sonic.timing.name_time import time_in_name

_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?")
_WITHIN_DAY = {"hour": 3600, "minute": 60}
_WITHIN_MINUTE = {"seconds": 1, "milliseconds": 1e-3, "nanoseconds": 1e-9}
_EARLIEST, _LATEST = (np.datetime64(f"{year}", "ns").astype(int) for year in (FIRST_YEAR, LAST_YEAR + 1))
# A lone number is told by its size: (from, to, seconds per unit, its value at the start of 1970).
_EPOCHS = {
    "Unix seconds": (3e8, 3e9, 1, 0),
    "LabVIEW's seconds": (3e9, 6e9, 1, 2_082_844_800),
    "Unix milliseconds": (3e11, 4.2e12, 1e-3, 0),
    "Unix microseconds": (3e14, 4.2e15, 1e-6, 0),
    "Unix nanoseconds": (3e17, 4.2e18, 1e-9, 0),
    "a spreadsheet's days": (25_569, 73_050, 86_400, 25_569),
    "MATLAB's days": (719_529, 767_010, 86_400, 719_529),
    "Julian dates": (2_440_587, 2_488_070, 86_400, 2_440_587.5),
}
_CAMPBELLS = {"Campbell's seconds since 1990": (1e8, 3.4e9, 1, -631_152_000)}
_UNITS = {
    r"ms|msec|milli\w+": 1e-3,
    r"[uµμ]s(ec)?|micro\w+": 1e-6,
    r"ns(ec)?|nano\w+": 1e-9,
    r"min(ute)?s?": 60,
    r"h|hrs?|hours?": 3600,
    r"d|days?": 86_400,
}
# In Etc/GMT+5 the sign is reversed.
_ZONE = (
    r"(?<![a-z])(?<!etc/)(?:utc|gmt)(?![a-z])"
    r"(?: ?(?P<sign>[-+]) ?(?P<hours>1[0-4]|0?\d)(?::?(?P<minutes>[0-5]\d)|(?P<part>\.\d+))?(?!\d))?"
)
_ZONE_IN_NAME = re.compile(_ZONE)
_ZONE_IN_TITLE = re.compile(rf"(?:time[ _]?zone|(?:times|time ?stamps)(?: are)? in)\W+{_ZONE}")


class Clock:
    """Turns the time columns of each block into ns since 1970."""

    def __init__(self, roles: Mapping[str, int], layout: Layout, context: Context) -> None:
        self.roles, self._context = roles, context
        example = layout.sample[len(layout.sample) // 2]
        self._readers = {
            role: StampReader(example[roles[role]], context)
            for role in ("stamp", "date", "clock")
            if role in roles
        }
        self.numeric = [
            position for role, position in roles.items() if role not in {*self._readers, "half", "hhmmss"}
        ]
        self.stamps = {
            roles[role]: reader.prepare for role, reader in self._readers.items() if role != "date"
        }
        self.iso = (
            roles["stamp"] if "stamp" in roles and _PLAIN_ISO.fullmatch(example[roles["stamp"]]) else None
        )
        self._epoch: tuple[float, float] | None = None
        self._origin: int | None = None
        self._previous: int | None = None
        self.dated = True
        self._has_day = bool({"stamp", "date", "day", "doy"} & roles.keys())
        self._has_clock = bool({"clock", "hhmmss", "hhmm", "hour"} & roles.keys())
        self._hour_is_hhmm = self._is_utc = False
        self._seconds_unit = 1.0
        if "seconds" in roles and not self._has_day and not self._has_clock:
            self._settle_lone_number(layout)
        self.is_elapsed = not self._has_day and not self._has_clock
        if not self._has_day:
            self._named = time_in_name(context)
            self.dated = self._named is not None and (self._has_clock or self._named.has_clock)
        zone = 0.0 if self._is_utc else _stated_zone(layout, roles.values())
        if context.facts.zone is None:
            context.facts.zone = zone
        # A later header may name another zone than the first.
        self._lead = 0 if zone is None else round((zone - (context.facts.zone or 0)) * 3600) * SECOND

    def _settle_lone_number(self, layout: Layout) -> None:
        position = self.roles["seconds"]
        values = [float(row[position].replace(",", ".")) for row in layout.sample if is_float(row[position])]
        typical, steps = np.median(values or [0]), np.diff(values or [0])
        step = float(np.median(steps)) if steps.size else 0.0
        label = _label(layout, position)
        stated = next((size for name, size in _UNITS.items() if re.search(rf"\b({name})\b", label)), None)
        is_campbells = layout.names[position : position + 1] == ["SECONDS"] and (
            layout.format.startswith("TOA") or {"NANOSECONDS", "RECORD"} & {*layout.names}
        )
        for name, (low, high, unit, zero) in (_CAMPBELLS if is_campbells else _EPOCHS).items():
            if low < typical < high and (unit <= 1 or step < 1e-3) and stated in (None, unit):
                self._epoch, self._has_day = (unit, zero), True
                self._is_utc = unit <= 1 and not is_campbells
                self._context.notes.assume(
                    f"The times were read as {name}{', which are UTC' * self._is_utc}."
                )
                return
        self._seconds_unit = stated or 1.0
        options = self._context.options
        is_settled = (
            stated or re.search(r"\b(s|sec\w*)\b", label) or "seconds" in {*options.roles, *options.named}
        )
        if is_settled or step < 1.5 or (options.rate and abs(step * options.rate - 1) < 0.2):
            return
        if options.rate and abs(step * options.rate / 1000 - 1) < 0.2:
            self._seconds_unit = 1e-3
            self._context.notes.assume("The times have no unit. By --rate they count milliseconds.")
            return
        raise Unreadable(
            f"has times with no unit that advance by {step:.3g}.\n  Give the rate: "
            f"--rate {1000 / step:.3g} if they are milliseconds"
            + (f", or --rate {1 / step:.3g} if seconds." if step < 60.5 else ".")
        )

    def times(self, columns: Columns) -> IntArray:
        """The time of each row, NO_TIME where it has none."""
        parts = [self._spelled(role, columns) for role in self._readers]
        values = {role: columns.numbers(at) for role, at in self.roles.items() if at in self.numeric}
        if self._epoch:
            unit, zero = self._epoch
            seconds = (values.pop("seconds") - zero) * unit
            # A float holds such a time to a microsecond at best.
            parts.append(_nanoseconds(seconds, 1000 if unit <= 1 else 10**6))
        if "hhmmss" in self.roles:
            parts.append(_digits_of_clock(columns.text(self.roles["hhmmss"])))
        if {"hour", "minute", "hhmm", "seconds"} & values.keys() == {"hour", "seconds"}:
            self._hour_is_hhmm |= _holds_minutes(values["hour"], values["seconds"])
            if self._hour_is_hhmm:
                values["hhmm"] = values.pop("hour")
        for role in _WITHIN_MINUTE.keys() & values.keys():
            weight = _WITHIN_MINUTE[role] * (self._seconds_unit if role == "seconds" else 1)
            parts.append(_weighted(values.pop(role), weight))
        if values:
            parts.append(self._minutes(values))
        time = _total(parts)
        if "half" in self.roles:
            afternoon = columns.by_runs(self.roles["half"], partial(is_among, ["PM", "pm"]))
            shift = (afternoon.astype(np.int64) - (time % DAY >= DAY // 2)) * (DAY // 2)
            time = np.where(time == NO_TIME, NO_TIME, time + shift)
        if not self._has_day:
            time = self._from_name(time)
        if self._lead:
            time = np.where(time == NO_TIME, NO_TIME, time - self._lead)
        if time.size and (time.min() < _EARLIEST or time.max() >= _LATEST):
            time = np.where((time < _EARLIEST) | (time >= _LATEST), NO_TIME, time)
        return time

    def _spelled(self, role: str, columns: Columns) -> IntArray:
        reader, position = self._readers[role], self.roles[role]
        if role == "date":
            return columns.by_runs(position, reader.dates)
        return columns.times(position, partial(reader.times, with_date=role == "stamp"))

    def _minutes(self, values: dict[str, FloatArray]) -> IntArray:
        """The time that the columns from year to minute give. It is worked out only where one changes."""
        day = None if "date" in self.roles else values.get("doy", values.get("day"))
        if day is not None and "year" not in values:
            values["year"] = self._years(values.get("month", day))
        changes = np.any([column[1:] != column[:-1] for column in values.values()], axis=0)
        edges = run_edges(changes)
        values = {role: column[edges[:-1]] for role, column in values.items()}
        parts = [np.zeros(edges.size - 1, np.int64) if day is None else self._midnights(values)]
        if "hhmm" in values:
            hhmm = values["hhmm"]
            hours, minutes = np.divmod(np.where((hhmm <= 2400) & (hhmm == np.rint(hhmm)), hhmm, np.nan), 100)
            parts.append(_weighted(np.where((minutes < 60) & (hours >= 0), hours * 60 + minutes, np.nan), 60))
        parts += [_weighted(values[role], weight) for role, weight in _WITHIN_DAY.items() if role in values]
        return _total(parts).repeat(edges[1:] - edges[:-1])

    def _midnights(self, values: Mapping[str, FloatArray]) -> IntArray:
        year, day = values["year"], values["doy"] if "doy" in values else values["day"]
        year = np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))
        month = np.ones(day.size) if "doy" in values else values["month"]
        known = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
        known &= (year == np.rint(year)) & (day >= 1) & (day < (367 if "doy" in values else 32))
        months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
        firsts = np.arange(months.min(initial=0), months.max(initial=0) + 1).astype("M8[M]").astype("M8[ns]")
        if self.roles.keys() - {"year", "month", "day", "doy"}:
            day = np.floor(day)  # Otherwise its fraction is the time of day.
        since = _nanoseconds(np.where(known, (day - 1) * 86_400, 0), 10**6)
        return np.where(known, firsts.view(np.int64)[months - months.min(initial=0)] + since, NO_TIME)

    def _years(self, within_year: FloatArray) -> FloatArray:
        """The year of rows that give none. January after December is the next one."""
        year = self._context.options.year
        if year is None:
            named = time_in_name(self._context)
            if named is None:
                raise Unreadable("has no year in its rows or its name. Give it, as in --year 2003.")
            year = named.moment.year
            self._context.notes.assume("The year was taken from the file's name (--year).")
        if self._origin is None and np.isfinite(within_year).any():
            self._origin = int(np.median(within_year[np.isfinite(within_year)][:9]))
        half = 6 if "month" in self.roles and "doy" not in self.roles else 183
        return year + (within_year < (self._origin or 0) - half).astype(float)

    def _from_name(self, time: IntArray) -> IntArray:
        """Add the day or the start that the name gives, and undo any wrap at midnight, hour or minute."""
        known = time != NO_TIME
        since = time[known]
        if not since.size:
            return time
        if self._origin is None:
            self._origin = self._find_origin(int(since[0]))
        before = np.append(since[0] if self._previous is None else self._previous, since[:-1])
        self._previous = int(since[-1])
        back = before - since
        rows = (np.abs(back) > 58 * SECOND).nonzero()[0]
        since += self._origin
        if rows.size:
            wraps = np.zeros(since.size, np.int64)
            if self._has_clock:
                wraps[rows] = DAY * np.rint(back[rows] / (1.5 * DAY)).astype(np.int64)
            else:
                for cycle in (60 * SECOND, 3600 * SECOND, DAY):
                    wraps[rows[(before[rows] <= cycle) & (back[rows] > cycle - 2 * SECOND)]] = cycle
            since += np.cumsum(wraps)
            self._origin += int(wraps.sum())
        time[known] = since
        return time

    def _find_origin(self, first: int) -> int:
        if self._named is None or not self.dated:
            return 0
        named, notes = to_nanoseconds(self._named.moment), self._context.notes
        marks_end = self._context.options.name_marks == "end"
        if self._has_clock:
            notes.assume("The rows give only the time of day. The date was taken from the file's name.")
            if not self._named.has_clock or (named % DAY == 0 and not marks_end):
                return named
            return DAY * round((named - first) / DAY - 0.49 * marks_end)
        if marks_end:
            raise Unreadable(
                "counts seconds from its start, so its name cannot mark its end. Leave out --name-marks."
            )
        for cycle, since in ((DAY, "midnight"), (3600 * SECOND, "the full hour")):
            if named % cycle >= 120 * SECOND and abs(first - named % cycle) < 60 * SECOND:
                notes.assume(f"The rows count seconds from {since} before the time in the file's name.")
                return named - named % cycle
        notes.assume("The rows count seconds from the time in the file's name.")
        return named


def _label(layout: Layout, position: int) -> str:
    """A column's name and unit, as words."""
    return words(" ".join(texts[position] for texts in (layout.names, layout.units) if position < len(texts)))


def _stated_zone(layout: Layout, positions: Iterable[int]) -> float | None:
    """The hours ahead of UTC that the time's name or unit states, or else a title."""
    labels = (texts[at] for at in positions for texts in (layout.names, layout.units) if at < len(texts))
    zone = _ZONE_IN_NAME.search("\n".join(labels).lower()) or _ZONE_IN_TITLE.search(
        "\n".join(layout.header if len(layout.header) > bool(layout.names) else ()).lower()
    )
    if not zone:
        return None
    hours = float(zone["hours"] or 0) + float(zone["minutes"] or 0) / 60 + float(zone["part"] or 0)
    return -hours if zone["sign"] == "-" and hours else hours


def _holds_minutes(hour: FloatArray, seconds: FloatArray) -> bool:
    """Whether a column named `hour` is HHMM: it passes 24, or moves on when the seconds reach 60."""
    turns = (np.diff(hour) == 1) & (np.abs(seconds[:-1] - 59.5) <= 0.5)
    return bool(10 * np.count_nonzero(hour > 24) > hour.size or turns.any())


def _total(parts: Sequence[IntArray]) -> IntArray:
    """The sum of times in ns, and NO_TIME where a part has none."""
    total = sum(parts[1:], parts[0])
    for part in parts if len(parts) > 1 else ():
        if part.min() == NO_TIME:
            total[part == NO_TIME] = NO_TIME
    return total


def _weighted(counts: FloatArray, seconds_each: float) -> IntArray:
    """Counts of some unit in ns. A negative one is a code for `missing`."""
    seconds = counts * seconds_each
    seconds[counts < 0] = np.nan
    return _nanoseconds(seconds)


def _nanoseconds(seconds: FloatArray, resolution: int = 1) -> IntArray:
    ticks = seconds * (SECOND // resolution)
    unknown = (~(np.abs(seconds) < 4.2e9)).nonzero()[0]
    ticks[unknown] = 0
    time = np.rint(ticks, out=ticks).astype(np.int64)
    time *= resolution
    time[unknown] = NO_TIME
    return time


def _digits_of_clock(text: pa.Array) -> IntArray:
    """A number beside a date: 210000.1, or else the seconds since midnight."""
    values, _ = numbers(text)
    padded = pc.match_substring_regex(trimmed(text), r"^\d{6}([.,]|$)")
    if not pc.any(padded).as_py():
        return _nanoseconds(values)
    minutes, seconds = np.divmod(np.where(np.isfinite(values), values, np.nan), 100)
    return _nanoseconds(minutes // 100 * 3600 + minutes % 100 * 60 + seconds, 1000)
