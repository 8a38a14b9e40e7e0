"""A campaign's fits as points: against wind speed, and one estimate against another."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from meandro.arrays import BoolArray, FloatArray
from meandro.report import wording
from meandro.report.composite_classes import CompositeClass
from meandro.report.figures import gral
from meandro.report.figures.campaign_axes import m_axis, period_axis
from meandro.report.figures.classes import mark_composites, values_of
from meandro.report.figures.style import (
    BLUE,
    COLUMN,
    INK,
    MUTED,
    VERMILION,
    at,
    decades,
    legend,
    panel,
    sheet,
    whole_decades,
)
from meandro.report.states import CONFIRMED, WIND, classify, of_wind

_MANY = 400  # points, beyond which they are drawn small, and as pixels even in a PDF
_MARKS: dict[str, dict] = {"u": {"marker": "^", "color": VERMILION}, "v": {"marker": "o", "color": BLUE}}
_LARGEST_M = 30  # of single fits against wind speed: a few huge ones would squeeze the composites


def draw_scatters(
    campaign: xr.Dataset, by_speed: Sequence[CompositeClass], window: float, simulated: bool
) -> Iterator[tuple[str, Figure]]:
    """Each figure that has points to show, with its name. `window` is a window's length (s)."""
    if np.isfinite(of_wind(campaign, "m")).any():
        yield from _against_speed(campaign, by_speed, window, simulated)
        yield from _comparisons(campaign, simulated)


def _against_speed(
    campaign: xr.Dataset, classes: Sequence[CompositeClass], window: float, simulated: bool
) -> Iterator[tuple[str, Figure]]:
    m, period = of_wind(campaign, "m"), of_wind(campaign, "period")
    speed, in_episode = campaign.wind_speed.values, classify(campaign) == CONFIRMED
    fastest = 1.08 * max(gral.FASTEST, speed[np.isfinite(m).any(axis=1)].max())
    speeds = np.linspace(0, np.sqrt(gral.FASTEST), 60) ** 2
    roots = np.sqrt([each.wind_speed for each in classes])

    def places(side: int) -> FloatArray:
        return np.maximum(roots + side * 0.008 * np.sqrt(fastest), 0) ** 2

    for name, values, reference in (("m", m, gral.loop_parameter), ("period", period, gral.period)):
        if name == "period" and not values_of(classes, name).size:
            continue
        for column, component in enumerate(WIND):
            figure, axes = _blank(simulated, legend_rows=3)
            own, swung = values[:, column], in_episode[:, column]
            _speed_axis(axes, fastest)
            if name == "m":
                m_axis(axes, "y", max(10, min(np.nanmax(m), _LARGEST_M), *values_of(classes, "m")))
                axes.axhline(1, color=MUTED, linewidth=0.7, linestyle=":")
                axes.set_ylabel(f"loop parameter m of {component}")
            else:
                period_axis(axes, np.nanmin([np.nanmin(period), *values_of(classes, "period")]), window)
                axes.set_ylabel(wording.label("period", f"period T* of {component}"))
            mark_composites(axes, classes, component, name, places)
            axes.plot(speeds, reference(speeds), "--", color=INK, linewidth=1.1, zorder=2.5, label="GRAL")
            _points(axes, speed, own, ~swung, component, "single fit", filled=False, pale=True)
            _points(axes, speed, own, swung, component, "single fit in an episode", filled=True, pale=True)
            beyond = (own > axes.get_ylim()[1]).sum()
            _footnote(figure, beyond, "above the axis" + (", or with m = 0" if name == "period" else ""))
            yield f"{name}_{component}", _with_legend(figure, columns=2)


