"""A window's autocorrelation and spectrum, with the fitted models over them."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from meandro.models import MODELS, CorrelationModel, model_named
from meandro.report import wording
from meandro.report.figures.gallery import Gallery, Picture, Stencil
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
_BAND_POINTS = 200


class Curves:
    """The curves and fits of a dataset, by position of window and component."""

    def __init__(self, autocorrelations: xr.Dataset, fits: xr.Dataset) -> None:
        order = ("window", "component", ...)
        self.components = [str(name) for name in fits.component.values]
        self.lag = autocorrelations.lag.values
        self.acf = autocorrelations.acf.sel(component=self.components).transpose(*order).values
        self.low, self.high = (fits[name].transpose(*order).values for name in ("noise_low", "noise_high"))
        self._m, self._T_L = (
            fits[name].sel(model=list(MODEL_LINES)).transpose(*order).values for name in ("m", "T_L")
        )
        self.fitted = np.isfinite(self._T_L).any(axis=2)

    def models(self, window: int, column: int) -> Iterator[CorrelationModel | None]:
        """The fits in the order of `MODEL_LINES`, with None for one that is missing."""
        for name, m, T_L in zip(MODEL_LINES, self._m[window, column], self._T_L[window, column], strict=True):
            yield model_named(name, m, T_L) if math.isfinite(T_L) else None


def correlation_axes(axes: Axes, longest_lag: float) -> None:
    """Set the limits and ticks for an autocorrelation."""
    axes.set(xlim=(0, max(longest_lag, 1)), ylim=(-1, 1.03), yticks=[-1, -0.5, 0, 0.5, 1])
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 1.5, 2, 3, 6, 10]))


class CorrelationPanel:
    """Axes that show one autocorrelation at a time."""

    def __init__(self, axes: Axes, curves: Curves) -> None:
        self._curves = curves
        correlation_axes(axes, curves.lag[-1])
        self._band = Polygon([(0, 0)], facecolor=FAINT, linewidth=0, label="noise alone (95 %)")
        axes.add_artist(self._band)
        zero = axes.axhline(0, color=MUTED, linewidth=0.6)
        self._lines = _lines(axes)
        self.artists: list[Artist] = [self._band, zero, *self._lines]

    def show(self, window: int, column: int) -> None:
        """Put this window's and component's curves in place of the last ones."""
        curves, measured, *fitted = self._curves, *self._lines
        measured.set_data(curves.lag, curves.acf[window, column])
        for line, model in zip(fitted, curves.models(window, column), strict=True):
            line.set_data(curves.lag, model.acf(curves.lag) if model else np.full(curves.lag.size, np.nan))
        # Lags crowd at the start, where the band bends.
        some = np.unique(np.rint(np.linspace(0, 1, _BAND_POINTS) ** 2 * (curves.lag.size - 1)).astype(int))
        low, high = (
            np.column_stack([curves.lag, side[window, column]])[some] for side in (curves.low, curves.high)
        )
        outline = np.concatenate([low, high[::-1]])
        self._band.set_xy(outline if np.isfinite(outline).all() else [(0, 0)])

    def add_legend(self, figure: Figure, left: float, top: float, columns: int) -> None:
        """Name the curves, at a place in inches."""
        fitted = dict(zip(MODEL_LINES, self._lines[1:], strict=True))
        handles = [self._lines[0], self._band, *(fitted[name] for name in wording.MODEL_LABELS)]
        legend(figure, left, top, handles=handles, ncols=columns, fontsize=8.5)


class _SpectrumPanel:
    """Axes that show one spectrum at a time, as f S/σ², so that all windows share their limits."""

    def __init__(self, axes: Axes, curves: Curves, fits: xr.Dataset) -> None:
        self._curves, self._frequency = curves, fits.frequency.values
        with np.errstate(divide="ignore", invalid="ignore"):
            self._spectra = {
                name: self._frequency
                * fits[f"spectrum_{name}"].values
                / fits[f"sigma_{name}"].values[:, None] ** 2
                for name in WIND
            }
        shown = np.array([spectrum[curves.fitted.any(axis=1)] for spectrum in self._spectra.values()])
        low, high = 0.8 * self._frequency[0], 1.25 * self._frequency[-1]
        decades(axes.xaxis, low, high)
        decades(axes.yaxis, float(np.clip(whole_decades(shown)[0], 1e-4, 1e-3)), 5)
        axes.set(xlabel=wording.label("frequency", "frequency f"), ylabel="spectrum f S(f) / σ²")
        self._smooth = np.geomspace(low, high, 250)
        self.artists = _lines(axes)

    def show(self, window: int, column: int) -> None:
        measured, *fitted = self.artists
        measured.set_data(self._frequency, self._spectra[self._curves.components[column]][window])
        for line, model in zip(fitted, self._curves.models(window, column), strict=True):
            if model is None:
                line.set_data([], [])
                continue
            omega = np.sort(np.append(2 * np.pi * self._smooth, model.q or []))  # a peak can be very thin
            line.set_data(omega / (2 * np.pi), omega * model.spectrum(omega))


class WindowSheet(Stencil):
    """The figure of one window at a time, for `component` and any other that has the same panels."""

    def __init__(self, curves: Curves, fits: xr.Dataset, component: str, simulated: bool) -> None:
        self._components, self._starts, self._ends = curves.components, fits.start.values, fits.end.values
        # No spectrum of the temperature is stored.
        with_spectrum = component in WIND and np.isfinite(fits.spectrum_u.values).any()
        figure = sheet(COLUMN, 4.75 if with_spectrum else 2.85, simulated)
        self._title = figure.text(*at(figure, 0.06, 0.06), "", va="top", weight="bold")
        axes = panel(figure, 0.68, 0.76, COLUMN - 0.88, 1.6)
        axes.set(xlabel=wording.label("lag", "lag τ"), ylabel="autocorrelation R")
        correlation = CorrelationPanel(axes, curves)
        correlation.add_legend(figure, 0.1, 0.3, columns=3)
        self._panels: list[CorrelationPanel | _SpectrumPanel] = [correlation]
        if with_spectrum:
            self._panels.append(_SpectrumPanel(panel(figure, 0.68, 2.95, COLUMN - 0.88, 1.3), curves, fits))
        super().__init__(figure, [self._title, *(artist for each in self._panels for artist in each.artists)])

    def show(self, window: int, column: int) -> None:
        """Put this window's and component's curves in place of the last ones."""
        start, end = self._starts[window], self._ends[window]
        when = f"{start.astype('datetime64[D]')} {wording.clock(start)}–{wording.clock(end)}"
        self._title.set_text(f"{self._components[column]}, {when}")
        for each in self._panels:
            each.show(window, column)


def window_name(start: np.datetime64, component: str) -> str:
    """As in window_2001-01-22_2100_v."""
    return f"window_{start.astype('datetime64[D]')}_{wording.clock(start).replace(':', '')}_{component}"


def draw_windows(
    autocorrelations: xr.Dataset, fits: xr.Dataset, gallery: Gallery, simulated: bool
) -> dict[tuple[int, str], Picture]:
    """A figure for each window and component that has a fit, by the window's position and the component."""
    curves, starts, pictures = Curves(autocorrelations, fits), fits.start.values, {}
    sheets: dict[bool, WindowSheet] = {}  # the wind's and the temperature's
    for window, column in np.argwhere(curves.fitted).tolist():
        component = curves.components[column]
        if (of_wind := component in WIND) not in sheets:
            sheets[of_wind] = WindowSheet(curves, fits, component, simulated)
        sheets[of_wind].show(window, column)
        pictures[window, component] = gallery.add(window_name(starts[window], component), sheets[of_wind])
    return pictures


def _lines(axes: Axes) -> list[Line2D]:
    lines = [Line2D([], [], label="measured", **MEASURED_LINE)]
    lines += [Line2D([], [], label=wording.MODEL_LABELS[name], **look) for name, look in MODEL_LINES.items()]
    return [axes.add_line(line) for line in lines]
