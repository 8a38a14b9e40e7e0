"""The bias of composites, and how often their intervals hold the truth: the tables of docs/validation.md.

python benchmarks/composites.py --trials 500
python benchmarks/composites.py --table stations   # red noise, as weather stations log it
python benchmarks/composites.py --table sigma      # the σ of the fit, with and without detrending
python benchmarks/composites.py --table hours      # how many real hours bound m and T_L
"""

import argparse
import math
import os
import sys
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import xarray as xr

import meandro
from benchmarks import simulated_nights as nights
from benchmarks.red_noise import red_series
from benchmarks.simulated_nights import HOUR, TURBULENCE, faf, mixed, pair, slope
from meandro.analysis.fitting.composites import composite_row, window_curves
from meandro.analysis.turbulence.moments import moments

CALM = Path(__file__).resolve().parents[2] / "shared" / "calm"
NAMES = ("m", "T_L", "period")
SITE_HOURS, NIGHT_HOURS, MANY_HOURS = 48, 8, 4800
STATION_HOURS = 200
DETRENDS = ("none", "linear")
OTHER_LOGGING = {
    "spot samples": 2,
    "running means of 2 min": 120,
    "running means of 5 min": 300,
    "running means of 10 min": 600,
}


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


def gappy(make):
    return lambda rng, size: nights.with_gaps(rng, make(rng, size))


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
AIRS = [
    Air("red noise, 30 s", pair(slope(2, 30)), red(30)),
    RED,
    Air("two scales, 600 and 10 s", nights.TWO_SCALES, red(600)),
    SANTAREM,
    Air("m = 3.8, 1000 s", under_turbulence(faf(3.8, 1000)), swing(3.8, 1000)),
    FAST,
    Air("real calm hours", real(CALM)),
    Air("real calm hours, in runs of eight", real(CALM, run=8)),
    Air("m = 3.8, 1000 s, planted in real hours", real(CALM, planted=faf(3.8, 1000))),
    # Nothing in the method was chosen with the rest in view, but for the steep slope.
    Air(
        "m = 2.7, 1800 s, with gaps, and u and v correlated",
        gappy(nights.correlated(SANTAREM.make)),
        SANTAREM.truth,
    ),
    # Bursts multiply R by exp(0.64 (e^(−τ/400 s) − 1)), so this air is no longer that FAF.
    Air("m = 2.7, 1800 s, in strong bursts", nights.modulated(SANTAREM.make, 0.8, 400)),
    Air("NAF, m = 2.7, 1000 s", under_turbulence(naf(2.7, 1000)), swing(2.7, 1000), "naf"),
    Air("jumps between two states", pair(nights.telegraph), red(450)),
    Air("slope −3.5", pair(slope(3.5, 300))),
    Air("smooth fronts", nights.fronts),
    Air("ramps", pair(nights.ramps)),
]
SIGMA_AIRS = [
    *(Air(f"red noise, {scale} s", under_turbulence(slope(2, scale)), red(scale)) for scale in (300, 1000)),
    Air("m = 2.7, 1800 s", under_turbulence(faf(2.7, 1800)), swing(2.7, 1800)),
    Air("NAF, m = 2.7, 1000 s", under_turbulence(naf(2.7, 1000)), swing(2.7, 1000), "naf"),
]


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
    numbers, best = np.array(_numbers(found)), found.fitted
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
    rng = np.random.default_rng(zlib.crc32(air.name.encode()))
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


def print_stations(count, only):
    print(
        "| logged each minute | true T_L (s) | detrend | m | m = 0 held (%) | T_L | held (%) | sigma_model |"
    )
    for name, averaging, time_scale, detrend in (
        *(("minute means", 60, scale, detrend) for detrend in DETRENDS for scale in (30, 100, 300, 1000)),
        *((name, span, 300, "none") for name, span in OTHER_LOGGING.items()),
    ):
        if only not in name:
            continue
        rng = np.random.default_rng([averaging, time_scale])
        found = [
            meandro.composite(logged(rng, time_scale, averaging), 60, detrend=detrend) for _ in range(count)
        ]
        m, T_L, sigma = (_median(found, name) for name in ("m", "T_L", "sigma_model"))
        zero = np.mean([each.m_low == 0 for each in found])
        inside = np.mean([each.T_L_low <= time_scale <= each.T_L_high for each in found])
        numbers = f"{m:.2f} | {100 * zero:.0f} | {T_L:.0f} | {100 * inside:.0f} | {sigma:.2f}"
        print(f"| {name} | {time_scale} | {detrend} | {numbers} |", flush=True)


