"""The wandering and the fits as a table for a terminal 80 columns wide."""

import numpy as np
import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from meandro.cli.night_summary import each_level, findings, number, pairs
from meandro.results.tables import stored_table

_HEADS = ("U\nm/s", "range\n°", "σ slow\nm/s", "", "m", "T_L\ns", "period\ns", "ε\nm²/s³")
_OF_A_SCALAR = {
    "mean": ".5g",
    "sigma": ".2g",
    "slow_share": ".2f",
    "covariance": ".1e",
    "covariance_fast": ".1e",
}
_KEY = (
    "The range holds 90 % of the slow wind's directions; over {limit:g}°, calm air wandered.\n"
    "The fits are the FAF by least squares. Chance alone often gives m > 1: only an\n"
    "episode shows that the wind kept a period. -o FILE writes all four models."
)


def show(fits: xr.Dataset) -> None:
    """Print each level's wandering, fits and episodes, and how the levels swing together."""
    console = Console(highlight=False, markup=False)
    for heading, own in each_level(fits):
        if heading:
            console.print(heading, style="bold")
        _show_level(own, console)
        _show_scalars(own, console)
    console.print("\n".join([*pairs(fits), _KEY.format(limit=fits.attrs["wandering_limit"])]))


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
        lead = [start, number(window.wind_speed, ".2f")]
        if window.status.item() != "ok":
            table.add_row(*lead, *[""] * (len(_HEADS) - 1), "rejected", style="dim")
            rejections.append(f"{start} rejected: {window.status.item()}")
            continue
        lead += [number(window.direction_range, ".0f"), number(window.sigma_slow, ".2f")]
        for name in window.component.values:
            fit = window.sel(component=name)
            numbers = (
                (fit.m, ".1f"),
                (fit.T_L, ".0f"),
                (fit.period, ".0f"),
                (fit.epsilon, ".1e"),
            )
            table.add_row(*lead, str(name), *(number(*each) for each in numbers), _verdict(fit))
            lead = [""] * len(lead)
    console.print(table)
    console.print("\n".join(["", *rejections, *findings(fits), ""]))


def _show_scalars(fits: xr.Dataset, console: Console) -> None:
    """A table for each scalar, with the windows that have it."""
    rows = stored_table(fits, "scalars")
    for (scalar, unit), own in rows[rows.status != "no data"].groupby(["scalar", "unit"], sort=False):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
        table.add_column("start", no_wrap=True)
        for head in ("mean", "σ", "slow\nshare", "covariance\nwith w", "its fast\npart"):
            table.add_column(head, justify="right", no_wrap=True)
        table.add_column("")
        for _, row in own.iterrows():
            numbers = [number(row[name], spec) for name, spec in _OF_A_SCALAR.items()]
            table.add_row(f"{row.start:%Y-%m-%d %H:%M}", *numbers, "" if row.status == "ok" else row.status)
        console.print(f"{scalar} ({unit})" if unit else str(scalar), style="bold")
        console.print(table, "")


def _verdict(fit: xr.Dataset) -> Text:
    if not fit.low_wind:
        return Text("windy")
    if fit.confirmed:
        return Text("episode", style="bold")
    return Text("wandered" if fit.wandering else "calm")
