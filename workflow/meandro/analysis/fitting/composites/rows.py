"""The composites of the pipeline: one row for a night or an episode, and two tables for the campaign."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import product

import numpy as np
import xarray as xr

from meandro.analysis.fitting.composites.classes import window_classes
from meandro.analysis.fitting.composites.covariances import COMPONENTS, is_detrended
from meandro.analysis.fitting.composites.estimate import Estimate, Fit, fit_pool
from meandro.analysis.fitting.composites.mean_spectra import mean_spectrum
from meandro.analysis.fitting.composites.pooling import Pool, pool
from meandro.arrays import BoolArray
from meandro.results.variables.composites import SPECTRA

TABULATED = ("faf", "naf")  # the models for which the tables of composites have columns
_WITH_SPECTRA = ("all", "wind_speed")
_SECOND = np.timedelta64(1, "s")


def composite_row(fits: xr.Dataset, windows: BoolArray, components: Sequence[str]) -> xr.Dataset:
    """Both models' composite of the chosen windows, with u, v or both pooled: `variables.composites.ROW`."""
    lags, pooled = fits.composite_lag.values, _pooled(fits, windows, components)
    fitted = dict.fromkeys(TABULATED, Estimate())
    curves = {name: np.full(lags.size, np.nan) for name in ("acf", "faf_acf", "naf_acf")}
    if pooled:
        curves["acf"] = np.interp(lags, pooled.lags, pooled.acf)
        for model in TABULATED:
            fit = fit_pool(pooled, model)
            fitted[model], curves[f"{model}_acf"] = (
                fit.estimate.bounded(),
                np.interp(lags, pooled.lags, fit.curve),
            )
    row: dict[str, object] = {
        "windows": pooled.windows if pooled else 0,
        "composite_status": status(pooled, fitted["faf"]),
    }
    row |= asdict(fitted["faf"]) | {f"naf_{name}": value for name, value in asdict(fitted["naf"]).items()}
    row |= {name: ("composite_lag", curve) for name, curve in curves.items()}
    return xr.Dataset(row, {"composite_lag": lags})


def campaign_composites(campaign: xr.Dataset, C0: float, beta: float) -> xr.Dataset:
    """The tables `composites` and `spectra`, from all nights' windows of one level."""
    rows, spectra = [], []
    for chosen, component in product(window_classes(campaign), COMPONENTS):
        covariances = campaign[f"scaled_covariance_{component}"].values
        members = chosen.members & ~np.isnan(covariances[:, 0])
        pooled = _pooled(campaign, members, [component])
        fits = (
            {model: fit_pool(pooled, model) for model in TABULATED} if pooled and pooled.has_intervals else {}
        )
        named = {"by": chosen.by, "low": chosen.low, "high": chosen.high, "windows": int(members.sum())}
        named |= {
            "component": component,
            "wind_speed": campaign.wind_speed.values[members].mean() if pooled else math.nan,
        }
        for model in TABULATED:
            found, epsilon = Estimate(), math.nan
            if pooled and fits:
                found, epsilon = fits[model].estimate.bounded(), dissipation(fits[model], pooled, C0, beta)
            rows.append(
                named | asdict(found) | {"model": model, "status": status(pooled, found), "epsilon": epsilon}
            )
        if pooled and fits and chosen.by in _WITH_SPECTRA:
            scaled = campaign[f"scaled_spectrum_{component}"].values[members]
            columns = mean_spectrum(
                campaign.composite_frequency.values, scaled, covariances[members, 0], pooled, fits
            )
            spectra += [
                named | dict(zip(columns, values, strict=True))
                for values in zip(*columns.values(), strict=True)
            ]
    # A table with no rows still has its columns, and their types.
    blank = dict.fromkeys(SPECTRA, math.nan) | {
        key: value for key, value in rows[0].items() if key in SPECTRA
    }
    return xr.Dataset(
        {f"composites_{key}": ("composites", [row[key] for row in rows]) for key in rows[0]}
        | {
            f"spectra_{key}": ("spectra", np.array([row[key] for row in (blank, *spectra)])[1:])
            for key in blank
        }
    )


def status(pooled: Pool | None, found: Estimate) -> str:
    """ok, or why a composite lacks its m or its T_L."""
    if pooled is None:
        return "no windows"
    if not pooled.has_intervals:
        return "too few windows"
    return "not bounded" if math.isnan(found.m + found.T_L) else "ok"


def dissipation(fit: Fit, pooled: Pool, C0: float, beta: float) -> float:
    """ε (m²/s³) with the windows' whole variance; NaN if the intervals leave T_L open."""
    if pooled.has_intervals and math.isnan(fit.estimate.bounded().T_L):
        return math.nan
    return float(fit.model.dissipation(pooled.variance, C0)) / beta


def _pooled(fits: xr.Dataset, windows: BoolArray, components: Sequence[str]) -> Pool | None:
    if not (np.any(windows) and components):
        return None
    curves, sigmas, series_variances = (
        np.stack([fits[f"{quantity}_{name}"].values[windows] for name in components], axis=1)
        for quantity in ("scaled_covariance", "sigma", "series_variance")
    )
    starts, ends = fits.start.values[windows], fits.end.values[windows]
    nights = fits.night.values[windows] if "night" in fits.variables and fits.night.ndim else None
    length = float((ends[0] - starts[0]) / _SECOND)
    return pool(
        curves,
        fits.composite_lag.values,
        (starts - starts[0]) / _SECOND,
        length,
        variances=sigmas**2,
        series_variances=series_variances,
        detrend=is_detrended(fits),
        nights=nights,
    )
