"""What a logger writes in place of a measurement: compass points, words, sectors and codes for `missing`."""

import re
from functools import lru_cache

import numpy as np

from meandro.arrays import BoolArray, FloatArray

_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_NEVER_VALUES = (6999, 7999, 9999, 32767, 32768, 99999)  # ± these are missing in any unit
# These may be values. They are codes where they outnumber all values near them.
OF_SMALL_UNITS = (999, 999.9, 999.99, -999, -999.9, -999.99)
OF_A_SPEED = (99, 99.9, 99.99, 255, -99, -99.9, -99.99, *OF_SMALL_UNITS)
OF_A_DIRECTION = (-1, -9, -9.9, 361, 362, 399, 400, 444, 499, 500)
_FEWEST = 30  # values from which anything is concluded


@lru_cache(maxsize=1024)
def word_value(word: str, role: str) -> float:
    """A word in a column of `speed` or `direction`, in degrees or as 0 or NaN; inf if it means nothing."""
    word = re.sub(r"(?<=[NS])O[RU]TH|(?<=[EW])[AE]ST|[-\s\"']", "", word.upper())
    if word in {"CALM", "CLM"}:
        return 0.0 if role == "speed" else np.nan
    if word in {"VRB", "VAR", "VARIABLE"}:
        return np.nan
    return 22.5 * _POINTS.index(word) if word in _POINTS and role == "direction" else np.inf


def blank_codes(values: FloatArray, suspects: tuple[float, ...]) -> list[float]:
    """Make gaps of the codes, and return those of the `suspects` that were found to be such."""
    values[np.isin(np.abs(values), _NEVER_VALUES)] = np.nan
    outer = values[(values >= min(code for code in suspects if code > 0) * 0.9) | (values < 0)]
    found = []
    for code in suspects:
        near = outer[np.abs(outer - code) < max(20, 0.1 * abs(code))]
        if 2 * np.count_nonzero(np.abs(near - code) < 1e-4) > near.size:
            values[np.abs(values - code) < 1e-4] = np.nan
            found.append(code)
    return found


def are_no_codes(values: FloatArray, impossible: BoolArray) -> bool:
    """A file has a code or two. Many different impossible values mean a wrong unit or column."""
    return bool(impossible.mean() > 0.05) and np.unique(values[impossible]).size > 10


def step_of(values: FloatArray) -> float:
    """The step to which values are rounded; 0 if they do not repeat enough to show one."""
    levels, size = _levels(values)
    return float(np.diff(levels).min()) if 2 < levels.size <= size / 6 else 0.0


def unlike_degrees(direction: FloatArray) -> str:
    """What directions look like that never leave a small range above 0, with the cure; or empty."""
    levels, _ = _levels(direction)
    if levels.size < 3 or levels[0] < -np.pi - 0.01 or levels[-1] > 36:
        return ""
    if (levels % 1).any():
        return "stays below 2π. If it is not, add _rad to its name." * bool(levels[-1] < 6.3)
    return (
        "holds only whole numbers up to 36. If they count sectors clockwise from 0 at north, "
        "add the width of one to its name, as in [22.5 deg] or [10 deg]."
    )


def _levels(values: FloatArray) -> tuple[FloatArray, int]:
    """The different values, in order, among some that are spread over all; and the number of those."""
    sample = values[:: 1 + values.size // 2000]
    sample = sample[~np.isnan(sample)]
    return np.unique(sample if sample.size >= _FEWEST else sample[:0]), sample.size
