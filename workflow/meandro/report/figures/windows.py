"""A window's autocorrelation and spectrum, with the fitted models over them."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from meandro.arrays import FloatArray
from meandro.models import MODELS, CorrelationModel, model_named
from meandro.report import wording
from meandro.report.figures.style import (
    BLUE,
    COLUMN,
    FAINT,
    GREEN,
    MUTED,
    PURPLE,
    VERMILION,
    at,
    decades,
    legend,
    panel,
    sheet,
    whole_decades,
)
from meandro.report.states import WIND

# In the order of drawing. Each has a dash of its own, so that a grey print tells them apart.
MODEL_LINES: dict[str, dict] = {
    "phillips_panofsky": {"color": PURPLE, "linewidth": 1.1, "linestyle": (0, (5, 1.5, 1, 1.5))},
    "exponential": {"color": GREEN, "linewidth": 1.3, "linestyle": (0, (1, 1.3))},
    "faf": {"color": BLUE, "linewidth": 1.6},
    "naf": {"color": VERMILION, "linewidth": 1.5, "linestyle": (0, (3.5, 2))},
}
MODEL_LINES |= {name: {"color": MUTED, "linewidth": 1.1} for name in MODELS if name not in MODEL_LINES}
MEASURED_LINE: dict = {"color": "#a3a3a3", "linewidth": 2.8, "solid_capstyle": "butt"}
LINES = {"measured": MEASURED_LINE} | MODEL_LINES
NOISE_LABEL = "noise alone (95 %)"

Lines = dict[str, tuple[FloatArray, FloatArray]]  # x and y, under the keys of `LINES`


class Curves:
    """The curves and fits of a dataset, by position of window and component."""

    def __init__(self, autocorrelations: xr.Dataset, fits: xr.Dataset) -> None:
        order = ("window", "component", ...)
        self.components = [str(name) for name in fits.component.values]
        self.starts, self.ends = fits.start.values, fits.end.values
        self.lag, self._frequency = autocorrelations.lag.values, fits.frequency.values
        self._acf = autocorrelations.acf.sel(component=self.components).transpose(*order).values
        self.low, self.high = (fits[name].transpose(*order).values for name in ("noise_low", "noise_high"))
        self._m, self._T_L = (
            fits[name].sel(model=list(MODEL_LINES)).transpose(*order).values for name in ("m", "T_L")
        )
        self.fitted = np.isfinite(self._T_L).any(axis=2)
        # As f S/σ², so that all windows share their limits. No spectrum of the temperature is stored.
        with np.errstate(divide="ignore", invalid="ignore"):
            self._spectra = {
                name: self._frequency * values / fits[f"sigma_{name}"].values[:, None] ** 2
                for name in WIND
                if np.isfinite(values := fits[f"spectrum_{name}"].values).any()
            }

    @cached_property
    def spectrum_limits(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Of the frequency (Hz) and of f S/σ²."""
        shown = np.array([spectrum[self.fitted.any(axis=1)] for spectrum in self._spectra.values()])
        lowest = float(np.clip(whole_decades(shown)[0], 1e-4, 1e-3))
        return (0.8 * self._frequency[0], 1.25 * self._frequency[-1]), (lowest, 5)

    def correlations(self, window: int, column: int) -> Lines:
        """R against the lag (s)."""
        fitted = {name: (self.lag, model.acf(self.lag)) for name, model in self._models(window, column)}
        return {"measured": (self.lag, self._acf[window, column])} | fitted

    def spectra(self, window: int, column: int) -> Lines:
        """f S/σ² against the frequency (Hz). It is empty where no spectrum is stored."""
        if (component := self.components[column]) not in self._spectra:
            return {}
        lines = {"measured": (self._frequency, self._spectra[component][window])}
        smooth = 2 * np.pi * np.geomspace(*self.spectrum_limits[0], 250)
        for name, model in self._models(window, column):
            omega = np.sort(np.append(smooth, model.q or []))  # a peak can be very thin
            lines[name] = omega / (2 * np.pi), omega * model.spectrum(omega)
        return lines

    def _models(self, window: int, column: int) -> Iterator[tuple[str, CorrelationModel]]:
        for name, m, T_L in zip(MODEL_LINES, self._m[window, column], self._T_L[window, column], strict=True):
            if math.isfinite(T_L):
                yield name, model_named(name, m, T_L)


def lag_ticks() -> MaxNLocator:
    """Round lags, which are whole minutes where they can be."""
    return MaxNLocator(4, steps=[1, 1.5, 2, 3, 6, 10])


def correlation_axes(axes: Axes, longest_lag: float) -> None:
    """Set the limits and ticks for an autocorrelation."""
    axes.set(xlim=(0, max(longest_lag, 1)), ylim=(-1, 1.03), yticks=[-1, -0.5, 0, 0.5, 1])
    axes.xaxis.set_major_locator(lag_ticks())


def plot_correlation(axes: Axes, curves: Curves, window: int, column: int) -> None:
    """The measured and fitted autocorrelations, over the band of noise."""
    correlation_axes(axes, curves.lag[-1])
    band = (side[window, column] for side in (curves.low, curves.high))
    axes.fill_between(curves.lag, *band, facecolor=FAINT, linewidth=0)
    axes.axhline(0, color=MUTED, linewidth=0.6)
    _plot(axes, curves.correlations(window, column))


def name_curves(figure: Figure, left: float, top: float, columns: int) -> None:
    """The legend of `plot_correlation`, at a place in inches."""
    handles = [Line2D([], [], label="measured", **MEASURED_LINE), Patch(facecolor=FAINT, label=NOISE_LABEL)]
    handles += [
        Line2D([], [], label=label, **MODEL_LINES[name]) for name, label in wording.MODEL_LABELS.items()
    ]
    legend(figure, left, top, handles=handles, ncols=columns, fontsize=8.5)


def draw_window(curves: Curves, window: int, column: int, simulated: bool) -> Figure:
    """One component of one window. A page sketches the same curves itself, which costs far less."""
    spectra, start = curves.spectra(window, column), curves.starts[window]
    figure = sheet(COLUMN, 4.75 if spectra else 2.85, simulated)
    when = f"{start.astype('datetime64[D]')} {wording.clock(start)}–{wording.clock(curves.ends[window])}"
    figure.text(*at(figure, 0.06, 0.06), f"{curves.components[column]}, {when}", va="top", weight="bold")
    axes = panel(figure, 0.68, 0.76, COLUMN - 0.88, 1.6)
    axes.set(xlabel=wording.label("lag", "lag τ"), ylabel="autocorrelation R")
    plot_correlation(axes, curves, window, column)
    name_curves(figure, 0.1, 0.3, columns=3)
    if spectra:
        axes = panel(figure, 0.68, 2.95, COLUMN - 0.88, 1.3)
        for axis, limits in zip((axes.xaxis, axes.yaxis), curves.spectrum_limits, strict=True):
            decades(axis, *limits)
        axes.set(xlabel=wording.label("frequency", "frequency f"), ylabel="spectrum f S(f) / σ²")
        _plot(axes, spectra)
    return figure


def window_name(start: np.datetime64, component: str) -> str:
    """As in window_2001-01-22_2100_v."""
    return f"window_{start.astype('datetime64[D]')}_{wording.clock(start).replace(':', '')}_{component}"


def _plot(axes: Axes, lines: Lines) -> None:
    for name, (x, y) in lines.items():
        axes.plot(x, y, label=wording.MODEL_LABELS.get(name, name), **LINES[name])
