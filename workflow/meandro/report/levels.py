"""A tower's levels: what the pages call them, and each one's part of a campaign."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.results.tables import rows_of_level

_LIMITS = {"horizontal_only": "has no w", "too_slow": "is too slow for turbulence"}


@dataclass(frozen=True)
class Level:
    """`anchor` goes before the ids of its part of a page. The only level of a project has none."""

    name: str
    height: float  # m; the mean, if the sonic was moved
    label: str  # as in 'top (30 m)'
    anchor: str


def levels_of(results: Sequence[xr.Dataset]) -> list[Level]:
    """The level of each dataset."""
    return [
        _level(each, f"level-{number}-" if len(results) > 1 else "") for number, each in enumerate(results, 1)
    ]


def split_levels(campaign: xr.Dataset) -> list[xr.Dataset]:
    """Each level's rows of all tables, from the lowest up.

    Levels stand in the same air, so nothing may be counted across them as if it were more hours.
    """
    names = dict.fromkeys(campaign.level.values.tolist() if "level" in campaign else ())
    if len(names) < 2:
        return [campaign]
    shared = {key: value for key, value in campaign.attrs.items() if key not in _LIMITS}
    parts = [rows_of_level(campaign, name) for name in names]
    for name, part in zip(names, parts, strict=True):
        part.attrs = shared | {"level": name}
    return sorted(parts, key=lambda part: np.nan_to_num(_level(part, "").height))


def limitation(fits: xr.Dataset) -> str:
    """What a 2-D or slow record cannot give. It is empty for any other."""
    if not (fits.status.values == "ok").any() or np.isfinite(fits.u_star.values).any():
        return ""
    known = " and ".join(text for name, text in _LIMITS.items() if fits.attrs.get(name))
    return (
        f"The record {known or ' or '.join(_LIMITS.values())}. That is enough for meandering, "
        "but gives no fluxes or stability. A plume rests on assumed turbulence, or on another level's."
    )


def _level(fits: xr.Dataset, anchor: str) -> Level:
    name = str(fits.attrs.get("level", ""))
    heights = fits.height.values if "height" in fits else np.empty(0)
    heights = heights[np.isfinite(heights)]
    if not heights.size:
        return Level(name, math.nan, name, anchor)
    extent = "–".join(dict.fromkeys([f"{heights.min():g}", f"{heights.max():g}"])) + "\u00a0m"
    says_height = name.replace(" ", "") == extent.replace("\u00a0", "")
    return Level(name, float(heights.mean()), extent if says_height else f"{name} ({extent})", anchor)
