"""The figures of a night's page, as matplotlib figures for a notebook."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.figures.evidence import draw_evidence
from meandro.report.figures.gallery import Drawings, in_style
from meandro.report.figures.style import COLUMN, MUTED, PAGE, at, legend, panel, sheet
from meandro.report.figures.wind import draw_wind
from meandro.report.figures.windows import (
    MEASURED_LINE,
    MODEL_LINES,
    Curves,
    correlation_axes,
    draw_window,
    window_name,
)
from meandro.report.findings import COMPOSITE_MODELS, composites_of
from meandro.report.provenance import Provenance
from meandro.report.rows import Row


def night_figures(autocorrelations: xr.Dataset, fits: xr.Dataset) -> Drawings:
    """One level's figures, named as the page's files, and each window's. Each call draws a new one."""
    simulated = bool(fits.attrs.get("simulated"))
    curves, drawings = Curves(autocorrelations, fits), overviews(fits, simulated)
    for window, column in np.argwhere(curves.fitted).tolist():
        name = window_name(fits.start.values[window], curves.components[column])
        drawings[name] = partial(draw_window, curves, window, column, simulated)
    return {name: partial(in_style, draw) for name, draw in drawings.items()}


def overviews(fits: xr.Dataset, simulated: bool) -> Drawings:
    """Those figures of the whole night that have something to show. Draw them inside `page_style`."""
    drawings: Drawings = {}
    if np.isfinite(fits.trace_u.values).any():
        drawings["evidence"] = partial(draw_evidence, fits, simulated)
    for each in composites_of(fits):
        if np.isfinite(each.row.acf).any():
            day = fits.attrs.get("night") or fits.start.values[0].astype("datetime64[D]")
            title = f"{day}, {each.contents}"
            drawings[each.figure_name] = partial(
                draw_composite, each.row, fits.composite_lag.values, title, simulated
            )
    if np.isfinite(fits.minute_wind_speed.values).any():
        for name, width in (("wind", PAGE), ("wind_narrow", COLUMN)):
            drawings[name] = partial(draw_wind, fits, Provenance.of(fits.attrs).low_wind, simulated, width)
    return drawings


def draw_composite(row: Row, lag: FloatArray, title: str, simulated: bool) -> Figure:
    """The axes are those of the windows' figures, so that the two can be compared."""
    figure = sheet(COLUMN, 2.75, simulated)
    figure.text(*at(figure, 0.06, 0.06), title, va="top", weight="bold", size=9)
    axes = panel(figure, 0.68, 0.6, COLUMN - 0.88, 1.66)
    correlation_axes(axes, lag[-1])
    axes.set(xlabel=wording.label("lag", "lag τ"), ylabel="autocorrelation R")
    axes.axhline(0, color=MUTED, linewidth=0.6)
    axes.plot(lag, row.acf, label="measured", **MEASURED_LINE)
    for name in COMPOSITE_MODELS:
        if np.isfinite(acf := getattr(row, f"{name}_acf")).any():
            axes.plot(lag, acf, label=wording.MODEL_LABELS[name], **MODEL_LINES[name])
    legend(figure, 0.68, 0.33, ncols=3, fontsize=8.5)
    return figure
