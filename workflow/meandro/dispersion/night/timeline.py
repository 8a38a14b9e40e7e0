"""Which window drives which part of a night, and to which clock hour each part belongs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meandro.arrays import FloatArray
from meandro.dispersion.night.weather import Weather
from meandro.dispersion.particles.scenario import Period

_HOUR, _SECOND = np.timedelta64(1, "h"), np.timedelta64(1, "s")


@dataclass(frozen=True)
class Timeline:
    """A night as the kernel's periods, whose slots are the clock hours. Gaps take no time in it."""

    periods: tuple[Period, ...]
    seconds: FloatArray  # over (weather, hour): how long each drives the particles, spin-up aside
    after_gap: tuple[int, ...]  # the windows that follow a gap
    starts: FloatArray  # of each period by the logger's clock, in s from the first hour

    @property
    def minutes(self) -> FloatArray:
        """Over (hour, minute): how many seconds are simulated, spin-up aside."""
        sampled = np.array([period.slot >= 0 for period in self.periods])
        ends = self.starts + np.diff([0, *(period.end for period in self.periods)])
        edges = 60.0 * np.arange(60 * self.seconds.shape[1] + 1)
        within = np.diff(np.clip(edges, self.starts[sampled, None], ends[sampled, None]), axis=1)
        return within.sum(axis=0).round(6).reshape(-1, 60)


def clock_hours(starts: NDArray[np.datetime64], ends: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """The start of each hour from the first window to the last."""
    first, last = (
        starts.min().astype("datetime64[h]"),
        (ends.max() - np.timedelta64(1, "ms")).astype("datetime64[h]"),
    )
    return np.arange(first, last + _HOUR, _HOUR).astype("datetime64[ns]")


def timeline_of(
    weather: Sequence[Weather], hours: NDArray[np.datetime64], spin_up: float, spacing: float
) -> Timeline:
    """Windows that overlap share the overlap equally. Time that no window covers is not simulated.

    Each unbroken stretch starts with `spin_up` (s) of its first window's weather, which is not sampled:
    without it, the stretch's first hour would lack the plume's time of travel. No step need be much shorter
    than the `spacing` (m) at which paths are sampled.
    """
    starts = np.array([(each.start - hours[0]) / _SECOND for each in weather])
    ends = np.array([(each.end - hours[0]) / _SECOND for each in weather])
    joined = ends[:-1] >= starts[1:]
    handovers = (ends[:-1] + starts[1:]) / 2
    starts[1:][joined] = ends[:-1][joined] = handovers[joined]
    edges = 3600.0 * np.arange(len(hours) + 1)
    seconds = np.diff(np.clip(edges, starts[:, None], ends[:, None]), axis=1)

    periods: list[Period] = []
    clock, true_starts = 0.0, []
    for each, start, shares, is_first, is_last in zip(
        weather, starts, seconds, [True, *~joined], [*~joined, True], strict=True
    ):
        parts = [(-1, spin_up)] if is_first and spin_up else []
        window_start = (each.start - hours[0]) / _SECOND
        in_window = start - window_start - (spin_up if parts else 0)
        parts += [(int(hour), shares[hour]) for hour in np.flatnonzero(shares)]
        pace = each.speed + math.hypot(*(process.sigma for process in each.runs[0]))
        for number, (slot, duration) in enumerate(parts, 1):
            clock += duration
            true_starts.append(window_start + in_window)
            periods.append(
                Period(
                    clock,
                    each.column,
                    each.runs,
                    each.heading,
                    slot,
                    into_slot=true_starts[-1] - 3600 * slot,
                    is_last=bool(is_last) and number == len(parts),
                    speed=each.speed,
                    measured=each.replay.during(in_window, in_window + duration),
                    shortest_stride=spacing / pace if pace else 0.0,
                )
            )
            in_window += duration
    after_gap = tuple(each.window for each, follows in zip(weather[1:], joined, strict=True) if not follows)
    return Timeline(tuple(periods), seconds, after_gap, np.array(true_starts))
