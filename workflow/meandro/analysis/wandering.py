"""Which windows wandered, and what that adds up to over a night or a campaign."""

import numpy as np
import xarray as xr

from meandro.arrays import BoolArray, FloatArray

_HOUR = np.timedelta64(1, "h")


def with_wandering(fits: xr.Dataset, limit: float) -> xr.Dataset:
    """Add `wandering`, for a direction's range above `limit` degrees, and the night's totals."""
    fits = fits.assign(wandering=("window", is_calm(fits) & (fits.direction_range.values > limit)))
    return fits.assign({f"nights_{name}": ("nights", [value]) for name, value in totals(fits).items()})


def totals(windows: xr.Dataset) -> dict[str, float]:
    """How long and how far one level's windows wandered: `variables.wandering.TOTALS`."""
    calm, wandering = is_calm(windows), windows.wandering.values
    return {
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
    starts, ends = np.sort(windows.start.values[chosen]), np.sort(windows.end.values[chosen])
    return float((np.minimum(ends, np.append(starts[1:], ends[-1:])) - starts).sum() / _HOUR)


def _median(values: FloatArray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else np.nan
