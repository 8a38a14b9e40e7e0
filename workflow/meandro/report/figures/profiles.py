"""Wind speed, m and the period against height."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.figures.campaign_axes import LONG_PERIODS, m_axis
from meandro.report.figures.style import BLUE, GREEN, INK, MUTED, VERMILION, decades, legend, panel, sheet
from meandro.report.levels import Level
from meandro.report.rows import Estimate

_WIDTH, _HEIGHT = 3.4, 3.55  # inches: three stand side by side
_APART = 5  # points between the series at one height
_MARKS: tuple[dict, ...] = (
    {"marker": "s", "color": INK},
    {"marker": "D", "color": GREEN, "markerfacecolor": "white"},
    {"marker": "o", "color": VERMILION},
)

Series = Mapping[str, Sequence[Estimate]]  # by the legend's text, an estimate for each level


@dataclass(frozen=True)
class WindProfile:
    """Each level's mean wind speed and its range (m/s), over the same `windows` at all levels."""

    speeds: list[Estimate]
    windows: int

    @classmethod
    def of(cls, levels: Sequence[xr.Dataset]) -> "WindProfile":
        """A level with no usable window has no value, and does not narrow the others' windows."""
        usable = [fits.status.values == "ok" for fits in levels]
        starts = [fits.start.values[ok] for fits, ok in zip(levels, usable, strict=True) if ok.any()]
        moments, seen = np.unique(np.concatenate(starts or [levels[0].start.values[:0]]), return_counts=True)
        shared = moments[seen == len(starts)]
        speeds = [
            fits.wind_speed.values[ok & np.isin(fits.start.values, shared)]
            for fits, ok in zip(levels, usable, strict=True)
        ]
        return cls(
            [Estimate(each.mean(), each.min(), each.max()) if each.size else Estimate() for each in speeds],
            shared.size,
        )


def draw_profiles(
    levels: Sequence[Level], wind: WindProfile, m: Series, period: Series, window: float, simulated: bool
) -> Iterator[tuple[str, Figure]]:
    """Each profile that has a value, with its name. `window` is a window's length (s)."""
    heights = np.array([level.height for level in levels])
    if not np.isfinite(heights).all():
        return
    speed = {"mean and range": wind.speeds}
    if _finite(speed).size:
        figure, axes = _blank(heights, wording.label("wind_speed", "wind speed U"), simulated)
        axes.set_xlim(0, 1.08 * max(*_finite(speed, "high"), 0.1))
        axes.locator_params(axis="x", nbins=4)
        yield "profile_wind", _marked(figure, axes, heights, speed, [{"marker": "o", "color": BLUE}])
    if _finite(m).size:
        figure, axes = _blank(heights, "loop parameter m", simulated)
        m_axis(axes, "x", max(10, *_finite(m)))
        axes.axvline(1, color=MUTED, linewidth=0.7, linestyle=":")
        yield "profile_m", _marked(figure, axes, heights, m, _MARKS)
    if _finite(period).size:
        figure, axes = _blank(heights, wording.label("period", "period"), simulated)
        longest = max(3 * window, 3000)
        decades(axes.xaxis, min(0.6 * _finite(period).min(), window / 2, 250), longest)
        axes.axvspan(window, longest, **LONG_PERIODS)
        yield "profile_period", _marked(figure, axes, heights, period, _MARKS)


def draw_range_profile(
    levels: Sequence[Level], ranges: Sequence[Estimate], noun: str, simulated: bool
) -> Figure | None:
    """The direction's range where it wandered (degrees). None if no level with a height has one."""
    heights, series = (
        np.array([level.height for level in levels]),
        {f"median of the {noun}s that wandered": ranges},
    )
    if not (np.isfinite(heights).all() and _finite(series).size):
        return None
    figure, axes = _blank(heights, wording.label("direction_range", "range of the direction"), simulated)
    axes.set_xlim(0, 1.15 * max(*_finite(series), 60))
    return _marked(figure, axes, heights, series, [{"marker": "o", "color": BLUE}])


def _finite(series: Series, part: str = "value") -> FloatArray:
    values = np.array([getattr(each, part) for estimates in series.values() for each in estimates])
    return values[np.isfinite(values)]


def _blank(heights: FloatArray, quantity: str, simulated: bool) -> tuple[Figure, Axes]:
    figure = sheet(_WIDTH, _HEIGHT, simulated)
    axes = panel(figure, 0.68, 0.7, _WIDTH - 0.9, _HEIGHT - 1.22)
    axes.set(yscale="log", ylim=(heights.min() / 1.4, heights.max() * 1.4))
    axes.set_yticks(heights, [f"{height:.3g}" for height in heights])
    axes.minorticks_off()
    axes.set(xlabel=quantity, ylabel="height (m), logarithmic")
    axes.grid(True)
    return figure, axes


def _marked(figure: Figure, axes: Axes, heights: FloatArray, series: Series, looks: Sequence[dict]) -> Figure:
    """An arrowhead ends an interval that leaves the axes, and stands alone for a value that does."""
    left, right = axes.get_xlim()
    for position, ((label, estimates), look) in enumerate(zip(series.items(), looks, strict=False)):
        value, low, high = np.array([astuple(each) for each in estimates], float).T
        if np.isnan(value).all():
            continue
        raised = _APART * ((len(series) - 1) / 2 - position)
        place: dict = {"transform": offset_copy(axes.transData, figure, y=raised, units="points")}
        place["color"] = look["color"]
        ends = np.column_stack([low, high, np.full(low.size, np.nan)]).clip(left, right)
        axes.plot(ends.ravel(), heights.repeat(3), linewidth=1.2, **place)
        shown = np.where(value <= right, value, np.nan)
        axes.plot(shown, heights, **place | look, linestyle="", markersize=5, label=label)
        if (beyond := np.fmax(value, high) > right).any():
            axes.plot(
                np.full(beyond.sum(), right), heights[beyond], ">", markersize=4, clip_on=False, **place
            )
    legend(figure, 0.1, 0.27, ncols=2, handlelength=1, fontsize=8.5)
    return figure
