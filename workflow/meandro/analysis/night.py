"""The one way through the analysis, which every command takes: `measure_night`, and then `fit_night`."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import xarray as xr

from meandro.analysis import history
from meandro.analysis.evidence.episodes.search import Episode, search_night
from meandro.analysis.evidence.scalogram import night_curves
from meandro.analysis.fitting.all_windows import fit_windows
from meandro.analysis.fitting.composites import composite_row
from meandro.analysis.history import heights_at
from meandro.analysis.scalars import fit_scalars, scalars_table, swing_columns
from meandro.analysis.settings import AnalysisSettings
from meandro.analysis.turbulence import spectra
from meandro.analysis.turbulence.one_window import COMPONENTS, block_edges, measure, minute_edges
from meandro.analysis.turbulence.rotation import Plane
from meandro.analysis.turbulence.trace import Trace, screened_trace
from meandro.analysis.wandering import is_calm, totals
from meandro.analysis.windows import Clock, cut, sampling_rate, scalar_units
from meandro.arrays import BoolArray, FloatArray
from meandro.results.account import Account
from meandro.results.clocks import utc_offset_of, with_clocks
from meandro.results.flags import raised

_INHERITED = ("north_offset", "horizontal_only", "too_slow", "detrend", "split")
_NO_EPISODE = Episode(0, 0, np.nan, np.nan, np.nan, np.nan, np.nan, components=())
ALL_TIME = datetime(1700, 1, 1), datetime(2200, 1, 1)
# A curve's dimensions besides `window`, by the first word of its name.
_CURVES = {
    "series": ("elapsed",),
    "acf": ("component", "lag"),
    "spectrum": ("frequency",),
    "mrd": ("scale",),
    "minute": ("minute",),
    "block": ("block",),
}


def measure_night(
    record: xr.Dataset,
    starts: Sequence[datetime],
    settings: AnalysisSettings,
    plane: Plane | None = None,
    night: tuple[datetime, datetime] = ALL_TIME,
) -> xr.Dataset:
    """Screen, rotate and measure a window from each start, whether or not the record has data there.

    A window's results depend on its own samples alone. A rejected one keeps what could be computed.
    The record within the `night` also becomes one screened trace, which is searched for episodes.
    """
    rate, account, windows = sampling_rate(record), Account.of(record.attrs), settings.windows
    # A level that is dead for the night shows no make, and an azimuth must not fail for that.
    frame = account if record.sizes.get("time") else replace(account, make=account.make or "compass")
    circumstances = partial(history.circumstances, settings=settings, account=frame)
    rows, bearings, axes = [], [], set()
    # With no window at all, a stand-in gives the variables their shapes and types.
    for start in list(starts) or [datetime(2000, 1, 1)]:
        known = circumstances(start, windows.length)
        samples = cut(record, rate, start, windows.length, known.barred)
        rows.append(measure(samples, settings, plane and plane.at(start), known))
        bearings.append(known.north_offset)
        if rows[-1]["coverage"]:
            axes.add(samples.axes)

    offset = account.utc_offset if settings.utc_offset is None else settings.utc_offset
    start_times = np.array(starts, dtype="datetime64[ns]")
    lead = np.timedelta64("NaT", "s") if offset is None else np.timedelta64(round(offset * 3600), "s")
    variables: dict[str, tuple] = {
        "start": (("window",), start_times),
        "end": (("window",), start_times + np.timedelta64(timedelta(seconds=windows.length))),
        "start_utc": (("window",), start_times - lead),
    }
    if of_scalars := [own for row in rows for own in row.pop("scalars")]:
        variables |= scalars_table(of_scalars, start_times, scalar_units(record))
    for name in rows[0]:
        dimensions = ("window", *_CURVES.get(name.split("_")[0], ()))
        variables[name] = (dimensions, np.array([row[name] for row in rows])[: len(starts)])
    clock = Clock(rate, windows.length)
    limits = raised(horizontal_only=axes == {("u", "v")}, too_slow=clock.too_slow)
    attrs = {"account": account, "north_offset": float(bearings[0])} | dict.fromkeys(sorted(limits), 1)
    attrs |= {"detrend": windows.detrend, "split": windows.split}
    moves = [change.start for change in settings.changes]
    trace = screened_trace(record, rate, night, settings.screening, circumstances, moves).as_dataset()
    return with_clocks(xr.Dataset(variables, _coordinates(clock), attrs).assign(trace.data_vars), offset)


def _coordinates(clock: Clock) -> dict[str, object]:
    minutes = minute_edges(clock)
    return {
        "component": list(COMPONENTS),
        "lag": np.arange(clock.block_count // 2 + 1) * clock.block,
        "elapsed": np.arange(clock.block_count) * clock.block,
        "frequency": spectra.frequencies(clock),
        "scale": spectra.scales(clock),
        "block": block_edges(clock)[:-1],
        "minute": (minutes[:-1] + minutes[1:]) / 2,
    }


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
    if "scalars" in fits.dims:
        fits = fits.assign(fit_scalars(measured))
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
        columns = asdict(episode) | own
        del columns["scalar_swings"]
        rows.append(row.assign(columns))
    for at, scalar in enumerate(trace.scalars):
        fits = fits.assign(swing_columns(scalar, [episode.scalar_swings[at] for episode in found.episodes]))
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


def with_level(fits: xr.Dataset, level: str, heights: FloatArray) -> xr.Dataset:
    """Label a night's windows, whose `heights` (m) are given, its own row, its episodes and its scalars."""
    starts, usable = fits.start.values, fits.status.values == "ok"
    during = [
        usable & (starts < end) & (fits.end.values > start)
        for start, end in zip(fits.episodes_start.values, fits.episodes_end.values, strict=True)
    ]
    if "scalars" in fits.dims:
        fits = fits.assign(_labels("scalars", level, heights.repeat(fits.sizes["scalar"]).tolist()))
    return fits.assign(
        {"level": ("window", np.full(heights.size, level)), "height": ("window", heights)}
        | _labels("nights", level, [usual_height(heights, usable)])
        | _labels("episodes", level, [usual_height(heights, chosen) for chosen in during])
    ).assign_attrs(level=level)


def _labels(table: str, level: str, heights: list[float]) -> dict[str, tuple]:
    """The two columns, for a table with a row for each of the heights."""
    return {
        f"{table}_level": (table, np.full(len(heights), level)),
        f"{table}_height": (table, np.array(heights, dtype=float)),
    }


def usual_height(heights: FloatArray, chosen: np.ndarray) -> float:
    """The height that most of the chosen windows have, or most of all windows if none is chosen."""
    values, counts = np.unique(heights[chosen] if chosen.any() else heights, return_counts=True)
    return float(values[counts.argmax()]) if values.size else np.nan
