"""The time in a file's name, and the times that it and the rate give to rows with no stamps."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import combinations_with_replacement
from pathlib import PurePosixPath

import numpy as np

from meandro.arrays import FloatArray, IntArray
from meandro.sonic.limits import FIRST_YEAR, LAST_YEAR
from meandro.sonic.notes import Notes, Unreadable
from meandro.sonic.rows import SECOND, Context, Heading
from meandro.sonic.timing.axis import Piece, slot_from, time_of, to_nanoseconds
from meandro.sonic.timing.rates import nominal

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CODES = {
    "Y": r"(?:19|20)\d\d",
    "y": r"\d\d",
    "m": r"0[1-9]|1[0-2]",
    "b": "|".join(MONTHS),
    "B": "|".join(f"{month}[a-z]{{0,6}}" for month in MONTHS),
    "d": r"0[1-9]|[12]\d|3[01]",
    "j": r"[0-3]\d\d",
    "H": r"[01]\d|2[0-4]",
    "M": r"[0-5]\d",
    "S": r"[0-5]\d",
}
_USUAL_CODES = (
    *("YmdHMS", "YmdHM", "dmYHMS", "dmYHM", "mdYHM", "ymdHMS", "YjHM", "YmdH", "ymdHM", "dmyHM"),
    *("yjHM", "YjH", "Ymd", "ymdH", "mdHM", "jHM", "Yj", "ymd"),
)
# Only a date that begins with its four-digit year is safe to take unasked.
_EVIDENT = re.compile(
    r"(?<!\d)(?P<Y>{Y})(?P<mark>[-_.]?)(?P<m>{m})(?P=mark)(?P<d>{d})"
    r"(?:[-_ T.]?(?P<H>{H})(?:[-_:.h]?(?P<M>{M})(?:[-_:.m]?(?P<S>{S}))?)?)?(?!\d)".format_map(_CODES)
)
_ICOS_RATES = (10, 20, 25, 50, 100)
_LONGEST_JUMP = 2_000_000  # records; more than a day's
NO_RATE = "has no time stamps, so its sampling rate is unknown."


@dataclass(frozen=True)
class NameTime:
    moment: datetime
    has_clock: bool  # False if the name gives no more than the day, for certain


def time_in_name(context: Context) -> NameTime | None:
    """The time by --name-time or, without it, the one date that the name evidently holds."""
    pattern = context.options.name_time
    if pattern is None:
        return evident_time(context.name)
    # Codes and the text between them alternate.
    expression = "".join(
        f"(?P<{part[1]}>{_CODES[part[1]]})"
        if number % 2 and part != "%%"
        else re.escape(part.replace("%%", "%"))
        for number, part in enumerate(re.split("(%.)", pattern))
    )
    parts = PurePosixPath(context.name).parts
    depth = pattern.count("/") + 1
    for name in ("/".join(parts[-depth:]), "/".join(parts[-depth - 1 :])):
        for guarded in (rf"(?<!\d){expression}(?!\d)", rf"(?<!\d){expression}", expression):
            for match in re.finditer(guarded, name, re.IGNORECASE):
                if not ({"Y", "y"} & match.groupdict().keys() or context.options.year):
                    raise Unreadable(f"has no year in the pattern {pattern}. Give it, as in --year 2003.")
                if moment := _moment(match, context.options.year):
                    return NameTime(moment, True)
        if not re.search(r"\.(zip|ghg)/[^/]*$", context.name, re.IGNORECASE):
            break  # Only a zip lends its name to what it holds.
    raise Unreadable(f"has no time of the form {pattern} in its name.\n  {name_advice(context.name)}")


def name_advice(path: str) -> str:
    """How to give a file its time: by a pattern that fits the digits of its name, or by another name."""
    name = PurePosixPath(path).name
    runs = list(re.finditer(r"\d+", name))[:12]
    for codes in _USUAL_CODES:
        for first, last in combinations_with_replacement(range(len(runs)), 2):
            if pattern := _spread_over(name[runs[first].start() : runs[last].end()], codes):
                year = "" if {"Y", "y"} & {*codes} else f" --year {datetime.now().year - 1}"
                flags = f'"{pattern}"' if " " in pattern else pattern
                check = "its pattern and its year" if year else "its pattern"
                return f"If its name holds the time, give {check}, as in --name-time {flags}{year}"
    return f"Put its start into its name, as in 2001-01-22_2100_{name}"


def _spread_over(text: str, codes: str) -> str | None:
    """The pattern by which these codes, with the marks between them, make up all of the text."""
    match = re.fullmatch(r"([-_. Tth]?)".join(f"(?P<{code}>{_CODES[code]})" for code in codes), text)
    if not match or not _moment(match, 2000):
        return None
    marks = [*match.groups()[1::2], ""]
    return "".join(f"%{code}{mark}" for code, mark in zip(codes, marks, strict=True))


def evident_time(path: str) -> NameTime | None:
    name = PurePosixPath(path).name
    matches = list(_EVIDENT.finditer(name))
    if len(matches) != 1 or not (moment := _moment(matches[0], None)):
        return None
    # Two digits after a date may be a serial number, except in SonicLib's 20190701.12.csv.
    if matches[0]["M"] or re.match(r"\d{8}\.\d\d(?!\d)", name):
        return NameTime(moment, True)
    return NameTime(moment.replace(hour=0), False) if matches[0]["H"] != "24" else None


def full_year(year: int) -> int:
    """A year that may have been written with two digits."""
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)


def _moment(match: re.Match[str], year: int | None) -> datetime | None:
    found = {code: text for code, text in match.groupdict().items() if text}
    year = full_year(int(found.get("Y") or found.get("y") or year or 0))
    month_name = found.get("b") or found.get("B")
    month = MONTHS.index(month_name[:3].lower()) + 1 if month_name else int(found.get("m", 1))
    try:
        day = datetime(year, month, int(found.get("d", 1)))
    except ValueError:
        return None
    if "j" in found:
        day = datetime(year, 1, 1) + timedelta(int(found["j"]) - 1)
    if day.year != year or not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    hours, minutes, seconds = (int(found.get(code, 0)) for code in "HMS")
    return day + timedelta(hours=hours, minutes=minutes, seconds=seconds)


class RowNumbers:
    """The slots of rows that have no stamps, batch by batch. Where a record number jumps, rows were lost."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._next = 0
        self._lead: float | None = None  # of the last record number over its slot

    def slots(self, count: int, records: FloatArray | None) -> IntArray:
        slots = np.arange(self._next, self._next + count)
        if records is not None and np.mean(np.diff(records, append=np.nan) == 1) > 0.5:
            slots += self._lost_before(records - slots)
        self._next = int(slots[-1]) + 1
        return slots

    def _lost_before(self, leads: FloatArray) -> IntArray:
        rows = np.flatnonzero(np.isfinite(leads))
        known = leads[rows]
        # A number that neither neighbour bears out was garbled.
        padded = np.concatenate([known[1:2], known, known[-2:-1]])
        known = np.median([padded[:-2], known, padded[2:]], axis=0) if known.size > 2 else known
        jumps = np.diff(known, prepend=known[0] if self._lead is None else self._lead)
        is_loss = (jumps > 0) & (jumps < _LONGEST_JUMP)
        lost = np.zeros(leads.size, np.int64)
        lost[rows[is_loss]] = jumps[is_loss]
        self._lead = known[-1] - lost.sum()
        self._notes.fault(
            "rows that the record number shows to be missing", lost.sum(), "They were left as gaps."
        )
        self._notes.fault(
            "places where the record number begins anew",
            np.count_nonzero((jumps != 0) & ~is_loss),
            "With no stamps, the rows behind them may be misplaced.",
        )
        return np.cumsum(lost)


