"""What a night shows as a whole: its p-value, its episodes, and their composites."""

from dataclasses import asdict

import numpy as np
import xarray as xr

from meandro.analysis.evidence.episodes.of_night import search_night
from meandro.analysis.evidence.episodes.search import Episode
from meandro.analysis.fitting.composites import composite_row
from meandro.analysis.trace import Trace
from meandro.arrays import BoolArray

_HOUR = np.timedelta64(1, "h")
_NO_EPISODE = Episode(0, 0, np.nan, np.nan, np.nan, np.nan, np.nan, components=())


def with_findings(fits: xr.Dataset, low_wind: float) -> xr.Dataset:
    """Trade the screened trace for `confirmed`, and the tables `nights` (one row) and `episodes`."""
    trace, fits = Trace.of(fits), fits.drop_dims("screened_time")
    calm = (fits.status.values == "ok") & fits.low_wind.values
    found = search_night(trace, low_wind, temperature="ts" in fits.component.values)
    night = composite_row(fits, calm, ["u", "v"]).assign(
        calm_hours=_hours_covered(fits, calm),
        p_value=found.p_value,
        meandered=found.meandered,
        episodes=np.int32(len(found.episodes)),
        search_status=found.status,
        searched_hours=found.hours,
        shortest_period=found.shortest_period,
        longest_period=found.longest_period,
        smoothing=found.smoothing,
    )
    confirmed = np.zeros((calm.size, fits.sizes["component"]), dtype=bool)
    origin = trace.start.astype("datetime64[s]").astype("datetime64[ns]")
    rows = []
    # The first only gives a table with no rows its columns.
    for episode in (_NO_EPISODE, *found.episodes):
        start, end = (origin + np.timedelta64(round(time), "s") for time in (episode.start, episode.end))
        members = calm & windows_during(fits, start, end)
        swinging = [*episode.components, *["ts"] * episode.ts_swings]
        confirmed |= members[:, None] & np.isin(fits.component.values, swinging)
        row = composite_row(fits, members, episode.components)
        row = row.rename({name: f"faf_{name}" for name in ("period", "period_low", "period_high")})
        own = {"start": start, "end": end, "components": " ".join(episode.components)}
        rows.append(row.assign(asdict(episode) | own))
    return fits.assign(
        {"confirmed": (("window", "component"), confirmed)}
        | _table("nights", [night])
        | {name: column[1:] for name, column in _table("episodes", rows).items()}
    )


def windows_during(windows: xr.Dataset, start: np.datetime64, end: np.datetime64) -> BoolArray:
    """The windows that lie at least half within a time, or that hold at least half of it."""
    starts, ends = windows.start.values, windows.end.values
    return 2 * (np.minimum(ends, end) - np.maximum(starts, start)) >= np.minimum(ends - starts, end - start)


def _table(table: str, rows: list[xr.Dataset]) -> dict[str, xr.Variable]:
    return {
        f"{table}_{name}": xr.Variable((table, *first.dims), np.array([row[name].values for row in rows]))
        for name, first in rows[0].data_vars.items()
    }


def _hours_covered(fits: xr.Dataset, chosen: BoolArray) -> float:
    """Where windows overlap, their time counts once."""
    starts, ends = fits.start.values[chosen], fits.end.values[chosen]
    return float((np.minimum(ends, np.append(starts[1:], ends[-1:])) - starts).sum() / _HOUR)
