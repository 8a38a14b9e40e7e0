"""Nights of u and v with and without a swing, made with none of meandro's code."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.fft import irfft, next_fast_len
from scipy.signal import lfilter

HOUR = 3600
CALM = 1.5  # m/s


def gaussian(spectrum):
    """A maker of one component of unit expected variance: the start of a longer series, so not periodic."""

    @cache
    def amplitude(size):
        power = spectrum(2 * np.pi * np.fft.rfftfreq(2 * next_fast_len(size // 2 + 3 * HOUR, real=True)))
        return np.sqrt(power / power.mean() * (power.size - 1))

    return lambda rng, size: irfft(
        amplitude(size) * rng.standard_normal(2 * amplitude(size).size).view(complex)
    )[:size]


def slope(exponent, corner):
    """Flat up to ω = 1/corner (s), and ω^−exponent beyond."""
    return gaussian(lambda w: (1 + (w * corner) ** 2) ** (-exponent / 2))


def faf(m, period):
    q = 2 * np.pi / period
    return gaussian(lambda w: 1 / ((q / m) ** 2 + (w - q) ** 2) + 1 / ((q / m) ** 2 + (w + q) ** 2))


def mixed(*parts):
    """The sum of (variance, maker) pairs."""
    return lambda rng, size: sum(np.sqrt(variance) * make(rng, size) for variance, make in parts)


def either(*makers):
    """One of these for a whole night, in both components."""
    return lambda rng, size: pair(makers[rng.integers(len(makers))])(rng, size)


def pair(u, v=None):
    return lambda rng, size: np.array([u(rng, size), (v or u)(rng, size)])


TURBULENCE = gaussian(lambda w: (1 + 3 * w * 5 / np.pi) ** (-5 / 3))  # Kaimal's, with 5 s


def fronts(rng, size):
    """Smooth steps of the wind vector, about two an hour, each over one to ten minutes."""
    time, wind = np.arange(0, size + 10, 10), np.zeros((2, 1))
    for moment in rng.uniform(0, size, rng.poisson(size / 1800)):
        wind = wind + rng.normal(size=(2, 1)) * np.tanh((time - moment) / rng.uniform(30, 300))
    wind = np.broadcast_to(wind, (2, time.size))
    return [np.interp(np.arange(size), time, row) for row in wind] + 0.2 * pair(TURBULENCE)(rng, size)


def ramps(rng, size):
    """Slow rises that end in a sudden fall, at random times ten minutes apart on average."""
    ends = np.append(0, np.cumsum(rng.exponential(600, size // 100 + 50)))
    ramp = np.searchsorted(ends, np.arange(size), side="right") - 1
    height = rng.uniform(1, 4, ends.size)[ramp]
    return height * (np.arange(size) - ends[ramp]) / np.diff(ends)[ramp] + 0.3 * TURBULENCE(rng, size)


def telegraph(rng, size):
    """A wind that jumps between two states, and stays a quarter of an hour on average."""
    return (-1.0) ** np.cumsum(rng.random(size) < 1 / 900) + 0.5 * TURBULENCE(rng, size)


def turning(rng, size):
    """A steady speed whose direction wanders, so that neither component is Gaussian."""
    direction = 1.2 * slope(2, 900)(rng, size) + rng.uniform(0, 2 * np.pi)
    return np.array([np.cos(direction), np.sin(direction)]) + 0.15 * pair(TURBULENCE)(rng, size)


def gusts(rng, size):
    """Single gusts from any side, six an hour, that rise and die within one to twenty minutes."""
    wind = np.zeros(size + 1200, complex)
    for start in rng.integers(size, size=rng.poisson(size / 600)):
        length = int(60 * 20 ** rng.random())
        wind[start : start + length] += (
            rng.exponential() * np.exp(2j * np.pi * rng.random()) * np.hanning(length)
        )
    return np.array([wind.real, wind.imag])[:, :size] + 0.1 * pair(TURBULENCE)(rng, size)


def heavy_tailed(rng, size):
    """Red noise driven by Student's shocks with three degrees of freedom, on a wind that dies away."""
    shocks = lfilter([1], [1, -np.exp(-1 / 400)], rng.standard_t(3, size)) / 25
    return shocks + 4 * rng.normal() * np.exp(-np.arange(size) / (2 * HOUR))


