"""Whether two levels swing together in a window, and with which lag."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import combinations

import numpy as np
import xarray as xr
from scipy.special import stdtr

from meandro.analysis.windows import block_means
from meandro.arrays import ComplexArray, FloatArray
from meandro.results.clocks import utc_offset_of, with_clocks

LARGEST_P_VALUE = 0.01
LEAST_CORRELATION = 0.5
_SLOW = 60.0  # s; the slow wind is a running mean over this time
_LONGEST_LAG = 300.0  # s, and at most a sixth of the window
_FEWEST_BLOCKS = 20
# A steady swing has almost none, as any other with its period would match it. But no red noise is so steady.
_LEAST_FREEDOM = 6


@dataclass(frozen=True)
class Match:
    """How alike two winds are. `lag` (s) is positive if the first follows. NaN if they cannot be compared."""

    correlation: float = math.nan
    lag: float = math.nan
    p_value: float = math.nan
    together: bool = False


def pair_levels(fits: Sequence[xr.Dataset]) -> xr.Dataset:
    """The table `pairs` of one night's levels. A window that either level rejected has no numbers."""
    types = {"start": "datetime64[ns]", "start_utc": "datetime64[ns]", "lower": "str", "upper": "str"}
    types |= {"lower_height": "float", "upper_height": "float"}
    types |= {field.name: np.dtype(field.type).name for field in fields(Match)}
    rows = sorted(
        (row for one, other in combinations(fits, 2) for row in _rows(one, other)),
        key=lambda row: row["start"],
    )
    columns = {name: np.array([row[name] for row in rows], dtype) for name, dtype in types.items()}
    columns |= {"level": columns["lower"], "height": columns["lower_height"]}
    table = xr.Dataset({f"pairs_{name}": ("pairs", values) for name, values in columns.items()})
    return with_clocks(table, utc_offset_of(fits[0]) if fits else None)


def match(first: ComplexArray, second: ComplexArray, dt: float) -> Match:
    """Compare two winds, given as east + i north in means over `dt` seconds, with NaN in their gaps.

    Any two drifts correlate, so the lag and the test come from the slow wind's changes, not from itself.
    """
    width = max(1, round(_SLOW / dt))
    if np.count_nonzero(~np.isnan(first + second)) < max(_FEWEST_BLOCKS + 2 * width, first.size / 2):
        return Match()
    reach = max(1, round(min(_LONGEST_LAG / dt, first.size / 6)))
    slow = [_running_mean(wind, width) for wind in (first, second)]
    changes = [wind[width:] - wind[:-width] for wind in slow]
    by_lag = _correlations(changes[0], changes[1], reach)
    if np.isnan(by_lag).any():
        return Match()
    peak = _peak(by_lag)
    correlation = float(np.interp(peak, np.arange(by_lag.size), _correlations(slow[0], slow[1], reach)))
    p_value = _chance(float(by_lag.max()), changes[0], changes[1], reach)
    return Match(
        correlation,
        (peak - reach) * dt,
        p_value,
        p_value < LARGEST_P_VALUE and correlation > LEAST_CORRELATION,
    )


def _rows(one: xr.Dataset, other: xr.Dataset) -> Iterator[dict]:
    dt, levels = max(_block(one), _block(other)), (one, other)
    winds = [_winds(level, dt) for level in levels]
    size = min(wind.shape[1] for wind in winds)
    starts, *places = np.intersect1d(one.start.values, other.start.values, return_indices=True)
    for start, *at in zip(starts, *places, strict=True):
        names, heights = (
            [level[key].values[i] for level, i in zip(levels, at, strict=True)] for key in ("level", "height")
        )
        lower, upper = (1, 0) if heights[1] < heights[0] else (0, 1)  # unknown heights keep their order
        row = {
            "start": start,
            "start_utc": one.start_utc.values[at[0]],
            "lower": names[lower],
            "upper": names[upper],
        }
        row |= {"lower_height": heights[lower], "upper_height": heights[upper]}
        yield row | vars(match(winds[lower][at[lower], :size], winds[upper][at[upper], :size], dt))


