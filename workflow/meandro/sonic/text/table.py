"""Reading the rows below one header: the sound lines at full speed, the others one by one."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from meandro.arrays import BoolArray, FloatArray, IntArray
from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.meaning.codes import word_value
from meandro.sonic.meaning.columns import Choice, choose_sonics, heading_of, no_such_sonic
from meandro.sonic.meaning.diagnostics import status_value
from meandro.sonic.meaning.header import GLANCE, Header
from meandro.sonic.meaning.sets import Sonic
from meandro.sonic.meaning.shared_rows import OwnRows
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.rows import NO_TIME, WIND, Channels, Context, Rows, at_rows, blank
from meandro.sonic.settings import ROLES
from meandro.sonic.text import fields
from meandro.sonic.text.clock import Clock
from meandro.sonic.text.cutting import Columns, Cutter
from meandro.sonic.text.fields import GLUE
from meandro.sonic.text.layout import Layout, is_comment, names_wind
from meandro.sonic.text.lines import Lines
from meandro.sonic.text.time_columns import find_clock, likely_time_roles

DAMAGED = "damaged lines"
_ISO_STAMP = re.compile(r'"?\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d')
_FIRST_LINE = re.compile(r'"?(TOA5|TOACI1)\b', re.IGNORECASE)


@dataclass
class _Parsed:
    """A block's lines as arrays. Garbled ones may be damaged, blank or part of a header."""

    time: IntArray
    sonics: list[Channels]
    garbled: BoolArray


def opens_header(line: str, separator: str) -> bool:
    return bool(_FIRST_LINE.match(line)) or any(names_wind(line, other) for other in {separator, *",;\t"})


