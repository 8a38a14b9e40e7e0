"""The axes that the campaign's figures share: of m, of the period, and of classes with their counts."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from meandro.report.figures.style import MUTED, decades

_M_TICKS = (0, 1, 3, 10, 30, 100, 300, 1000, 10_000)
_MOST_LABELS = 13
LONG_PERIODS: dict = {
    "color": "#f3ecd9",
    "alpha": 0.7,
    "linewidth": 0,
    "zorder": 0,
    "label": "longer than the window",
}


def m_axis(axes: Axes, direction: str, largest: float) -> None:
    """Linear up to 1 and logarithmic beyond, since many fits end at m = 0 and a few are huge."""
    getattr(axes, f"set_{direction}scale")("symlog", linthresh=1, linscale=0.45)
    axis, ticks = getattr(axes, f"{direction}axis"), [tick for tick in _M_TICKS if tick <= 1.3 * largest]
    axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    axis.set_minor_locator(NullLocator())
    axes.set(**{f"{direction}lim": (-0.15, 1.3 * largest)})


def period_axis(axes: Axes, shortest: float, window: float) -> None:
    """A logarithmic y axis, shaded where a `window` (s) holds less than one swing."""
    top = max(4 * window, 3000)
    decades(axes.yaxis, min(0.8 * shortest, window / 2, 250), top)
    axes.axhspan(window, top, **LONG_PERIODS)


def counts_above(axes: Axes, counts: Sequence[int]) -> None:
    """How many windows each class holds."""
    look: dict = {"color": MUTED, "size": 8.5, "ha": "center"}
    axes.text(-0.05, 1.05, "n", transform=axes.transAxes, **look)
    for place in _labelled(len(counts)):
        amount = counts[place]
        text = f"{amount / 1000:.2g}k" if amount > 999 and len(counts) > 8 else str(amount)
        axes.text(place, 1.05, text, transform=axes.get_xaxis_transform(), **look)


def _labelled(classes: int) -> range:
    return range(0, classes, 2 if classes > _MOST_LABELS else 1)
