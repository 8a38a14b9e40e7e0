"""Small results to draw: simulated nights passed through the real analysis, and campaigns made of them."""

import json
from datetime import datetime, timedelta
from functools import cache
from itertools import groupby

import numpy as np
import xarray as xr

from meandro.analysis.campaign import join_nights, summary
from meandro.analysis.night import fit_night, measure_night, with_level
from meandro.analysis.settings import (
    AnalysisSettings,
    FitSettings,
    WindowSettings,
)
from meandro.analysis.wandering import is_calm, totals
from meandro.demo.synthesis import Weather, simulate
from meandro.dispersion.night.run import disperse_night
from meandro.dispersion.night.settings import NightSettings
from meandro.models import FAF, Exponential
from meandro.results import netcdf
from meandro.results.account import Account, InputFile
from meandro.tower import Tower
from tests.chance import generator, particle_seed
from tests.simulated.records import fits_of

EVENING = datetime(2001, 1, 22, 18)
TOWER = Tower(height=9)
WEATHER = {
    # Only v swings, with a period of 2π (1 + m²) T_L / m = 581 s.
    "calm": Weather(0.8, 80, Exponential(100), FAF(6, 15), (0.2, 0.3), (0.09, 0.08, 0.06), 10, 299, 0.08),
    "windy": Weather(3.5, 95, Exponential(40), Exponential(25), (0.3, 0.3), (0.7, 0.58, 0.42), 9, 300, 0.2),
}


