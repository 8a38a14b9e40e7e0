"""From a night's mean likelihood ratio to its p-value.

`chance.json` holds the ratio's quantiles in the Gaussian noise that comes nearest to a peak: spectra with
one sharp knee, beyond which they fall as a swing's does. benchmarks/episodes.py writes it.
Its `probes` are the ratios of a few fixed nights, by which a test notices that the search has changed.
"""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from meandro.arrays import FloatArray

TABLE = Path(__file__).with_name("chance.json")
SMALLEST_P_VALUE = 1e-4


def p_value(log_ratio: float, hours: float) -> float:
    """The chance that noise in so many hours gives a mean likelihood ratio with a larger logarithm."""
    if log_ratio <= 0:
        return 1.0
    table = _table()
    sizes = np.log(table["hours"])
    quantiles = [np.interp(math.log(max(hours, 1)), sizes, column) for column in table["log_ratio"].T]
    within = np.interp(log_ratio, quantiles, np.log(table["p_value"]))
    # Beyond the table, the chance of a likelihood ratio falls as its reciprocal.
    return max(math.exp(within - max(log_ratio - quantiles[-1], 0)), SMALLEST_P_VALUE)


@cache
def _table() -> dict[str, FloatArray]:
    return {name: np.array(values) for name, values in json.loads(TABLE.read_text(encoding="utf-8")).items()}
