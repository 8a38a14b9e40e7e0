"""Many hours of one kind of air, and their composites."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

import meandro
from meandro.analysis.fitting.composites import composite_row, window_curves
from meandro.analysis.turbulence.moments import moments
from tests.chance import generator
from tests.simulated import nights
from tests.simulated.nights import HOUR, TURBULENCE, faf, mixed, pair, slope
from tests.simulated.red_noise import red_series

NAMES = ("m", "T_L", "period")
SITE_HOURS, NIGHT_HOURS, MANY_HOURS = 48, 8, 4800
STATION_HOURS = 200


@dataclass(frozen=True)
class Air:
    """A maker of u and v. `truth` is its m, T_L (s) and period (s), if it follows the model."""

    name: str
    make: Callable
    truth: tuple[float, float, float] | None = None
    model: str = "faf"


def red(time_scale):
    return 0.0, time_scale, math.inf


def swing(m, period):
    return m, period / (2 * math.pi) * m / (1 + m * m), period


def under_turbulence(make):
    return pair(mixed((1, make), (0.25, TURBULENCE)))


def naf(m, period):
    def spectrum(omega):
        phase = 2 * np.pi / period * np.arange(omega.size)
        return np.fft.hfft(np.cos(phase) / (1 + phase / m) ** 2)[: omega.size].clip(0)

    return nights.gaussian(spectrum)


def real(folder, run=1, planted=None):
    """Real calm hours, drawn with replacement in runs. A planted swing has each hour's own variance."""

    def make(rng, size):
        hours = nights.real_hours(folder)
        firsts = rng.integers(len(hours), size=(size // HOUR // run, 1))
        wind = hours[(firsts + np.arange(run)).ravel() % len(hours)].swapaxes(0, 1)
        if planted:
            wind = wind + np.nanstd(wind, axis=2, keepdims=True) * pair(planted)(rng, size).reshape(
                wind.shape
            )
        return wind.reshape(2, size)

    return make


RED = Air("red noise, 300 s", pair(slope(2, 300)), red(300))
SANTAREM = Air("m = 2.7, 1800 s", pair(nights.SANTAREM), swing(2.7, 1800))
FAST = Air("m = 3.8, 300 s", under_turbulence(faf(3.8, 300)), swing(3.8, 300))


def windows_of(wind, length=HOUR, step=HOUR, detrend="none"):
    """What the pipeline holds of u and v at 1 Hz before it fits composites."""
    u, v = np.lib.stride_tricks.sliding_window_view(wind, length, axis=1)[:, ::step]
    start = np.datetime64("2001-01-22T20", "ns") + np.arange(len(u)) * np.timedelta64(step, "s")
    measured = xr.Dataset(
        {
            "series_u": (("window", "elapsed"), u),
            "series_v": (("window", "elapsed"), v),
            "sigma_u": ("window", [moments(row[None], detrend == "linear").sigma[0] for row in u]),
            "sigma_v": ("window", [moments(row[None], detrend == "linear").sigma[0] for row in v]),
            "status": ("window", np.where(np.isnan(u).all(axis=1), "no data", "ok")),
            "start": ("window", start),
            "end": ("window", start + np.timedelta64(length, "s")),
        },
        {"elapsed": np.arange(float(length))},
        {"detrend": detrend},
    )
    return measured.drop_dims("elapsed").merge(window_curves(measured))


def of_site(wind, model):
    """The composite of v, over (m, T_L or period; estimate, low or high)."""
    found = meandro.composite(wind[1].reshape(-1, HOUR), 1.0, model)
    numbers, best = np.array(intervals(found)), found.fitted
    numbers[:, 0] = best.m, best.T_L, best.period  # bounded or not
    return numbers


def of_night(wind, model):
    """The same of u and v together, as in nights.csv."""
    fits = windows_of(wind)
    row = composite_row(fits, fits.status.values == "ok", ["u", "v"])
    prefix = "naf_" if model == "naf" else ""
    return [[row[prefix + name + end].item() for end in ("", "_low", "_high")] for name in NAMES]


def trials(air, count):
    """The truth, and the composites of `count` sites and of their first nights.

    Air that follows no model has no true m. Its truth is then the composite of very many hours.
    """
    rng = generator(zlib.crc32(air.name.encode()))
    sites, firsts, truth = [], [], air.truth
    for _ in range(count):
        wind = np.asarray(air.make(rng, SITE_HOURS * HOUR))
        sites.append(of_site(wind, air.model))
        firsts.append(of_night(wind[:, : NIGHT_HOURS * HOUR], air.model))
    if truth is None:
        many = [np.asarray(air.make(rng, SITE_HOURS * HOUR)) for _ in range(MANY_HOURS // SITE_HOURS)]
        truth = [estimates[0] for estimates in of_site(np.hstack(many), air.model)]
    return np.array(truth), np.array(sites), np.array(firsts)


def held(truth, found):
    """The share of the intervals of m, T_L and the period that hold the truth."""
    return np.mean((found[..., 1] <= truth) & (truth <= found[..., 2]), axis=0)


def logged(rng, time_scale, averaging, hours=STATION_HOURS):
    """Hours of red noise of unit variance, a row a minute: means of the last `averaging` seconds.

    The noise is made in steps of 2 s, so 2 s stands for a spot sample.
    """
    span = averaging // 2
    sums = np.cumsum(red_series(rng, time_scale / 2, hours * HOUR // 2 + span))
    return ((sums[span:] - sums[:-span]) / span)[::30].reshape(hours, 60)


def intervals(found):
    return [[getattr(found, name + end) for end in ("", "_low", "_high")] for name in NAMES]