@cache
def analysed(kind="calm", hours=3, *, rate=2, length=3600, step=None, blank=(), temperature="measured"):
    """Autocorrelations and fits. `blank` lists empty hours; `temperature` may be missing or fitted."""
    samples = simulate(WEATHER[kind], hours * 3600, rate, generator(22))
    for hour in blank:
        samples[hour * 3600 * rate : (hour + 1) * 3600 * rate] = np.nan
    if temperature == "missing":
        samples[:, 3] = np.nan
    time = np.datetime64(EVENING, "ns") + np.arange(len(samples)) * np.timedelta64(10**9 // rate, "ns")
    record = xr.Dataset(
        {name: ("time", column) for name, column in zip(("u", "v", "w", "ts"), samples.T, strict=True)},
        {"time": time},
        {"rate_hz": float(rate)},
    )
    windows, settings = (
        WindowSettings(length=length, step=step),
        FitSettings(temperature=temperature == "fitted"),
    )
    starts = [
        EVENING + timedelta(seconds=each) for each in range(0, hours * 3600 - length + 1, int(windows.stride))
    ]
    autocorrelations = measure_night(record, starts, AnalysisSettings(windows=windows))
    fits = fits_of(autocorrelations, settings, TOWER.height).assign_attrs(
        night=EVENING.date().isoformat(),
        night_start=EVENING.isoformat(),
        night_end=(EVENING + timedelta(hours=hours)).isoformat(),
        account=Account([InputFile("tower.dat", 1234567, "ab" * 32)]),
    )
    sections = {"windows": windows.model_dump(mode="json"), "fit": settings.model_dump(mode="json")}
    return autocorrelations, netcdf.with_provenance(fits, "Fits", sections)


def dispersed(fits, **settings):
    return disperse_night(
        fits, NightSettings(**{"particles": 400, "seed": particle_seed()} | settings), TOWER, EVENING
    )


def moved(fits, days):
    """The same night, so many days later."""
    shift = np.timedelta64(days, "D")
    night = (EVENING + timedelta(days=days)).date().isoformat()
    times = {name: each + shift for name, each in fits.variables.items() if each.dtype.kind == "M"}
    return fits.assign(times).assign_attrs(night=night)


def campaign_of(nights, site="Tower", pairs=None, **attrs):
    """The nights' fits as the campaign's stage joins them."""
    parts = [summary(fits, fits.attrs["night"]) for fits in nights]
    return join_nights(parts, pairs or {}).assign_attrs(
        site=site, **{key: json.dumps(value) for key, value in attrs.items()}
    )


def staged(*states):
    """Fits with a window for each word: absent, rejected, windy, calm, lobe (in u), rule, or u, v, uv.

    Each run of one of the last three is an episode in those components. The direction ranges over 20° in a
    windy window and 40° in a calm one. In all others it wanders over 120°, as it does in the word wandered.
    """
    fits = analysed()[1].isel(window=[0] * len(states)).copy(deep=True)
    words = np.array(states)
    start = np.datetime64(EVENING, "ns") + np.arange(words.size) * np.timedelta64(1, "h")
    confirmed = np.column_stack([np.isin(words, [name, "uv"]) for name in "uv"])
    m = np.where(confirmed, 4.0, np.column_stack([np.isin(words, ["lobe", "rule"]), words == "rule"]) * 2.0)
    fits.m.loc[{"model": "faf"}] = m
    fits.period.loc[{"model": "faf"}] = np.where(m > 0, 1200.0, np.inf)
    unusable = np.isin(words, ["absent", "rejected"])
    wandering = ~unusable & ~np.isin(words, ["windy", "calm"])
    by_window = {
        "direction_range": np.select([unusable, wandering, words == "calm"], [np.nan, 120, 40], 20),
        "sigma_slow": np.where(unusable, np.nan, 0.3),
        "stability_fast": np.where(words == "windy", 0.05, 3.0),
        "start": start,
        "end": start + np.timedelta64(1, "h"),
        "status": np.select([words == "absent", words == "rejected"], ["no data", "long gap"], "ok"),
        "wind_speed": np.where(words == "windy", 4.0, 0.7),
        "stability": np.where(words == "windy", 0.05, -7.0),
        "low_wind": words != "windy",
        "meandering": np.isin(words, ["rule", "uv"]),
        "meandering_by_chance": np.select([unusable, words == "windy"], [np.nan, 0], 0.25),
    }
    return (
        fits.drop_dims(["nights", "episodes"], errors="ignore")
        .assign({name: ("window", values) for name, values in by_window.items()})
        .assign(confirmed=(("window", "component"), confirmed))
        .pipe(_with_findings, words, calm=int((~unusable & (words != "windy")).sum()))
        .pipe(_with_wandering)
        .pipe(with_level, fits.attrs["level"], fits.height.values)
    )


def _with_wandering(fits):
    fits = fits.assign(wandering=is_calm(fits) & (fits.direction_range > 60))
    row = totals(fits, is_calm(fits)) | {"calm_hours": fits.nights_calm_hours.item()}
    return fits.assign({f"nights_{name}": ("nights", [value]) for name, value in row.items()})


def with_night(fits, **columns):
    """Other values in a night's row of the table `nights`."""
    return fits.assign({f"nights_{name}": ("nights", [value]) for name, value in columns.items()})


def _with_findings(fits, words, calm):
    """Every episode has a period of 1200 s and m = 3.8, and the calm windows' composite has m = 2.1."""
    if "composite_lag" not in fits.dims:
        fits = fits.assign_coords(composite_lag=np.arange(0, 1801.0, 20))
    lag, episodes = fits.composite_lag.values, []
    blank = {
        "start": fits.start.values[0],
        "end": fits.end.values[0],
        **{"period": 1200.0, "period_low": 950.0, "period_high": 1500.0, "share": 0.42, "p_value": 0.002},
        **{"components": "u v", "ts_p_value": np.nan, "ts_swings": False},
    }
    for word, run in groupby(range(words.size), key=words.__getitem__):
        if word in ("u", "v", "uv"):
            run = list(run)
            own = {"start": fits.start.values[run[0]], "end": fits.end.values[run[-1]]}
            own |= {"components": " ".join(word)} | _composite_row(lag, FAF(3.8, 50), len(run), "faf_period")
            episodes.append(blank | own)
    night = {
        "calm_hours": float(calm),
        "p_value": 0.002 if episodes else 0.4 if calm else np.nan,
        "meandered": bool(episodes),
        "episodes": len(episodes),
        "search_status": "ok" if calm else "no calm wind",
        "searched_hours": float(calm),
        "shortest_period": 150.0 if calm else np.nan,
        "longest_period": 3600.0 if calm else np.nan,
        "smoothing": "",
    } | _composite_row(lag, FAF(2.1, 80), calm, "period")
    # The first row only gives a table with no rows its columns.
    blank |= _composite_row(lag, FAF(1, 1), 0, "faf_period")
    for table, (first, *rows) in {"nights": [night, night], "episodes": [blank, *episodes]}.items():
        for name in first:
            values = np.array([row[name] for row in (first, *rows)])[1:]
            fits[f"{table}_{name}"] = ((table, "composite_lag")[: values.ndim], values)
    return fits


def _composite_row(lag, model, windows, faf_period):
    known, bounded = 1 if windows else np.nan, 1 if windows > 1 else np.nan
    row = {
        "windows": windows,
        **dict.fromkeys(("sigma", "naf_sigma"), np.nan),
        "composite_status": ["no windows", "too few windows", "ok"][min(windows, 2)],
        **dict.fromkeys(("acf", "faf_acf", "naf_acf"), known * model.acf(lag)),
    }
    values = model.m, model.T_L, 2 * np.pi / model.q
    for name, value in zip(
        ("m", "T_L", faf_period, "naf_m", "naf_T_L", "naf_period"), values * 2, strict=True
    ):
        row |= {name: known * value, f"{name}_low": bounded * value / 2, f"{name}_high": bounded * value * 2}
    return row


@cache
def station():
    """Three hours of one-minute means with no w or Ts, by day, of which the user has excluded the second."""
    u, v, *_ = simulate(WEATHER["calm"], 3 * 3600, 1, generator(22)).reshape(180, 60, 4).mean(axis=1).T
    record = xr.Dataset(
        {"u": ("time", u), "v": ("time", v), "w": ("time", u * np.nan), "ts": ("time", u * np.nan)},
        {"time": np.datetime64(EVENING, "ns") + np.arange(180) * np.timedelta64(1, "m")},
        {"rate_hz": 1 / 60},
    )
    hours = [EVENING + timedelta(hours=each) for each in range(4)]
    outage = {"from": hours[1], "to": hours[2], "reason": "<b>ird on the boom"}
    settings = AnalysisSettings(height=3, exclude=[outage])
    autocorrelations = measure_night(record, hours[:3], settings)
    fits = fit_night(autocorrelations, settings)
    return autocorrelations, fits.assign_attrs(
        night="2001-01-22", night_start=hours[0].isoformat(), night_end=hours[3].isoformat(), daytime=1
    )


def tower(*levels):
    """The autocorrelations and fits of low (2 m), mid (8 m) and top (30 m), each from its `staged` words."""
    staged_levels = []
    for name, height, words in zip(("low", "mid", "top"), (2.0, 8.0, 30.0), levels, strict=False):
        fits = staged(*words.split())
        usable = xr.DataArray(fits.status.values == "ok", dims="window")
        fits = fits.assign({key: fits[key].where(usable) for key in ("m", "T_L", "rmse")})
        fits["wind_speed"] = fits.wind_speed + height / 100
        if not usable.any():
            fits = fits.assign({key: fits[key] * np.nan for key in ("trace_u", "minute_wind_speed")})
        fits = with_level(fits, name, np.full(usable.size, height)).assign_attrs(level=name)
        staged_levels.append((analysed()[0].isel(window=[0] * usable.size), fits))
    return staged_levels


def paired(*rows):
    """The table `pairs`, from rows of the hour's number, lower, upper, correlation, lag and together."""
    hours, *others = map(np.array, zip(*rows, strict=True))
    start = np.datetime64(EVENING, "ns") + hours * np.timedelta64(1, "h")
    names = ("start", "lower", "upper", "correlation", "lag", "together")
    return xr.Dataset(
        {f"pairs_{name}": ("pairs", each) for name, each in zip(names, (start, *others), strict=True)}
    )
