"""The search, on the calm times of a night."""

import math
from dataclasses import replace

import numpy as np

from meandro.analysis.evidence.episodes.search import Episodes, Search
from meandro.analysis.trace import Trace, hourly_mean
from meandro.analysis.windows import runs
from meandro.arrays import BoolArray

_SHORTEST_WIND = 1200.0  # s; a mean that hovers at the limit must not cut a night to bits
_SHORTEST_CALM = 1700.0  # s; a file of half an hour is enough


def search_night(trace: Trace, low_wind: float, temperature: bool) -> Episodes:
    """The episodes of the times at which the mean wind is below `low_wind` (m/s)."""
    known, calm = ~np.isnan(trace.east), calm_times(trace, low_wind)
    if not (known & calm).any():
        return Episodes(math.nan, status="no calm wind" if known.any() else "no usable wind")
    if not temperature:
        trace = replace(trace, ts=np.full_like(trace.ts, np.nan))
    return Search(trace, calm).episodes()


def calm_times(trace: Trace, low_wind: float) -> BoolArray:
    """The blocks around which the hour's mean wind is not known to reach `low_wind` (m/s)."""
    calm = ~(abs(hourly_mean(trace.east + 1j * trace.north, trace.dt)) >= low_wind)
    for first, size in zip(*runs(~calm), strict=True):
        calm[first : first + size] = size * trace.dt < _SHORTEST_WIND and 0 < first < calm.size - size
    for first, size in zip(*runs(calm), strict=True):
        known = np.count_nonzero(~np.isnan(trace.east[first : first + size]))
        calm[first : first + size] = known * trace.dt >= _SHORTEST_CALM or size == calm.size
    return calm
