"""Composites with their intervals: as marks for any axes."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.composite_classes import CompositeClass
from meandro.report.figures.style import GREEN, INK

_MODELS: dict[str, dict] = {
    "faf": {"marker": "s", "color": INK, "markersize": 5},
    "naf": {"marker": "D", "color": GREEN, "markerfacecolor": "white", "markersize": 4.5},
}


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
    A value that the data do not bound is left out.
    """
    bottom, top = axes.get_ylim()
    for side, (model, look) in zip((-1, 1), _MODELS.items(), strict=True):
        known = [
            position
            for position, each in enumerate(classes)
            if np.isfinite(getattr(each.fits.get((component, model)), name, np.nan))
        ]
        if not known:
            continue
        found = [classes[position].fits[component, model].estimate(name) for position in known]
        value, low, high = np.array([(each.value, each.low, each.high) for each in found]).T
        x, colour = places(side)[known], look["color"]
        axes.vlines(x, low.clip(bottom, top), high.clip(bottom, top), color=colour, zorder=3, linewidth=1.2)
        label = f"{wording.MODEL_LABELS[model]} composite"
        axes.plot(x[value <= top], value[value <= top], **look, linestyle="", zorder=4, label=label)
        if (beyond := np.fmax(value, high) > top).any():
            axes.plot(x[beyond], np.full(beyond.sum(), top), "^", color=colour, markersize=4, clip_on=False)
