"""A campaign's nights as rows: of the calendar, and of the sortable table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
import xarray as xr

from meandro.report.findings import strongest_first
from meandro.report.rows import Estimate, Row, rows_of
from meandro.report.states import CONFIRMED, STATES, WANDERED, State, Tally, WindowCounter

_HOUR = np.timedelta64(1, "h")
CALENDAR_STATES = (*STATES[: WANDERED + 1], STATES[CONFIRMED])


@dataclass(frozen=True)
class Hour:
    """A cell of the calendar. `anchor` is that of its window on the night's page."""

    state: State
    anchor: str


@dataclass(frozen=True)
class NightRow:
    """One night: its wandering, what the search found, and the FAF's composite of its calm windows."""

    name: str
    tally: Tally
    empty: int  # windows with no data
    hours: list[Hour | None]  # for each of the calendar's hours
    wind_speed: float  # m/s, the mean of the usable windows
    night: Row  # of the table `nights`
    periods: list[Estimate]  # s, of its episodes, the most significant first


@dataclass(frozen=True)
class Month:
    """The nights that began in one month, by name. A night that failed has no row."""

    title: str
    nights: dict[str, NightRow | None]


class Calendar:
    """Nights by hours. An hour that holds several windows shows the strongest state among them."""

    def __init__(self, campaign: xr.Dataset) -> None:
        counter = WindowCounter(campaign)
        names, night = np.unique(campaign.night.values.astype(str), return_inverse=True)
        midnight = names.astype("datetime64[D]")[night]
        start, end = ((campaign[name].values - midnight) / _HOUR for name in ("start", "end"))
        middle = (start + end) / 2  # of each window, in hours from its night's date

        # A window fills the hour of its middle and, if it is long, each hour whose middle it holds.
        first = np.minimum(np.floor(start + 0.5), np.floor(middle)).astype(int)
        last = np.maximum(np.floor(end - 0.5), np.floor(middle)).astype(int)
        self.hours = range(first.min(), last.max() + 1) if night.size else range(0)
        states = np.where((counter.states == CONFIRMED).any(axis=1), CONFIRMED, counter.directions)
        by_night = np.split(np.argsort(night, kind="stable"), np.bincount(night).cumsum())[:-1]
        grid = np.full((names.size, len(self.hours)), None)
        anchors = [re.sub("[-:]", "", each) for each in np.datetime_as_string(campaign.start.values, "m")]
        for cells, own in zip(grid, by_night, strict=True):
            # The strongest is laid last, and of equal ones the earliest.
            for window in own[np.argsort(-states[own], kind="stable")[::-1]]:
                hours = slice(first[window] - self.hours.start, last[window] + 1 - self.hours.start)
                cells[hours] = Hour(STATES[states[window]], anchors[window])

        speed, status = campaign.wind_speed.values, campaign.status.values
        periods: dict[str, list[Estimate]] = {}
        for episode in strongest_first(rows_of(campaign, "episodes")):
            periods.setdefault(episode.night, []).append(episode.estimate("period"))
        stored = {row.night: row for row in rows_of(campaign, "nights")}
        self.rows: list[NightRow] = []
        for position, (name, own) in enumerate(zip(map(str, names), by_night, strict=True)):
            speeds = speed[own[status[own] == "ok"]]
            self.rows.append(
                NightRow(
                    name=name,
                    tally=counter.tally(own),
                    empty=int((status[own] == "no data").sum()),
                    hours=grid[position].tolist(),
                    wind_speed=speeds.mean() if speeds.size else np.nan,
                    night=stored[name],
                    periods=periods.get(name, []),
                )
            )

    def years(self, failed: Mapping[str, str]) -> dict[str, list[Month]]:
        """The rows, and the nights that failed, by year and month."""
        nights: dict[str, NightRow | None] = dict.fromkeys(failed) | {row.name: row for row in self.rows}
        years: dict[str, list[Month]] = {}
        for month, names in groupby(sorted(nights), key=lambda name: name[:7]):
            title = f"{date.fromisoformat(month + '-01'):%B %Y}"
            years.setdefault(month[:4], []).append(Month(title, {name: nights[name] for name in names}))
        return years


def nights_without_data(nights: Sequence[str]) -> int:
    """How many dates between the first and the last of these `nights` are not among them."""
    dates = np.unique(np.array(nights, "datetime64[D]")).astype(int)
    return int(np.ptp(dates)) + 1 - dates.size if dates.size else 0
