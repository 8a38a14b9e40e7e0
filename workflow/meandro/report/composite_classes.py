"""A campaign's composites, class by class, as its tables and figures show them."""

import math
from dataclasses import dataclass

import xarray as xr

from meandro.report import wording
from meandro.report.estimates import Estimate, column, estimates

QUANTITIES = {
    "wind_speed": wording.label("wind_speed", "wind speed U"),
    "stability": "stability z/L",
    "hour": "hour on the logger's clock",
}


@dataclass(frozen=True)
class ClassFit:
    """One model fitted to one component of a class. What the data do not bound is NaN.

    T_L and the period are in s, epsilon in m²/s³ and sigma in m/s.
    """

    m: Estimate
    T_L: Estimate
    period: Estimate
    epsilon: float
    sigma: float = math.nan  # with the turbulence, which has `fast_share` of its square
    fast_share: float = math.nan


@dataclass(frozen=True)
class CompositeClass:
    """`fits` is keyed by component and model. If it is empty, `status` says why."""

    name: str
    windows: int
    wind_speed: float  # the mean, in m/s
    status: str
    fits: dict[tuple[str, str], ClassFit]


def composite_classes(campaign: xr.Dataset) -> dict[str, list[CompositeClass]]:
    """For `all` and each quantity, the classes from the first that holds a window to the last."""
    by, low, high, windows, speed, status, component, model, epsilon = (
        column(campaign, f"composites_{name}").tolist()
        for name in (
            *("by", "low", "high", "windows", "wind_speed"),
            *("status", "component", "model", "epsilon"),
        )
    )
    m, T_L, period = (estimates(campaign, f"composites_{name}") for name in ("m", "T_L", "period"))
    # Campaigns that were stored before these columns lack them.
    sigma, fast_share = (
        column(campaign, name).tolist() if name in campaign else [math.nan] * len(by)
        for name in ("composites_sigma", "composites_fast_share")
    )
    members: dict[tuple[str, str], list[int]] = {}
    for row in range(len(by)):
        members.setdefault((by[row], _name(by[row], low[row], high[row])), []).append(row)
    found: dict[str, list[CompositeClass]] = {kind: [] for kind in ("all", *QUANTITIES)}
    for (kind, name), rows in members.items():
        fits = {
            (component[row], model[row]): ClassFit(
                m[row], T_L[row], period[row], epsilon[row], sigma[row], fast_share[row]
            )
            for row in rows
            if status[row] in {"ok", "not bounded"}
        }
        first = rows[0]
        found[kind].append(CompositeClass(name, int(windows[first]), speed[first], status[first], fits))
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
