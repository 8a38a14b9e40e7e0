"""The models' fits to each window's autocorrelations, and how far to trust them."""

from dataclasses import asdict, fields

import numpy as np
import xarray as xr

from meandro.analysis.evidence.hourly import Significance, assess
from meandro.analysis.fitting import red_noise
from meandro.analysis.fitting.composites import window_curves
from meandro.analysis.fitting.least_squares import fit_models
from meandro.analysis.fitting.one_series import FIT_NUMBERS, best_model, can_be_fitted, fit_numbers
from meandro.analysis.settings import FitSettings
from meandro.analysis.turbulence.inertial import InertialRange, inertial_range
from meandro.arrays import FloatArray
from meandro.models import MODELS
from meandro.results.flags import to_mask
from meandro.results.variables.analysis import FIT_FLAGS, INERTIAL_FLAGS

_WIND = ["u", "v"]
_FASTEST_STATION = 2.0  # Hz
_BY_COMPONENT = ("window", "component")


def fit_windows(measured: xr.Dataset, settings: FitSettings, heights: FloatArray) -> xr.Dataset:
    """All that was measured but the 1 Hz series, with the fits of the windows that are ok.

    `heights` are the sonic's above the displacement (m), in each window.
    """
    measured = measured.sel(component=[*_WIND, "ts"] if settings.temperature else _WIND)
    fits = measured.drop_dims("elapsed").assign_coords(model=list(MODELS))
    fits = fits.assign(_model_fits(measured, settings) | _inertial_ranges(measured, settings, heights))
    with np.errstate(divide="ignore"):
        fits["stability"] = ("window", heights / fits.obukhov_length.values)
        fits["stability_fast"] = ("window", heights / fits.obukhov_length_fast.values)
    fits["low_wind"] = fits.wind_speed < settings.low_wind
    swinging = fits.m.sel(component=_WIND, model="faf", drop=True) > 1
    fits["meandering"] = fits.low_wind & swinging.all("component")
    # u and v are taken as independent; a windy window cannot meet the rule.
    both = fits.lobe_by_chance.sel(component=_WIND).prod("component", skipna=False)
    fits["meandering_by_chance"] = both * fits.low_wind
    return fits.merge(window_curves(measured))


def _model_fits(measured: xr.Dataset, settings: FitSettings) -> dict[str, tuple]:
    acf = measured.acf.transpose(*_BY_COMPONENT, "lag").values.astype(float)
    shape, lag = acf.shape[:2], measured.lag.values
    detrend = measured.attrs.get("detrend") == "linear"
    by_model = {name: np.full((*shape, len(MODELS)), np.nan) for name in FIT_NUMBERS}
    by_model["fit_flags"] = np.zeros((*shape, len(MODELS)), dtype=np.int32)
    by_component = {field.name: np.full(shape, np.nan) for field in fields(Significance)}
    by_component["lobe_by_chance"] = np.full(shape, np.nan)
    best = np.full(shape, "", dtype=f"U{max(map(len, MODELS))}")
    band = np.full((2, *acf.shape), np.nan, dtype=np.float32)

    for column, component in enumerate(measured.component.values):
        series = measured[f"series_{component}"].values
        # The same formula would give a temperature's "ε" in K²/s, which is no dissipation of energy.
        variance = measured[f"sigma_{component}"].values ** 2 * (1 if component in _WIND else np.nan)
        for window in np.flatnonzero(measured.status.values == "ok"):
            at = (window, column)
            if not can_be_fitted(acf[at]):
                continue
            dt = float(lag[1])
            curves, significance = fit_models(acf[at], dt), assess(series[window], dt)
            for position, name in enumerate(MODELS):
                row = fit_numbers(curves[name], variance[window], settings)
                for key, value in (row | {"fit_flags": to_mask(curves[name].flags, FIT_FLAGS)}).items():
                    by_model[key][*at, position] = value
            for key, value in asdict(significance).items():
                by_component[key][at] = value
            best[at] = best_model(curves, significance.p_value)
            time_scale, length = curves["exponential"].model.T_L, series.shape[1] * dt
            by_component["lobe_by_chance"][at] = red_noise.lobe_by_chance(time_scale, length, detrend)
            band[:, *at] = red_noise.band(time_scale, length, lag, detrend)

    return (
        {name: ((*_BY_COMPONENT, "model"), values) for name, values in by_model.items()}
        | {name: (_BY_COMPONENT, values) for name, values in (by_component | {"best_model": best}).items()}
        | {"noise_low": ((*_BY_COMPONENT, "lag"), band[0]), "noise_high": ((*_BY_COMPONENT, "lag"), band[1])}
    )


def _inertial_ranges(measured: xr.Dataset, settings: FitSettings, heights: FloatArray) -> dict[str, tuple]:
    # A weather station smooths what it reports, and does not say how.
    resolved = ~np.isnan(measured.sigma_w.values) | (measured.sampling_rate.values > _FASTEST_STATION)
    usable = resolved & (measured.status.values == "ok")
    columns = (measured[name].values for name in ("spectrum_u", "wind_speed", "sigma_u", "sampling_rate"))
    ranges = [
        inertial_range(
            measured.frequency.values,
            spectrum,
            wind_speed=speed,
            sigma_u=sigma,
            rate=rate,
            height=height,
            settings=settings,
        )
        if is_usable
        else InertialRange()
        for is_usable, height, spectrum, speed, sigma, rate in zip(usable, heights, *columns, strict=True)
    ]
    return {
        "epsilon_inertial": ("window", np.array([each.epsilon for each in ranges])),
        "inertial_slope": ("window", np.array([each.slope for each in ranges])),
        "inertial_low": ("window", np.array([each.low for each in ranges])),
        "inertial_high": ("window", np.array([each.high for each in ranges])),
        "inertial_flags": ("window", np.array([to_mask(r.flags, INERTIAL_FLAGS) for r in ranges], np.int32)),
    }
