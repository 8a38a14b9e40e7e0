"""The look that all figures share: a fixed layout, plain ticks, and how a figure is saved."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import NullLocator

from meandro.report.wording import power_of_ten
from meandro.results.whole_files import replacing

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7"
GREY = "#8a8a8a"
CONCENTRATION_COLOURS = "viridis"


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save figures inside this block; the user's own matplotlib settings are left alone."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(
            {
                "font.size": 9,
                "axes.titlesize": 9.5,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "legend.frameon": False,
                "lines.linewidth": 1.4,
                "pdf.fonttype": 42,
                "svg.hashsalt": "meandro",
                "savefig.dpi": 130,
            }
        )
        yield


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the suffix names."""
    with replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix.removeprefix(".").lower())


INK, MUTED, FAINT = "#1f2933", "#5b6570", "#e6e9ec"
COLUMN = 4.3  # inches: at this width the lettering can still be read on a phone
PAGE = 10.5
DPI = 150


@contextmanager
def page_style() -> Iterator[None]:
    """The house style, with all text taken literally: a file's name may hold dollar signs."""
    with house_style():
        mpl.rcParams.update(
            {
                "font.size": 9.5,
                "axes.titlesize": 10,
                "axes.titlelocation": "left",
                "axes.titley": 1.0,
                "axes.edgecolor": MUTED,
                "axes.labelcolor": INK,
                "axes.axisbelow": True,
                "text.color": INK,
                "text.parse_math": False,
                "text.hinting": "no_hinting",
                "xtick.color": MUTED,
                "ytick.color": MUTED,
                "grid.color": FAINT,
                "legend.fontsize": 9,
                "legend.columnspacing": 1.1,
                "legend.handletextpad": 0.5,
                "legend.labelspacing": 0.3,
                "legend.borderpad": 0,
                "figure.dpi": DPI,
                "savefig.dpi": DPI,
            }
        )
        yield


def sheet(width: float, height: float, simulated: bool) -> Figure:
    """An empty figure (inches). Its top right corner says so if the data are simulated."""
    figure = Figure((width, height))
    FigureCanvasAgg(figure)
    if simulated:
        corner = at(figure, width - 0.06, 0.06)
        figure.text(*corner, "Simulated data", ha="right", va="top", size=8.5, color="#8a4b00")
    return figure


def at(figure: Figure, left: float, top: float) -> tuple[float, float]:
    """The figure's own coordinates of a point given in inches from its top left corner."""
    return left / figure.get_figwidth(), 1 - top / figure.get_figheight()


def panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes placed in inches from the figure's top left corner. Their labels get fixed places too."""
    size = width / figure.get_figwidth(), height / figure.get_figheight()
    axes = figure.add_axes((*at(figure, left, top + height), *size))
    axes.xaxis.set_label_coords(0.5, -0.27 / height)
    axes.yaxis.set_label_coords(-0.48 / width, 0.5)
    return axes


def legend(figure: Figure, left: float, top: float, *entries: Any, **look: Any) -> Legend:
    """A legend with its top left corner at a place in inches."""
    place = at(figure, left, top)
    return figure.legend(*entries, loc="upper left", bbox_to_anchor=place, borderaxespad=0, **look)


def decades(axis: Axis, low: float, high: float) -> None:
    """Make an axis logarithmic from `low` to `high`, with a few ticks."""
    direction = "x" if axis is axis.axes.xaxis else "y"
    # The limits go first: a scale set on data with no positive value would warn.
    axis.axes.set(**{f"{direction}lim": (low, high)})
    axis.axes.set(**{f"{direction}scale": "log"})
    powers = range(math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9) + 1)
    powers = powers[:: 1 + len(powers) // 8]
    if len(powers) < 2 or (powers[0] >= -2 and powers[-1] <= 4):
        steps = (1, 3) if len(powers) < 4 and high / low < 200 else (1,)
        ticks = [step * 10.0**power for power in range(powers.start - 1, powers.stop) for step in steps]
        ticks = [tick for tick in ticks if low * 0.999 <= tick <= high * 1.001]
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    else:
        axis.set_ticks([10.0**power for power in powers], [power_of_ten(power) for power in powers])
    axis.set_minor_locator(NullLocator())


def whole_decades(values: np.ndarray) -> tuple[float, float]:
    """Powers of ten that enclose the positive, finite values."""
    known = values[np.isfinite(values) & (values > 0)]
    if not known.size:
        return 0.1, 10.0
    low = math.floor(math.log10(known.min()))
    return 10.0**low, 10.0 ** max(math.ceil(math.log10(known.max())), low + 1)
