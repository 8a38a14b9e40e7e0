"""A night's plumes: maps near the ground, and the crosswind spread."""

import math
import textwrap
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.figures.style import (
    BLUE,
    COLUMN,
    GREEN,
    INK,
    MUTED,
    PAGE,
    VERMILION,
    at,
    decades,
    legend,
    panel,
    sheet,
    whole_decades,
)
from meandro.report.figures.windows import MODEL_LINES
from meandro.report.highest_hour import HighestHour

RUN_LINES: dict[str, dict] = {
    "meandering": {"color": BLUE, "linewidth": 1.5},
    "no_oscillation": {"color": GREEN, "linewidth": 1.4, "linestyle": (0, (1, 1.3))},
    "standard": {"color": INK, "linewidth": 0.9, "linestyle": (0, (6, 2))},
    "replay": {"color": VERMILION, "linewidth": 1.0},
}
RUN_LABELS = {run: run.replace("_", " ") for run in RUN_LINES}
_COLOURS = "YlGnBu"  # darkens steadily, so it reads in grey too, and fades into the white of clean air
_DECADES = 4
_GUTTER = 0.05  # between maps, as a share of their width
_MOST_COLUMNS = 8  # of hourly maps
_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
_MAP_AXES = {"x": "east", "y": "north"}
_PREFIXES = ("", "m", "µ", "n", "p")


