"""Simulate red noise through meandro's estimator and fit, and print how often chance gives m > 1.

python benchmarks/red_noise.py            # compares the package's table with fresh simulations
python benchmarks/red_noise.py --write    # rebuilds that table (a few minutes)
python benchmarks/red_noise.py --detrend  # either of them, for `detrend: linear`
"""

import argparse
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from meandro.analysis.fitting import red_noise
from tests.simulated.red_noise import SIZE, fitted, red_acf

TIME_SCALES = 3600 * 2.0 ** np.arange(-11, 1.1, 0.5)
LAGS = np.unique(np.rint(np.r_[0, np.geomspace(1, 300, 18), np.linspace(400, SIZE // 2, 12)])).astype(int)


def write_table(rng, detrend):
    low, high = [], []
    for time_scale in TIME_SCALES:
        departures = np.array([red_acf(rng, time_scale, detrend)[LAGS] for _ in range(10_000)])
        bounds = np.quantile(departures - np.exp(-LAGS / time_scale), [0.025, 0.975], axis=0).round(4)
        low.append(bounds[0].tolist())
        high.append(bounds[1].tolist())
    # An hour's fit underestimates a long time scale, so the hours are grouped by what was fitted.
    truths = np.geomspace(3, SIZE, 20_000)
    hours = np.array(sorted(fitted(red_acf(rng, truth, detrend)) for truth in truths))
    scales, lobes = hours.reshape(20, -1, 2).transpose(2, 0, 1)
    table = {
        "fitted_scale": (np.median(scales, axis=1) / SIZE).round(6).tolist(),
        "lobe": lobes.mean(axis=1).round(3).tolist(),
        "time_scale": [float(f"{scale / SIZE:.5g}") for scale in TIME_SCALES],
        "lag": (LAGS / SIZE).round(7).tolist(),
        "low": low,
        "high": high,
    }
    text = json.dumps(table).replace("], ", "],\n")
    red_noise.table_path(detrend).write_text(text + "\n", encoding="utf-8")


def compare(rng, hours, detrend):
    print("| true T_L (s) | hours with m > 1 | mean `lobe_by_chance` | lags inside the band |")
    print("| --- | --- | --- | --- |")
    lag = np.arange(SIZE // 2 + 1.0)
    for time_scale in (30, 100, 300, 600):
        outcomes = []
        for _ in range(hours):
            acf = red_acf(rng, time_scale, detrend)
            scale, lobe = fitted(acf)
            low, high = red_noise.band(scale, SIZE, lag, detrend)
            inside = np.mean(((acf >= low) & (acf <= high))[1:])
            outcomes.append((lobe, red_noise.lobe_by_chance(scale, SIZE, detrend), inside))
        print(f"| {time_scale} | " + " | ".join(f"{100 * x:.0f} %" for x in np.mean(outcomes, axis=0)) + " |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true", help="rebuild the package's table")
    parser.add_argument("--detrend", action="store_true", help="take a straight line off each hour")
    parser.add_argument("--hours", type=int, default=1000, help="hours for each row of the comparison")
    arguments = parser.parse_args()
    if arguments.write:
        write_table(np.random.default_rng(1), arguments.detrend)
    else:
        compare(np.random.default_rng(2), arguments.hours, arguments.detrend)
