"""What each night did, in a few lines of text."""

import math
from collections.abc import Iterator
from typing import Any

import xarray as xr

from meandro.cli.messages import counted
from meandro.results.tables import rows_of_level, stored_table


def summary(fits: xr.Dataset) -> str:
    """Each level's nights, and how the levels swing together."""
    lines = [line for heading, own in each_level(fits) for line in (heading, *findings(own))]
    return "\n".join(filter(None, [*lines, *pairs(fits)]))


def each_level(fits: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """A heading, which is empty for a single level, and the level's own rows."""
    levels = dict.fromkeys(fits.level.values.tolist())
    for level in levels:
        own = rows_of_level(fits, level)
        yield f"Level {level}, at {own.height.values[0]:g} m" * (len(levels) > 1), own


def pairs(fits: xr.Dataset) -> Iterator[str]:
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


def findings(fits: xr.Dataset) -> Iterator[str]:
    """A few lines for each night, and two for each of its episodes."""
    episodes, scalars = stored_table(fits, "episodes"), stored_table(fits, "scalars").scalar.unique()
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
            gases = [name for name in scalars if fits[f"episodes_{name}_swings"].values[each.Index] == 1]
            swinging = " and ".join([*each.components.split(), *["Ts"] * each.ts_swings, *gases])
            period, low, high = (number(x, ".0f") for x in (each.period, each.period_low, each.period_high))
            when = f"{each.start:%H:%M} to {each.end:%H:%M}"
            yield f"  {when} in {swinging}: period {period} s ({low} to {high}),"
            yield f"    {100 * each.share:.0f} % of the variance; composite m = {number(each.m, '.1f')}"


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


def number(value: xr.DataArray | float, spec: str) -> str:
    """As text; empty if it is unknown."""
    value = float(value)
    return "" if math.isnan(value) else "∞" if math.isinf(value) else format(value, spec)
