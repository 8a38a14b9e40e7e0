"""How a sonic stood at each time, and which of its times must not be used."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from meandro.analysis.settings import AnalysisSettings, Change, RotationSettings
from meandro.arrays import FloatArray
from meandro.results.account import Account, Exclusion

STRADDLES = "straddles a change"
# Loggers close a file on the boundary, so what the reader found can reach a sample into the next window.
_SLACK = timedelta(seconds=1)


@dataclass(frozen=True)
class Circumstances:
    """What is known of a window besides its samples."""

    north_offset: float = 0.0  # degrees, at its start
    barred: Sequence[tuple[float, float]] = ()  # spans that must not be used, in seconds from its start
    rejection: str | None = None  # the reason for those
    blanked: str | None = None  # the reason, if the reader blanked some of it
    repeated: bool = False  # whether some of it repeats earlier wind


def circumstances(
    start: datetime, length: float, settings: AnalysisSettings, account: Account
) -> Circumstances:
    """Of the window of `length` seconds from `start`."""
    end = start + timedelta(seconds=length)
    outages = [Exclusion(outage.start, outage.end, outage.reason) for outage in settings.exclude]
    # What follows a change lies on other axes, and would bend the window's directions.
    moves = [Exclusion(each.start, end, STRADDLES) for each in settings.changes if start < each.start < end]
    return Circumstances(
        north_offset=_north_offset(start, settings, account),
        barred=[
            ((span.start - start).total_seconds(), (span.end - start).total_seconds())
            for span in [*outages, *moves]
            if span.start < end and span.end > start
        ],
        rejection=_main_reason(outages, start, end) or _main_reason(moves, start, end),
        blanked=_main_reason(account.excluded, start, end, _SLACK),
        repeated=_main_reason(account.repeats, start, end, _SLACK) is not None,
    )


def heights_at(times: np.ndarray, settings: AnalysisSettings) -> FloatArray:
    """The sonic's height (m) at each time; NaN where it is not known."""
    heights = np.full(times.size, settings.height or np.nan)
    for change in settings.changes:
        if change.height is not None:
            heights[times >= np.datetime64(change.start)] = change.height
    return heights


def _north_offset(moment: datetime, settings: AnalysisSettings, account: Account) -> float:
    """Degrees from true north to the sonic's +v axis."""
    earlier = [change for change in settings.changes if change.start <= moment]
    bearings: list[RotationSettings | Change] = [settings.rotation, *earlier]
    for each in reversed(bearings):
        if each.north_offset is not None:
            return each.north_offset
        if each.azimuth is not None:
            return account.north_offset(each.azimuth)
    return account.north_offset(None)


def _main_reason(
    spans: Sequence[Exclusion], start: datetime, end: datetime, slack: timedelta = timedelta()
) -> str | None:
    """The reason of the span that covers most of a window, if that is more than `slack`."""
    overlaps = {min(end, span.end) - max(start, span.start): span.reason for span in reversed(spans)}
    longest = max(overlaps, default=timedelta())
    return overlaps[longest] if longest > slack else None
