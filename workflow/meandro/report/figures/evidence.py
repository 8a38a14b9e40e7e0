"""u, v, Ts and any gases through a night, and the wind's scalogram, with the episodes marked."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.figures.clock_axis import ClockAxis
from meandro.report.figures.scalars import name_traces, scalar_traces
from meandro.report.figures.style import BLUE, GREEN, INK, MUTED, PAGE, VERMILION, at, legend, panel, sheet
from meandro.report.rows import Row, rows_of
from meandro.report.states import CALM, WINDY

_RELIABLE = 0.85  # of the wavelet on data: at a record's end, about one period from it
_DECADES = 2
_PERIOD_TICKS = (100, 300, 1000, 3000, 10000, 30000)
_LEFT, _TRACE_HEIGHT, _SCALOGRAM_HEIGHT, _GAP = 0.76, 0.85, 1.7, 0.14  # inches
_CELSIUS = 273.15
_EPISODE = "#d3e6f5"
_WINDY = "#efeeea"


def draw_evidence(fits: xr.Dataset, simulated: bool) -> Figure:
    """The night needs a usable window. A panel with nothing to show is left out."""
    clock, episodes = ClockAxis(fits), rows_of(fits, "episodes")
    hours = clock.hours(fits.moment.values)
    wind = _in_the_windows_axes(fits, clock, hours)
    traces = {wording.label("trace_u"): (wind.real, BLUE), wording.label("trace_v"): (wind.imag, BLUE)}
    if np.isfinite(fits.trace_ts.values).any():
        traces["Ts (°C)"] = (fits.trace_ts.values - _CELSIUS, VERMILION)
    scalars = scalar_traces(fits)
    traces |= {name: (values, GREEN) for name, values in scalars.items()}
    width, top = PAGE, 0.72
    with_scalogram = np.isfinite(fits.scalogram.values).any()
    heights = [_TRACE_HEIGHT] * len(traces) + ([_SCALOGRAM_HEIGHT] if with_scalogram else [])
    tops = top + np.arange(len(heights)) * (_TRACE_HEIGHT + _GAP)
    bottom = tops[-1] + heights[-1]
    figure = sheet(width, bottom + (1.1 if with_scalogram else 0.55), simulated)
    panels = [panel(figure, _LEFT, y, width - 1, height) for y, height in zip(tops, heights, strict=True)]

    for axes, (label, (values, colour)) in zip(panels, traces.items(), strict=False):
        named = axes is panels[0]
        axes.plot(hours, values, color=colour, linewidth=0.7)
        axes.set_ylabel(label)
        axes.locator_params(axis="y", nbins=3)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(True, axis="y")
        for episode in episodes:
            name = "periodic episode" if named and episode is episodes[0] else None
            axes.axvspan(*_hours(clock, episode), facecolor=_EPISODE, linewidth=0, zorder=0, label=name)
        clock.shade(axes, clock.states == WINDY, "windy" if named else None, facecolor=_WINDY)
    name_traces(panels[len(traces) - len(scalars) :], list(scalars), fits)

    if with_scalogram:
        _draw_scalogram(panels[-1], panel(figure, _LEFT, bottom + 0.56, 3.6, 0.1), fits, clock)
        _mark(episodes, clock, panels[0], panels[-1])
    clock.apply(panels)
    for axes in panels:
        axes.yaxis.set_label_coords(-0.56 / (width - 1), 0.5)

    noun = wording.window_noun(fits.start.values, fits.end.values)
    note = f"u is along each {noun}'s mean wind and v across it, as in the tables."
    figure.text(*at(figure, _LEFT, 0.08), note, va="top", color=MUTED, size=8.5)
    legend(figure, _LEFT, 0.29, ncols=4, fontsize=8.5)
    return figure


def _in_the_windows_axes(fits: xr.Dataset, clock: ClockAxis, hours: FloatArray) -> np.ndarray:
    """u + iv at these hours, each in the axes of the nearest usable window. It breaks where the axes turn."""
    wind = np.full(hours.size, complex(np.nan, np.nan))
    usable = np.flatnonzero(fits.status.values == "ok")
    blocks = (fits.block_east.values + 1j * fits.block_north.values)[usable]
    blocks *= np.exp(-1j * np.angle(np.nansum(blocks, axis=1, keepdims=True)))
    middles = (clock.starts + clock.ends)[usable] / 2
    nearest = np.searchsorted((middles[1:] + middles[:-1]) / 2, hours)
    for place, first in enumerate(np.searchsorted(hours, clock.starts[usable])):
        own = np.flatnonzero(nearest[first : first + blocks.shape[1]] == place)[:-1]
        wind[first + own] = blocks[place, own]
    return wind


def _hours(clock: ClockAxis, episode: Row) -> tuple[float, float]:
    return float(clock.hours(episode.start)), float(clock.hours(episode.end))


def _draw_scalogram(axes: Axes, scale: Axes, fits: xr.Dataset, clock: ClockAxis) -> None:
    """Both the periods and the colours are drawn as logarithms on plain axes, which is cheap."""
    power, cover = (
        fits[name].transpose("wavelet_period", ...).values for name in ("scalogram", "scalogram_cover")
    )
    hours, periods = clock.hours(fits.wavelet_moment.values), np.log10(fits.wavelet_period.values)
    (left, right), (low, high) = _outer_edges(hours), _outer_edges(periods)
    with np.errstate(divide="ignore"):
        log_power = np.log10(power)
    darkest = _darkest(log_power, cover >= _RELIABLE, hours, clock)
    limits, colours = (darkest - _DECADES, darkest), mpl.colormaps["YlGnBu"]
    axes.imshow(
        colours(np.clip((log_power - limits[0]) / _DECADES, 0, 1), bytes=True),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(left, right, low, high),
    )
    doubtful = cover < _RELIABLE
    edge = np.where(doubtful.any(axis=0), periods[doubtful.argmax(axis=0)], high)
    axes.fill_between(
        np.linspace(left, right, hours.size + 1).repeat(2)[1:-1],  # both sides of each column
        edge.repeat(2),
        high,
        where=np.isfinite(power).any(axis=0).repeat(2),
        facecolor=(1, 1, 1, 0.55),
        edgecolor="#9aa3ac",
        hatch="xxx",
        linewidth=0,
        label="near a gap or an end",
    )
    ticks = [tick for tick in _PERIOD_TICKS if low < np.log10(tick) < high]
    axes.set_yticks(np.log10(ticks), map(str, ticks))
    axes.set(ylim=(low, high), ylabel=wording.label("wavelet_period"))

    scale.imshow(colours(np.linspace(0, 1, 128)[None]), aspect="auto", extent=(*limits, 0, 1))
    powers = range(int(np.ceil(limits[0])), int(np.floor(limits[1])) + 1)
    scale.set_xticks(powers, map(wording.power_of_ten, powers))
    scale.set(yticks=[], xlabel=wording.label("scalogram", "horizontal wind's variance, f S(f)"))
    scale.spines[:].set_visible(False)


def _outer_edges(middles: FloatArray) -> tuple[float, float]:
    half = np.diff(middles).mean() / 2 if middles.size > 1 else 0.01
    return middles[0] - half, middles[-1] + half


def _darkest(log_power: FloatArray, reliable: np.ndarray, hours: FloatArray, clock: ClockAxis) -> float:
    """Windy hours hold far more variance, and would leave the calm ones blank if they set the scale."""
    calm = clock.states >= CALM
    in_calm = ((hours >= clock.starts[calm, None]) & (hours < clock.ends[calm, None])).any(axis=0)
    for among in (reliable & in_calm, reliable, True):
        if (shown := log_power[among & np.isfinite(log_power)]).size:
            return float(np.percentile(shown, 99.5))
    return 0.0


def _mark(episodes: Sequence[Row], clock: ClockAxis, uppermost: Axes, scalogram: Axes) -> None:
    """Each episode's number above the traces, and a box about its period's interval in the scalogram."""
    outline = [withStroke(linewidth=2.6, foreground="white")]
    for number, episode in enumerate(episodes, 1):
        left, right = _hours(clock, episode)
        above = uppermost.get_xaxis_transform()
        uppermost.text((left + right) / 2, 1.02, str(number), transform=above, ha="center", weight="bold")
        uppermost.plot([left, right], [1, 1], transform=above, color=INK, marker="|", clip_on=False)
        shortest, longest = 10 ** np.array(scalogram.get_ylim())
        low, high = np.log10(np.clip([episode.period_low, episode.period_high], shortest, longest))
        scalogram.plot(
            [left, right, right, left, left],
            [low, low, high, high, low],
            color=VERMILION,
            linewidth=1.2,
            path_effects=outline,
            scaley=False,
        )
