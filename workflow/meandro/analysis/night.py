"""The one way through the analysis, which every command takes: `measure_night`, and then `fit_night`."""

from dataclasses import asdict

import numpy as np
import xarray as xr

from meandro.analysis.evidence.episodes.search import Episode, search_night
from meandro.analysis.evidence.scalogram import night_curves
from meandro.analysis.fitting.all_windows import fit_windows
from meandro.analysis.fitting.composites import composite_row
from meandro.analysis.history import heights_at
from meandro.analysis.levels import with_level
from meandro.analysis.settings import AnalysisSettings
from meandro.analysis.turbulence.all_windows import measure_night
from meandro.analysis.turbulence.trace import Trace
from meandro.analysis.wandering import is_calm, totals
from meandro.arrays import BoolArray
from meandro.results.account import Account
from meandro.results.clocks import utc_offset_of, with_clocks

__all__ = ["fit_night", "measure_night"]

_INHERITED = ("north_offset", "horizontal_only", "too_slow", "detrend", "split")
_NO_EPISODE = Episode(0, 0, np.nan, np.nan, np.nan, np.nan, np.nan, components=())


def fit_night(
    measured: xr.Dataset,
    settings: AnalysisSettings,
    *,
    at_night: BoolArray | bool = True,
    curves: bool = True,
) -> xr.Dataset:
    """The fits of what `measure_night` gave, the night's own row, and its episodes.

    Only the windows `at_night` count in those. Without `curves`, what serves only the figures is left out.
    """
    fit, heights = settings.fit, heights_at(measured.start.values, settings)
    fits = fit_windows(measured, fit, heights - settings.displacement_height)
    fits["wandering"] = ("window", is_calm(fits) & (fits.direction_range.values > fit.wandering_limit))
    fits = _with_night(fits, is_calm(fits) & at_night, fit.low_wind)
    if curves:
        fits = fits.merge(night_curves(fits))
    fits.attrs = {"account": Account.of(measured.attrs), "C0": fit.C0, "beta": fit.beta}
    fits.attrs["wandering_limit"] = fit.wandering_limit
    fits.attrs |= {name: measured.attrs[name] for name in _INHERITED if name in measured.attrs}
    return with_clocks(with_level(fits, settings.level, heights), utc_offset_of(measured))


def _with_night(fits: xr.Dataset, calm: BoolArray, low_wind: float) -> xr.Dataset:
    """Trade the screened trace for `confirmed`, and the tables `nights` (one row) and `episodes`."""
    trace, fits = Trace.of(fits), fits.drop_dims("screened_time")
    found = search_night(trace, low_wind, temperature="ts" in fits.component.values)
    night = composite_row(fits, calm, ["u", "v"]).assign(
        p_value=found.p_value,
        meandered=found.meandered,
        episodes=np.int32(len(found.episodes)),
        search_status=found.status,
        searched_hours=found.hours,
        shortest_period=found.shortest_period,
        longest_period=found.longest_period,
        smoothing=found.smoothing,
        **totals(fits, calm),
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