@dataclass(frozen=True)
class Scale:
    """The unit in which concentrations are shown, and the decades that the maps' colours span."""

    factor: float  # from the stored unit
    unit: str
    low: int
    high: int

    @classmethod
    def of(cls, dispersion: xr.Dataset) -> "Scale":
        # The map's own maximum is the source's cell, which says nothing of the plume.
        peak = float(dispersion.arc_concentration.max()) or float(dispersion.concentration.max()) or 1.0
        return cls.up_to(peak, dispersion.attrs["unit"])

    @classmethod
    def up_to(cls, peak: float, unit: str) -> "Scale":
        """Any `unit` but the gram is only a label, which takes no prefix."""
        thousands = int(np.clip(-(math.log10(peak) // 3), 0, len(_PREFIXES) - 1)) if unit == "g" else 0
        high = math.ceil(math.log10(peak) + 3 * thousands)
        return cls(1000.0**thousands, f"{_PREFIXES[thousands]}{unit}/m³", high - _DECADES, high)

    def colours(self, concentration: FloatArray) -> np.ndarray:
        """RGBA bytes: white below the scale, and the darkest colour above it."""
        with np.errstate(divide="ignore"):
            share = (np.log10(concentration * self.factor) - self.low) / _DECADES
        return mpl.colormaps[_COLOURS].with_extremes(under="white", bad="white")(
            share.clip(-1, 1), bytes=True
        )


def draw_maps(dispersion: xr.Dataset, scale: Scale, whose: str, simulated: bool) -> Figure:
    """The mean of each run on one colour scale, with north up. They are tiles in one axes, which is cheap."""
    runs, (west, east, south, north) = dispersion.run.values, _edges(dispersion)
    side = (PAGE - 1.75) / (len(runs) + _GUTTER * (len(runs) - 1))
    figure = sheet(PAGE, side + 1.05, simulated)
    axes = panel(figure, 0.72, 0.5, PAGE - 1.75, side)
    shifts = np.arange(len(runs)) * (1 + _GUTTER) * (east - west)
    fields = dispersion.concentration.transpose("run", "north", "east").values
    for run, field, shift in zip(runs, fields, shifts, strict=True):
        extent = (west + shift, east + shift, south, north)
        axes.imshow(scale.colours(field), origin="lower", extent=extent, aspect="auto", interpolation="none")
        _mark_places(axes, dispersion, shift)
        axes.text(west + shift, north + 0.035 * (north - south), RUN_LABELS[run], weight="bold", size=10)
    axes.set(xlim=(west, east + shifts[-1]), ylim=(south, north))
    # Only the first map has names and ticks.
    _name_places(axes, dispersion, (east - west) / side)
    for axis, low, high, name in ((axes.xaxis, west, east, "east"), (axes.yaxis, south, north, "north")):
        ticks = MaxNLocator(3, steps=[1, 2, 4, 5, 10]).tick_values(low, high)
        axis.set_ticks([tick for tick in ticks if low <= tick <= high])
        axis.set_label_text(wording.label(name, f"{name} of the tower"))
    axes.xaxis.set_label_coords(side / 2 / (PAGE - 1.75), -0.27 / side)
    axes.spines[:].set_visible(False)
    _colour_bar(figure, 0.5, side, scale, whose)
    return figure


def draw_hourly_maps(dispersion: xr.Dataset, scale: Scale, simulated: bool) -> Figure:
    """Each hour as a tile of one image: the meandering run, and under it the replay."""
    runs = [run for run in ("meandering", "replay") if run in dispersion.run.values]
    hours = dispersion.hourly_concentration.sel(run=runs).transpose("hour", "run", "north", "east")
    hours = hours.isel(hour=dispersion.hour_coverage.values > 0)
    count, cells = hours.sizes["hour"], hours.sizes["east"]
    bands = math.ceil(count / _MOST_COLUMNS)
    columns, rows = math.ceil(count / bands), bands * len(runs)
    side = min((PAGE - 1.35) / columns, 1.3)
    figure = sheet(PAGE, max(rows * side, 1.9) + 0.65, simulated)
    axes = panel(figure, 0.3, 0.55, columns * side, rows * side)
    mosaic, frames = np.zeros((rows, cells, columns, cells)), []
    for position, (hour, fields) in enumerate(zip(hours.hour.values, hours.values, strict=True)):
        row, column = position // columns * len(runs), position % columns
        mosaic[row : row + len(runs), :, column] = fields[:, ::-1]
        frames += [np.add(_SQUARE, (column, row + below)) for below in range(len(runs))]
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        axes.text(column + 0.04, row + 0.04, wording.clock(hour), va="top", size=8.5, bbox=backing)
    image = scale.colours(mosaic.reshape(rows * cells, columns * cells))
    axes.imshow(image, extent=(0, columns, rows, 0), aspect="auto", interpolation="none")
    axes.add_collection(LineCollection(frames, color=MUTED, linewidth=0.5, clip_on=False), autolim=False)
    for row in range(rows):
        axes.text(-0.04, row + 0.5, runs[row % len(runs)], rotation=90, ha="right", va="center", size=8.5)
    axes.set_axis_off()
    west, east, *_ = _edges(dispersion)
    figure.text(*at(figure, 0.3, 0.3), f"Each map is {east - west:g} m wide, with north up", va="top")
    _colour_bar(figure, 0.55, 1.8, scale, "hourly")
    return figure


def draw_highest_hour(dispersion: xr.Dataset, highest: HighestHour, scale: Scale, simulated: bool) -> Figure:
    """The replay's map of that hour, out to the place of the highest value and to all receptors."""
    side, start = COLUMN - 1.7, highest.start
    figure = sheet(COLUMN, side + 1.0, simulated)
    when = f"{start.astype('datetime64[D]')}, hour from {wording.clock(start)}"
    figure.text(*at(figure, 0.06, 0.06), f"Replay, {when}", va="top", weight="bold", size=9)
    axes = panel(figure, 0.72, 0.45, side, side)
    field = dispersion.hourly_concentration.sel(run="replay", hour=start).transpose("north", "east").values
    edges = _edges(dispersion)
    axes.imshow(scale.colours(field), origin="lower", extent=edges, aspect="auto", interpolation="none")
    _mark_places(axes, dispersion, 0, clipped=True)
    source = complex(*(dispersion[f"source_{axis}"].values[highest.source] for axis in _MAP_AXES.values()))
    peak = source + highest.distance * np.exp(1j * np.radians(90 - highest.bearing))
    axes.plot(
        peak.real, peak.imag, "o", markersize=10, fillstyle="none", color=VERMILION, markeredgewidth=1.6
    )
    places = np.array([peak, *(place for place, _ in _named_places(dispersion))]) - source
    reach = min(1.3 * np.abs([places.real, places.imag]).max(), (edges[1] - edges[0]) / 2)
    reach = max(reach, 1.15 * highest.distance)
    axes.set(xlim=(source.real - reach, source.real + reach), ylim=(source.imag - reach, source.imag + reach))
    axes.set(**{f"{x}label": wording.label(name, f"{name} of the tower") for x, name in _MAP_AXES.items()})
    axes.locator_params(nbins=5)
    axes.spines[:].set_visible(True)
    _name_places(axes, dispersion, 2 * reach / side)
    _colour_bar(figure, 0.45, side, scale, "hourly")
    return figure


def draw_spread(dispersion: xr.Dataset, windows: np.ndarray, simulated: bool) -> Figure:
    """σ_y against travel time for each model: the median over these `windows`."""
    figure, axes = line_sheet("Spread by Taylor's formula", simulated)
    chosen, time = (
        dispersion[["taylor_sigma_y", "standard_sigma_y"]].isel(window=windows),
        dispersion.travel_time.values,
    )
    curves = [
        (chosen.taylor_sigma_y.sel(model=model), wording.MODEL_LABELS[model], look)
        for model, look in MODEL_LINES.items()
    ]
    for position, (spread, name, look) in enumerate(
        [*curves[::-1], (chosen.standard_sigma_y, "standard", RUN_LINES["standard"])]
    ):
        median = np.median(spread.transpose("window", ...).values, axis=0)
        axes.plot(time, median, **look, label=name, zorder=9 - position)
    shown = np.array([line.get_ydata() for line in axes.lines])[:, time >= 10]
    decades(axes.xaxis, 10, time[-1])
    decades(axes.yaxis, whole_decades(shown)[0], 1.3 * shown.max())
    axes.set(
        xlabel=wording.label("travel_time", "travel time t"),
        ylabel=wording.label("taylor_sigma_y", "crosswind spread σy"),
    )
    return with_legend(figure)


def line_sheet(title: str, simulated: bool) -> tuple[Figure, Axes]:
    """A figure for curves, with room for a legend under its title."""
    figure = sheet(COLUMN, 3.3, simulated)
    figure.text(*at(figure, 0.06, 0.06), title, va="top", weight="bold")
    axes = panel(figure, 0.72, 0.78, COLUMN - 0.92, 2.0)
    axes.grid(True)
    return figure, axes


def with_legend(figure: Figure) -> Figure:
    """Add the legend to a `line_sheet`."""
    legend(figure, 0.1, 0.32, ncols=3, fontsize=8.5)
    return figure


def _edges(dispersion: xr.Dataset) -> tuple[float, float, float, float]:
    east, north = dispersion.east.values, dispersion.north.values
    half = (east[1] - east[0]) / 2
    return east[0] - half, east[-1] + half, north[0] - half, north[-1] + half


def _mark_places(axes: Axes, dispersion: xr.Dataset, shift: float, clipped: bool = False) -> None:
    """The frame of the map that is drawn `shift` metres further east, and what lies within it.

    With `clipped`, the axes may show only a part of the map.
    """
    west, east, south, north = _edges(dispersion)
    frame = Rectangle(
        (west + shift, south), east - west, north - south, fill=False, color=MUTED, linewidth=0.8
    )
    axes.add_artist(frame).set_clip_on(clipped)
    outline = axes.patch if clipped else frame
    centre = dispersion.source_east.values[0] + shift, dispersion.source_north.values[0]
    for radius in dispersion.arc.values:
        ring = Circle(centre, radius, fill=False, color=MUTED, linewidth=0.5, linestyle=(0, (4, 3)))
        axes.add_artist(ring).set_clip_path(outline)
    extents = ("east", "north", "length", "width", "bearing")
    for x, y, length, width, bearing in zip(
        *(dispersion[f"source_{key}"].values for key in extents), strict=True
    ):
        if length or width:
            corner = x + shift - width / 2, y - length / 2
            box = Rectangle(
                corner, width, length, angle=-bearing, rotation_point="center", fill=False, lw=0.8
            )
            axes.add_artist(box).set_clip_path(outline)
    outlined: dict = {"linestyle": "", "color": "white", "markeredgecolor": INK, "markeredgewidth": 0.7}
    for kind, marker, size in (("source", "*", 8), ("receptor", "s", 3)):
        if kind in dispersion.dims:
            x, y = dispersion[f"{kind}_east"].values, dispersion[f"{kind}_north"].values
            within = (west <= x) & (x <= east)
            axes.plot(x[within] + shift, y[within], marker=marker, markersize=size, **outlined)


def _named_places(dispersion: xr.Dataset) -> list[tuple[complex, str]]:
    """Each source and receptor as east + i north (m). Those at one spot share a label."""
    names: dict[complex, list[str]] = {}
    for kind, key in (("source", "source_name"), ("receptor", "receptor")):
        if kind in dispersion.dims:
            places = dispersion[f"{kind}_east"].values + 1j * dispersion[f"{kind}_north"].values
            for place, name in zip(places.tolist(), dispersion[key].values, strict=True):
                names.setdefault(place, []).append(str(name))
    return [(place, textwrap.shorten(", ".join(own), 24, placeholder="…")) for place, own in names.items()]


def _name_places(axes: Axes, dispersion: xr.Dataset, metres_per_inch: float) -> None:
    """Each name goes to a side of its marker where it hides nothing. With no such side it is left out."""
    (west, east), (south, north) = np.array([axes.get_xlim(), axes.get_ylim()]) / metres_per_inch
    east = min(east, west + north - south)
    named = [(place / metres_per_inch, name) for place, name in _named_places(dispersion)]
    taken = [Bbox.from_bounds(place.real - 0.02, place.imag - 0.02, 0.04, 0.04) for place, _ in named]
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.4}
    for place, name in named:
        width, height = 0.062 * len(name) + 0.03, 0.12  # inches
        for side in (1j, -1j, 1, -1):
            middle = place + complex(side.real * (width / 2 + 0.06), side.imag * (height / 2 + 0.05))
            box = Bbox.from_bounds(middle.real - width / 2, middle.imag - height / 2, width, height)
            if (
                west < box.x0
                and box.x1 < east
                and south < box.y0
                and box.y1 < north
                and not box.count_overlaps(taken)
            ):
                taken.append(box)
                middle *= metres_per_inch
                axes.text(middle.real, middle.imag, name, ha="center", va="center", size=8, bbox=backing)
                break


def _colour_bar(figure: Figure, top: float, height: float, scale: Scale, whose: str) -> None:
    """At the figure's right edge. Plain text costs much less than an axis with ticks."""
    axes = panel(figure, figure.get_figwidth() - 0.9, top, 0.12, height)
    shades = np.logspace(scale.low + 1e-6, scale.high, 128)[:, None] / scale.factor
    extent = (0, 1, scale.low, scale.high)
    axes.imshow(scale.colours(shades), origin="lower", extent=extent, aspect="auto", interpolation="none")
    axes.set_axis_off()
    for power in range(scale.low, scale.high + 1):
        name = f"{10.0**power:g}" if abs(power) < 5 else wording.power_of_ten(power)
        axes.text(1.4, power, f"≥{name}" if power == scale.high else name, va="center", size=8.5, color=MUTED)
    label = f"{whose} mean ({scale.unit})"
    axes.text(6.5, (scale.low + scale.high) / 2, label, rotation=90, ha="center", va="center")
