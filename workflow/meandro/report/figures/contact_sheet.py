"""The figure of `meandro fit --plot`: the autocorrelations of many windows on one sheet."""

import math
import textwrap
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from meandro.report import wording
from meandro.report.figures.style import MUTED, at, page_style, panel, save, sheet
from meandro.report.figures.windows import Curves, name_curves, plot_correlation
from meandro.report.states import by_evidence, recorded

MOST_WINDOWS = 24
_PANEL_WIDTH, _PANEL_HEIGHT = 3.4, 1.5  # inches
_COLUMN_STEP, _ROW_STEP = 3.85, 2.25
_LEFT, _TOP = 0.7, 1.3


def draw_autocorrelations(
    autocorrelations: xr.Dataset, fits: xr.Dataset, path: Path, *, simulated: bool = False
) -> None:
    """Draw each fitted window's autocorrelations into a PNG, SVG or PDF file.

    Beyond `MOST_WINDOWS`, it draws those with the best evidence for meandering, and says so.
    """
    curves = Curves(autocorrelations, fits)
    fitted = np.flatnonzero(curves.fitted.any(axis=1))
    ranking = by_evidence(fits)
    shown = np.sort(ranking[np.isin(ranking, fitted)][:MOST_WINDOWS])
    abreast = 2 if shown.size > 4 else 1  # windows
    columns, rows = abreast * len(curves.components), math.ceil(shown.size / abreast)
    with page_style(), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing"
        )  # a file's name, in a script that the font lacks
        figure = sheet(_LEFT + columns * _COLUMN_STEP - 0.2, _TOP + rows * _ROW_STEP - 0.2, simulated)
        title = "Autocorrelations and fitted models" if shown.size else "No window could be fitted"
        figure.text(*at(figure, 0.1, 0.08), title, va="top", weight="bold", size=11)
        note = textwrap.shorten(_note(fits, fitted.size, shown.size), 60 * columns, placeholder=" …")
        figure.text(*at(figure, 0.1, 0.33), note, va="top", color=MUTED, size=9)
        _draw_panels(figure, curves, fits, shown, columns)
        save(figure, path)


def _note(fits: xr.Dataset, fitted: int, shown: int) -> str:
    sentences = []
    if fitted:
        sentences += [f"{wording.count(fitted, 'window')} fitted. m and T* are the FAF's, by least squares."]
    if shown < fitted:
        sentences += [f"Shown: the {shown} with the best evidence for meandering."]
    with_data = fits.status.values[recorded(fits)]
    if reasons := Counter(str(status) for status in with_data if status != "ok").most_common():
        sentences += [f"Rejected: {'; '.join(f'{reason} ({times})' for reason, times in reasons)}."]
    if empty := fits.sizes["window"] - with_data.size:
        sentences += [f"No data in {wording.count(empty, 'window')}."]
    return " ".join(sentences)


def _draw_panels(figure: Figure, curves: Curves, fits: xr.Dataset, shown: np.ndarray, columns: int) -> None:
    faf = fits[["m", "period", "confirmed"]].sel(model="faf").transpose("window", "component")
    cells = [(window, column) for window in shown for column in range(len(curves.components))]
    for position, (window, column) in enumerate(cells):
        row, place = divmod(position, columns)
        axes = panel(
            figure, _LEFT + place * _COLUMN_STEP, _TOP + row * _ROW_STEP, _PANEL_WIDTH, _PANEL_HEIGHT
        )
        plot_correlation(axes, curves, window, column)
        start, speed = fits.start.values[window], fits.wind_speed.values[window]
        when = f"{start.astype('datetime64[D]')} {wording.clock(start)}"
        axes.set_title(
            f"{curves.components[column]}, {when}, U = {wording.number(speed)} m/s",
            weight="bold",
            size=9.5,
            pad=17,
        )
        m, period, confirmed = (faf[name].values[window, column] for name in faf.data_vars)
        numbers = [f"m = {wording.number(m)}"] if curves.fitted[window, column] else ["no fit"]
        numbers += [f"T* = {wording.number(period)} s"] if math.isfinite(period) else []
        numbers += ["in an episode"] if confirmed else []
        axes.text(0, 1.04, ", ".join(numbers), transform=axes.transAxes, size=9)
        if place == 0:
            axes.set_ylabel("autocorrelation R")
        else:
            axes.tick_params(labelleft=False)
        if position + columns >= len(cells):
            axes.set_xlabel(wording.label("lag", "lag τ"))
        if position == 0:
            name_curves(figure, 0.1, 0.58, columns=6)
