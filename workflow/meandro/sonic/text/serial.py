"""What the serial logs share: messages among other lines, perhaps behind a computer's stamp."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, product
from statistics import median
from typing import NamedTuple

from meandro.sonic.meaning.advice import by_position
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.rows import Context
from meandro.sonic.settings import TIME_ROLES
from meandro.sonic.text.fields import BLANKS, blanked, is_number
from meandro.sonic.text.layout import Layout, names_wind, spread_over
from meandro.sonic.text.stamps import kind_of

_SEPARATORS = b",;=\x02\x03"
_WIND = ("u", "v", "w", "speed", "direction")
Sample = Sequence[Sequence[str]]

# What makes a stamp one field for the date and one for the time, apart from the message.
_REPAIRS = [
    (re.compile(pattern.encode()), replacement.encode())
    for pattern, replacement in (
        (r"(:\d\d),(\d{3,6}[\s\],;:])", r"\1.\2"),
        (r"(?<![\d:])(\d\d|\d{4}):(\d\d):(\d\d):(\d\d:\d\d:\d\d)", r"\1-\2-\3 \4"),
        # As a field of its own, the half of the day could go unseen, and the time be 12 hours early.
        (r"\b([AaPp])(?:\. ?)?[Mm]\.? ?(\d\d?:\d\d:[\d.]*\d)", r"\2 \1m "),
        (r"(:\d\d(?:[.:]\d+)?)[ \t,;]*([AaPp])(?:\. ?)?[Mm](?![a-z])\.?:?", r"\1\2m "),
        (r"(\d:\d\d:\d\d(?:\.\d+)?)(?::(?!\d)|(?=[A-Z][ :,])(?!Z))", r"\1 "),
        (r"(?m)^([\d \t,;]+\.\d+):?(?=[A-Z][ :,])", r"\1 "),
        (r"([A-Z][a-z]{2}) +(\d\d?) (\d\d?:[\d:.]+(?:[AaPp]m)?) +(\d{4})", r"\2-\1-\4 \3"),
        (r"(\d\d?) ([A-Z][a-z]{2}) (\d{4})", r"\1-\2-\3"),
    )
]
_FORMS = {
    "year": r"(19|20)\d\d",
    "month": r"0?[1-9]|1[0-2]",
    "day": r"0?[1-9]|[12]\d|3[01]",
    "doy": r"[0-3]\d\d|1[3-9]|[2-9]\d",  # never what a month could be
    "date": r"(19|20)\d\d[01]\d[0-3]\d",
    "hour": r"[01]?\d|2[0-4]",
    "minute": r"[0-5]?\d",
    "hhmm": r"[0-2]?\d[0-5]\d",
    "seconds": r"([0-5]?\d|60)(\.\d+)?",
    "milliseconds": r"\d{3}",
    "time": r"\d{6}|\d+\.\d+",
}
_DATES = [("year", "month", "day"), ("year", "doy"), ("date",)]
_ORDERS = {"dmy": ("day", "month", "year"), "mdy": ("month", "day", "year")}
_HMS = ("hour", "minute", "seconds")
_CLOCKS = [_HMS, (*_HMS, "milliseconds"), ("hhmm", "seconds"), ("time",)]


class Field(NamedTuple):
    """Where a message holds one of the sonic's values."""

    position: int
    name: str
    unit: str = ""


