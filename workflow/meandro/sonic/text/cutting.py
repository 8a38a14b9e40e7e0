"""Cutting a block of lines into columns with Arrow, a slice at a time and on several cores."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import accumulate, islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv

from meandro.arrays import BoolArray, FloatArray, IntArray
from meandro.sonic.rows import NO_TIME, run_edges
from meandro.sonic.text import fields
from meandro.sonic.text.fields import BLANKS, GLUE
from meandro.sonic.text.minutes import Minutes
from meandro.sonic.threads import executor

_SLICE = 2**21  # bytes
_LINE_END = re.compile(b"\n")


@dataclass
class Slice:
    """Some lines of a block, with a row for each."""

    others: Sequence[int]
    columns: Mapping[int, pa.Array]
    numbers: Mapping[int, tuple[FloatArray, BoolArray]]
    stamps: Mapping[int, IntArray | Minutes]  # finished times in ns, or what is left to read


class Columns:
    """A row for each line. The `others` have the wrong number of fields, and are empty in all columns."""

    def __init__(self, block: memoryview, slices: Sequence[Slice]) -> None:
        self._block, self._slices = block, slices
        lengths = (len(next(iter(part.columns.values()))) for part in slices)
        *firsts, self.rows = accumulate(lengths, initial=0)
        self.others = [
            first + line for part, first in zip(slices, firsts, strict=True) for line in part.others
        ]

    def numbers(self, at: int) -> FloatArray:
        """A numeric column, with NaN for all that is no number."""
        return np.concatenate([part.numbers[at][0] for part in self._slices])

    def garbled(self, at: int) -> BoolArray:
        """Where a numeric column holds neither a number nor a word for `missing`."""
        return np.concatenate([part.numbers[at][1] for part in self._slices])

    def text(self, at: int) -> pa.Array:
        """A column as it was written, and null where it is empty."""
        return pa.concat_arrays([part.columns[at] for part in self._slices])

    def by_runs(self, at: int, read: Callable[[pa.Array], np.ndarray]) -> np.ndarray:
        """What `read` makes of a column's text. It is given one entry for each run of equal ones."""
        firsts, lengths = fields.runs(self.text(at))
        return read(firsts).repeat(lengths)

    def times(self, at: int, read: Callable[[pa.Array], IntArray]) -> IntArray:
        """A column of stamps in ns. `read` is given, in one go, all text that the slices have left."""
        parts = [part.stamps[at] for part in self._slices]
        left = [part.stamps for part in parts if isinstance(part, Minutes)]
        known = read(pa.concat_arrays(left)) if left else np.empty(0, np.int64)
        times = []
        for part in parts:
            if isinstance(part, Minutes):
                starts, known = known[: part.lengths.size], known[part.lengths.size :]
                time = starts.repeat(part.lengths)
                is_known = starts.min() > NO_TIME or time != NO_TIME
                times.append(np.add(time, part.nanoseconds, out=time, where=is_known))
            else:
                times.append(part)
        return np.concatenate(times)

    def first_letters(self, numbers: IntArray) -> np.ndarray:
        """The first byte of each of these lines."""
        return np.frombuffer(self._block, np.uint8)[self._edges[numbers]]

    def line(self, number: int) -> str:
        return str(self._block[self._edges[number] : self._edges[number + 1]], "utf-8").rstrip("\r\n")

    def offset(self, number: int) -> int:
        """The bytes before a line."""
        return len(self._block) if number == self.rows else int(self._edges[number])

    @cached_property
    def _edges(self) -> IntArray:
        return run_edges(np.frombuffer(self._block, np.uint8)[:-1] == 10)


