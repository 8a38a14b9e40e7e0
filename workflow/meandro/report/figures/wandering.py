"""How much the wind wandered, in classes of wind speed and of stability."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meandro.report import wording
from meandro.report.composite_classes import QUANTITIES, class_name
from meandro.report.figures.campaign_axes import counts_above
from meandro.report.figures.style import BLUE, COLUMN, MUTED, legend, panel, sheet
from meandro.results.tables import stored_table

_LEFT, _TOP, _HEIGHT, _GAP = 0.72, 0.68, 1.1, 0.2  # inches
_MOST_UNSLANTED = 6  # classes whose names fit side by side
_WANDERED = "#e3a52f"


def draw_wandering(
    campaign: xr.Dataset, noun: str, limit: float | None, simulated: bool
) -> Iterator[tuple[str, Figure]]:
    """A figure for each quantity that has classes, with its name. `limit` is that of wandering (degrees)."""
    table = stored_table(campaign, "wandering")
    for by in dict.fromkeys(table.by):
        yield f"wandering_by_{by}", _draw(table[table.by == by], QUANTITIES[by], noun, limit, simulated)


def _draw(classes: pd.DataFrame, quantity: str, noun: str, limit: float | None, simulated: bool) -> Figure:
    figure, width = sheet(COLUMN, _TOP + 3 * _HEIGHT + 2 * _GAP + 0.85, simulated), COLUMN - _LEFT - 0.15
    sigma, arc, share = panels = [
        panel(figure, _LEFT, _TOP + row * (_HEIGHT + _GAP), width, _HEIGHT) for row in range(3)
    ]
    places = np.arange(len(classes))
    _medians(sigma, classes, "sigma_slow")
    sigma.set(ylim=(0, 1.08 * sigma.get_ylim()[1]), ylabel=wording.label("sigma_slow", "slow σ"))
    sigma.locator_params(axis="y", nbins=3)
    _medians(arc, classes, "direction_range")
    arc.set(ylim=(0, 360), yticks=(0, 120, 240, 360), ylabel=wording.label("direction_range"))
    if limit:
        arc.axhline(
            limit, color=MUTED, linewidth=0.9, linestyle="--", label=f"wandered if calm and over {limit:g}°"
        )
    share.bar(places, 100 * classes.share.to_numpy(), 0.7, color=_WANDERED)
    share.set(ylim=(0, 100), yticks=(0, 50, 100), ylabel=f"wandered\n(% of {noun}s)")
    for axes in panels:
        axes.set(xlim=(-0.6, places.size - 0.4), xticks=[])
        axes.yaxis.set_label_coords(-0.38 / width, 0.5)
        axes.grid(True, axis="y")
    slanted: dict = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    names = list(map(class_name, classes.low, classes.high))
    share.set_xticks(places, names, size=8.5, **slanted if places.size > _MOST_UNSLANTED else {})
    share.set_xlabel(quantity)
    share.xaxis.set_label_coords(0.5, -(0.58 if places.size > _MOST_UNSLANTED else 0.3) / _HEIGHT)
    counts_above(sigma, classes.windows.tolist())
    legend(figure, 0.1, 0.24, *arc.get_legend_handles_labels(), ncols=2, handlelength=1.2, fontsize=8.5)
    return figure


def _medians(axes: Axes, classes: pd.DataFrame, name: str) -> None:
    median, *quartiles = (
        classes[f"{name}_{part}"].to_numpy() for part in ("median", "lower_quartile", "upper_quartile")
    )
    places = np.arange(median.size)
    axes.vlines(places, *quartiles, color=BLUE, linewidth=1.4)
    axes.plot(places, median, "o", color=BLUE, markersize=4.5, label="median, quartiles")
