"""The wind's direction and speed through a night."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.figures.clock_axis import ClockAxis
from meandro.report.figures.style import BLUE, INK, MUTED, PAGE, legend, panel, sheet
from meandro.report.states import WANDERED, classify_direction

_WANDERED = "#fcecc9"
_COMPASS = {0: "N", 90: "E", 180: "S", 270: "W"}


def draw_wind(fits: xr.Dataset, low_wind: float | None, simulated: bool, width: float = PAGE) -> Figure:
    """One-minute means, and the means of the usable windows. `low_wind` is the limit of calm (m/s)."""
    clock = ClockAxis(fits)
    # Windows that overlap hold the same minutes.
    hours, once = np.unique(np.round(clock.starts[:, None] + fits.minute.values / 3600, 6), return_index=True)
    speed, direction = (fits[f"minute_wind_{name}"].values.ravel()[once] for name in ("speed", "direction"))
    usable = fits.status.values == "ok"
    bars = clock.bars(usable)

    top = 0.4 if width == PAGE else 0.68
    figure = sheet(width, top + 3.15, simulated)
    of_direction, of_speed = (
        panel(figure, 0.76, top + offset, width - 1, height) for offset, height in ((0, 1.7), (1.9, 0.75))
    )
    of_speed.plot(hours, speed, color=BLUE, linewidth=0.8, label="one-minute mean")
    of_speed.hlines(fits.wind_speed.values[usable], *bars, color=INK, linewidth=1.8, label="window's mean")
    if low_wind:
        of_speed.axhline(
            low_wind, color=MUTED, linewidth=0.9, linestyle="--", label=f"calm below {low_wind:g} m/s"
        )
    fastest = np.nanmax([*speed, low_wind or 0.1])
    of_speed.set(ylim=(0, 1.1 * fastest), ylabel=wording.label("wind_speed", "speed"))
    of_speed.locator_params(axis="y", nbins=3)

    bottom = _quietest_bearing(direction)
    of_direction.plot(hours, (direction - bottom) % 360 + bottom, ".", color=BLUE, markersize=2.2)
    of_direction.hlines(
        (fits.wind_direction.values[usable] - bottom) % 360 + bottom, *bars, color=INK, linewidth=1.8
    )
    turned = (direction - bottom) % 360 + bottom
    low, high = int(np.nanmin(turned) // 45 * 45), int(np.nanmax(turned) // 45 * 45 + 45)
    bearings = [bearing for bearing in range(low, high + 1, 45) if high - low <= 225 or bearing % 90 == 0]
    names = [f"{_COMPASS.get(bearing % 360, '')} {bearing % 360}" for bearing in bearings]
    of_direction.set_yticks(bearings, names, size=8.5)
    of_direction.set(ylim=(low, high))
    of_direction.set_ylabel(wording.label("wind_direction", "wind from"))
    clock.shade(of_direction, classify_direction(fits) == WANDERED, "wandered", facecolor=_WANDERED)

    clock.apply((of_direction, of_speed))
    for axes in (of_direction, of_speed):
        axes.yaxis.set_label_coords(-0.56 / (width - 1), 0.5)
        axes.grid(True, axis="y")
    legend(
        figure,
        *((0.76, 0.08) if width == PAGE else (0.1, 0.24)),
        ncols=5 if width == PAGE else 3,
        fontsize=8.5,
        handlelength=1.4,
    )
    return figure


def _quietest_bearing(direction: FloatArray) -> int:
    """The cardinal point at which to cut the compass open, so that few swings cross the panel's edge."""
    known = direction[np.isfinite(direction)]
    return min(_COMPASS, key=lambda bearing: np.exp(8 * np.cos(np.radians(known - bearing))).sum())
