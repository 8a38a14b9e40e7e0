"""The classes into which a campaign's windows are sorted, each wide enough for a composite."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from meandro.analysis.windows import own_times
from meandro.arrays import BoolArray, FloatArray
from meandro.results.surface_layer import of_turbulence

LEAST_HOURS = 40.0  # of real calm air; half as many often leave T_L open
# No class reaches from one of these ranges into the next: calm and windy, or unstable and stable air.
_WIND_SPEEDS = ((0, 0.25, 0.5, 0.75, 1, 1.5), (1.5, 2, 2.5, 3, 4, 6, math.inf))  # m/s
_STABILITIES = ((-math.inf, 0), (0, 0.1, 0.3, 1, 3, math.inf))  # z/L
_NOON_TO_NOON = range(12, 37)


@dataclass(frozen=True)
class WindowClass:
    """The windows with low ≤ value < high. A class of hours may pass midnight, as from 22 to 2."""

    by: str
    low: float
    high: float
    members: BoolArray


def window_classes(campaign: xr.Dataset) -> Iterator[WindowClass]:
    """All calm windows; the usable ones by wind speed; and the calm ones by stability and by hour."""
    usable = campaign.status.values == "ok"
    calm = usable & campaign.low_wind.values.astype(bool)
    starts, ends = campaign.start.values, campaign.end.values
    hours = own_times(campaign, np.ones_like(usable)) / np.timedelta64(1, "h")
    yield WindowClass("all", math.nan, math.nan, calm)
    for by, values, ranges, among in (
        ("wind_speed", campaign.wind_speed.values, _WIND_SPEEDS, usable),
        ("stability", of_turbulence(campaign, "stability"), _STABILITIES, calm),
    ):
        known = np.where(among, values.clip(max=np.finfo(np.float32).max), np.nan)  # z/L can be infinite
        for edges in ranges:
            for low, high in _widened(edges, known, hours):
                yield WindowClass(by, low, high, (low <= known) & (known < high))
    middles = (starts + (ends - starts) / 2).astype("datetime64[h]").astype(np.int64)
    clock = np.where(calm, (middles - 12) % 24 + 12, np.nan)
    for low, high in _widened(_NOON_TO_NOON, clock, hours):
        yield WindowClass("hour", low % 24, (high - 1) % 24 + 1, (low <= clock) & (clock < high))


def _widened(edges: Sequence[float], values: FloatArray, hours: FloatArray) -> list[tuple[float, float]]:
    """From the lowest up, a class takes in the next until it holds `LEAST_HOURS`. The rest joins the last.

    The rule only counts. One that looked at the fits would stop where chance had made an interval narrow.
    """
    classes: list[tuple[float, float]] = []
    held = math.inf
    for low, high in pairwise(map(float, edges)):
        if not ((low <= values) & (values < high)).any():
            continue
        if held < LEAST_HOURS:
            low = classes.pop()[0]
        held = hours[(low <= values) & (values < high)].sum() + 1e-6
        classes.append((low, high))
    if held < LEAST_HOURS and len(classes) > 1:
        classes[-2:] = [(classes[-2][0], classes[-1][1])]
    return classes