class Table:
    """The reader of the rows that one layout describes."""

    def __init__(self, layout: Layout, first_lines: Sequence[str], context: Context) -> None:
        self.layout, self._notes, self._wanted = layout, context.notes, context.wanted
        header = _header_of(layout, first_lines)
        choices = _fixed_choice(layout, header, context) if layout.roles else choose_sonics(header, context)
        sonics = [choice.sonic for choice in choices.values()]
        self._clock = clock = find_clock(layout, header, sonics, context)
        self._choices = {number: _timed(choice, clock, layout) for number, choice in choices.items()}
        self._sonics = [choice.sonic for choice in self._choices.values()]
        self._own_rows = {
            number: OwnRows(choice.sonic, header, context.wanted[number])
            for number, choice in choices.items()
            if choice.sonic.key
        }
        self._keys: dict[str, int] = {}  # a code for each text in the column that labels the rows
        self._cutter = _cutter(layout, self._sonics, clock)
        filled = (position for row in layout.sample for position, text in enumerate(row) if text)
        self._filled = max(*filled, *self._cutter.wanted) + 1
        self._header = [line.strip() for line in layout.header if line.strip()]
        self._header_lines = set(self._header)
        self._has_begun = False

    @property
    def has_stamps(self) -> bool:
        return self._clock is not None

    def read(self, lines: Lines, size: int) -> tuple[list[Rows], bool]:
        """Each sonic's rows in about `size` bytes, and whether a new header ended them. `lines` moves on."""
        block = lines.peek(size)
        if len(block) > 2**18 and _is_mostly_line_ends(block):
            raise Unreadable(
                f"has mostly empty lines after line {lines.line_number():,}, so it is no record."
            )
        if self._cutter.aside and len(block) > size:  # The next block may begin with such a line.
            block = block[: self._cutter.edge(block, max(0, size - 1024))]
        columns = self._cutter.cut(block)
        parsed, used = self._parse(columns, self._cutter.ends_cut(block)), columns.rows
        suspect = parsed.garbled.copy()
        if not self._clock and (missing := np.isnan(parsed.sonics[0]["u"]).nonzero()[0]).size:
            # Without stamps, a blank line or a comment can pass for a missing sample.
            suspect[missing] |= np.isin(columns.first_letters(missing), list(b"#\r\n"))
        if suspect.any():
            parsed, used = self._with_faults(parsed, np.flatnonzero(suspect).tolist(), columns, lines)
        lines.advance(columns.offset(used), used)
        self._has_begun = True
        both = zip(self._choices, parsed.sonics, strict=True)
        return [self._rows(number, parsed.time, values) for number, values in both], used < columns.rows

    def _rows(self, number: int, time: IntArray, values: Channels) -> Rows:
        if "key" in values:
            codes = np.nan_to_num(values.pop("key")).astype(np.int64)
            own = self._own_rows[number].among(time, codes, ["", *self._keys].__getitem__)
            time, values = time[own], at_rows(values, own)
        elif len(self._choices) > 1:
            time = time.copy()  # It will be overwritten.
        if self.layout.polar:
            direction = np.radians(np.where(np.abs(values["u"]) <= 540, values["u"], np.nan))
            values["u"], values["v"] = -values["v"] * np.cos(direction), values["v"] * np.sin(direction)
        return Rows(self._choices[number].heading, time if self._clock else None, values, number)

    def _parse(self, columns: Columns, ends_cut: bool = False) -> _Parsed:
        sonics, spoilt = map(list, zip(*(self._values(one, columns) for one in self._sonics), strict=True))
        garbled = np.logical_and.reduce(spoilt)  # One sonic's fault costs the others nothing.
        for position, tags in self.layout.tags.items():
            garbled |= ~columns.by_runs(position, partial(fields.is_among, tags))
        garbled[columns.others] = True
        garbled[-1] |= ends_cut
        time = self._clock.times(columns) if self._clock else np.zeros(columns.rows, np.int64)
        garbled |= time == NO_TIME
        for (number, choice), values, own in zip(self._choices.items(), sonics, spoilt, strict=True):
            notes, positions = self._wanted[number].notes, choice.sonic.positions
            if len(sonics) > 1:
                blank({name: values[name] for name in choice.heading.columns}, own)
                notes.fault("unreadable winds", np.count_nonzero(own & ~garbled), "They were left as gaps.")
            for name in (name for name in choice.heading.columns if name not in WIND):
                count = np.count_nonzero(columns.garbled(positions[name]) & ~(garbled | own))
                kind = "temperatures" if name == "ts" else f"values of {name}"
                notes.fault(f"unreadable {kind}", count, "The wind of those rows was kept.")
        return _Parsed(time, sonics, garbled)

    def _values(self, sonic: Sonic, columns: Columns) -> tuple[Channels, BoolArray]:
        """A sonic's columns, and where its wind is garbled. If it shares them with others, `key` tells."""
        values = {role: columns.numbers(at) for role, at in sonic.positions.items()}
        garbled = {role: columns.garbled(at) for role, at in sonic.positions.items() if role in WIND}

        def parsed(at: int, parse: Callable[[str], float]) -> FloatArray:
            return columns.by_runs(at, partial(fields.by_distinct, parse=parse, dtype=float))

        for role, meaning in (("u", "speed"), ("v", "direction")) if sonic.polar else ():
            if (is_word := garbled[role]).any():
                found = parsed(sonic.positions[role], partial(word_value, role=meaning))
                garbled[role] = is_word & np.isinf(found)
                np.copyto(values[role], found, where=is_word & ~garbled[role])
        if "diag" in values and (is_word := columns.garbled(at := sonic.positions["diag"])).any():
            values["diag"][is_word] = parsed(at, status_value)[is_word]
        if sonic.key:
            values["key"] = parsed(
                sonic.key[0], lambda text: self._keys.setdefault(text, len(self._keys) + 1)
            )
        return values, np.logical_or.reduce([*garbled.values()])

    def _with_faults(
        self, parsed: _Parsed, suspects: list[int], columns: Columns, lines: Lines
    ) -> tuple[_Parsed, int]:
        """The samples that the lines stand for, up to any new header, and the number of those lines."""
        slots = np.ones(columns.rows, int)  # how many samples each line stands for
        others = set(columns.others)
        mended: dict[int, str] = {}
        for number in suspects:
            line = columns.line(number)
            if self._opens_new_header(line, columns, number):
                slots = slots[:number]
                break
            if self._is_aside(line):
                slots[number] = 0
            elif number in others:
                whole, slots[number] = self._mend(self._cutter.as_table(line.encode()))
                if whole is not None:
                    mended[number] = whole
        time, sonics, garbled = parsed.time, parsed.sonics, parsed.garbled
        if mended:
            text = memoryview("\n".join(mended.values()).encode() + b"\n")
            glued = replace(self._cutter, separator=GLUE, quoted=False, rewrite=None, blanks=b"")
            again = self._parse(glued.cut(text))
            at = list(mended)
            time[at], garbled[at] = again.time, again.garbled
            for values, whole_values in zip(sonics, again.sonics, strict=True):
                for role, column in values.items():
                    column[at] = whole_values[role]
        damaged = np.flatnonzero((garbled[: slots.size] & (slots > 0)) | (slots > 1))
        if damaged.size:
            first = int(damaged[0])
            where = lines.line_number(columns.offset(first), first)
            self._notes.fault(
                DAMAGED,
                damaged.size,
                f"They were left as gaps; the first is line {where:,}: {excerpt(columns.line(first), 60)}",
            )
        rows = np.arange(slots.size).repeat(slots)
        time, sonics, garbled = time[rows], [at_rows(values, rows) for values in sonics], garbled[rows]
        # A line that stands for several samples can have kept only its last.
        lost = np.flatnonzero(rows[:-1] == rows[1:])
        time[lost], garbled[lost] = NO_TIME, True
        for values in sonics:
            blank(values, garbled)
        return _Parsed(time, sonics, garbled), slots.size

    def _opens_new_header(self, line: str, columns: Columns, number: int) -> bool:
        # A serial log has none, though its tags may look like one. Nor can a table begin with one.
        if self.layout.rewrite or (number == 0 and not self._has_begun):
            return False
        is_header = opens_header(line, self.layout.separator) or self._names_other_columns(line)
        return is_header and not self._repeats_header(columns, number)

    def _names_other_columns(self, line: str) -> bool:
        """Whether a line begins as the header does and holds only names, though none may be the wind's."""
        names = fields.split(line, self.layout.separator)
        return (
            len(names) > 2
            and names[0] in self.layout.names[:1]
            and all(name[:1].isalpha() and not fields.is_value(name) for name in names)
        )

    def _repeats_header(self, columns: Columns, number: int) -> bool:
        opening = columns.line(number).strip()
        if opening not in self._header_lines:
            return False
        rest = self._header[self._header.index(opening) :]
        near = range(number, min(number + 2 * len(rest), columns.rows))
        following = filter(None, (columns.line(at).strip() for at in near))
        if any(one != other for one, other in zip(rest, following, strict=False)):
            return False
        self._notes.count("repeated headers", names_wind(opening, self.layout.separator))
        return True

    def _is_aside(self, line: str) -> bool:
        line = line.strip()
        if not line and not self._clock:
            self._notes.count("empty lines")
            self._notes.assume("Empty lines were taken to stand for no sample.")
        # Without stamps, a row of empty fields is a missing sample and keeps its slot.
        if not line.strip(self.layout.separator + fields.PADDING if self._clock else "") or is_comment(line):
            return True
        if self.layout.aside and self.layout.aside.search(line[:300]):
            self._notes.count("lines that are no samples")
            return True
        return line in self._header_lines

    def _mend(self, line: str) -> tuple[str | None, int]:
        """The sound row within a line of the wrong width, if there is one, and the samples it stands for."""
        width, separator = self.layout.width, self.layout.separator
        row = fields.split(line.replace(GLUE, "?"), separator)
        if len(row) >= self._filled and not any(row[width:]):
            return GLUE.join((row + [""] * width)[:width]), 1
        if len(row) <= width:
            return None, 1
        if self._clock is None:
            # One stray separator does not make two lines.
            stray = len(row) == width + 1 and all(map(fields.is_value, filter(None, row)))
            return None, 1 if stray else math.ceil(len(row) / width)
        starts = [match.start() for match in _ISO_STAMP.finditer(line.replace(GLUE, "?"))]
        if starts and starts[-1] and len(row := fields.split(line[starts[-1] :], separator)) == width:
            return GLUE.join(text.replace(GLUE, "?") for text in row), 2
        return None, 1