def correlated(night):
    """Correlations of 0.6 to 0.99, of either sign."""

    def make(rng, size):
        (u, v), r = night(rng, size), rng.uniform(0.6, 0.99) * rng.choice([-1, 1])
        return np.array([u, r * u + np.sqrt(1 - r * r) * v])

    return make


def modulated(night, spread, time_scale):
    """ln σ varies by `spread`, with an exponential memory (s), in both components alike."""

    def make(rng, size):
        keep = np.exp(-1 / time_scale)
        shocks = rng.standard_normal(size) * np.sqrt(1 - keep**2)
        return night(rng, size) * np.exp(spread * lfilter([1], [1, -keep], shocks, zi=[rng.normal()])[0])

    return make


def running_means(night, length, step):
    """As a logger stores the mean of the last `length` seconds, each `step` seconds."""

    def make(rng, size):
        sums = np.cumsum(night(rng, size + length), axis=1)
        return (sums[:, length:] - sums[:, :-length])[:, ::step] / length

    return make


def as_a_station_logs(night, length, step):
    """Running means of the speed and of the direction apart, to 0.1 m/s and 1°, about a wind of 0.8 m/s."""

    def parts(rng, size):
        u, v = night(rng, size)
        wind = 0.8 + 0.35 * (u + 1j * v)
        return np.array([abs(wind), wind / abs(wind)])

    def make(rng, size):
        speed, heading = running_means(parts, length, step)(rng, size)
        wind = speed.real.round(1) * np.exp(1j * np.radians(np.angle(heading, deg=True).round()))
        return np.array([wind.real, wind.imag])

    return make


