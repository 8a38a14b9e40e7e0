"""A campaign's episodes: how their periods are distributed, and how well each is known."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from meandro.report import wording
from meandro.report.figures.style import BLUE, COLUMN, ORANGE, decades, legend, panel, sheet

_HOUR = 3600  # s
_BINS_IN_AN_OCTAVE = 3
_ENOUGH_FOR_A_HISTOGRAM = 10
_MANY = 60  # episodes, beyond which their intervals would hide each other


def draw_episodes(campaign: xr.Dataset, simulated: bool) -> Iterator[tuple[str, Figure]]:
    """The figures with their names. A lone episode needs none, and a few need no histogram."""
    period, low, high, share, ts_swings, ts_p_value = (
        campaign[f"episodes_{name}"].values
        for name in ("period", "period_low", "period_high", "share", "ts_swings", "ts_p_value")
    )
    if period.size < 2:
        return
    limits = min(period.min(), 150) / 1.4, 1.4 * max(period.max(), _HOUR)
    with_ts, tested = ts_swings.astype(bool), np.isfinite(ts_p_value).any()
    kinds = [
        (~with_ts, BLUE, "o", "not found in Ts" if tested else ""),
        (with_ts, ORANGE, "D", "Ts swings too"),
    ]
    kinds = [kind for kind in kinds if kind[0].any()]

    figure, axes = _blank(limits, simulated)
    many = period.size > _MANY
    for among, colour, marker, name in kinds:
        if not many:
            ends = low[among].clip(*limits), high[among].clip(*limits)
            axes.hlines(100 * share[among], *ends, color=colour, linewidth=0.9, alpha=0.6)
        look: dict = {"markersize": 3 if many else 5, "markeredgewidth": 0, "alpha": 0.6 if many else 1}
        axes.plot(period[among], 100 * share[among], marker, color=colour, label=name, clip_on=False, **look)
    axes.set(ylim=(0, 100), ylabel="share of the variance (%)")
    yield "episode_shares", _with_legend(figure)

    if period.size < _ENOUGH_FOR_A_HISTOGRAM:
        return
    figure, axes = _blank(limits, simulated)
    first, last = np.log2(np.array(limits) / _HOUR) * _BINS_IN_AN_OCTAVE
    edges = _HOUR * 2 ** ((np.arange(np.floor(first), np.ceil(last) + 1) + 1e-6) / _BINS_IN_AN_OCTAVE)
    below = np.zeros(edges.size - 1)
    for among, colour, _, name in kinds:
        counts = np.histogram(period[among], edges)[0]
        look = {"align": "edge", "color": colour, "edgecolor": "white", "linewidth": 0.6}
        axes.bar(edges[:-1], counts, np.diff(edges), below, label=name, **look)
        below = below + counts
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(ylim=(0, 1.1 * below.max()), ylabel="episodes")
    yield "episode_periods", _with_legend(figure)


def _blank(limits: tuple[float, float], simulated: bool) -> tuple[Figure, Axes]:
    figure = sheet(COLUMN, 3.1, simulated)
    axes = panel(figure, 0.72, 0.65, COLUMN - 0.95, 1.95)
    decades(axes.xaxis, *limits)
    axes.set_xlabel(wording.label("period", "period of the episode"))
    axes.grid(True, axis="y")
    return figure, axes


def _with_legend(figure: Figure) -> Figure:
    if figure.axes[0].get_legend_handles_labels()[0]:
        legend(figure, 0.72, 0.22, ncols=2, handlelength=1.2)
    return figure