def place_by_name(pieces: list[Piece], heading: Heading, context: Context) -> tuple[list[Piece], bool]:
    """Move pieces whose slots are row numbers to their times, and say whether the name gave a date."""
    rows = pieces[-1].end // SECOND + 1  # with those that were lost
    rate = _rate(rows, heading, context)
    named = time_in_name(context)
    first = 0
    dated = named is not None and named.has_clock
    if named and dated:
        marks = context.options.name_marks or ("end" if heading.period else "start")
        start = to_nanoseconds(named.moment) - (
            _length(rows / rate, heading, context) if marks == "end" else 0
        )
        first = slot_from(start, rate)
        context.notes.assume(
            f"The rows have no stamps. They follow each other at {float(rate):g} Hz, "
            f"and the time in the file's name marks their {marks} (--name-time, --name-marks)."
        )
    placed = []
    for piece in pieces:
        slot = first + piece.first
        start, end = time_of(slot, rate), time_of(first + piece.end // SECOND, rate)
        placed.append(Piece(piece.number, str(rate), slot, start, end, piece.size))
    return placed, dated


def _rate(rows: int, heading: Heading, context: Context) -> Fraction:
    if context.options.rate:
        return nominal(context.options.rate, 0.0005)
    for rate in _ICOS_RATES:
        if heading.period and abs(rows / (rate * heading.period) - 1) < 0.01:
            context.notes.assume(
                f"The rate is {rate} Hz if, as the format has it, each file lasts 30 minutes (--rate)."
            )
            return Fraction(rate)
    # Files mostly last half an hour or an hour.
    fitting = (rate for span in (1800, 3600) for rate in _ICOS_RATES if abs(rows / (rate * span) - 1) < 0.01)
    rate = next(fitting, 10)
    raise Unreadable(f"{NO_RATE}\n  Give it. With --rate {rate}, it would last {rows / rate / 60:.3g} min.")


def _length(seconds: Fraction, heading: Heading, context: Context) -> int:
    """How long before its end a file began, in ns. One that is a few rows short began on the minute."""
    whole = heading.period or 60 * math.ceil(seconds / 60 - Fraction(1, 1000))
    if abs(seconds - whole) <= whole / 500:
        return whole * SECOND
    if heading.period:
        context.notes.warn(
            f"Its rows last {float(seconds):g} s, not {heading.period} s. "
            "They were counted back from its end; check --rate."
        )
    return round(seconds * SECOND)