@dataclass(frozen=True)
class Cutter:
    """How to cut lines, and which columns to keep."""

    separator: str
    width: int
    wanted: Sequence[int]
    numeric: Sequence[int]
    stamps: Mapping[int, Callable[[pa.Array], Minutes]] = field(default_factory=dict)
    iso: int | None = None  # the one of the `stamps` that holds plain ISO 8601
    quoted: bool = False  # fields hold the separator; otherwise quotes are mere padding
    rewrite: Callable[[bytes], bytes] | None = None
    blanks: bytes = b""  # as in Layout
    last_decimals: int = 0  # of the last column, if it is `numeric` and always has as many
    aside: re.Pattern[str] | None = None  # lines that `rewrite` must get along with the one before

    def as_table(self, line: bytes) -> str:
        """One line, with exactly one separator between fields."""
        line = fields.blanked(self.rewrite(line), self.blanks) if self.rewrite else line
        return (b" ".join(line.split()) if self.separator == fields.BLANKS else line).decode()

    def cut(self, block: memoryview) -> Columns:
        count = 1 if len(block) < _SLICE // 4 else 2 * -(-len(block) // (2 * _SLICE))  # even, for two cores
        edges = sorted(
            {0, *(self.edge(block, len(block) * part // count) for part in range(1, count)), len(block)}
        )
        slices = [block[start:stop] for start, stop in pairwise(edges)]
        on_cores = executor("parsing").map if len(slices) > 1 else map
        return Columns(block, [*on_cores(self._cut_slice, slices)])

    def edge(self, block: memoryview, start: int) -> int:
        """The first place behind `start` at which the lines can be parted."""
        ends = [end.end() for end in islice(_LINE_END.finditer(block, start), 10 if self.aside else 1)]
        for edge, stop in pairwise(ends):
            line = str(block[edge:stop], "utf-8").strip()
            if line and self.aside and not self.aside.search(line[:300]):
                return edge
        return ends[0] if ends else len(block)

    def ends_cut(self, block: memoryview) -> bool:
        """Whether the file stops within a value that is wanted."""
        if block[-1:] == b"\n" or self.width - 1 not in self.wanted:
            return False
        lines = map(self.as_table, bytes(block[-4096:]).splitlines()[1:])
        return fields.last_is_cut([line.rpartition(self.separator)[2].strip() for line in lines])

    def _cut_slice(self, lines: memoryview) -> Slice:
        columns, others = self._split(self.rewrite(bytes(lines)) if self.rewrite else lines)
        last = self.width - 1
        if self.last_decimals:
            columns[last] = fields.trimmed(columns[last])
        numbers = {at: fields.numbers(columns[at]) for at in self.numeric}
        if self.last_decimals and (cut := fields.cut_short(columns[last], self.last_decimals)):
            values, garbled = numbers[last] = numbers[last][0].copy(), numbers[last][1]
            values[cut], garbled[cut] = np.nan, True
        return Slice(others, columns, numbers, {at: self._times(at, columns[at]) for at in self.stamps})

    def _split(self, lines: bytes | memoryview) -> tuple[dict[int, pa.Array], list[int]]:
        text = fields.blanked(bytes(lines), self.blanks) if self.blanks else lines
        parted = partial(_split_lines, text, self.separator, self.width, self.wanted)
        found = parted(quoted=self.quoted)
        # Fields may begin to hold the separator only now. Mending so many lines one by one would be slow.
        if (
            len(found[1]) > 100
            and not self.quoted
            and self.separator != fields.BLANKS
            and b'"' in bytes(text)
        ):
            return min(found, parted(quoted=True), key=lambda each: len(each[1]))
        return found

    def _times(self, at: int, column: pa.Array) -> IntArray | Minutes:
        time = fields.iso_times(column) if at == self.iso else None
        return self.stamps[at](column) if time is None else time


def _split_lines(
    lines: bytes | memoryview, separator: str, width: int, wanted: Collection[int], quoted: bool
) -> tuple[dict[int, pa.Array], list[int]]:
    """The `wanted` columns, with a row for each line, and the lines that do not have `width` fields."""
    text = np.frombuffer(lines, np.uint8)
    if separator == BLANKS:
        text, separator = _glued(text), GLUE
    table, others = _parse(text, separator, width, wanted, quoted)
    if quoted and len(table) + len(others) != 1 + np.count_nonzero(text[:-1] == 10):
        table, others = _parse(text, separator, width, wanted, False)  # An open quote had swallowed lines.
    if others:
        lacking = np.zeros(len(table) + len(others), bool)
        lacking[others] = True
        table = table.take(pa.array(np.cumsum(~lacking) - 1, mask=lacking))
    arrays = (column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table)
    return dict(zip(wanted, arrays, strict=True)), others


def _parse(
    text: np.ndarray, separator: str, width: int, wanted: Collection[int], quoted: bool
) -> tuple[pa.Table, list[int]]:
    others: list[int] = []

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        others.append(row.number - 1)  # Arrow knows the number only when it uses one thread.
        return "skip"

    names = list(map(str, wanted))
    table = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(text)),
        pyarrow.csv.ReadOptions(
            use_threads=False, block_size=text.size + 1, column_names=list(map(str, range(width)))
        ),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            quote_char='"' if quoted else False,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(
            check_utf8=False,
            column_types=dict.fromkeys(names, pa.string()),
            include_columns=names,
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
    return table, others


def _glued(text: np.ndarray) -> np.ndarray:
    """Turn the first blank between two fields into GLUE. The others stay, as padding."""
    is_end = text == 9
    if is_end.any():
        text = text + is_end.view(np.uint8) * (32 - 9)
    if np.equal(text, ord(GLUE), out=is_end).any():  # line noise, which must part nothing
        text = text - is_end.view(np.uint8)
    np.equal(text, 10, out=is_end)
    is_end |= text == 13
    is_blank = text == 32
    parts = np.zeros(text.size, bool)
    np.greater(is_blank[1:], is_blank[:-1] | is_end[:-1], out=parts[1:])
    # Blanks at the end of a line part nothing.
    is_end[:-1], is_end[-1] = is_end[1:], True
    last = (is_end & is_blank).nonzero()[0]
    while last.size:
        parts[last] = False
        last = last[(last > 0) & is_blank[last - 1]] - 1
    return text - parts.view(np.uint8)
