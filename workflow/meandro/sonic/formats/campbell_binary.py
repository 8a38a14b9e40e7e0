"""The header lines and the data types that TOB1 and TOB3 share."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from meandro.arrays import FloatArray, IntArray
from meandro.sonic.archives import Stream
from meandro.sonic.limits import LONGEST_LINE
from meandro.sonic.meaning.columns import Choice, choose_sonics
from meandro.sonic.meaning.diagnostics import status_value
from meandro.sonic.meaning.header import FIRST_ROWS, Header
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.rows import SECOND, Context, Rows, run_edges
from meandro.sonic.text.fields import split

EPOCH = 631_152_000 * SECOND  # the loggers count from 1990
_TYPES = {
    **dict.fromkeys(("IEEE4", "IEEE4L"), "<f4"),
    **dict.fromkeys(("IEEE8", "IEEE8L"), "<f8"),
    **{"IEEE4B": ">f4", "IEEE8B": ">f8", "FP2": ">u2", "FP4": ">u4"},
    **{"ULONG": "<u4", "LONG": "<i4", "USHORT": "<u2", "SHORT": "<i2"},
    **{"UINT2": ">u2", "INT2": ">i2", "UINT4": ">u4", "INT4": ">i4"},
    **{"BOOL": "u1", "BOOL2": ">u2", "BOOL4": ">u4", "BOOL8": "u1"},
    **{"SECNANO": "<2u4", "NSEC": ">2u4"},
}
_POWERS = range(-46, 41)
_TENS = np.array([float(f"1e{power}") for power in _POWERS])
_SCALES = np.array([float(f"1e{7 - power}") for power in _POWERS])


def read_header(stream: Stream, count: int) -> list[list[str]]:
    """The fields of the first `count` lines. The stream is left at the first byte of data."""
    for size in (4096, count * LONGEST_LINE):
        *lines, _ = stream.peek(size).split(b"\n", count)
        if len(lines) == count and max(map(len, lines)) <= LONGEST_LINE:
            break
    else:
        raise Unreadable("is a Campbell binary file whose header is cut short. Copy it again from the card.")
    stream.read(sum(map(len, lines)) + count)
    return [split(line.decode("cp1252", "replace").replace("\r", "").strip(), ",") for line in lines]


class Record:
    """The fields of one table, and their decoding."""

    def __init__(self, names: Sequence[str], units: Sequence[str], types: Sequence[str]) -> None:
        if len(names) != len(types):
            raise Unreadable(f"has a damaged header, with {len(names)} names for {len(types)} data types.")
        self.names, self.units = names, units
        self._types = [name.upper() for name in types]
        self.dtype = np.dtype(
            [(str(position), _stored_as(name)) for position, name in enumerate(self._types)]
        )
        if self.dtype.itemsize > LONGEST_LINE:
            raise Unreadable(f"has records longer than the limit of {LONGEST_LINE:,} bytes.")

    def column(self, records: np.ndarray, position: int, rounded: bool = True) -> np.ndarray:
        """One field of all records, as Campbell's own converter gives it: numbers, bytes or datetime64."""
        kind, stored = self._types[position], records[str(position)]
        if kind in {"SECNANO", "NSEC"}:
            return to_time(stored[..., 0], stored[..., 1]).ravel().view("M8[ns]")
        if stored.dtype.kind == "S":
            return stored.reshape(-1)
        stored = stored.astype(stored.dtype.newbyteorder("=")).ravel()
        if kind == "FP2":
            return _from_fp2(stored)
        if kind == "FP4":
            sign, exponent = 1 - 2.0 * (stored >> 31), (stored >> 24 & 0x7F).astype(int) - 64
            return sign * np.ldexp((stored & 0xFFFFFF) / 2**24, exponent)
        if kind in {"BOOL", "BOOL2", "BOOL4"}:
            return np.where(stored, -1.0, 0.0)
        return as_decimal(stored) if rounded and stored.dtype == np.float32 else stored.astype(float)