def _fixed_choice(layout: Layout, header: Header, context: Context) -> dict[int, Choice]:
    """The one sonic of a serial log, whose messages say where the wind is."""
    assert layout.roles
    if len(context.wanted) > 1:
        raise Unreadable("is the log of a single sonic. Read it by itself.")
    units = {role: layout.units[at] for role, at in layout.roles.items()}
    sonic = Sonic("", layout.roles, units, polar=layout.make == "compass")
    if (label := context.wanted[0].label) not in {None, "1"}:
        raise no_such_sonic(label, [header.names[at] for at in sonic.wind])
    return {0: Choice(sonic, replace(heading_of(sonic, header), tokens={}, make=layout.make))}


def _timed(choice: Choice, clock: Clock | None, layout: Layout) -> Choice:
    """The choice with what the clock says. Beside a clock, a record number is not needed."""
    heading = replace(choice.heading, period=layout.period)
    if clock is None:
        return Choice(choice.sonic, heading)
    return Choice(
        choice.sonic.without("record"), replace(heading, dated=clock.dated, elapsed=clock.is_elapsed)
    )


def _cutter(layout: Layout, sonics: Sequence[Sonic], clock: Clock | None) -> Cutter:
    own = [pair for sonic in sonics for pair in sonic.positions.items()]
    keys = [sonic.key[0] for sonic in sonics if sonic.key]
    numeric = sorted({*(at for _, at in own), *(clock.numeric if clock else ())})
    last, measured = layout.width - 1, [at for role, at in own if role in CHANNELS or role not in ROLES]
    last_decimals = fields.fixed_decimals([row[last] for row in layout.sample]) if last in measured else 0
    timing = clock.roles.values() if clock else ()
    return Cutter(
        layout.separator,
        layout.width,
        wanted=sorted({*numeric, *timing, *keys, *layout.tags}),
        numeric=numeric,
        stamps=clock.stamps if clock else {},
        iso=clock.iso if clock else None,
        quoted=layout.separator != fields.BLANKS
        and any(layout.separator in "".join(row) for row in layout.sample),
        rewrite=layout.rewrite,
        blanks=layout.blanks,
        last_decimals=last_decimals,
        aside=layout.aside if layout.looks_back else None,
    )


