"""From stamped rows to slots on the regular axis: the stamps are trusted as far as they deserve."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pandas as pd

from meandro.arrays import BoolArray, FloatArray, IntArray
from meandro.sonic.limits import FASTEST_RATE, SLOWEST_RATE
from meandro.sonic.notes import Notes, Unreadable
from meandro.sonic.rows import DAY, NO_TIME, SECOND, Channels, Context, at_rows, blank, run_edges
from meandro.sonic.timing import rates
from meandro.sonic.timing.axis import differ, time_of, to_datetime

STRAY = "rows with a stray date"
REPEATED = "rows that repeat another"
DISPUTED = "times with two different values"
_ON_TIME = 0.02  # of a sample
_AVERAGED = 51  # rows; odd, so that the mean of their slots is a slot


@dataclass(frozen=True)
class Placed:
    """Rows at rising slots of one rate."""

    rate: Fraction
    slots: IntArray
    values: Channels


class Placer:
    """Places the rows of one file, batch by batch."""

    def __init__(self, context: Context) -> None:
        self._notes = context.notes
        self._given = rates.nominal(context.options.rate, 0.0005) if context.options.rate else None
        self._rate: Fraction | None = None

    def place(self, time: IntArray, values: Channels) -> Iterator[Placed]:
        """`time` is in ns, with NO_TIME for the rows that have none. It may be overwritten."""
        if time.min() == NO_TIME:
            time, values = _kept(time != NO_TIME, time, values)
        if not time.size:
            return
        steps = np.diff(time)
        if step := rates.steady_step(steps):
            rate = self._settle(rates.nominal(SECOND / step), exact=True)
            if step * rate == SECOND and time[0] % step == 0:  # Every stamp is on a slot already.
                yield Placed(rate, np.floor_divide(time, step, out=time), values)
                return
        time, values = _without_strays(_with_carries(time, steps, self._notes), values, self._notes)
        _warn_of_jumps_back(time, self._notes)
        for start, stop in pairwise([0, *rates.changes_of_rate(np.diff(time)), time.size]):
            yield self._place_one_rate(time[start:stop], at_rows(values, slice(start, stop)))

    def _place_one_rate(self, time: IntArray, values: Channels) -> Placed:
        steps = np.diff(time)
        shared = steps.size > 0 and rates.shares_stamps(steps, values)
        if shared:
            rate = self._settle(rates.rate_of_shared_stamps(time), exact=False)
            time = _spread(time, rate)
            self._notes.count("rows that share a stamp", np.count_nonzero(steps == 0))
            self._notes.assume("Rows that share a stamp were placed one after another, at the sampling rate.")
        else:
            twice = np.flatnonzero(steps == 0)
            first, second = at_rows(values, twice), at_rows(values, twice + 1)
            twice = twice[~differ(first, second) & ~np.isnan(first["u"])]
            if twice.size:
                self._notes.count(REPEATED, twice.size)
                time, values = _kept(~np.isin(np.arange(time.size), twice + 1), time, values)
            found = rates.rate_of_stamps(time) if time.size > 1 else None
            if found is None and self._rate is None:
                raise Unreadable("has only one row with a time, so it is no record of raw samples.")
            rate = self._settle(found, exact=found in rates.USUAL_RATES)
        return _merged(rate, _slots(time, rate, shared, self._notes), values, self._notes)

    def _settle(self, found: Fraction | None, exact: bool) -> Fraction:
        given = self._given
        if given and (found is None or abs(found / given - 1) < (0.005 if exact else 0.25)):
            found = given
        rate = found or self._rate
        if rate is None:
            raise Unreadable("has too few different stamps to show its rate. Give it, as in --rate 10.")
        if rate < SLOWEST_RATE:
            raise Unreadable(
                f"is a slow table, with a row every {float(1 / rate):.4g} s. "
                "meandro needs at least one a minute."
            )
        if rate > FASTEST_RATE:
            raise Unreadable(
                f"has stamps at {float(rate):.4g} Hz; the limit is {FASTEST_RATE} Hz. Check its time column."
            )
        if given and rate != given:
            self._notes.warn(
                f"Its stamps show {float(rate):g} Hz, which was used, not --rate {float(given):g}."
            )
        self._rate = rate
        return rate


def _kept(keep: BoolArray, time: IntArray, values: Channels) -> tuple[IntArray, Channels]:
    return time[keep], at_rows(values, keep)


def _with_carries(time: IntArray, steps: IntArray, notes: Notes) -> IntArray:
    """Mend a lone stamp such as 21:00:00.0 between 21:00:59.9 and 21:01:00.1, whose minute turned late."""
    rows = np.flatnonzero(steps < -SECOND // 2) + 1
    for cycle in (SECOND, 60 * SECOND, 3600 * SECOND, DAY):
        mended = time[rows] + cycle
        step = mended - time[rows - 1]
        after = np.where(rows + 1 < time.size, time.take(rows + 1, mode="clip"), mended + step) - mended
        late = rows[(mended % cycle == 0) & (step > 0) & (step <= SECOND) & (after > 0) & (after < 2 * step)]
        if late.size:
            notes.count("stamps that turned over late", late.size)
            time = time.copy()
            time[late] += cycle
    return time


def _without_strays(time: IntArray, values: Channels, notes: Notes) -> tuple[IntArray, Channels]:
    """Drop a few rows that stand a minute from all others, and a few seconds that stand a day from them."""
    ordered = time if (time[1:] >= time[:-1]).all() else np.sort(time, kind="stable")
    steps = np.diff(ordered)
    usual = np.median(steps[:: 1 + steps.size // 1000]) if steps.size else 0
    starts = run_edges(steps > rates.long_gap(float(usual)))[:-1]
    if starts.size == 1:
        return time, values
    rows = np.diff(starts, append=time.size)
    first, last = ordered[starts], ordered[starts + rows - 1]
    pauses = first[1:] - last[:-1]
    far = np.minimum(np.append(pauses, 2 * DAY), np.append(2 * DAY, pauses)) > DAY
    stray = (rows * 5 <= rows.max()) & ((rows <= 5) | (first == last) | (far & (last - first < 30 * SECOND)))
    dropped = stray[np.searchsorted(first, time, side="right") - 1]
    with_wind = dropped & ~np.isnan(values["u"])
    notes.count("empty rows with a stray date", np.count_nonzero(dropped & ~with_wind))
    if with_wind.any():
        notes.fault(
            STRAY,
            with_wind.sum(),
            f"They were dropped; the first is dated {to_datetime(time[with_wind][0])}.",
        )
    return _kept(~dropped, time, values)


def _warn_of_jumps_back(time: IntArray, notes: Notes) -> None:
    """Downloads that were joined out of order fit together. Rows that land far before all others may not."""
    starts = run_edges(np.diff(time) < -60 * SECOND)[:-1]
    apart = np.minimum.reduceat(time, starts)[:-1] - np.maximum.reduceat(time, starts)[1:] > 60 * SECOND
    if apart.any():
        row = starts[1:][apart][0]
        jump = f"from {to_datetime(time[row - 1])} to {to_datetime(time[row])}"
        notes.fault("jumps back in time", apart.sum(), f"The stamps were believed; the first is {jump}.")


def _spread(time: IntArray, rate: Fraction) -> IntArray:
    """Give the rows of each stamp the times that follow it; after a gap, the last of those times."""
    starts = run_edges(np.diff(time) != 0)[:-1]
    rows = np.diff(starts, append=time.size)
    lead = np.zeros(starts.size)
    if starts.size > 1:
        ticks = np.diff(time[starts])
        tick = np.median(np.abs(ticks))
        follows = (ticks > 0) & (ticks < 1.5 * tick)
        opens = np.append(True, ~follows) & np.append(follows, False)
        lead[opens] = np.maximum(np.rint(tick * float(rate) / SECOND) - rows[opens], 0)
    within = np.arange(time.size) - np.repeat(starts - lead, rows)
    return time + np.rint(within * (SECOND / float(rate))).astype(np.int64)


def _slots(time: IntArray, rate: Fraction, shared: bool, notes: Notes) -> IntArray:
    cycles = int(time[time.size // 2]) // (rate.denominator * SECOND)
    position = (time - cycles * rate.denominator * SECOND).astype(np.float64) * (float(rate) / SECOND)
    phase = _phase(position)
    position -= phase
    slots = np.rint(position)
    jitters = np.quantile(np.abs(position - slots)[:: 1 + time.size // 4000], 0.9) > _ON_TIME
    steps = np.diff(slots)
    if (steps <= 0).any():
        # Exact stamps that step back mean it. Jittering or spread ones may be out by a second.
        back = -1.5 * float(rate) if jitters or shared else 0
        edges = run_edges(steps < back)
        collisions = np.flatnonzero((steps <= 0) & (steps >= back))
        for run in np.unique(np.searchsorted(edges, collisions, side="right") - 1):
            rows = slice(edges[run], edges[run + 1])
            slots[rows] = _in_sequence(position[rows], 5 * float(rate) if shared else 0)
        notes.count("steps back in time", edges.size - 2)
    if moved := np.count_nonzero(np.abs(position - slots) > max(_ON_TIME, 0.00051 * rate)):
        notes.count("rows moved onto the regular time axis", moved)
        notes.assume(
            "The stamps are uneven. The rows were taken to be evenly spaced, and placed near their stamps."
        )
    elif abs(phase) > max(_ON_TIME, 0.00051 * rate):
        notes.assume(
            f"All times were moved by {-1000 * phase / rate:+.0f} ms, onto whole samples of the clock."
        )
    return slots.astype(np.int64) + cycles * rate.numerator


def _phase(position: FloatArray) -> float:
    """The stamps' common lag behind the slots, in samples. It wraps at 0.55, since 0.5 is a usual one."""
    turn = np.exp(2j * np.pi * position[:: 1 + position.size // 2000]).mean()
    if abs(turn) < 0.5 and position.size >= 10 * _AVERAGED:
        # Jitter of half a sample hides the lag, or turns it round. It averages out over consecutive rows.
        means = position[: position.size // _AVERAGED * _AVERAGED].reshape(-1, _AVERAGED).mean(axis=1)
        turn = max(turn, np.exp(2j * np.pi * means).mean(), key=abs)
    return float((np.angle(turn) / (2 * np.pi) + 0.45) % 1 - 0.45) if abs(turn) > 0.1 else 0.0


def _in_sequence(position: FloatArray, least_window: float) -> FloatArray:
    """Slots for rows that came evenly but were stamped unevenly.

    Each row takes the slot after the last, until the stamps stay ahead (rows were lost) or behind (the
    sonic's clock is fast). A running median sees such a step at the right row and ignores the jitter.
    """
    count = np.arange(position.size)
    lead = position - count
    if position.size < 4:
        return np.rint(position)
    jitter = np.quantile(np.abs(np.diff(lead)), 0.95)
    window = int(max(least_window, min(11 + 40 * jitter**2, 1001))) | 1
    # Across a long gap the median would see only the extremes of either side.
    stretches = np.split(lead, np.flatnonzero(np.diff(lead) > max(3 + 3 * jitter, least_window / 2)) + 1)
    if jitter > 1:  # Rows that arrive in bursts lead by whole samples, between which a median would flicker.
        stretches = [pd.Series(one).rolling(15, 1, center=True).mean().to_numpy() for one in stretches]
    trend = np.concatenate([_running_median(stretch, window) for stretch in stretches])
    nearest = np.rint(trend)
    # Hysteresis: a trend half-way between two slots must not flicker between them.
    sure = np.abs(trend - nearest) < 0.25
    sure[0] = True
    astray = np.abs(trend - nearest[np.maximum.accumulate(count * sure)]) > 0.75
    sure[1:] |= astray[1:] & ~astray[:-1]
    held = nearest[np.maximum.accumulate(count * sure)]
    slots = count + np.where(np.abs(trend - held) > 0.75, nearest, held)
    # No row may go far from its own stamp.
    return np.where(
        np.abs(slots - position) > max(3 + 3 * jitter, least_window / 2), np.rint(position), slots
    )


def _running_median(values: FloatArray, window: int) -> FloatArray:
    if values.size <= window:
        return np.full(values.size, np.median(values))
    inner = pd.Series(values).rolling(window).median().to_numpy()[window - 1 :]
    return np.pad(inner, window // 2, mode="edge")


def _merged(rate: Fraction, slots: IntArray, values: Channels, notes: Notes) -> Placed:
    """Sort the rows. Those that claim one slot become one if they agree, and a gap if they do not."""
    if (slots[1:] > slots[:-1]).all():
        return Placed(rate, slots, values)
    order = np.argsort(slots, kind="stable")
    slots, values = slots[order], at_rows(values, order)
    starts = run_edges(np.diff(slots) != 0)[:-1]
    lowest = {name: np.fmin.reduceat(column, starts) for name, column in values.items()}
    disputed = differ(lowest, {name: np.fmax.reduceat(column, starts) for name, column in values.items()})
    blank(lowest, disputed)
    claims = np.diff(starts, append=slots.size)
    notes.count(REPEATED, (claims[~disputed] - 1).sum())
    notes.count("rows that contradict another", claims[disputed].sum())
    if disputed.any():
        first = to_datetime(time_of(int(slots[starts][disputed][0]), rate))
        notes.fault(
            DISPUTED,
            disputed.sum(),
            f"They were left empty; the first is {first}. "
            "Was the clock set back, or are the rows of different sonics?",
        )
    return Placed(rate, slots[starts], lowest)
