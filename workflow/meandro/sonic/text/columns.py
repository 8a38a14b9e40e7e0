"""The columns of a block of lines, which was cut in slices."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
import pyarrow as pa

from meandro.arrays import BoolArray, FloatArray, IntArray
from meandro.sonic.rows import NO_TIME, run_edges
from meandro.sonic.text.fields import runs
from meandro.sonic.text.minutes import Minutes


@dataclass
class Slice:
    """Some lines of a block, with a row for each."""

    lines: memoryview
    others: Sequence[int]
    columns: Mapping[int, pa.Array]
    numbers: Mapping[int, tuple[FloatArray, BoolArray]]
    stamps: Mapping[int, IntArray | Minutes]  # finished times in ns, or what is left to read
    edges: IntArray | None = None  # of the lines; found once one is asked for

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))


class Columns:
    """A row for each line. The `others` have the wrong number of fields, and are empty in all columns."""

    def __init__(self, slices: Sequence[Slice]) -> None:
        self._slices = slices
        *self._firsts, self.rows = accumulate((part.rows for part in slices), initial=0)
        self._offsets = list(accumulate((len(part.lines) for part in slices), initial=0))
        self.others = [
            first + line for part, first in zip(slices, self._firsts, strict=True) for line in part.others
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
        firsts, lengths = runs(self.text(at))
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

    def first_letters(self, numbers: IntArray) -> IntArray:
        """The first byte of each of these lines, whose numbers rise."""
        letters = np.empty(numbers.size, np.int64)
        bounds = numbers.searchsorted([*self._firsts, self.rows]).tolist()
        for which, (start, stop) in enumerate(pairwise(bounds)):
            if stop > start:
                offsets = self._edges(which)[numbers[start:stop] - self._firsts[which]]
                letters[start:stop] = np.frombuffer(self._slices[which].lines, np.uint8)[offsets]
        return letters

    def line(self, number: int) -> str:
        which = bisect_right(self._firsts, number) - 1
        start, stop = self._edges(which)[number - self._firsts[which] :][:2]
        return str(self._slices[which].lines[start:stop], "utf-8").rstrip("\r\n")

    def offset(self, number: int) -> int:
        """The bytes before a line."""
        if number == self.rows:
            return self._offsets[-1]
        which = bisect_right(self._firsts, number) - 1
        return self._offsets[which] + int(self._edges(which)[number - self._firsts[which]])

    def _edges(self, which: int) -> IntArray:
        part = self._slices[which]
        if part.edges is None:
            part.edges = run_edges(np.frombuffer(part.lines, np.uint8)[:-1] == 10)
        return part.edges
