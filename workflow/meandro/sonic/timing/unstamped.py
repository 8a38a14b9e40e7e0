"""The times of rows that have no stamps: from the rate, and the time in the file's name."""

import math
from fractions import Fraction

import numpy as np

from meandro.arrays import FloatArray, IntArray
from meandro.sonic.notes import Notes, Unreadable
from meandro.sonic.rows import SECOND, Context, Heading
from meandro.sonic.timing.axis import Piece, slot_from, time_of, to_nanoseconds
from meandro.sonic.timing.name_time import time_in_name
from meandro.sonic.timing.rates import nominal

_ICOS_RATES = (10, 20, 25, 50, 100)
_LONGEST_JUMP = 2_000_000  # records; more than a day's
NO_RATE = "has no time stamps, so its sampling rate is unknown."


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