def _comparisons(campaign: xr.Dataset, simulated: bool) -> Iterator[tuple[str, Figure]]:
    calm = campaign.low_wind.values.astype(bool)
    figure, axes = _blank(simulated)
    faf, naf = of_wind(campaign, "rmse"), of_wind(campaign, "rmse", "naf")
    for is_calm, kind in ((False, "windy"), (True, "calm")):
        for column, component in enumerate(WIND):
            name = f"{component}, {kind}"
            _points(axes, faf[:, column], naf[:, column], calm == is_calm, component, name, filled=is_calm)
    errors = np.append(faf[faf > 0], naf[naf > 0])
    limits = _square_decades(axes, (errors.min(initial=0.1) / 2, errors.max(initial=0.1) * 2))
    axes.plot(limits, limits, color=INK, linewidth=0.9, label="equal")
    axes.set(xlabel="error (rmse) of the FAF", ylabel="error (rmse) of the NAF")
    yield "faf_naf_rmse", _with_legend(figure)

    inertial, fitted = campaign.epsilon_inertial.values, of_wind(campaign, "epsilon")[:, 0]
    both = (inertial > 0) & (fitted > 0)
    if both.any():
        figure, axes = _blank(simulated)
        flagged = campaign.inertial_flags.values != 0
        _points(axes, inertial, fitted, both & flagged, "u", "flagged", filled=False)
        _points(axes, inertial, fitted, both & ~flagged, "u", "not flagged", filled=True)
        limits = _square_decades(axes, whole_decades(np.append(inertial[both], fitted[both])))
        axes.plot(limits, limits, color=INK, linewidth=0.9, label="equal")
        axes.set_xlabel(wording.label("epsilon_inertial", "ε from the inertial range of u"))
        axes.set_ylabel(wording.label("epsilon", "ε from the FAF of u"))
        _footnote(figure, ((fitted > 0) & ~both).sum(), "with no inertial-range ε")
        yield "epsilon", _with_legend(figure)


def _blank(simulated: bool, legend_rows: int = 2) -> tuple[Figure, Axes]:
    top = 0.34 + 0.18 * legend_rows
    figure = sheet(COLUMN, top + 3.1, simulated)
    axes = panel(figure, 0.72, top, COLUMN - 0.95, 2.4)
    axes.yaxis.set_label_coords(-0.54 / (COLUMN - 0.95), 0.5)
    axes.grid(True)
    return figure, axes


def _points(
    axes: Axes,
    x: FloatArray,
    y: FloatArray,
    among: BoolArray,
    component: str,
    name: str,
    *,
    filled: bool,
    pale: bool = False,
) -> None:
    many, shown = x.size > _MANY, among & np.isfinite(x) & np.isfinite(y)
    if shown.any():
        look: dict = _MARKS[component] | ({} if filled else {"color": "#6f7983", "markerfacecolor": "none"})
        size, alpha = (2.2, 0.4) if x.size > 8 * _MANY else (3.2, 0.7) if many else (5, 0.9)
        axes.plot(
            x[shown],
            y[shown],
            **look,
            linestyle="",
            markersize=size,
            markeredgewidth=size / 6,
            alpha=alpha * (0.5 if pale else 1),
            rasterized=many,
            label=name,
        )


def _speed_axis(axes: Axes, fastest: float) -> None:
    """A square-root scale gives the calm end room, and still shows the windy one."""
    axes.set_xscale("function", functions=(lambda x: np.sqrt(np.maximum(x, 0)), np.square))
    ticks = [
        tick
        for tick in (0, 0.1, 0.5, 1, 2, 3, 5, 10, 20, 40)
        if tick <= fastest and not 0 < tick < fastest / 90
    ]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlim=(0, fastest), xlabel=wording.label("wind_speed", "wind speed U") + ", square-root scale")


def _square_decades(axes: Axes, limits: tuple[float, float]) -> tuple[float, float]:
    decades(axes.xaxis, *limits)
    decades(axes.yaxis, *limits)
    return limits


def _footnote(figure: Figure, amount: int, why: str) -> None:
    if amount:
        text = f"Not shown: {wording.count(int(amount), 'fit')} {why}."
        figure.text(*at(figure, 0.72, figure.get_figheight() - 0.06), text, size=8.5, color=MUTED)


def _with_legend(figure: Figure, columns: int = 3) -> Figure:
    drawn = legend(figure, 0.72, 0.26, ncols=columns, handlelength=1.2)
    for handle in drawn.legend_handles:
        if isinstance(handle, Line2D):
            handle.set(alpha=1, markersize=5, markeredgewidth=0.8)
    return figure
