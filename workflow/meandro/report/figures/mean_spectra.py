"""The mean spectra of u and v, with the spectra of the composite's FAF and NAF over them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meandro.report import wording
from meandro.report.composite_classes import class_name
from meandro.report.figures.style import COLUMN, MUTED, at, decades, legend, panel, sheet, whole_decades
from meandro.report.figures.windows import MEASURED_LINE, MODEL_LINES
from meandro.report.states import WIND
from meandro.results.tables import stored_table

_LEFT, _TOP, _BOTTOM = 0.74, 0.94, 0.52  # inches
_ACROSS, _DOWN = 0.14, 0.44  # between panels


def draw_mean_spectra(campaign: xr.Dataset, simulated: bool) -> Iterator[tuple[str, Figure]]:
    """One level's `spectra_u` and `_v`, of all calm windows, and `spectra_by_wind_speed_u` and `_v`.

    A figure with no class to show is left out.
    """
    if not campaign.sizes.get("spectra"):
        return
    table = stored_table(campaign, "spectra")
    for by, name in (("all", "spectra"), ("wind_speed", "spectra_by_wind_speed")):
        rows = table[table["by"] == by]
        # u and v share their axes, so that the two figures can be compared.
        measured = (rows.frequency * rows.density).to_numpy()
        for component in WIND:
            if classes := [
                each for _, each in rows[rows.component == component].groupby("low", dropna=False)
            ]:
                yield f"{name}_{component}", _draw(classes, component, _limits(measured), simulated)


def _limits(values: np.ndarray) -> tuple[float, float]:
    known = values[values > 0]
    return (known.min() / 2.5, known.max() * 2.5) if known.size else whole_decades(values)


def _draw(
    classes: Sequence[pd.DataFrame], component: str, limits: tuple[float, float], simulated: bool
) -> Figure:
    columns = min(len(classes), 2)
    rows = math.ceil(len(classes) / columns)
    width, height = (COLUMN - _LEFT - 0.16 + _ACROSS) / columns - _ACROSS, 2.1 if columns == 1 else 1.3
    stack = rows * (height + _DOWN) - _DOWN
    figure = sheet(COLUMN, _TOP + stack + _BOTTOM, simulated)
    slowest, fastest = (extreme(extreme(each.frequency) for each in classes) for extreme in (min, max))
    for place, each in enumerate(classes):
        row, column = divmod(place, columns)
        axes = panel(figure, _LEFT + column * (width + _ACROSS), _TOP + row * (height + _DOWN), width, height)
        decades(axes.xaxis, slowest / 1.1, fastest * 1.1)
        decades(axes.yaxis, *limits)
        _curves(axes, each)
        axes.grid(True)
        axes.tick_params(labelsize=8.5, labelleft=column == 0, labelbottom=place + columns >= len(classes))
        if place + columns >= len(classes):
            axes.set_xlabel("frequency f (Hz)")
    label = f"f S(f) of {component} (m²/s²)"
    figure.text(*at(figure, 0.06, _TOP + stack / 2), label, rotation=90, va="center")
    legend(figure, 0.2, 0.26, *figure.axes[0].get_legend_handles_labels(), ncols=3, fontsize=8.5)
    return figure


def _curves(axes: Axes, rows: pd.DataFrame) -> None:
    first, frequency = rows.iloc[0], rows.frequency.to_numpy()
    name = "all calm" if first.by == "all" else f"U {class_name(first.low, first.high)} m/s"
    axes.set_title(name, size=9, pad=3)
    axes.set_title(f"n = {first.windows}", loc="right", size=8.5, pad=3, color=MUTED)
    axes.plot(frequency, frequency * rows.density, label="measured", **MEASURED_LINE)
    band = frequency * rows.density_low, frequency * rows.density_high
    axes.fill_between(frequency, *band, color="#dcdcdc", linewidth=0, label="95 % interval")
    for model in ("faf", "naf"):
        text, look = wording.MODEL_LABELS[model], MODEL_LINES[model]
        axes.plot(frequency, frequency * rows[model], label=f"{text} + turbulence", **look)
        thin: dict = look | {"linewidth": 0.7}
        axes.plot(frequency, frequency * rows[f"{model}_alone"], label=f"{text} alone", **thin)
