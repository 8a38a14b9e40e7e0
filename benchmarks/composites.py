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
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

import meandro
from meandro.analysis.fitting.composites import composite_row
from tests.simulated import nights
from tests.simulated.nights import HOUR, faf, pair, slope
from tests.simulated.sites import (
    FAST,
    RED,
    SANTAREM,
    SITE_HOURS,
    Air,
    held,
    intervals,
    logged,
    naf,
    real,
    red,
    swing,
    trials,
    under_turbulence,
    windows_of,
)

CALM = Path(__file__).resolve().parents[2] / "shared" / "calm"
DETRENDS = ("none", "linear")
OTHER_LOGGING = {
    "spot samples": 2,
    "running means of 2 min": 120,
    "running means of 5 min": 300,
    "running means of 10 min": 600,
}


def gappy(make):
    return lambda rng, size: nights.with_gaps(rng, make(rng, size))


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
                f"{100 * each:.0f}" for each in held(air.truth, np.array([intervals(each) for each in found]))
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
