"""Hours of wind at 1 Hz with a known spectrum, made by Fourier synthesis and with none of meandro's code."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

HOUR = 3600
GAP = 300


def synthesise(rng, spectrum, size=HOUR):
    """A Gaussian series of unit expected variance: the start of a far longer one, so not periodic."""
    length = 1 << (8 * size).bit_length()
    power = spectrum(2 * np.pi * np.fft.rfftfreq(length))
    noise = np.fft.rfft(rng.standard_normal(length))
    return np.fft.irfft(noise * np.sqrt(power / power.mean()))[:size]


def with_gap(rng, series):
    """Lose five minutes, anywhere in the series."""
    start = rng.integers(series.size - GAP + 1)
    series[start : start + GAP] = np.nan
    return series


@dataclass(frozen=True)
class Process:
    """A kind of hour. `truth` holds its m, T_L and period if it is an FAF; `extra` is added to each hour."""

    name: str
    spectrum: Callable
    truth: tuple[float, float, float] | None = None
    extra: Callable = lambda rng, size: 0.0

    def draw(self, rng, size=HOUR):
        return synthesise(rng, self.spectrum, size) + self.extra(rng, size)


def exponential(T_L, also="", **extra):
    truth = None if extra else (0, T_L, math.inf)
    return Process(f"exponential, T_L = {T_L} s{also}", lambda w: 1 / (1 + (w * T_L) ** 2), truth, **extra)


def faf(m, period, also="", **extra):
    q = 2 * np.pi / period
    p = q / m
    return Process(
        f"FAF, m = {m}, period {period} s{also}",
        lambda w: 1 / (p**2 + (w - q) ** 2) + 1 / (p**2 + (w + q) ** 2),
        (m, p / (p**2 + q**2), period),
        **extra,
    )


def kaimal(T):
    return Process(f"Kaimal, {T} s", lambda w: (1 + 3 * w * T / np.pi) ** (-5 / 3))


def von_karman(T):
    return Process(f"von Kármán, {T} s", lambda w: (1 + (1.339 * w * T) ** 2) ** (-5 / 6))


def transverse_von_karman(T):
    """Its spectrum has a slight peak of its own, and its autocorrelation a shallow negative lobe."""

    def spectrum(w):
        x = (2.678 * w * T) ** 2
        return (1 + 8 / 3 * x) / (1 + x) ** (11 / 6)

    return Process(f"transverse von Kármán, {T} s", spectrum)


def steep(corner):
    return Process(f"ω^−3 beyond ω = 1/({corner} s)", lambda w: (1 + (w * corner) ** 2) ** -1.5)


def trend(rng, size):
    """A drift of up to ten standard deviations."""
    return rng.uniform(0, 10) * np.arange(size) / size


def step(rng, size):
    """A jump of up to four standard deviations."""
    return rng.uniform(0, 4) * (np.arange(size) > rng.integers(size))


def fast_turbulence(rng, size):
    """A quarter as much variance again, with a time scale of 3 s."""
    return 0.5 * kaimal(3).draw(rng, size)


RED_NOISE = [exponential(T_L) for T_L in (30, 100, 300, 600)]
OTHER_NOISE = [
    von_karman(100),
    transverse_von_karman(30),
    kaimal(100),
    exponential(300, ", and a trend", extra=trend),
    exponential(100, ", and a step", extra=step),
    steep(300),
]
MEANDERING = [
    faf(2.7, 1800),
    faf(3.8, 1800),
    faf(3.8, 1200),
    faf(3.8, 600),
    faf(3.8, 1200, ", and fast turbulence", extra=fast_turbulence),
]
