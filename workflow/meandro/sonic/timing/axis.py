"""The regular time axis. Slot k of a rate lies k/rate seconds after the start of 1970."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from meandro.arrays import BoolArray, IntArray
from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.rows import SECOND, Channels

_EPOCH = datetime(1970, 1, 1)
_SAME_WITHIN = 0.0051  # m/s or K: a sample that was written once in binary and once with two decimals
_fraction = cache(Fraction)


class Piece(NamedTuple):
    """A stretch of one file at one rate, with no long gap. A tuple, as a year has tens of thousands."""

    number: int  # in the order of reading; the key to its samples
    ratio: str  # the rate in Hz, as a fraction
    first: int  # slot
    start: int  # ns, of the first sample
    end: int  # ns, of the last sample
    size: int  # samples

    @property
    def rate(self) -> Fraction:
        return _fraction(self.ratio)

    def time_at(self, offset: int) -> int:
        """The time in ns of the slot that lies `offset` behind the first."""
        return time_of(self.first + offset, self.rate)

    def shifted(self, shift: int) -> "Piece":
        """The same samples, `shift` ns later."""
        slots = round(shift * self.rate / SECOND)
        last = round(self.end * self.rate / SECOND) + slots
        return self._replace(
            first=self.first + slots, start=self.time_at(slots), end=time_of(last, self.rate)
        )


@dataclass(frozen=True)
class Samples:
    """Values in m/s and K at rising slots, which need not be consecutive."""

    offsets: IntArray  # slots after the first
    values: Channels


def time_of(slot: int, rate: Fraction) -> int:
    """A slot's time in ns."""
    return (2 * slot * SECOND * rate.denominator + rate.numerator) // (2 * rate.numerator)


def times_of(first: int, count: int, rate: Fraction) -> IntArray:
    """The times in ns of consecutive slots. At 60 Hz they are rounded one by one, so that no error grows."""
    cycle = rate.denominator * SECOND
    if cycle % rate.numerator == 0:  # Dividing each would add a tenth to the time of reading.
        return np.arange(first, first + count, dtype=np.int64) * (cycle // rate.numerator)
    cycles, within = np.divmod(np.arange(first, first + count, dtype=np.int64), rate.numerator)
    return cycles * cycle + (2 * within * cycle + rate.numerator) // (2 * rate.numerator)


def slot_from(time: int, rate: Fraction) -> int:
    """The first slot at or after a time in ns."""
    return -((1 - 2 * time) * rate.numerator // (2 * SECOND * rate.denominator))


def to_nanoseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


def to_datetime(time: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(time) // 1000)


def differ(one: Channels, other: Channels) -> BoolArray:
    """Where two claims to the same slots contradict each other. A missing value contradicts nothing.

    Nor does a gas, which must never cost the wind a sample.
    """
    own = one.keys() & CHANNELS
    return np.logical_or.reduce([np.abs(one[name] - other[name]) > _SAME_WITHIN for name in own])
