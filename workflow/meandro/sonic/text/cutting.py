"""Cutting a block of lines into columns, a slice at a time and on several cores."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa

from meandro.arrays import IntArray
from meandro.sonic.text import fields
from meandro.sonic.text.columns import Columns, Slice
from meandro.sonic.text.last_value import cut_short, last_is_cut
from meandro.sonic.text.minutes import Minutes
from meandro.sonic.text.splitting import split
from meandro.sonic.threads import executor

_SLICE = 2**21  # bytes
_LINE_END = re.compile(b"\n")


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
        return Columns([*on_cores(self._cut_slice, slices)])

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
        return last_is_cut([line.rpartition(self.separator)[2].strip() for line in lines])

    def _cut_slice(self, lines: memoryview) -> Slice:
        columns, others = self._split(self.rewrite(bytes(lines)) if self.rewrite else lines)
        last = self.width - 1
        if self.last_decimals:
            columns[last] = fields.trimmed(columns[last])
        numbers = {at: fields.numbers(columns[at]) for at in self.numeric}
        if self.last_decimals and (cut := cut_short(columns[last], self.last_decimals)):
            values, garbled = numbers[last] = numbers[last][0].copy(), numbers[last][1]
            values[cut], garbled[cut] = np.nan, True
        return Slice(
            lines, others, columns, numbers, {at: self._times(at, columns[at]) for at in self.stamps}
        )

    def _split(self, lines: bytes | memoryview) -> tuple[dict[int, pa.Array], list[int]]:
        text = fields.blanked(bytes(lines), self.blanks) if self.blanks else lines
        parted = partial(split, text, self.separator, self.width, self.wanted)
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
