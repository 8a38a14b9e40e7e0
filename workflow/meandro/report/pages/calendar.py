"""A campaign's nights as rows: of the calendar, and of the sortable table."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.report.estimates import Estimate, column, estimates
from meandro.report.findings import Search, searches_of
from meandro.report.states import STATES, WIND, Counter, State, Tally

_HOUR = np.timedelta64(1, "h")
_LINES = ("θ", *WIND)  # the direction and the components
_MEASURES = ("wandering_hours", "direction_range", "sigma_slow")


@dataclass(frozen=True)
class NightRow:
    """One night: its wandering, what the search found, and the FAF's composite of its calm windows."""

    name: str
    tally: Tally
    hours: dict[str, list[State | None]]  # for each of `_LINES`, a state for each of the calendar's hours
    wind_speed: float  # m/s, the mean of the usable windows
    wandering_hours: float
    direction_range: float  # degrees; the median of the calm windows, as is `sigma_slow`
    sigma_slow: float  # m/s
    search: Search
    periods: list[Estimate]  # s, of its episodes, the most significant first
    m: Estimate


@dataclass(frozen=True)
class Month:
    """The nights that began in one month, by name. A night that failed has no row."""

    title: str
    nights: dict[str, NightRow | None]


class Calendar:
    """Nights by hours. An hour that holds several windows shows the strongest state among them."""

    def __init__(self, campaign: xr.Dataset) -> None:
        counter = Counter(campaign)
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
        periods = _episode_periods(campaign)
        searches, m = searches_of(campaign), estimates(campaign, "nights_m")
        measures = {key: column(campaign, f"nights_{key}") for key in _MEASURES}
        row_of = {str(name): row for row, name in enumerate(column(campaign, "nights_night"))}
        self.rows: list[NightRow] = []
        by_night = np.split(np.argsort(night, kind="stable"), np.bincount(night).cumsum())
        for position, (name, own) in enumerate(zip(map(str, names), by_night, strict=False)):
            speeds, row = speed[own[usable[own]]], row_of[name]
            self.rows.append(
                NightRow(
                    name=name,
                    tally=counter.tally(own),
                    hours={
                        line: [STATES[state] if state >= 0 else None for state in cells]
                        for line, cells in zip(_LINES, grid[position].T.tolist(), strict=True)
                    },
                    wind_speed=speeds.mean() if speeds.size else np.nan,
                    search=searches[row],
                    periods=periods.get(name, []),
                    m=m[row],
                    **{key: float(values[row]) for key, values in measures.items()},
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


def _episode_periods(campaign: xr.Dataset) -> dict[str, list[Estimate]]:
    night, periods = column(campaign, "episodes_night"), estimates(campaign, "episodes_period")
    # The smallest p-values are all alike, so the share of the variance decides among them.
    order = np.lexsort((-column(campaign, "episodes_share"), column(campaign, "episodes_p_value")))
    by_night: dict[str, list[Estimate]] = {}
    for row in order:
        by_night.setdefault(str(night[row]), []).append(periods[row])
    return by_night
