"""Records of known properties, and the analysis of a record with default settings."""

from datetime import datetime

import numpy as np
import xarray as xr

import meandro
from meandro.analysis.night import fit_night, measure_night
from meandro.analysis.settings import (
    AnalysisSettings,
    FitSettings,
)
from meandro.analysis.turbulence.inertial import inertial_range

START = datetime(2001, 1, 22, 21)
FAULTS = ("none", "aliasing", "path averaging", "noise and rounding", "gaps")


def record_of(u, v, w, ts=None, rate=10.0, start=START):
    """A record as `meandro.read` would give it."""
    time = np.datetime64(start, "ns") + np.rint(np.arange(len(u)) * 1e9 / rate).astype("timedelta64[ns]")
    signals = {"u": u, "v": v, "w": w, "ts": np.full(len(u), np.nan) if ts is None else ts}
    variables = {name: ("time", np.array(values, dtype=float)) for name, values in signals.items()}
    return xr.Dataset(variables, {"time": time}, {"rate_hz": float(rate)})


def analysed(record, starts=(START,), windows=None, screening=None, rotation=None, plane=None):
    """`measure_night`, with the default for each setting that is left out."""
    given = {"windows": windows, "screening": screening, "rotation": rotation}
    settings = AnalysisSettings(**{name: value for name, value in given.items() if value})
    return measure_night(record, starts, settings, plane)


def fits_of(measured, fit, height=None):
    """`fit_night`, for a sonic at this height."""
    return fit_night(measured, AnalysisSettings(fit=fit, height=height))


def gaussian_series(rng, density, rate, seconds=3600):
    """A series with the one-sided spectrum `density(f)`, cut from a longer one so that its ends differ."""
    size = round(2 * seconds * rate)
    f = np.fft.rfftfreq(size, 1 / rate)
    amplitudes = np.sqrt(density(f) * size * rate / 4) * ([1, 1j] @ rng.standard_normal((2, f.size)))
    return np.fft.irfft(amplitudes * (f > 0), size)[: size // 2]


def turbulence(epsilon, speed, wavelength=100.0):
    """Von Kármán's spectrum, flat beyond `wavelength` metres and Kolmogorov's (α = 0.5) well below it."""

    def density(f):
        wavenumber = 2 * np.pi * np.hypot(f / speed, 1 / wavelength)
        return 0.5 * epsilon ** (2 / 3) * wavenumber ** (-5 / 3) * 2 * np.pi / speed

    return density


def meandering_hour(rng, rate=10.0, seconds=3600):
    """A calm record with no fault: swings as at Santarém plus turbulence, rounded to 0.01 m/s."""

    def swings(m, T_L):
        return lambda f: 0.3**2 * 2 * np.pi * meandro.FAF(m, T_L).spectrum(2 * np.pi * f)

    def series(density):
        return gaussian_series(rng, density, rate, seconds)

    eddies = turbulence(3e-4, 0.8, wavelength=15)
    u, v = 0.8 + series(swings(2.7, 60)) + series(eddies), series(swings(3.8, 47)) + series(eddies)
    ts = 295 + series(swings(2.7, 60))
    return record_of(*np.round([u, v, series(eddies), ts], 2), rate=rate)


def epsilon_ratio(rng, epsilon, speed, rate, fault):
    """The inertial-range ε of one simulated hour, over the true one."""
    density = turbulence(epsilon, speed)
    if fault == "aliasing":
        u = gaussian_series(rng, density, 8 * rate)[::8]
    elif fault == "path averaging":  # along the wind, which damps most
        u = gaussian_series(rng, lambda f: density(f) * np.sinc(f * 0.15 / speed) ** 2, rate)
    else:
        u = gaussian_series(rng, density, rate)
    if fault == "noise and rounding":
        u = np.round(u + rng.normal(0, 0.02, u.size), 2)
    if fault == "gaps":
        u[rng.random(u.size) < 0.01] = np.nan
        u[u.size // 3 :][: round(300 * rate)] = np.nan
    measured = analysed(record_of(speed + u, *rng.normal(0, 0.1, (2, u.size)), rate=rate))
    row = measured.isel(window=0)
    found = inertial_range(
        row.frequency.values,
        row.spectrum_u.values,
        wind_speed=row.wind_speed.item(),
        sigma_u=row.sigma_u.item(),
        rate=rate,
        height=None,
        settings=FitSettings(),
    )
    return found.epsilon / epsilon
