"""The wandering and the fits as a table for a terminal 80 columns wide."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from meandro.cli.messages import counted
from meandro.results.tables import stored_table

_HEADS = ("U\nm/s", "range\n°", "σ slow\nm/s", "", "m", "T_L\ns", "period\ns", "ε\nm²/s³")
_KEY = (
    "The range holds 90 % of the slow wind's directions; over {limit:g}°, calm air wandered.\n"
    "The fits are the FAF by least squares. Chance alone often gives m > 1: only an\n"
    "episode shows that the wind kept a period. -o FILE writes all four models."
)


def show(fits: xr.Dataset) -> None:
    """Print each level's wandering, fits and episodes, and how the levels swing together."""
    console, levels = Console(highlight=False, markup=False), dict.fromkeys(fits.level.values.tolist())
    for level in levels:
        own = fits.isel(
            window=fits.level.values == level,
            nights=fits.nights_level.values == level,
            episodes=fits.episodes_level.values == level,
        )
        if len(levels) > 1:
            console.print(f"Level {level}, at {own.height.values[0]:g} m", style="bold")
        _show_level(own, console)
    console.print("\n".join([*_pairs(fits), _KEY.format(limit=fits.attrs["wandering_limit"])]))


def _show_level(fits: xr.Dataset, console: Console) -> None:
    """Each window's slow motion and FAF, why a window has none, and what each night did."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    table.add_column("start", no_wrap=True)
    for head in _HEADS:
        table.add_column(head, justify="right", no_wrap=True)
    table.add_column("")
    rejections = []
    for position in range(fits.sizes["window"]):
        window = fits.isel(window=position).sel(model="faf")
        start = np.datetime_as_string(window.start.values, unit="m").replace("T", " ")
        lead = [start, _number(window.wind_speed, ".2f")]
        if window.status.item() != "ok":
            table.add_row(*lead, *[""] * (len(_HEADS) - 1), "rejected", style="dim")
            rejections.append(f"{start} rejected: {window.status.item()}")
            continue
        lead += [_number(window.direction_range, ".0f"), _number(window.sigma_slow, ".2f")]
        for name in window.component.values:
            fit = window.sel(component=name)
            numbers = (
                (fit.m, ".1f"),
                (fit.T_L, ".0f"),
                (fit.period, ".0f"),
                (fit.epsilon, ".1e"),
            )
            table.add_row(*lead, str(name), *(_number(*number) for number in numbers), _verdict(fit))
            lead = [""] * len(lead)
    console.print(table)
    console.print("\n".join(["", *rejections, *_findings(fits), ""]))


def _pairs(fits: xr.Dataset) -> Iterator[str]:
    """A line for each pair of levels."""
    if "pairs" not in fits.dims:
        return
    for _, rows in stored_table(fits, "pairs").groupby(["lower", "upper"], sort=False):
        lower, upper, lags = rows.lower.iloc[0], rows.upper.iloc[0], rows.lag[rows.together]
        line = f"{lower} and {upper} swing together in {lags.size} of {rows.lag.count()} windows"
        if lags.size and (lag := round(lags.median())):
            line += f"; {lower if lag > 0 else upper} follows by {abs(lag)} s"
        yield f"{line}."
    yield ""


def _findings(fits: xr.Dataset) -> Iterator[str]:
    """A few lines for each night, and two for each of its episodes."""
    episodes = stored_table(fits, "episodes")
    for night in stored_table(fits, "nights").itertuples():
        yield f"{night.night}: {_wandering(night)}."
        if math.isnan(night.p_value):
            yield f"  It was not searched for a period: {night.search_status}."
            continue
        found = f"a period in {counted(night.episodes, 'episode')}" if night.episodes else "no period"
        chance = "p < 0.001" if night.p_value < 0.001 else f"p = {night.p_value:.2g}"
        yield f"  It kept {found} ({chance})."
        if night.smoothing:
            yield f"  The search allowed for {night.smoothing}."
        for each in episodes[episodes.night == night.night].itertuples():
            swinging = " and ".join([*each.components.split(), *["Ts"] * each.ts_swings])
            period, low, high = (_number(x, ".0f") for x in (each.period, each.period_low, each.period_high))
            when = f"{each.start:%H:%M} to {each.end:%H:%M}"
            yield f"  {when} in {swinging}: period {period} s ({low} to {high}),"
            yield f"    {100 * each.share:.0f} % of the variance; composite m = {_number(each.m, '.1f')}"


def _wandering(night: Any) -> str:
    """From a row of the table `nights`."""
    if not night.calm_hours:
        return "no usable window of the night was calm"
    calm = f"{night.calm_hours:.3g} calm h"
    if night.wandering_hours:
        extent = f"typically over {night.wandering_direction_range:.0f}°"
        return f"the wind wandered in {night.wandering_hours:.3g} of {calm}, {extent}"
    if math.isnan(night.direction_range):
        return f"the windows of its {calm} are too short to show wandering"
    return f"the wind typically stayed within {night.direction_range:.0f}° in {calm}"


def _number(value: xr.DataArray | float, spec: str) -> str:
    number = float(value)
    return "" if math.isnan(number) else "∞" if math.isinf(number) else format(number, spec)


def _verdict(fit: xr.Dataset) -> Text:
    if not fit.low_wind:
        return Text("windy")
    if fit.confirmed:
        return Text("episode", style="bold")
    return Text("wandered" if fit.wandering else "calm")
