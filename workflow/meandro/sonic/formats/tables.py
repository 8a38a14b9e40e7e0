"""Tables of text whose format says more than their columns' names do. Each function recognises one."""

import re
from collections import Counter
from dataclasses import replace
from datetime import datetime

from meandro.sonic.rows import Context
from meandro.sonic.text.fields import split
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import likely_stamp

# These are a LI-COR gas analyser's, though their names do not say so.
_NOT_THE_SONICS = re.compile(r"diagnostic value.*|temperature \(c\)", re.IGNORECASE)
_ICOS_NAME = re.compile(r"([A-Z]{2}-\w{3})_EC_\d{12}[^/]*$", re.IGNORECASE)
_SONICLIB_UNITS = {"u": "m/s", "v": "m/s", "w": "m/s", "t": "C"}
_ARRAY_CLOCK = {
    "year": r"(19|20)\d\d",
    "doy": r"[0-3]?\d?\d",
    "hhmm": r"[0-2]?\d?[0-5]?\d",
    "seconds": r"[0-6]?\d(\.\d*)?|\.\d+",
}


def campbell(table: Layout, context: Context) -> Layout | None:
    """Campbell's TOA5 and TOACI1, whose first line gives the format and the station."""
    for line in reversed(table.header[:-1]):
        mark, station, *_ = [*split(line, table.separator), "", ""]
        if mark.upper() in {"TOA5", "TOACI1"}:
            return replace(table, format=mark.upper(), instrument=station)
    return None


def licor(table: Layout, context: Context) -> Layout | None:
    """The `.data` table of a LI-COR `.ghg`: `key: value` lines, names after DATAH, and rows after DATA."""
    if not table.names or table.names[0].upper() != "DATAH":
        return None
    lower = [name.lower() for name in table.names]
    about = {key: value.strip() for key, _, value in (line.partition(":") for line in table.header)}
    if {"seconds", "date", "time"} <= {*lower} and context.facts.zone is None:
        row = table.sample[len(table.sample) // 2]
        context.facts.zone = _zone(*(row[lower.index(name)] for name in ("seconds", "date", "time")))
    return replace(
        table,
        format="LI-COR",
        names=["" if _NOT_THE_SONICS.fullmatch(name) else name for name in table.names],
        instrument=about.get("Instrument", ""),
        # Date and Time are on the logger's clock, where Seconds is UTC.
        time_roles={role: lower.index(role) for role in ("date", "time")}
        if {"date", "time"} <= {*lower}
        else None,
        aside=re.compile(r"^[A-Za-z][\w ]*:\s"),
    )


def _zone(seconds: str, date: str, time: str) -> float | None:
    """The hours by which a row's date and time are ahead of its Unix seconds."""
    try:
        ahead = datetime.fromisoformat(f"{date}T{time[:8]}Z").timestamp() - int(seconds)
    except (ValueError, OverflowError):
        return None
    return ahead / 3600 if ahead % 900 == 0 and abs(ahead) <= 14 * 3600 else None


def icos(table: Layout, context: Context) -> Layout | None:
    """ICOS CSV: half an hour, named SITE_EC_YYYYMMDDHHMM for its end, often with no stamps."""
    names = {name.upper() for name in table.names}
    named = _ICOS_NAME.search(context.name)
    if not {"U", "V", "W"} <= names or not (named or {"T_SONIC", "SA_DIAG"} <= names):
        return None
    return replace(table, format="ICOS", instrument=named[1] if named else "", period=1800 if named else None)


def soniclib(table: Layout, context: Context) -> Layout | None:
    """SonicLib: an hour named YYYYMMDD.HH.csv, with seconds within it, the wind in m/s and t in °C."""
    names = [name.lower() for name in table.names]
    if not {"time.stamp", *_SONICLIB_UNITS} <= set(names):
        return None
    return replace(
        table,
        format="SonicLib",
        units=[_SONICLIB_UNITS.get(name, "") for name in names],
        time_roles={"time": names.index("time.stamp")},
    )


def array_based(table: Layout, context: Context) -> Layout | None:
    """Rows with no header that begin with year, day of year, HHMM and seconds.

    Campbell's array-based loggers put the number of the array first, and mix the rows of several arrays in
    one file. The Santarém towers' text has no such number.
    """
    if table.names:
        return None
    listed = context.options.roles
    if _has_clock(table, 0):
        return replace(table, format="Santarém-style text", time_roles=_roles(0))
    array, rows = Counter(row[0] for row in table.sample).most_common(1)[0]
    has_number = re.fullmatch(r"\d{1,3}", array) and rows > 0.7 * len(table.sample)
    if not has_number or not (_has_clock(table, 1) or (listed[:1] == ["_"] and "hhmm" in listed)):
        return None
    return replace(
        table,
        format="array-based logger",
        time_roles=_roles(1) if _has_clock(table, 1) else None,
        tags={0: [array]},
        aside=re.compile(rf"^(?!{array}\b)\d{{1,3}}[,;\s]"),
    )


def _roles(first: int) -> dict[str, int]:
    return {role: first + offset for offset, role in enumerate(_ARRAY_CLOCK)}


def _has_clock(table: Layout, first: int) -> bool:
    if table.width > first + 6 and "month" in likely_stamp([row[first:] for row in table.sample], 6):
        return False  # year, month, day and hour fit the same pattern
    pattern = re.compile(" ".join(f"({part})" for part in _ARRAY_CLOCK.values()))
    return 2 * sum(bool(pattern.fullmatch(" ".join(row[first : first + 4]))) for row in table.sample) > len(
        table.sample
    )
