"""The composites of the pipeline: one row for a night or an episode, and two tables for the campaign."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import product

import numpy as np
import xarray as xr
from scipy.fft import irfft
from scipy.special import stdtrit

from meandro.analysis.fitting.composites.classes import window_classes
from meandro.analysis.fitting.composites.covariances import COMPONENTS, Ensemble, ensemble_of, is_detrended
from meandro.analysis.fitting.composites.estimate import CompositeFit, Estimate, fit_ensemble
from meandro.analysis.fitting.composites.expectation import (
    block_covariance,
    mean_periodogram,
    turbulence_covariance,
)
from meandro.analysis.turbulence import spectra
from meandro.analysis.windows import Clock
from meandro.arrays import BoolArray, FloatArray
from meandro.results.variables.composites import SPECTRA

TABULATED = ("faf", "naf")  # the models for which the tables of composites have columns
_WITH_SPECTRA = ("all", "wind_speed")
_SECOND = np.timedelta64(1, "s")


def composite_row(fits: xr.Dataset, windows: BoolArray, components: Sequence[str]) -> xr.Dataset:
    """Both models' composite of the chosen windows, with u, v or both pooled, as a table's row."""
    lags, ensemble = fits.composite_lag.values, _ensemble(fits, windows, components)
    fitted = dict.fromkeys(TABULATED, Estimate())
    curves = {name: np.full(lags.size, np.nan) for name in ("acf", "faf_acf", "naf_acf")}
    if ensemble:
        curves["acf"] = np.interp(lags, ensemble.lags, ensemble.acf)
        for model in TABULATED:
            fit = fit_ensemble(ensemble, model)
            fitted[model], curves[f"{model}_acf"] = (
                fit.estimate.bounded(),
                np.interp(lags, ensemble.lags, fit.curve),
            )
    row: dict[str, object] = {
        "windows": ensemble.windows if ensemble else 0,
        "composite_status": status(ensemble, fitted["faf"]),
    }
    row |= asdict(fitted["faf"]) | {f"naf_{name}": value for name, value in asdict(fitted["naf"]).items()}
    row |= {name: ("composite_lag", curve) for name, curve in curves.items()}
    return xr.Dataset(row, {"composite_lag": lags})


def campaign_composites(campaign: xr.Dataset, C0: float, beta: float) -> dict[str, dict[str, np.ndarray]]:
    """The tables `composites` and `spectra`, from all nights' windows of one level."""
    rows, spectra = [], []
    for chosen, component in product(window_classes(campaign), COMPONENTS):
        covariances = campaign[f"scaled_covariance_{component}"].values
        members = chosen.members & ~np.isnan(covariances[:, 0])
        ensemble = _ensemble(campaign, members, [component])
        fits = (
            {model: fit_ensemble(ensemble, model) for model in TABULATED}
            if ensemble and ensemble.has_intervals
            else {}
        )
        named = {"by": chosen.by, "low": chosen.low, "high": chosen.high, "windows": int(members.sum())}
        named |= {
            "component": component,
            "wind_speed": campaign.wind_speed.values[members].mean() if ensemble else math.nan,
        }
        for model in TABULATED:
            found, epsilon = Estimate(), math.nan
            if ensemble and fits:
                found, epsilon = fits[model].estimate.bounded(), dissipation(fits[model], ensemble, C0, beta)
            rows.append(
                named
                | asdict(found)
                | {"model": model, "status": status(ensemble, found), "epsilon": epsilon}
            )
        if ensemble and fits and chosen.by in _WITH_SPECTRA:
            scaled = campaign[f"scaled_spectrum_{component}"].values[members]
            columns = mean_spectrum(
                campaign.composite_frequency.values, scaled, covariances[members, 0], ensemble, fits
            )
            spectra += [
                named | dict(zip(columns, values, strict=True))
                for values in zip(*columns.values(), strict=True)
            ]
    # A table with no rows still has its columns, and their types.
    blank = dict.fromkeys(SPECTRA, math.nan) | {
        key: value for key, value in rows[0].items() if key in SPECTRA
    }
    return {
        "composites": {key: np.array([row[key] for row in rows]) for key in rows[0]},
        "spectra": {key: np.array([row[key] for row in (blank, *spectra)])[1:] for key in blank},
    }


