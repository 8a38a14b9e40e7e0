"""A campaign's multiresolution spectra and cospectra, by class of wind speed."""

import math

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from meandro.report import wording
from meandro.report.composite_classes import class_name
from meandro.report.figures.style import INK, MUTED, PAGE, decades, legend, panel, sheet, whole_decades
from meandro.results.tables import stored_table

_VARIANCES = {name: f"Variance of {name}" for name in "uvw"}
_COVARIANCES = {
    "momentum": "Momentum flux u′w′",
    "crosswind_momentum": "Crosswind momentum flux v′w′",
    "heat": "Heat flux w′T′",
}
_ABREAST = 3
_TOP, _HEIGHT, _ROW_STEP = 0.85, 1.85, 2.7  # inches
_MARKERS = "osD^v"  # so that a grey print tells the classes apart
_MOST_DECADES = 3  # on each side of a covariance's zero


def draw_scales(campaign: xr.Dataset, noun: str, split: float | None, simulated: bool) -> Figure | None:
    """A panel for each quantity that was measured; None if none was. `split` is in s."""
    table = stored_table(campaign, "scales")
    table = table[table.by == "wind_speed"]
    titles = {name: text for name, text in (_VARIANCES | _COVARIANCES).items() if name in set(table.quantity)}
    if not titles:
        return None
    step = PAGE / min(len(titles), _ABREAST)
    figure = sheet(PAGE, _TOP + math.ceil(len(titles) / _ABREAST) * _ROW_STEP - 0.3, simulated)
    classes = table.groupby(["low", "high"]).windows.max()
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, max(len(classes), 2)))
    looks = {
        edges: {
            "color": colours[place],
            "marker": _MARKERS[place % len(_MARKERS)],
            "label": f"{class_name(*edges)} m/s ({wording.count(int(windows), noun)})",
        }
        for place, (edges, windows) in enumerate(zip(classes.index, classes, strict=True))
    }
    scales = np.append(table.scale.to_numpy(), split or [])
    variances = table["median"][table.quantity.isin(_VARIANCES)].to_numpy()
    for position, (name, title) in enumerate(titles.items()):
        row, place = divmod(position, _ABREAST)
        axes = panel(figure, place * step + 0.8, _TOP + row * _ROW_STEP, step - 0.95, _HEIGHT)
        own = table[table.quantity == name]
        decades(axes.xaxis, scales.min() / 1.4, scales.max() * 1.4)
        if name in _VARIANCES:
            low, high = whole_decades(variances)
            decades(axes.yaxis, max(low, high * 1e-6), high)
        else:
            _signed_decades(axes, own["median"].to_numpy())
        _curves(axes, own, looks)
        if split:
            axes.axvline(split, color=INK, linewidth=0.9, linestyle="--", label=f"split, {split:g} s")
        axes.set(title=title, xlabel=wording.label("scale", "time scale"), ylabel=wording.unit(f"mrd_{name}"))
        axes.yaxis.set_label_coords(-0.58 / (step - 0.95), 0.5)
        axes.grid(True, axis="y")
    legend(figure, 0.8, 0.08, *figure.axes[0].get_legend_handles_labels(), ncols=4, fontsize=8.5)
    return figure


def _curves(axes: Axes, rows: pd.DataFrame, looks: dict[tuple[float, float], dict]) -> None:
    """Each class's median. Only the calmest has its quartiles, since several bands would hide each other."""
    for place, ((low, high), look) in enumerate(looks.items()):
        own = rows[(rows.low == low) & (rows.high == high)].sort_values("scale")
        scale, median, lower, upper = (
            own[["scale", "median", "lower_quartile", "upper_quartile"]].to_numpy().T
        )
        axes.plot(scale, median, **look, markersize=2.8, linewidth=1.2)
        if place == 0 and np.isfinite(lower).any():
            band: dict = {"color": look["color"], "alpha": 0.13, "linewidth": 0}
            axes.fill_between(scale, lower, upper, **band, label="its quartiles")


def _signed_decades(axes: Axes, values: np.ndarray) -> None:
    """A y axis that is logarithmic on both sides of zero, since a windy class's flux dwarfs a calm one's."""
    smallest, largest = (round(math.log10(end)) for end in whole_decades(np.abs(values)))
    powers = range(max(smallest, largest - _MOST_DECADES), largest + 1)
    axes.set_yscale("symlog", linthresh=10.0 ** powers[0], linscale=0.9)
    ticks = {0.0: "0"} | {
        sign * 10.0**power: text + wording.power_of_ten(power)
        for sign, text in ((-1, "−"), (1, ""))
        for power in powers
    }
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylim(-(10.0**largest), 10.0**largest)
    axes.axhline(0, color=MUTED, linewidth=0.7)
