"""What red noise alone does to a window's autocorrelation and to its fit.

Both depend only on the time scale over the window's length, and on whether a line was taken off first.
Two tables hold them for simulated series, passed through the same estimator and fit;
benchmarks/red_noise.py writes them.
"""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from meandro.arrays import FloatArray


def table_path(detrend: bool) -> Path:
    return Path(__file__).with_name("red_noise_detrended.json" if detrend else "red_noise.json")


def lobe_by_chance(time_scale: float, length: float, detrend: bool = False) -> float:
    """The share with m > 1 in `faf`, of the windows of red noise whose `exponential` has this time scale.

    Both arguments are in seconds. Taking the fitted scale for the true one would understate the
    chance by up to a fifth, since a window shows too little of a long memory.
    """
    table = _table(detrend)
    return float(np.interp(math.log(time_scale / length), np.log(table["fitted_scale"]), table["lobe"]))


def band(time_scale: float, length: float, lag: FloatArray, detrend: bool = False) -> FloatArray:
    """The 2.5 % and 97.5 % points of red noise's autocorrelation at each of the evenly spaced lags (s)."""
    table, dt = _table(detrend), lag[1]
    # Samples are no more independent than white noise, however short the time scale.
    memory = dt / math.tanh(dt / time_scale) / length
    scales = table["time_scale"]
    position = float(np.interp(math.log(memory), np.log(scales), np.arange(scales.size)))
    row = min(int(position), scales.size - 2)
    weights = np.array([row + 1 - position, position - row])
    # Below the table, the scatter shrinks with the root of the number of independent samples.
    shrink = min(memory / scales[0], 1)
    departures = [
        np.interp(lag / length, table["lag"], weights @ table[side][row : row + 2])
        for side in ("low", "high")
    ]
    expected = np.exp(-np.minimum(lag / min(time_scale, scales[-1] * length), 200))
    return expected + math.sqrt(shrink) * np.array(departures)


@cache
def _table(detrend: bool) -> dict[str, FloatArray]:
    """Scales and lags are shares of the window; `low` and `high` are departures from e^(−τ/T)."""
    table = json.loads(table_path(detrend).read_text(encoding="utf-8"))
    return {name: np.array(values) for name, values in table.items()}