def filled_in(night, length, step, held=False):
    """Means over `length` seconds, put on steps of `step` seconds by straight lines or by repeating them."""

    def make(rng, size):
        means = running_means(night, length, length)(rng, size + 2 * length)
        places = (np.arange(0, size, step) + step * rng.integers(length // step)) / length
        return np.array(
            [np.interp(places // 1 if held else places, np.arange(row.size), row) for row in means]
        )

    return make


def with_gaps(rng, wind):
    """Lose one whole hour, and up to ten minutes from half of the others."""
    hours = wind.shape[1] // HOUR
    lost = rng.integers(hours) * HOUR
    wind[:, lost : lost + HOUR] = np.nan
    for hour in np.flatnonzero(rng.random(hours) < 0.5):
        start = hour * HOUR + rng.integers(HOUR - 600)
        wind[:, start : start + rng.integers(30, 600)] = np.nan
    return wind


@cache
def real_hours(folder: Path) -> np.ndarray:
    """The calm, nearly whole hours of the files in shared/calm, over (hour, component, second).

    Each is turned into its mean wind, and its mean is removed.
    """
    hours = []
    for path in sorted(folder.glob("*.csv.gz")):
        table = pd.read_csv(path, index_col="time", parse_dates=True)
        if "u" in table:
            wind = table.u + 1j * table.v
        else:
            wind = table.wind_speed * np.exp(1j * np.radians(270 - table.wind_direction))
        wind = wind[~wind.index.duplicated()]
        for start, part in wind.groupby(wind.index.floor("h")):
            mean = part.mean()
            if part.count() >= 0.9 * HOUR and abs(mean) < CALM:
                turned = (part / mean * abs(mean) - abs(mean)).reindex(
                    pd.date_range(start, periods=HOUR, freq="s")
                )
                hours.append(np.where(turned.isna(), np.nan, [turned.values.real, turned.values.imag]))
    return np.array(hours)


def planted(folder, swing, hours, swinging, components=(0, 1)):
    """Real calm hours drawn at random. In `swinging` of them, a swing with each one's variance is added."""

    def make(rng, size):
        real = real_hours(folder)
        wind = np.hstack(real[rng.choice(len(real), hours, replace=False)])
        sigma = np.repeat(np.nanstd(wind.reshape(2, hours, HOUR), axis=2), HOUR, axis=1)
        first = rng.integers(hours - swinging + 1) * HOUR
        during = slice(first, first + swinging * HOUR)
        for component in components if swinging else ():
            wind[component, during] += sigma[component, during] * swing(rng, swinging * HOUR)
        return wind

    return make


@dataclass(frozen=True)
class Kind:
    """A kind of night. `period` (s) is its swing's, if it has one, and `dt` (s) its samples' step."""

    name: str
    make: Callable
    period: float | None = None
    dt: float = 1.0


EXPONENTIALS = either(*(slope(2, time_scale) for time_scale in (30, 100, 300, 600)))
# What the p-value is calibrated on: a knee among the searched periods, and then slope −2, −4, or both.
KNEES = either(
    *(
        mixed(*((variance, slope(exponent, corner)) for variance, exponent in parts))
        for parts in ([(1, 2)], [(1, 4)], [(1, 4), (0.1, 2)])
        for corner in (100, 300)
    )
)
TWO_SCALES = pair(mixed((1, slope(2, 600)), (0.5, slope(2, 10))))
NOISE = [
    Kind("exponentials, 30 to 600 s", EXPONENTIALS),
    Kind("two scales, 600 and 10 s", TWO_SCALES),
    *(
        Kind(f"slope −{name}", either(*(slope(exponent, corner) for corner in (100, 300, 1000))))
        for name, exponent in (("5/3", 5 / 3), ("2.7", 2.7), ("3.5", 3.5), ("4", 4))
    ),
    Kind("smooth fronts", fronts),
    Kind("ramps", pair(ramps)),
    Kind("correlated u and v", correlated(EXPONENTIALS)),
    Kind("changing variance (ln σ by 0.7 over 2 h)", modulated(EXPONENTIALS, 0.7, 7200)),
    Kind("strong bursts (ln σ by 0.8 over 400 s)", modulated(EXPONENTIALS, 0.8, 400)),
    Kind("jumps between two states", pair(telegraph)),
    Kind("a wandering direction", turning),
]
# Nothing in the method was chosen with these in view.
UNSEEN_NOISE = [Kind("single gusts", gusts), Kind("heavy tails on a dying wind", pair(heavy_tailed))]
SMOOTHED_NOISE = [
    *(
        Kind(f"running means of {length} s each {step} s", running_means(EXPONENTIALS, length, step), dt=step)
        for step in (10, 60)
        for length in (60, 120, 180, 300, 600)
    ),
    *(
        Kind(f"a station's means of {length} s", as_a_station_logs(EXPONENTIALS, length, 60), dt=60)
        for length in (120, 600)
    ),
    Kind("means of 300 s, interpolated", filled_in(EXPONENTIALS, 300, 60), dt=60),
    Kind("means of 300 s, held", filled_in(EXPONENTIALS, 300, 60, held=True), dt=60),
]
SANTAREM = mixed((1, faf(2.7, 1800)), (0.25, TURBULENCE))
SWINGS = [
    Kind("m = 2.7, 1800 s, under turbulence", pair(SANTAREM), 1800),
    Kind("m = 2.7, 1800 s, in v alone", pair(mixed((1, slope(2, 300)), (0.25, TURBULENCE)), SANTAREM), 1800),
]
SHARP_IN_V = pair(lambda rng, size: 3 + slope(2, 300)(rng, size), mixed((1, slope(2, 300)), (2, faf(8, 900))))
MORE_SWINGS = [
    Kind("m = 8, 900 s, in v alone of a mean wind", SHARP_IN_V, 900),
    Kind("m = 6, 5400 s, under turbulence", pair(mixed((1, faf(6, 5400)), (0.25, TURBULENCE))), 5400),
    Kind("m = 2.7, 1800 s, in running means of 120 s", running_means(pair(SANTAREM), 120, 60), 1800, 60),
]


def in_real_air(folder):
    return [
        Kind("m = 3.8, 1000 s, in six real hours", planted(folder, faf(3.8, 1000), 6, 6), 1000),
        Kind(
            "m = 3.8, 1000 s, in v alone of six real hours", planted(folder, faf(3.8, 1000), 6, 6, [1]), 1000
        ),
        Kind("m = 3.8, 600 s, in three of eight real hours", planted(folder, faf(3.8, 600), 8, 3), 600),
        Kind("eight real hours, nothing planted", planted(folder, None, 8, 0)),
    ]
