"""The gases and other scalars: their traces through a night, and their covariances over a campaign."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.figures.style import BLUE, COLUMN, GREY, MUTED, ORANGE, at, legend, panel, sheet

_LOOKS = {"wandering": (ORANGE, "o", 3), "steady": (BLUE, "s", 2), "windy": (GREY, "x", 1)}
_SIDE = 3.1  # inches
_MANY = 200  # windows, beyond which the markers shrink and the wildest few lie on the frame


def printed_unit(unit: str) -> str:
    """A file's unit with its powers raised, as in mmol/m³."""
    return re.sub(r"\^(-?\d)", lambda power: wording.power_of_ten(int(power[1]))[2:], unit)


def covariance_unit(unit: str) -> str:
    return f"{printed_unit(unit) or 'its unit'} × m/s"


def scalar_traces(fits: xr.Dataset) -> dict[str, FloatArray]:
    """The trace of each scalar that has one."""
    if "trace_scalars" not in fits:
        return {}
    traces = zip(fits.scalar.values.tolist(), fits.trace_scalars.values, strict=True)
    return {name: values for name, values in traces if np.isfinite(values).any()}


def name_traces(panels: Sequence[Axes], names: Sequence[str], fits: xr.Dataset) -> None:
    """A name may be long, so it stands inside its panel, and only the unit beside it."""
    backing = {"facecolor": "white", "linewidth": 0, "alpha": 0.8, "pad": 1}
    for axes, name in zip(panels, names, strict=False):
        axes.set_ylabel(printed_unit(fits.scalars_unit.values[fits.scalars_scalar.values == name][0]))
        axes.text(0.006, 0.98, name, transform=axes.transAxes, va="top", weight="bold", bbox=backing)


def draw_covariances(rows: pd.DataFrame, scalar: str, unit: str, simulated: bool) -> Figure:
    """Each window's whole covariance against its fast part. `rows` also have the column `hours`."""
    figure = sheet(COLUMN, _SIDE + 1.5, simulated)
    figure.text(*at(figure, 0.06, 0.06), f"{scalar}: covariance with w", va="top", weight="bold", size=9)
    figure.text(*at(figure, 0.06, 0.26), "No density or spectral correction", va="top", color=MUTED, size=8.5)
    axes = panel(figure, 0.8, 0.85, _SIDE, _SIDE)
    both, many = rows[["covariance_fast", "covariance"]].to_numpy(), len(rows) > _MANY
    # The calm hours set the scale, since they are the ones in question.
    calm = both[rows.hours != "windy"] if (rows.hours != "windy").any() else both
    low, high = np.quantile(calm, [0.01, 0.99] if many else [0, 1])
    low, high = min(low, 0), max(high, 0)
    power = math.floor(math.log10(max(-low, high) or 1))
    power *= not -2 < power < 3
    limits = (np.array([low, high]) + np.array([-0.08, 0.08]) * (high - low or 1)) / 10.0**power
    axes.plot(limits, limits, color=MUTED, linewidth=0.8, linestyle="--")
    axes.axhline(0, color=MUTED, linewidth=0.6)
    axes.axvline(0, color=MUTED, linewidth=0.6)
    for hours, (colour, marker, layer) in _LOOKS.items():
        if (own := both[rows.hours == hours] / 10.0**power).size:
            look: dict = {"color": colour, "markersize": 2.5 if many else 4.5, "alpha": 0.5 if many else 0.85}
            axes.plot(*own.clip(*limits).T, marker, label=hours, zorder=2 + layer, clip_on=False, **look)
    scaled = f"{wording.power_of_ten(power)} " * bool(power) + covariance_unit(unit)
    axes.set(xlim=limits, ylim=limits, xlabel=f"fast part ({scaled})", ylabel=f"whole ({scaled})")
    axes.locator_params(nbins=5)
    legend(figure, 0.8, 0.55, ncols=3, handlelength=1)
    return figure
