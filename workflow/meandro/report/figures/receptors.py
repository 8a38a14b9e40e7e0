"""Concentrations at the receptors: through a night, and against those observed."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meandro.report.figures.plumes import RUN_LABELS, RUN_LINES, Scale
from meandro.report.figures.style import FAINT, INK, MUTED, PAGE, at, decades, legend, panel, sheet

_MOST_RECEPTORS = 40
_ROW, _BETWEEN = 1.0, 0.3  # inches
_OBSERVED = "#7b858f"
_MANY = 500  # points, beyond which they are drawn small, and as pixels even in a PDF
_SPAN = 1e3  # the range of concentrations that the scatter shows


def draw_series(night: xr.Dataset, simulated: bool) -> Figure:
    """A panel for each receptor: the replay's minutes, and what was observed.

    All have one square-root scale, which keeps zero and shows a faint plume beside the highest peak.
    """
    drawn = [night.get(name, 0.0) for name in ("minute_concentration", "minute_observed", "hourly_observed")]
    drawn += [night.hourly_receptor_concentration.sel(run="meandering"), night.attrs.get("threshold", 0.0)]
    highest = max(float(np.nan_to_num(each).max()) for each in drawn) or 1.0
    scale = Scale.up_to(highest, night.attrs["unit"])
    highest *= scale.factor
    top = 10.0 ** math.floor(math.log10(highest))
    top *= max(digit for digit in (1, 2, 3, 5) if digit * top <= 1.001 * highest)
    ticks = [0, top / 10, top]
    peaks = night.minute_concentration.max("minute_start").values
    shown = np.sort(np.argsort(-peaks, kind="stable")[:_MOST_RECEPTORS])
    columns = 1 if shown.size < 4 else 2
    rows, width = math.ceil(shown.size / columns), (PAGE - 0.3) / columns - 0.75
    figure = sheet(PAGE, 0.85 + rows * (_ROW + _BETWEEN) + 0.25, simulated)
    which = (
        "each receptor" if shown.size == peaks.size else f"the {shown.size} receptors with the highest peaks"
    )
    figure.text(
        *at(figure, 0.06, 0.06), f"Concentration at {which}, on a square-root scale", va="top", weight="bold"
    )
    first = night.hour.values[0]
    hours = (first - first.astype("datetime64[D]")) / np.timedelta64(1, "h") + np.arange(
        night.sizes["hour"] + 1
    )
    step = 1 + (hours.size - 1) * columns // 17
    panels = []
    for position, receptor in enumerate(shown):
        column, row = divmod(position, rows)
        axes = panel(figure, 0.75 + column * (width + 0.75), 0.85 + row * (_ROW + _BETWEEN), width, _ROW)
        _draw_receptor(axes, night.isel(receptor=receptor), hours, scale)
        is_lowest = row == rows - 1 or position == shown.size - 1
        axes.set_xticks(hours[::step], [f"{hour % 24:02.0f}:00" * is_lowest for hour in hours[::step]])
        axes.set(xlim=hours[[0, -1]], ylabel=scale.unit, xlabel="time on the logger's clock" * is_lowest)
        axes.set_yscale("function", functions=(_signed_power(0.5), _signed_power(2)))
        axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_ylim(-0.004 * highest, 1.03 * highest)
        panels.append(axes)
    entries = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    legend(figure, 0.1, 0.32, entries.values(), entries.keys(), ncols=len(entries), fontsize=8.5)
    return figure


def _signed_power(power: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda values: np.sign(values) * np.abs(values) ** power


def _draw_receptor(axes: Axes, own: xr.Dataset, hours: np.ndarray, scale: Scale) -> None:
    axes.set_title(str(own.receptor.item()), weight="bold", pad=3)
    minutes = hours[0] + (np.arange(own.sizes["minute_start"]) + 0.5) / 60

    def hourly(values: xr.DataArray, label: str, **look: Any) -> None:
        axes.plot(hours.repeat(2)[1:-1], values.values.repeat(2) * scale.factor, label=label, **look)

    if "minute_observed" in own and own.minute_observed.notnull().any():
        observed = own.minute_observed.values * scale.factor
        axes.fill_between(minutes, observed, color=_OBSERVED, linewidth=0.4, alpha=0.7, label="observed")
    elif "hourly_observed" in own and own.hourly_observed.notnull().any():
        hourly(own.hourly_observed, "observed, hourly", color=INK, linewidth=1.4, zorder=4)
    replay: dict = RUN_LINES["replay"] | {"linewidth": 0.7}
    axes.plot(
        minutes, own.minute_concentration.values * scale.factor, **replay, label="replay, by the minute"
    )
    fitted = own.hourly_receptor_concentration.sel(run="meandering")
    hourly(fitted, "meandering run, hourly", color=RUN_LINES["meandering"]["color"], linewidth=1.0)
    if threshold := own.attrs.get("threshold"):
        level = [threshold * scale.factor] * 2
        axes.plot(hours[[0, -1]], level, color=INK, linewidth=0.6, linestyle=(0, (4, 3)), label="threshold")
    if (left_out := hours[:-1][own.hour_coverage.values == 0]).size:
        spans, across = [(hour, 1) for hour in left_out], axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=across, color=FAINT, lw=0, zorder=0, label="not simulated")


def draw_against_observed(hours: xr.Dataset, scale: Scale, simulated: bool) -> Figure | None:
    """A panel for each run: its hourly means against those observed. None if none of these is above zero."""
    observed = hours.hourly_observed.transpose("receptor", "hour").values * scale.factor
    if not (observed > 0).any():
        return None
    modelled = hours.hourly_receptor_concentration.transpose("run", "receptor", "hour") * scale.factor
    highest = max(np.nanmax(observed), float(modelled.max()))
    ends = np.array([np.nanmax(observed) / _SPAN, 2 * highest])
    is_calm = np.broadcast_to(hours.hour_calm_share.values >= 0.5, observed.shape)
    side = (PAGE - 0.95) / len(modelled) - 0.3
    figure = sheet(PAGE, side + 1.4, simulated)
    figure.text(*at(figure, 0.06, 0.06), "Hourly means at the receptors", va="top", weight="bold")
    many = np.isfinite(observed).sum() > _MANY
    for position, (run, values) in enumerate(zip(modelled.run.values, modelled.values, strict=True)):
        axes = panel(figure, 0.8 + position * (side + 0.35), 0.85, side, side)
        axes.fill_between(ends, ends / 2, ends * 2, color=FAINT, linewidth=0, label="within a factor of 2")
        axes.plot(ends, ends, color=MUTED, linewidth=0.6)
        look: dict = {
            "color": RUN_LINES[run]["color"],
            "ms": 2 if many else 3.5,
            "mew": 0.7,
            "clip_on": False,
        }
        for label, chosen, fill in (("calm hour", is_calm, "full"), ("windy hour", ~is_calm, "none")):
            pairs = (each[chosen].clip(ends[0]) for each in (observed, values))
            axes.plot(*pairs, "o", **look, fillstyle=fill, rasterized=bool(many), label=label)
        decades(axes.xaxis, *ends)
        decades(axes.yaxis, *ends)
        axes.set_title(RUN_LABELS[run], weight="bold")
        axes.set_xlabel(f"observed ({scale.unit})")
        if position:
            axes.tick_params(labelleft=False)
        else:
            axes.set_ylabel(f"modelled ({scale.unit})")
            legend(figure, 0.1, 0.32, *axes.get_legend_handles_labels(), ncols=3, fontsize=8.5)
    return figure