def status(ensemble: Ensemble | None, found: Estimate) -> str:
    """ok, or why a composite lacks its m or its T_L."""
    if ensemble is None:
        return "no windows"
    if not ensemble.has_intervals:
        return "too few windows"
    return "not bounded" if math.isnan(found.m + found.T_L) else "ok"


def dissipation(fit: CompositeFit, ensemble: Ensemble, C0: float, beta: float) -> float:
    """ε (m²/s³) with the windows' whole variance; NaN if the intervals leave T_L open."""
    if ensemble.has_intervals and math.isnan(fit.estimate.bounded().T_L):
        return math.nan
    return float(fit.model.dissipation(ensemble.variance, C0)) / beta


def _ensemble(fits: xr.Dataset, windows: BoolArray, components: Sequence[str]) -> Ensemble | None:
    if not (np.any(windows) and components):
        return None
    curves, sigmas, series_variances = (
        np.stack([fits[f"{quantity}_{name}"].values[windows] for name in components], axis=1)
        for quantity in ("scaled_covariance", "sigma", "series_variance")
    )
    starts, ends = fits.start.values[windows], fits.end.values[windows]
    nights = fits.night.values[windows] if "night" in fits.variables and fits.night.ndim else None
    length = float((ends[0] - starts[0]) / _SECOND)
    return ensemble_of(
        curves,
        fits.composite_lag.values,
        (starts - starts[0]) / _SECOND,
        length,
        variances=sigmas**2,
        series_variances=series_variances,
        detrend=is_detrended(fits),
        nights=nights,
    )


def mean_spectrum(
    frequency: FloatArray,
    scaled: FloatArray,
    variances: FloatArray,
    ensemble: Ensemble,
    fits: Mapping[str, CompositeFit],
) -> dict[str, FloatArray]:
    """Columns of the table `spectra`, as one-sided densities (m²/s² per Hz).

    `scaled` holds the spectra of the ensemble's windows over (window, frequency), and `variances` their
    variances on the same scale. The mean has the shape of the composite, and the windows' mean variance.
    """
    measured = ~np.isnan(scaled).all(axis=0)  # nights of another sampling rate bring other frequencies
    frequency, scaled = frequency[measured], scaled[:, measured].astype(float)
    weights = np.where(np.isnan(scaled), 0, variances[:, None])
    shape = np.nansum(scaled, axis=0) / weights.sum(axis=0)
    influences = (np.nan_to_num(scaled) - weights * shape) / weights.sum(axis=0)
    error = np.sqrt(np.diag(ensemble.covariance_of(influences))) / np.maximum(shape, 1e-300)
    factor = np.exp(stdtrit(ensemble.units - 1, 0.975) * error)
    density = shape * ensemble.series_variance * (1 - ensemble.step / ensemble.length)
    columns = {
        "frequency": frequency,
        "density": density,
        "density_low": density / factor,
        "density_high": density * factor,
    }
    for name, fit in fits.items():
        columns[name] = _shown(fit, ensemble, frequency)
        columns[f"{name}_alone"] = fit.model_variance * 2 * np.pi * fit.model.spectrum(2 * np.pi * frequency)
    return columns


def _shown(fit: CompositeFit, ensemble: Ensemble, frequency: FloatArray) -> FloatArray:
    """The fit with its turbulence, as the windows' spectra would show it on average."""
    clock = Clock(1 / ensemble.step, ensemble.length)
    lags = np.arange(clock.block_count)
    covariance = fit.model_variance * block_covariance(fit.model.acf, lags, ensemble.step)
    covariance += fit.turbulence_variance * turbulence_covariance(fit.turbulence_time, lags, ensemble.step)
    # A series with just the mean periodogram is binned as the measured ones were.
    series = irfft(np.sqrt(mean_periodogram(covariance, ensemble.detrend)), lags.size)
    return np.interp(frequency, spectra.frequencies(clock), spectra.binned_spectra(series[None], clock)[0])
