"""Which columns of a table give the time."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.meaning import advice, plausibility
from meandro.sonic.meaning.header import Header
from meandro.sonic.meaning.names import words
from meandro.sonic.meaning.sets import Sonic
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.rows import Context
from meandro.sonic.settings import TIME_ROLES
from meandro.sonic.text.clock import Clock
from meandro.sonic.text.fields import is_float, is_number
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import likely_stamp
from meandro.sonic.text.stamps import kind_of
from meandro.sonic.timing.name_time import time_in_name

_NAMES = {
    "year": r"year( rtm)?|yr|yyyy|yy|ano|año|jahr",
    "month": r"month|mon|mo|mes|mês|monat",
    "doy": r"doy|day of year|j ?day|julian( day)?|day rtm|jd|dia juliano",
    "day": r"day|dd|dia|día|tag",
    "hhmm": r"hhmm|hour minute( rtm)?|hrmin|hm",
    "hour": r"hours?|hr|hh|hora|stunde",
    "minute": r"minutes?|min?|mn|minuto",
    "seconds": r"seconds?( rtm)?|secs?|ss|segundos?|sekunde",
    "milliseconds": r"milliseconds?|msec|ms|millis",
    "nanoseconds": r"nanoseconds?|nsec",
    "date": r"date|data|fecha|datum",
    "time": r"(\w+ )?(time ?stamp|tmstamp|date ?time|time|tempo|tiempo|zeit|epoch|unix|elapsed|datenum)"
    r"( \w+){0,2}|data hora|t (s|sec|ms|min|h)",
}
_LETTERS = {"y": "year", "d": "day", "h": "hour", "s": "seconds"}  # only where a day stands beside a month


def likely_time_roles(layout: Layout, lead: int) -> Mapping[str, int]:
    """The columns that give the time, to be suggested. Bare numbers count only among the first `lead`."""
    if layout.time_roles:
        return layout.time_roles
    columns = list(zip(*layout.sample, strict=True))
    if (found := _found(layout, columns, [])) or layout.names:
        return found
    for at, column in enumerate(columns[:lead]):
        values = _numbers(column)
        if plausibility.rises_steadily(values) and (values[0] > 3e8 or (lead == 1 and (values % 1).any())):
            return {"time": at}
    return likely_stamp(layout.sample, lead)


def _numbers(column: Sequence[str]) -> np.ndarray:
    return np.array([float(text.replace(",", ".")) for text in column if is_float(text)])


def _time_roles(layout: Layout, header: Header, sonics: Sequence[Sonic], context: Context) -> dict[str, int]:
    """Those that --columns gives, or else the format, or else the names and the values."""
    options, columns = context.options, list(zip(*layout.sample, strict=True))
    taken = [at for sonic in sonics for role, at in sonic.positions.items() if role in {*CHANNELS, "diag"}]
    listed, named = ([], {}) if layout.roles else (options.roles, options.named)
    roles = {role: listed.index(role) for role in TIME_ROLES if role in listed[: layout.width]}
    roles |= {
        role: header.find(name)[0] for role, name in named.items() if role in TIME_ROLES and name != "_"
    }
    if roles := {role: position for role, position in roles.items() if position not in taken}:
        return roles
    if named.get("time") == "_":
        return {}
    roles = dict(layout.time_roles or {}) or _found(layout, columns, taken)
    roles = {role: at for role, at in roles.items() if named.get(role) != "_"}
    skipped = [at for at in roles.values() if sonics[0].listed and listed[at : at + 1] == ["_"]]
    if skipped and not options.rate:
        context.notes.assume("--columns skips the time, but there is no --rate to go by, so it was used.")
        return roles
    return {role: at for role, at in roles.items() if at not in skipped}


def _without_time(context: Context) -> str:
    """The flags that switch the time off."""
    options = context.options
    listed = ",".join("_" if role in TIME_ROLES else role for role in options.roles)
    named = {role: name for role, name in options.named.items() if role not in TIME_ROLES}
    flag = f"--columns {listed}" if "_" in listed else advice.by_name(named | {"time": "_"})
    return f"{flag} --rate {options.rate or 10:g}"


def find_clock(layout: Layout, header: Header, sonics: Sequence[Sonic], context: Context) -> Clock | None:
    """The clock of a table with these sonics in it; None if its rows have no time."""
    columns = list(zip(*layout.sample, strict=True))
    roles = _time_roles(layout, header, sonics, context)
    if "time" in roles:
        position = roles.pop("time")
        kind = _kind(columns[position])
        if kind in {"stamp", "clock"}:
            # Other columns may add what the text lacks, but must not repeat what it has.
            lacking = {"date", "year", "month", "day", "doy"} if kind == "clock" else set()
            if not any(re.search(r":\d\d?:\d\d?[.,:]\d", text) for text in columns[position]):
                lacking |= {"milliseconds", "nanoseconds"}
            if all(text.count(":") == 1 for text in columns[position]):
                lacking.add("seconds")
            roles = {role: at for role, at in roles.items() if role in lacking} | {kind: position}
            if position + 1 < layout.width and columns[position + 1][0].upper() in {"AM", "PM"}:
                roles["half"] = position + 1
        elif kind == "date":
            clocks = [at for at, column in enumerate(columns) if _kind(column) == "clock"]
            if not clocks:
                raise Unreadable(
                    "has only dates where the time should be.\n"
                    f"  To place its rows by its name and your rate, give {_without_time(context)}"
                )
            roles = {"date": position, "clock": clocks[0]}
        elif not any(map(is_number, columns[position])):
            raise Unreadable(
                f"has times such as `{excerpt(columns[position][0])}`, which cannot be read.\n"
                "  Save them in full, as in 2001-01-22 21:00:00.1. "
                f"Or place its rows by its name and your rate, with {_without_time(context)}"
            )
        elif "seconds" in roles and len(roles) > 1:
            roles["hhmm"] = position
        else:
            of_day = {"date", "day", "doy"} & roles.keys() or _is_clock_of_name(columns[position][0], context)
            roles["hhmmss" if of_day else "seconds"] = position
    if "day" in roles and "month" not in roles:
        roles["doy"] = roles.pop("day")
    if not roles.keys() - {"year", "month", "day", "date"}:
        return None
    return Clock(roles, layout, context)


def _is_clock_of_name(text: str, context: Context) -> bool:
    """Whether a lone number such as 210000.1 is a time of day, rather than a count of seconds."""
    if not re.fullmatch(r"[0-2]\d[0-5]\d[0-5]\d([.,]\d+)?", text):
        return False
    named = time_in_name(context)
    return named is not None and (not named.has_clock or text[:4] == f"{named.moment:%H%M}")


def _kind(column: Sequence[str]) -> str | None:
    probes = [column[0], column[len(column) // 2], column[-1]]
    kinds = [
        None if is_number(text) and not re.match(r"(19|20)\d{10}(\d{2,5})?\b", text) else kind_of(text)
        for text in probes
    ]
    return next((kind for kind in ("stamp", "clock", "date") if kind in kinds), None)


def _found(layout: Layout, columns: Sequence[Sequence[str]], taken: Sequence[int]) -> dict[str, int]:
    spelled: dict[str, int] = {}
    named: dict[str, int] = {}
    has_letters = re.search(r"(?i),(m+|mo|month),d+,|,d+,(m+|mo|month),", f",{','.join(layout.names)},")
    for position, column in enumerate(columns):
        if position in taken or not any(column):
            continue
        if kind := _kind(column):
            # Of two stamps, the one that moves is the row's own.
            if kind not in spelled or len(set(columns[spelled[kind]])) == 1 < len(set(column)):
                spelled[kind] = position
        elif layout.names:
            name = words(layout.names[position])
            if role := next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None):
                named.setdefault(role, position)
            elif name == "mm" or (name == "m" and has_letters):
                named.setdefault("minute" if "hour" in named else "month", position)
            elif name in _LETTERS and has_letters:
                named.setdefault(_LETTERS[name], position)
            elif name in {"t", "ts"} and plausibility.is_clock(_numbers(column)):
                named.setdefault("time", position)
    if "stamp" in spelled and "clock" in spelled and len(set(columns[spelled["stamp"]])) == 1:
        spelled["date"] = spelled.pop("stamp")  # a date with 00:00:00 behind it
    if "date" in spelled:
        named["date"] = spelled["date"]
    if "stamp" in spelled or "clock" in spelled:
        named["time"] = spelled.get("stamp", spelled.get("clock", 0))
    return named