@dataclass(frozen=True)
class Messages:
    """The first messages of a log, as fields."""

    header: Sequence[str]  # the lines before them
    sample: list[list[str]]
    rewrite: Callable[[bytes], bytes]

    def layout(
        self,
        format: str,
        make: str,
        start: int,
        values: Mapping[str, Field],
        tags: Mapping[int, Sequence[str]],
        context: Context,
    ) -> Layout:
        """The layout of messages that begin at the field `start`. `values` has u, v, w, ts and diag."""
        width = len(self.sample[0])
        names, units = [""] * width, [""] * width
        for field in values.values():
            names[field.position], units[field.position] = field.name, field.unit
        roles = {role: field.position for role, field in values.items()}
        return Layout(
            format,
            BLANKS,
            self.header,
            self.sample,
            names,
            units,
            time_roles=self._time_roles(start, roles, context),
            tags=tags,
            rewrite=self.rewrite,
            blanks=_SEPARATORS,
            roles=roles,
            make=make,
        )

    def is_plain_table(self, start: int, context: Context) -> bool:
        """Whether a header or --columns names the fields of messages, from `start` on, that have no tags."""
        listed = context.options.roles
        counted = bool(listed) and min(at for at, role in enumerate(listed) if role in _WIND) > start
        return counted or any(names_wind(line, separator) for line in self.header for separator in ",;\t")

    def _time_roles(self, start: int, roles: Mapping[str, int], context: Context) -> dict[str, int]:
        listed = context.options.roles
        stamp = _listed_roles(self.sample, start, listed)
        if stamp is None and context.options.columns:
            context.notes.warn("--columns does not fit the fields before its messages, and was not used.")
        elif listed:
            own = {role: at for at, role in enumerate(listed) if role not in {"_", *TIME_ROLES}}
            # u, v, w and ts in a row only close the list, which is not valid without them.
            closes = [*own] == [*"uvw", "ts"][: len(own)] and max(own.values()) - own["u"] < len(own)
            if not (stamp and closes) and not own.items() <= roles.items():
                context.notes.warn(
                    "The wind and Ts were taken from where its messages put them, not --columns."
                )
        return _found_roles(self.sample, start, context) if stamp is None else stamp


def fields_of(line: bytes) -> list[str]:
    """The fields of a line that has been rewritten."""
    return blanked(line, _SEPARATORS).decode().split()


