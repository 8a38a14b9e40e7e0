"""A campaign's composites, class by class, as its tables and figures show them."""

import math
from dataclasses import dataclass

import xarray as xr

from meandro.report import wording
from meandro.report.rows import Row, rows_of

QUANTITIES = {
    "wind_speed": wording.label("wind_speed", "wind speed U"),
    "stability": "stability z/L",
    "hour": "hour on the logger's clock",
}


@dataclass(frozen=True)
class CompositeClass:
    """`fits` holds those that the data bound, by component and model."""

    name: str
    windows: int
    wind_speed: float  # the mean, in m/s
    fits: dict[tuple[str, str], Row]


def composite_classes(campaign: xr.Dataset) -> dict[str, list[CompositeClass]]:
    """For `all` and each quantity, the classes from the first that holds a window to the last."""
    members: dict[tuple[str, str], list[Row]] = {}
    for row in rows_of(campaign, "composites"):
        members.setdefault((row.by, _name(row.by, row.low, row.high)), []).append(row)
    found: dict[str, list[CompositeClass]] = {kind: [] for kind in ("all", *QUANTITIES)}
    for (kind, name), rows in members.items():
        fits = {(row.component, row.model): row for row in rows if row.status == "ok"}
        found[kind].append(CompositeClass(name, rows[0].windows, rows[0].wind_speed, fits))
    return {kind: kept for kind, classes in found.items() if (kept := _without_empty_ends(classes))}


def class_name(low: float, high: float) -> str:
    """As in '< 0', '0.5–1' and '≥ 2'."""
    text = (
        f"< {high:.3g}"
        if math.isinf(low)
        else f"≥ {low:.3g}"
        if math.isinf(high)
        else f"{low:.3g}–{high:.3g}"
    )
    return text.replace("-", "−")


def _name(by: str, low: float, high: float) -> str:
    if by == "hour":
        return f"{low % 24:02g}" if high - low == 1 else f"{low % 24:02g}–{high % 24:02g}"
    return "all calm" if by == "all" else class_name(low, high)


def _without_empty_ends(classes: list[CompositeClass]) -> list[CompositeClass]:
    filled = [position for position, each in enumerate(classes) if each.windows]
    return classes[filled[0] : filled[-1] + 1] if filled else []