def print_sigmas(count, only):
    """The truth is a unit variance under a quarter as much turbulence: σ = 1.12, and a share of 0.2."""
    print("| air | detrend | windows' σ | sigma | fast_share | sigma_model (5–95 %) | m | held (%) |")
    for air in (air for air in SIGMA_AIRS if only in air.name):
        for detrend in DETRENDS:
            rng = np.random.default_rng(zlib.crc32(air.name.encode()))
            sites = [air.make(rng, SITE_HOURS * HOUR)[1].reshape(-1, HOUR) for _ in range(count)]
            found = [meandro.composite(hours, 1.0, air.model, detrend=detrend) for hours in sites]
            plain = np.sqrt(np.var(sites, axis=2).mean())
            low, high = np.nanquantile([each.sigma_model for each in found], [0.05, 0.95])
            sigma, share, model, m = (
                _median(found, name) for name in ("sigma", "fast_share", "sigma_model", "m")
            )
            shares = ", ".join(
                f"{100 * each:.0f}" for each in held(air.truth, np.array([_numbers(each) for each in found]))
            )
            alone = f"{model:.2f} ({low:.2f}–{high:.2f})"
            numbers = f"{plain:.2f} | {sigma:.2f} | {share:.2f} | {alone} | {m:.2f} | {shares}"
            print(f"| {air.name} | {detrend} | {numbers} |", flush=True)


def print_hours(count, only):
    print("| real calm hours | m bounded (%) | m and T_L bounded (%) | median upper end of m |")
    rng = np.random.default_rng(1)
    for hours in (hours for hours in (10, 20, 40, 80) if only in str(hours)):
        found = [meandro.composite(real(CALM)(rng, hours * HOUR)[1].reshape(-1, HOUR)) for _ in range(count)]
        m, both = np.mean([(each.m >= 0, each.status == "ok") for each in found], axis=0)
        print(f"| {hours} | {100 * m:.0f} | {100 * both:.0f} | {_median(found, 'm_high'):.1f} |", flush=True)


def _median(composites, name):
    known = [value for each in composites if not math.isnan(value := getattr(each, name))]
    return np.median(known) if known else math.nan


def _numbers(found):
    return [[getattr(found, name + end) for end in ("", "_low", "_high")] for name in NAMES]


def night_cost():
    """Processor time (s) for the curves of 13 hours, and the composites of the night and two episodes."""
    wind, spent = SANTAREM.make(np.random.default_rng(1), 13 * HOUR), []
    for _ in range(2):
        begun = time.process_time()
        fits = windows_of(wind)
        for hours in (13, 6, 3):
            composite_row(fits, np.arange(13) < hours, ["u", "v"])
        spent.append(time.process_time() - begun)
    return spent


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--only", default="", help="the rows whose names hold this text")
    tables = {"stations": print_stations, "sigma": print_sigmas, "hours": print_hours}
    parser.add_argument("--table", choices=tables, help="another table than the first")
    arguments = parser.parse_args()
    if arguments.table:
        tables[arguments.table](arguments.trials, arguments.only)
        return
    import lmfit  # noqa: F401  (the stage that fits has loaded it already)

    print("A night costs {:.2f} s, and {:.2f} s after the first.".format(*night_cost()))
    print("| air | true m | 48 hours: m | interval | held (%) | one night: interval | held (%) |")
    for air in (air for air in AIRS if arguments.only in air.name):
        truth, *composites = trials(air, arguments.trials)
        cells = [air.name, f"{truth[0]:g}" if air.truth else f"({truth[0]:.2f})"]
        for found in composites:
            m, low, high = np.nanmedian(found[:, 0], axis=0)
            shares = ", ".join(f"{100 * share:.0f}" for share in held(truth, found))
            # A night gives its m only if it is bounded, so the median would be of a selection.
            cells += [f"{m:.2f}"] * (found is composites[0]) + [f"{low:.1f}–{high:.1f}", shares]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
