"""Which windows wandered, and what that adds up to over a night, a campaign or a class of windows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
import xarray as xr

from meandro.analysis.windows import own_times
from meandro.arrays import BoolArray, FloatArray
from meandro.results.surface_layer import of_turbulence
from meandro.results.variables.analysis import MULTIRESOLUTION
from meandro.results.variables.wandering import SCALES, WANDERING

_WIND_SPEEDS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 6, math.inf)  # m/s
_WIND_SPEEDS_OF_SCALES = (0, 0.5, 1, 1.5, 3, math.inf)  # wider: a covariance at one scale scatters more
_STABILITIES = (-math.inf, 0, 0.1, 0.3, 1, 3, math.inf)  # z/L
_FEWEST_FOR_QUARTILES = 4
_KINDS = {"by": str, "quantity": str, "windows": np.int32}


def totals(windows: xr.Dataset, calm: BoolArray) -> dict[str, Any]:
    """How long one level's `calm` windows last, and how long and how far they wandered."""
    wandering = calm & windows.wandering.values
    return {
        "calm_hours": hours_covered(windows, calm),
        "wandering_hours": hours_covered(windows, wandering),
        "direction_range": _median(windows.direction_range.values[calm]),
        "sigma_slow": _median(windows.sigma_slow.values[calm]),
        "wandering_direction_range": _median(windows.direction_range.values[wandering]),
    }


def is_calm(windows: xr.Dataset) -> BoolArray:
    """The usable windows with a low wind."""
    return (windows.status.values == "ok") & windows.low_wind.values


def hours_covered(windows: xr.Dataset, chosen: BoolArray) -> float:
    """The time that the chosen windows cover (h). Where they overlap, it counts once."""
    return float(own_times(windows, chosen).sum() / np.timedelta64(1, "h"))


def _median(values: FloatArray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else np.nan


def wandering_by_class(windows: xr.Dataset) -> dict[str, np.ndarray]:
    """The columns of the table `wandering`. A class with no window has no row."""
    rows = [
        label
        | {"windows": members.sum(), "wind_speed": windows.wind_speed.values[members].mean()}
        | quartiles(windows.sigma_slow.values[members], "sigma_slow_")
        | quartiles(windows.direction_range.values[members], "direction_range_")
        | {"share": windows.wandering.values[members].mean()}
        for label, members in _classes(windows, _WIND_SPEEDS)
    ]
    return as_columns(rows, list(WANDERING))


def scales_by_class(windows: xr.Dataset, of_scalars: Mapping[str, FloatArray] = {}) -> dict[str, np.ndarray]:
    """The columns of the table `scales`. What no window of a class measured has no row.

    `of_scalars` are further cospectra, over (window, scale).
    """
    rows, spectra = [], {name: windows[f"mrd_{name}"].values for name in MULTIRESOLUTION} | dict(of_scalars)
    for (label, members), quantity in product(_classes(windows, _WIND_SPEEDS_OF_SCALES), spectra):
        for scale, values in zip(windows.scale.values, spectra[quantity][members].T, strict=True):
            if count := np.count_nonzero(~np.isnan(values)):
                own = {"windows": count, "quantity": quantity, "scale": scale}
                rows.append(label | own | quartiles(values))
    return as_columns(rows, list(SCALES))


def _classes(windows: xr.Dataset, speeds: Sequence[float]) -> Iterator[tuple[dict[str, object], BoolArray]]:
    """What each class goes by and its edges (low ≤ value < high), and its usable windows."""
    usable = windows.status.values == "ok"
    # z/L is infinite where u* is 0.
    stability = of_turbulence(windows, "stability").clip(max=np.finfo(np.float32).max)
    for by, values, edges in (
        ("wind_speed", windows.wind_speed.values, speeds),
        ("stability", stability, _STABILITIES),
    ):
        for low, high in pairwise(edges):
            if (members := usable & (low <= values) & (values < high)).any():
                yield {"by": by, "low": low, "high": high}, members


def quartiles(values: FloatArray, prefix: str = "") -> dict[str, object]:
    """The median and, of enough values, the quartiles, as columns whose names begin with `prefix`."""
    known = values[~np.isnan(values)]
    lower, median, upper = np.quantile(known, [0.25, 0.5, 0.75]) if known.size else np.full(3, np.nan)
    if known.size < _FEWEST_FOR_QUARTILES:
        lower = upper = np.nan
    return {f"{prefix}median": median, f"{prefix}lower_quartile": lower, f"{prefix}upper_quartile": upper}


def as_columns(
    rows: Sequence[dict[str, object]], names: Sequence[str], kinds: Mapping[str, type] = _KINDS
) -> dict[str, np.ndarray]:
    """A table with no rows still has its columns. The level's are not yet among them."""
    return {
        name: np.array([row[name] for row in rows], dtype=kinds.get(name, float))
        for name in names
        if name not in ("level", "height")
    }
