"""A campaign's nights as rows: of the calendar, and of the sortable table."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.report.findings import strongest_first
from meandro.report.rows import Estimate, Row, rows_of
from meandro.report.states import STATES, WIND, State, Tally, WindowCounter

_HOUR = np.timedelta64(1, "h")
_LINES = ("θ", *WIND)  # the direction and the components


@dataclass(frozen=True)
class NightRow:
    """One night: its wandering, what the search found, and the FAF's composite of its calm windows."""

    name: str
    tally: Tally
    hours: dict[str, list[State | None]]  # for each of `_LINES`, a state for each of the calendar's hours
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
        self.middle: FloatArray = (start + end) / 2  # of each window, in hours from its night's date

        # A window fills the hour of its middle and, if it is long, each hour whose middle it holds.
        first = np.minimum(np.floor(start + 0.5), np.floor(self.middle)).astype(int)
        last = np.maximum(np.floor(end - 0.5), np.floor(self.middle)).astype(int)
        self.hours = range(first.min(), last.max() + 1) if night.size else range(0)
        grid = np.full((names.size, len(self.hours), len(_LINES)), -1)
        states = np.column_stack([counter.directions, counter.states])
        for later in range((last - first).max(initial=-1) + 1):
            np.maximum.at(grid, (night, np.minimum(first + later, last) - self.hours.start), states)

        speed, usable = campaign.wind_speed.values, campaign.status.values == "ok"
        periods: dict[str, list[Estimate]] = {}
        for episode in strongest_first(rows_of(campaign, "episodes")):
            periods.setdefault(episode.night, []).append(episode.estimate("period"))
        stored = {row.night: row for row in rows_of(campaign, "nights")}
        self.rows: list[NightRow] = []
        by_night = np.split(np.argsort(night, kind="stable"), np.bincount(night).cumsum())
        for position, (name, own) in enumerate(zip(map(str, names), by_night, strict=False)):
            speeds = speed[own[usable[own]]]
            self.rows.append(
                NightRow(
                    name=name,
                    tally=counter.tally(own),
                    hours={
                        line: [STATES[state] if state >= 0 else None for state in cells]
                        for line, cells in zip(_LINES, grid[position].T.tolist(), strict=True)
                    },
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