def _block(fits: xr.Dataset) -> float:
    return float(fits.block.values[1]) if fits.sizes["block"] > 1 else 1.0


def _winds(fits: xr.Dataset, dt: float) -> ComplexArray:
    """Each usable window's wind in means over `dt` seconds, since the other level may be slower."""
    winds = fits.block_east.values + 1j * fits.block_north.values
    winds[fits.status.values != "ok"] = np.nan
    return block_means(winds, np.unique((fits.block.values + _block(fits) / 2) // dt, return_index=True)[1])


def _running_mean(wind: ComplexArray, width: int) -> ComplexArray:
    """NaN where over half of the blocks are missing."""
    known = ~np.isnan(wind)
    sums, counts = (np.convolve(each, np.ones(width), "valid") for each in (np.where(known, wind, 0), known))
    return np.where(2 * counts >= width, sums / np.maximum(counts, 1), np.nan)


def _anomaly(wind: ComplexArray) -> ComplexArray:
    return np.nan_to_num(wind - np.nanmean(wind))


def _correlations(first: ComplexArray, second: ComplexArray, reach: int) -> FloatArray:
    """Of the vectors first(t + k) and second(t), for k from −`reach` to `reach`.

    Each lag has the means and variances of its own pairs. With common ones the peak would lean towards 0.
    """

    def sums(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.correlate(np.pad(a, reach), b, "valid")  # which conjugates b

    a, b, has_a, has_b = _anomaly(first), _anomaly(second), 1.0 * ~np.isnan(first), 1.0 * ~np.isnan(second)
    count, sum_a, sum_b = np.maximum(sums(has_a, has_b), 1), sums(a, has_b), sums(has_a, b)
    spread_a = sums(abs(a) ** 2, has_b) - abs(sum_a) ** 2 / count
    spread_b = sums(has_a, abs(b) ** 2) - abs(sum_b) ** 2 / count
    scale = np.sqrt(np.where((spread_a > 0) & (spread_b > 0), spread_a * spread_b, np.nan))
    return ((sums(a, b) - sum_a * sum_b / count).real / scale).clip(-1, 1)


def _peak(curve: FloatArray) -> float:
    """The place of the highest value, between the points. Of a steady swing's equal peaks, the middle one."""
    middle = curve.size // 2
    top = int((curve * (1 - 0.1 * np.abs(np.arange(curve.size) / middle - 1))).argmax())
    while (higher := max(top - 1, 0) + int(curve[max(top - 1, 0) : top + 2].argmax())) != top:
        top = higher
    if top in (0, curve.size - 1):
        return float(top)
    before, at, after = curve[top - 1 : top + 2]
    return top + float((before - after) / min(2 * (before - 2 * at + after), -1e-12))


def _chance(correlation: float, first: ComplexArray, second: ComplexArray, reach: int) -> float:
    """That independent winds with these spectra would correlate so well at any of the lags.

    Bartlett's formula counts the independent values, and Rice's the independent lags.
    """
    winds = [_anomaly(wind) for wind in (first, second)]
    a, b = (np.fft.fft([wind.real, wind.imag], 2 * wind.size) for wind in winds)
    # The product of the two spectra, each a matrix over east and north.
    shared = np.einsum("ik,jk,ik,jk->k", a, a.conj(), b.conj(), b).real
    count = np.count_nonzero(~np.isnan(first + second))
    variance = shared.sum() * 2 * first.size / ((abs(a) ** 2).sum() * (abs(b) ** 2).sum()) / count
    freedom = max(1 / variance - 2, _LEAST_FREEDOM)
    if correlation <= 0:
        return 1.0
    unexplained = max(1 - correlation**2, 1e-12)
    pace = math.sqrt(np.average((2 * np.pi * np.fft.fftfreq(shared.size)) ** 2, weights=shared))
    at_one_lag = stdtr(freedom, -correlation * math.sqrt(freedom / unexplained))
    return min(1.0, float(at_one_lag + reach * pace / np.pi * unexplained ** ((freedom - 1) / 2)))
