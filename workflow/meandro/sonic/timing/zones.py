"""From a clock that follows summer time to its zone's standard time."""

from datetime import timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from meandro.arrays import IntArray
from meandro.sonic.notes import Notes
from meandro.sonic.rows import NO_TIME, SECOND, run_edges
from meandro.sonic.settings import standard_offset
from meandro.sonic.timing.axis import to_datetime

HOUR = 3600 * SECOND
_QUARTER = HOUR // 4  # every zone changes its clocks at a multiple of it


@lru_cache(maxsize=4096)
def _offsets(quarter: int, timezone: str) -> tuple[int, int]:
    """The ns by which the clock was ahead of UTC, the first and the second time that it showed this."""
    shown = to_datetime(quarter * _QUARTER)
    first, second = (ZoneInfo(timezone).utcoffset(shown.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return round(first.total_seconds()) * SECOND, round(second.total_seconds()) * SECOND


class SummerTime:
    """Converts the times of one file, batch by batch."""

    def __init__(self, timezone: str, notes: Notes) -> None:
        self._timezone, self._notes = timezone, notes
        self._last: tuple[int, bool] | None = None  # the last stamp, and whether it was in the second pass
        self.doubt = 0  # ns by which the file may be later, if all of it lies in autumn's repeated hour
        self.offset: float | None = None  # hours, of standard time at the file's start

    def _leads(self, quarters: list[int]) -> IntArray:
        """As `_offsets`, but ahead of standard time."""
        if self.offset is None:
            self.offset = standard_offset(self._timezone, to_datetime(quarters[0] * _QUARTER))
        offsets = np.array([_offsets(quarter, self._timezone) for quarter in quarters])
        return offsets - round(self.offset * 3600) * SECOND

    def lead_at(self, start: int) -> int:
        """The ns by which the clock was ahead of standard time when a file without stamps began."""
        first, second = self._leads([start // _QUARTER])[0].tolist()
        self.doubt = max(0, first - second)
        return first

    def standard(self, time: IntArray) -> IntArray:
        """The stamps (ns) in standard time. In the repeated hour, their step back tells the passes apart."""
        known = time != NO_TIME
        shown = time[known]
        if not shown.size:
            return time
        quarters = shown // _QUARTER
        edges = run_edges(np.diff(quarters) != 0)
        leads = self._leads(quarters[edges[:-1]].tolist())
        first, second = leads.T.repeat(np.diff(edges), axis=1)
        self._notes.fault(
            "stamps in the hour that summer time skips",
            np.count_nonzero(first < second),
            "Does this logger follow summer time? If not, give its --utc-offset in place of --timezone.",
        )
        repeated = first > second
        is_second = np.zeros(shown.size, bool)
        if repeated.any():
            for start, stop in pairwise(run_edges(repeated[1:] != repeated[:-1]).tolist()):
                if repeated[start]:
                    is_second[start + self._first_pass(shown, start, stop) : stop] = True
        is_lost = repeated.all() and not is_second.any() and (self._last is None or self.doubt)
        self.doubt = int(first[0] - second[0]) if is_lost else 0
        self._last = int(shown[-1]), bool(is_second[-1])
        time[known] = shown - np.where(is_second, second, first)
        return time

    def _first_pass(self, shown: IntArray, start: int, stop: int) -> int:
        """How many of these rows, all in the repeated hour, belong to its first pass."""
        before, was_second = (int(shown[start - 1]), False) if start else self._last or (None, False)
        if was_second and before is not None and abs(shown[start] - before) < HOUR:
            return 0
        back = np.flatnonzero(np.diff(shown[start:stop], prepend=before or shown[start]) < -120 * SECOND)
        if back.size:
            return int(back[0])
        # With no step back, they belong with the rows that lie nearer.
        pause_before = np.inf if before is None else shown[start] - before
        pause_after = shown[stop] - shown[stop - 1] if stop < shown.size else np.inf
        return 0 if pause_after < pause_before else stop - start