def find_messages(
    lines: Sequence[str],
    message: re.Pattern[str],
    failure: re.Pattern[str] | None = None,
    prepare: Callable[[bytes], bytes] = lambda block: block,
    is_sparse: bool = False,
) -> Messages | None:
    """The lines that hold `message`, if they are a good part of the log, or it `is_sparse`.

    A line with `failure` stands for a sample that the sonic could not take. `prepare` parts glued fields.
    """
    # In pairs, since every other line may be something else.
    filled = list(filter(None, lines))
    probes = spread_over(filled, 5) + spread_over(filled[:-1], 5)
    if not is_sparse and 3 * sum(bool(message.search(line[:300])) for line in probes) < len(probes):
        return None
    found = [*islice((number for number, line in enumerate(lines) if message.search(line[:300])), 24)]
    if not found:
        return None
    repair = _stamp_repair(lines[found[len(found) // 2]].encode())

    def rewrite(block: bytes) -> bytes:
        return prepare(repair(block))

    rows = [[text.strip("\"'") for text in fields_of(rewrite(lines[at].encode()))] for at in found]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    # A log mostly begins within a message, which is a sample too. A banner is none.
    start = next(
        (number for number in range(found[0]) if failure and failure.search(lines[number])), found[0]
    )
    if start == 1 and re.search(r"\d", lines[0]) and not re.search(r"[A-Za-z]{3}", lines[0]):
        start = 0
    return Messages(lines[:start], [row for row in rows if len(row) == width], rewrite)


def _stamp_repair(example: bytes) -> Callable[[bytes], bytes]:
    """What repairs the stamps of lines like `example`. Most logs need nothing, and lose no time."""
    needed = []
    for pattern, replacement in _REPAIRS:
        example, repaired = pattern.subn(replacement, example)
        if repaired:
            needed.append((pattern, replacement))

    def repair(block: bytes) -> bytes:
        for pattern, replacement in needed:
            block = pattern.sub(replacement, block)
        return block

    return repair


def spells_time(sample: Sample) -> bool:
    """Whether the rows hold a time such as 21:00:00, which is known wherever it stands."""
    return bool({"stamp", "clock"} & {*_kinds(sample)})


def _listed_roles(sample: Sample, start: int, listed: Sequence[str]) -> dict[str, int] | None:
    """The time fields that --columns names before the message at `start`; None if it does not fit them."""
    kinds = _kinds(sample)[:start]
    needed = max((at + 1 for at, kind in enumerate(kinds) if kind), default=0)
    roles = {role: at for at, role in enumerate(listed) if role in TIME_ROLES}
    allowed = {"date": {"date", "number"}, "time": {"stamp", "clock", "number"}}
    if not listed or not {*listed[:needed]} <= {"_", *TIME_ROLES} or (not roles and spells_time(sample)):
        return None
    fits = all(at < start and kinds[at] in allowed.get(role, {"number"}) for role, at in roles.items())
    return roles if fits else None


def _found_roles(sample: Sample, start: int, context: Context) -> dict[str, int]:
    """The time fields before the message at `start`. Dates and times that are spelled out need no role."""
    kinds = _kinds(sample)
    if "stamp" in kinds or {"date", "clock"} <= {*kinds}:
        return {}
    fields = [at for at in range(start) if kinds[at] in {"number", "date"}]
    uncounted = [at for at in fields if _step(sample, at) != 1]
    # At 1 Hz the seconds look like a counter, so they get their chance first.
    for positions in (fields, uncounted):
        if roles := _fitting(sample, positions, kinds, context.options.date_order):
            if len(roles) > 2:
                listed = ", ".join(roles)
                context.notes.assume(f"The fields before each message were read as {listed} (--columns).")
            return roles
    row = sample[len(sample) // 2]
    numbers = [at for at in uncounted if kinds[at] == "number"]
    if "clock" not in kinds:
        epochs = [at for at in fields if re.fullmatch(r"\d{9,}(\.\d+)?", row[at])]
        if len(epochs) == 1 or (len(numbers) == 1 and "." in row[numbers[0]]):
            return {"time": (epochs or numbers)[0]}
    # One short number that stands still is the sonic's address.
    if len(numbers) > 1 or any(len(row[at]) > 2 or _step(sample, at) for at in numbers):
        shown = excerpt(" ".join(row[: fields[-1] + 1]), 60)
        hint = "name them in order with --columns"
        if likely := likely_stamp(sample, start):
            hint = f"name them in order, as in {by_position(likely)},u,v,w"
        if "clock" not in kinds and not context.options.rate:
            raise Unreadable(
                f"has numbers before its messages that are no known form of stamp: {shown}\n"
                f"  If they give the time, {hint}\n  If not, give the rate, as in --rate 10."
            )
        context.notes.warn(
            f"The numbers before its messages ({shown}) were not used. If they give the time, {hint}."
        )
    return {}


def likely_stamp(sample: Sample, start: int) -> dict[str, int]:
    """A reading of the fields before `start` as a date and a time, even if there are others; or nothing."""
    kinds = _kinds(sample)
    fields = [at for at in range(start) if kinds[at] in {"number", "date"}]
    readings = (_fitting(sample, fields[skipped:], kinds, order) for skipped in (0, 1) for order in _ORDERS)
    return next((roles for roles in readings if roles and roles.keys() <= {*TIME_ROLES}), {})


def _kinds(sample: Sample) -> list[str | None]:
    """What most rows hold in each field: `number`, `stamp`, `date`, `clock`, or None."""
    probes = (sample[0], sample[len(sample) // 2], sample[-1])
    kinds = [["number" if is_number(text) else kind_of(text) for text in row] for row in probes]
    return [max(column, key=column.count) for column in zip(*kinds, strict=True)]


def _step(sample: Sample, at: int) -> float | None:
    """The usual step from row to row of a field of whole numbers."""
    values = [int(row[at]) for row in sample if re.fullmatch("[0-9]{1,20}", row[at])]
    return median(b - a for a, b in pairwise(values)) if len(values) > 2 else None


def _fitting(
    sample: Sample, positions: list[int], kinds: Sequence[str | None], order: str | None
) -> dict[str, int] | None:
    """The roles of the one form of date and time that these fields have."""

    def fits(role: str, at: int) -> bool:
        if kinds[at] == "date":
            return role == "date"
        column = [row[at] for row in sample]
        if role == "milliseconds":
            return (_step(sample, at) or 0) > 1 and all(len(text) == 3 for text in column)
        if role not in {"seconds", "time"} and len({*column}) > 3:
            return False
        return sum(bool(re.fullmatch(_FORMS[role], text)) for text in column) > 0.8 * len(column)

    dates = [*_DATES, *([_ORDERS[order]] if order in _ORDERS else _ORDERS.values())]
    if "clock" in kinds:
        forms, spelled = dates, {"time": kinds.index("clock")}
    else:
        forms, spelled = [date + clock for date, clock in product(dates, _CLOCKS)], {}
        if positions and "." in sample[0][positions[-1]]:  # Three whole numbers could as well be a date.
            forms.append(_HMS)
    forms = [form for form in forms if len(form) == len(positions) and all(map(fits, form, positions))]
    return dict(zip(forms[0], positions, strict=True)) | spelled if len(forms) == 1 else None
