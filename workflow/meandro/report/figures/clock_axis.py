"""The time axis that a night's figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from meandro.arrays import BoolArray, FloatArray
from meandro.report.figures.style import FAINT
from meandro.report.states import REJECTED, classify

_HOUR = np.timedelta64(1, "h")
_TICKS_IN_AN_INCH = 1.6
_STEPS = (0.25, 1, 2, 3, 4, 6)  # hours
_FINE = 8  # the most quarters of an hour that get ticks


class ClockAxis:
    """Hours from the midnight before the night's first window."""

    def __init__(self, fits: xr.Dataset) -> None:
        self._midnight = fits.start.values[0].astype("datetime64[D]")
        self.starts, self.ends = self.hours(fits.start.values), self.hours(fits.end.values)
        self.states = classify(fits).max(axis=1)
        minutes = (self.starts[:, None] + fits.minute.values / 3600)[
            np.isfinite(fits.minute_wind_speed.values)
        ]
        # The axis ends where the data do, to a quarter of an hour.
        first, last = (minutes.min(), minutes.max()) if minutes.size else (self.starts[0], self.ends[-1])
        self._limits = np.floor(4 * first) / 4, np.floor(4 * last + 1 - 1e-9) / 4

    def hours(self, moments: np.ndarray | np.datetime64) -> FloatArray:
        """Where these moments lie on the axis."""
        return np.asarray((moments - self._midnight) / _HOUR)

    def bars(self, chosen: BoolArray) -> tuple[FloatArray, FloatArray]:
        """The chosen windows' left and right ends. If they overlap, each stops where the next begins."""
        half = min(np.diff(self.starts).min(initial=np.inf), self.ends[0] - self.starts[0]) / 2
        middles = ((self.starts + self.ends) / 2)[chosen]
        return middles - half, middles + half

    def shade(self, axes: Axes, chosen: BoolArray, label: str | None, **look: Any) -> None:
        """Mark the chosen windows over the whole height of the axes."""
        if chosen.any():
            left, right = self.bars(chosen)
            spans = list(zip(left, right - left, strict=True))
            across = axes.get_xaxis_transform()
            axes.broken_barh(spans, (0, 1), transform=across, label=label, linewidth=0, zorder=0, **look)

    def apply(self, panels: Sequence[Axes]) -> None:
        """Put the axis on panels that stand one above another, and hatch the rejected windows."""
        first, last = self._limits
        most = _TICKS_IN_AN_INCH * panels[0].bbox.width / panels[0].figure.dpi
        step = next(
            (step for step in _STEPS if (last - first) / step <= min(most, _FINE if step < 1 else most)), 12
        )
        ticks = np.arange(np.ceil(first / step), np.floor(last / step) + 1) * step
        for axes in panels:
            label = "rejected" if axes is panels[0] else None
            self.shade(
                axes, self.states == REJECTED, label, facecolor="none", edgecolor="#c9ced3", hatch="///"
            )
            # A tick costs as much as this whole grid.
            grid: dict = {
                "color": FAINT,
                "linewidth": 0.8,
                "zorder": -1,
                "transform": axes.get_xaxis_transform(),
            }
            axes.plot(np.repeat(ticks, 3), [0, 1, np.nan] * len(ticks), scaley=False, **grid)
            axes.set(xticks=[], xlim=(first, last))
        panels[-1].set_xticks(ticks, [f"{int(tick) % 24:02}:{tick % 1 * 60:02.0f}" for tick in ticks])
        panels[-1].set_xlabel("time on the logger's clock")