class SonicFields:
    """Takes the wanted sonics' values from a table's records."""

    def __init__(self, record: Record, format: str, station: str, context: Context, hidden: int = 0) -> None:
        """`hidden` columns come first in the table's text form, by which --columns counts."""
        self._record, self._format, self._station = record, format, station
        self._context, self._hidden = context, hidden
        self._choices: dict[int, Choice] = {}

    def rows(self, records: np.ndarray, time: IntArray | None) -> Iterator[Rows]:
        self._choices = self._choices or self._choose(records.reshape(-1)[:FIRST_ROWS])
        for number, choice in self._choices.items():
            positions = {role: at - self._hidden for role, at in choice.sonic.positions.items()}
            values = {
                role: self._numbers(records, at, rounded=role in choice.heading.columns)
                for role, at in positions.items()
                if at >= 0 and (role != "record" or time is None)
            }
            own_time = time if time is None or len(self._choices) == 1 else time.copy()
            yield Rows(choice.heading, own_time, values, number)

    def _numbers(self, records: np.ndarray, position: int, rounded: bool) -> FloatArray:
        words = self._record.column(records, position, rounded)
        return _statuses(words) if words.dtype.kind == "S" else words.astype(float, copy=False)

    def _choose(self, first: np.ndarray) -> dict[int, Choice]:
        record, hidden = self._record, self._hidden

        def is_numeric(position: int) -> bool:
            return position >= hidden and record.dtype[position - hidden].kind in "fiu"

        def values(position: int) -> FloatArray:
            return (
                record.column(first, position - hidden)
                if is_numeric(position)
                else np.full(first.size, np.nan)
            )

        names = ["TIMESTAMP", "RECORD"][:hidden] + list(record.names)
        header = Header(self._format, names, [""] * hidden + list(record.units), values, self._station)
        choices = choose_sonics(header, self._context)
        for choice in choices.values():
            for role, position in choice.sonic.positions.items():
                if role in choice.heading.columns and not is_numeric(position):
                    raise Unreadable(f"holds no numbers in {names[position]}, so that cannot be {role}.")
        return choices


def to_time(seconds: np.ndarray, nanoseconds: np.ndarray) -> IntArray:
    """A logger's time in ns since 1970."""
    time = seconds.astype(np.int64)
    time *= SECOND
    time += nanoseconds
    time += EPOCH
    return time


def _stored_as(name: str) -> str:
    if match := re.fullmatch(r"ASCII\(([1-9]\d{0,4})\)", name):
        return f"S{match[1]}"
    if name not in _TYPES:
        raise Unreadable(f"has a field of the unknown type `{excerpt(name, 20)}`. Convert it to TOA5.")
    return _TYPES[name]


def _from_fp2(words: np.ndarray) -> FloatArray:
    """A sign bit, two bits for the decimal places and 13 for the digits, of which 8190 up are no numbers."""
    digits = words & 0x1FFF
    values = digits / np.array([1.0, 10, 100, 1000, -1, -10, -100, -1000]).take(words >> 13)
    values[digits >= 8190] = np.nan
    return values


def _statuses(words: np.ndarray) -> FloatArray:
    # A status seldom changes, so only the changes are read.
    keys = words.astype("S8").view(np.uint64)
    edges = run_edges(keys[1:] != keys[:-1])
    return np.array([*map(_status, words[edges[:-1]].tolist())]).repeat(edges[1:] - edges[:-1])


@lru_cache(maxsize=1024)
def _status(word: bytes) -> float:
    return status_value(word.partition(b"\0")[0].decode("latin-1"))


def as_decimal(values: np.ndarray) -> FloatArray:
    """Single-precision values at seven digits, so that 2.252 is the same as in a text file."""
    with np.errstate(invalid="ignore"):
        decimal = values.astype(float).ravel()
        # A logarithm would give 999.9999 the digits of 1000.
        scale = _SCALES.take(_TENS.searchsorted(np.abs(decimal), "right"), mode="clip")
        return np.rint(decimal * scale) / scale
