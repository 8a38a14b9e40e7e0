"""Composites with their intervals: as marks for any axes, and by stability and by hour."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.composite_classes import CompositeClass
from meandro.report.figures.campaign_axes import class_axis, counts_above, m_axis, period_axis
from meandro.report.figures.style import COLUMN, GREEN, INK, MUTED, legend, panel, sheet

_MODELS: dict[str, dict] = {
    "faf": {"marker": "s", "color": INK, "markersize": 5},
    "naf": {"marker": "D", "color": GREEN, "markerfacecolor": "white", "markersize": 4.5},
}
_OPEN: dict = {"linewidth": 0.9, "linestyle": ":"}


def values_of(classes: Sequence[CompositeClass], name: str) -> FloatArray:
    """The finite values of `m` or `period`, of all components and models."""
    values = np.array([getattr(fit, name) for each in classes for fit in each.fits.values()])
    return values[np.isfinite(values)]


def mark_composites(
    axes: Axes,
    classes: Sequence[CompositeClass],
    component: str,
    name: str,
    places: Callable[[int], FloatArray],
) -> None:
    """Draw `m` or `period` on axes whose limits are set. `places` gives x: -1 for the FAF, 1 for the NAF.

    An arrowhead ends an interval that leaves the axes, and stands alone for a value that does.
    A value that the data do not bound has no mark, and its interval is dotted.
    """
    bottom, top = axes.get_ylim()
    for side, (model, look) in zip((-1, 1), _MODELS.items(), strict=True):
        known = [position for position, each in enumerate(classes) if (component, model) in each.fits]
        if not known:
            continue
        found = [classes[position].fits[component, model].estimate(name) for position in known]
        value, low, high = np.array([(each.value, each.low, each.high) for each in found]).T
        x, colour = places(side)[known], look["color"]
        for chosen, line in ((~np.isnan(value), {"linewidth": 1.2}), (np.isnan(value), _OPEN)):
            ends = low[chosen].clip(bottom, top), high[chosen].clip(bottom, top)
            axes.vlines(x[chosen], *ends, color=colour, zorder=3, **line)
        label = f"{wording.MODEL_LABELS[model]} composite"
        axes.plot(x[value <= top], value[value <= top], **look, linestyle="", zorder=4, label=label)
        if (beyond := np.fmax(value, high) > top).any():
            axes.plot(x[beyond], np.full(beyond.sum(), top), "^", color=colour, markersize=4, clip_on=False)


def draw_by_class(
    classes: Sequence[CompositeClass], component: str, quantity: str, window: float, simulated: bool
) -> Figure:
    """m above the period, in the classes of a `quantity`. `window` is a window's length (s)."""
    figure = sheet(COLUMN, 4.5, simulated)
    upper, lower = (panel(figure, 0.72, top, COLUMN - 0.85, 1.5) for top in (0.8, 2.48))
    names = [each.name for each in classes]
    m_axis(upper, "y", max(values_of(classes, "m").max(initial=0), 8))
    upper.axhline(1, color=MUTED, linewidth=0.7, linestyle=":")
    period_axis(lower, values_of(classes, "period").min(initial=np.inf), window)
    class_axis(upper, names)
    class_axis(lower, names, quantity)
    counts_above(upper, [each.windows for each in classes])
    for axes, name, text in ((upper, "m", "m"), (lower, "period", "T*")):
        mark_composites(
            axes, classes, component, name, lambda side: np.arange(len(classes), dtype=float) + 0.16 * side
        )
        axes.set_ylabel(wording.label(name, f"{text} of {component}"))
        axes.yaxis.set_label_coords(-0.56 / (COLUMN - 0.85), 0.5)
    for place, each in enumerate(classes):
        if not each.fits:
            look: dict = {"rotation": 90, "ha": "center", "va": "center", "size": 8.5, "color": MUTED}
            upper.text(place, 0.5, each.status, transform=upper.get_xaxis_transform(), **look)
    legend(figure, 0.72, 0.22, *lower.get_legend_handles_labels(), ncols=2, handlelength=1.2)
    return figure
