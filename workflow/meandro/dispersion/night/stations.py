"""Turbulence for the windows that did not measure it: those with no w, or with samples too slow for it."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from meandro.arrays import BoolArray, FloatArray
from meandro.dispersion.night.fallbacks import ASSUMED_THETA_STAR, Fallback
from meandro.dispersion.profiles import KARMAN, StableLayer
from meandro.errors import MeandroError
from meandro.models import Exponential
from meandro.results.surface_layer import of_turbulence
from meandro.tower import Tower

BUOYANCY = 9.81 / 288  # g/T, in m s⁻² K⁻¹
SIGMA_W_OVER_U_STAR = 1.3
_PROFILE_SLOPE = 4.7  # of the log-linear wind profile on which the scheme rests
_SCALES = ("u_star", "heat_flux", "obukhov_length")


def stable_u_star(speed: FloatArray, height: FloatArray | float, roughness: float) -> FloatArray:
    """u* (m/s) on a clear night, from the scalar mean wind (m/s) at a height (m).

    By Qian and Venkatram (2011). benchmarks/assumed_turbulence.py compares it with other schemes.
    """
    drag = KARMAN / np.log(height / roughness)
    with np.errstate(divide="ignore", invalid="ignore"):
        r = 2 * np.sqrt(_PROFILE_SLOPE * height * BUOYANCY * ASSUMED_THETA_STAR / drag) / speed
        return drag * speed / 2 * (1 + np.exp(-(r**2) / 2)) / -np.expm1(-2 / r)


def stable_length(u_star: FloatArray | float) -> FloatArray | float:
    """The Obukhov length (m) that a clear night's usual temperature scale gives with this u* (m/s)."""
    return u_star**2 / (KARMAN * BUOYANCY * ASSUMED_THETA_STAR)


def variance_within(interval: float, surface: StableLayer, height: float) -> FloatArray:
    """The variances of u and v (m²/s²) that means over `interval` (s) leave out, by the stable profiles."""
    local = surface.at(np.array([height]))
    kept = [Exponential(tau).displacement_variance(np.array([interval]))[0] for tau in local.tau[:2, 0]]
    return local.sigma[:2, 0] ** 2 * (1 - np.array(kept) / interval**2)


def with_turbulence(fits: xr.Dataset, others: Sequence[xr.Dataset], tower: Tower) -> xr.Dataset:
    """The fits with σ_w, u*, the heat flux and L in every sound window that can have them.

    A window that lacks them takes those of the nearest of the `others` levels that has them. Failing that
    they are assumed, but only in the dark. `turbulence_from` holds the `Fallback` that says which, and
    `turbulence_height` their height above the ground (m). `height` is filled from the tower's.
    """
    heights = _heights(fits, tower)
    lacking = (fits["status"].values == "ok") & np.isnan(fits["sigma_w"].values)
    values = _turbulence(fits, tower) | {"turbulence_from": np.zeros(heights.size, np.int32)}
    distance = np.where(lacking, np.inf, 0)
    for other in others:
        theirs = _turbulence(other, tower)
        apart = np.abs(theirs["turbulence_height"] - heights)
        nearer = (other["status"].values == "ok") & (theirs["sigma_w"] > 0) & (apart < distance)
        distance[nearer] = apart[nearer]
        values = _where(nearer, theirs | {"turbulence_from": Fallback.OTHER_LEVEL}, values)
    if (lacking := np.isinf(distance)).any():
        above = heights - tower.displacement_height
        u_star = stable_u_star(fits["scalar_speed"].values, above, tower.roughness_length)
        assumed = {
            "sigma_w": SIGMA_W_OVER_U_STAR * u_star,
            "u_star": u_star,
            "heat_flux": -u_star * ASSUMED_THETA_STAR,
            "obukhov_length": stable_length(u_star),
            "turbulence_from": Fallback.ASSUMED_TURBULENCE,
        }
        why_not = Fallback.DAYLIGHT if "darkness" in fits.attrs else Fallback.SUN_UNKNOWN
        values = _where(lacking, {"turbulence_from": why_not}, values)
        values = _where(lacking & _is_dark(fits), assumed, values)
    values |= {f"{name}_fast": values[name] for name in _SCALES} | {"height": heights}
    return fits.assign({name: ("window", column) for name, column in values.items()})


def _turbulence(fits: xr.Dataset, tower: Tower) -> dict[str, np.ndarray]:
    own = {"sigma_w": fits["sigma_w"].values, "turbulence_height": _heights(fits, tower)}
    return own | {name: of_turbulence(fits, name) for name in _SCALES}


def _where(chosen: BoolArray, new: dict, old: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return old | {name: np.where(chosen, values, old[name]) for name, values in new.items()}


def _heights(fits: xr.Dataset, tower: Tower) -> FloatArray:
    """Above the ground (m): each window's own, since a sonic can be moved, or else the tower's."""
    heights = fits["height"].values if "height" in fits else np.full(fits.sizes["window"], np.nan)
    if (heights <= tower.displacement_height + tower.roughness_length).any():
        raise MeandroError(
            f"A sonic at {np.nanmin(heights):g} m stands below the displacement height plus the roughness "
            "length, where the wind profile fails.\n"
            "  Correct those in `site`, or name a higher level in `dispersion.level`."
        )
    return np.where(np.isnan(heights), tower.height, heights)


def _is_dark(fits: xr.Dataset) -> BoolArray:
    """Whether each window's middle lies between a sunset and the next sunrise."""
    spans = [span.split("/") for span in fits.attrs.get("darkness", "").split()]
    sunsets, sunrises = np.array(spans, "datetime64[s]").reshape(-1, 2).T
    middles = (fits["start"] + (fits["end"] - fits["start"]) / 2).values[:, None]
    return ((sunsets <= middles) & (middles < sunrises)).any(axis=1)