def _is_mostly_line_ends(block: memoryview) -> bool:
    """Whether lines average under four bytes. Looking at millions of those one by one would take minutes."""
    probes = [bytes(block[start : start + 2048]) for start in range(0, len(block), len(block) // 8)]
    return 4 * sum(probe.count(b"\n") for probe in probes) > sum(map(len, probes))


def _header_of(layout: Layout, lines: Sequence[str]) -> Header:
    """The columns to choose from. The first `lines` are split only if their values are asked for."""

    @cache
    def rows() -> Sequence[Sequence[str]]:
        found = (fields.split(line, layout.separator) for line in lines if not is_comment(line))
        return [row for row in found if len(row) == layout.width] or layout.sample

    def texts(position: int, count: int | None) -> list[str]:
        return [row[position] for row in (layout.sample[:count] if count else rows())]

    @cache
    def values(position: int) -> FloatArray:
        return np.array([*map(_value, texts(position, None))])

    # The lines just above and below the names may say more of each column.
    others = [fields.split(line, layout.separator) for line in layout.header[-3:]]
    said = [row for row in others if len(row) == layout.width and row not in (layout.names, layout.units)]
    return Header(
        layout.format,
        layout.names or [f"column {number + 1}" for number in range(layout.width)],
        layout.units,
        values,
        layout.instrument,
        has_names=bool(layout.names),
        time_roles=partial(likely_time_roles, layout),
        texts=texts,
        descriptions=said[-1] if said else (),
        remarks=layout.header,
        glance=lambda position: np.array([*map(_value, texts(position, GLANCE))]),
    )


def _value(text: str) -> float:
    """A field as `Header.values` gives it."""
    if fields.is_float(text):
        return float(text.replace(",", "."))
    return np.nan if not text or fields.is_value(text) else word_value(text, "direction")
