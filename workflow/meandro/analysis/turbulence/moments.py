"""The moments of signals with gaps, and their split into slow motion (block means) and turbulence."""

from dataclasses import dataclass

import numpy as np

from meandro.analysis.windows import Clock
from meandro.arrays import FloatArray

_PERCENT_IN_RANGE = 90
_FEWEST_IN_A_BLOCK = 9.0  # samples: ten, on a clock that may run slow


@dataclass(frozen=True)
class Moments:
    """The statistics of a few signals, over the times at which all are valid. Each has a value a signal."""

    mean: FloatArray
    change: FloatArray  # the linear trend's rise over the whole window
    covariance: FloatArray  # a matrix, with N − 1
    skewness: FloatArray
    kurtosis: FloatArray  # 3 for a Gaussian

    @property
    def sigma(self) -> FloatArray:
        return np.sqrt(np.diag(self.covariance))


def moments(signals: FloatArray, detrend: bool = False) -> Moments:
    """The moments of the rows of `signals`, about their means or their linear trends. NaN without data."""
    valid = ~np.isnan(signals).any(axis=0)
    count = int(valid.sum())
    if count < 2:
        unknown = np.full(len(signals), np.nan)
        return Moments(unknown, unknown, np.outer(unknown, unknown), unknown, unknown)
    known = signals.compress(valid, axis=1)
    mean = known.mean(axis=1)
    known -= mean[:, None]
    time = np.flatnonzero(valid) / valid.size
    time -= time.mean()
    change = known @ time / (time @ time)
    if detrend:
        known -= np.outer(change, time)
    squares = known * known
    variance = squares.mean(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        skewness = np.vecdot(squares, known) / count / variance**1.5
        kurtosis = np.vecdot(squares, squares) / count / variance**2
    return Moments(mean, change, np.vecdot(known[:, None], known) / (count - 1), skewness, kurtosis)


def detrended(values: FloatArray) -> FloatArray:
    """A series less its least-squares line; gaps stay."""
    return values - moments(values[None]).change[0] * np.arange(values.size) / max(values.size, 1)


def without_trends(signals: FloatArray, detrend: bool) -> FloatArray:
    """The rows less their lines, if they are to be detrended."""
    return np.array([*map(detrended, signals)]) if detrend else signals


@dataclass(frozen=True)
class Parts:
    """Some signals, split at one time scale. The two matrices add up to their covariance (with N)."""

    means: FloatArray  # over (signal, block), for the blocks that hold samples
    slow: FloatArray  # the covariance between the blocks; NaN with fewer than two
    fast: FloatArray  # the covariance within them; NaN if a block is too short to show it


def split_at(signals: FloatArray, clock: Clock, split: float) -> Parts:
    """Blocks are `split` seconds long, from the window's start. Only times with all rows valid count."""
    valid = ~np.isnan(signals).any(axis=0)
    unknown = np.full((len(signals), len(signals)), np.nan)
    total = np.count_nonzero(valid)
    if total < 2:
        return Parts(np.empty((len(signals), 0)), unknown, unknown)
    bounds = np.searchsorted(np.flatnonzero(valid), clock.samples_before(np.arange(0, clock.length, split)))
    firsts = np.unique(bounds[bounds < total])
    counts = np.diff(firsts, append=total)
    known = signals.compress(valid, axis=1)
    means = np.add.reduceat(known, firsts, axis=1) / counts
    between = means - (means @ counts / total)[:, None]
    known -= np.repeat(means, counts, axis=1)
    return Parts(
        means,
        (between * counts) @ between.T / total if counts.size > 1 else unknown,
        np.vecdot(known[:, None], known) / total if split * clock.rate >= _FEWEST_IN_A_BLOCK else unknown,
    )


def slow_motion(horizontal: FloatArray, clock: Clock, split: float) -> dict[str, float]:
    """How far a window's u and v (m/s) wandered, under the names of the table of variables."""
    parts = split_at(horizontal, clock, split)
    u, v = horizontal.compress(~np.isnan(horizontal).any(axis=0), axis=1)
    speed = np.sqrt(u * u + v * v)
    moving = speed > 0
    slow = np.trace(parts.slow)
    with np.errstate(invalid="ignore"):
        return {
            "direction_range": direction_range(*parts.means),
            "sigma_direction": _yamartino(u[moving] / speed[moving], v[moving] / speed[moving]),
            "scalar_speed": speed.mean() if speed.size > 1 else np.nan,
            "sigma_slow": np.sqrt(slow),
            "slow_share": slow / (slow + np.trace(parts.fast)),
        }


def direction_range(u: FloatArray, v: FloatArray) -> float:
    """The narrowest arc (degrees) that holds 90 % of these winds' directions. A wind of zero has none."""
    directions = np.sort(np.degrees(np.arctan2(v, u))[(u != 0) | (v != 0)])
    count = directions.size
    if count < 2:
        return np.nan
    held = -(-count * _PERCENT_IN_RANGE // 100)
    twice_round = np.concatenate([directions, directions + 360])
    return float((twice_round[held - 1 : held - 1 + count] - directions).min())


def _yamartino(cosines: FloatArray, sines: FloatArray) -> float:
    """The standard deviation of some directions, in degrees (Yamartino 1984)."""
    if cosines.size < 2:
        return np.nan
    spread = np.sqrt(max(1 - cosines.mean() ** 2 - sines.mean() ** 2, 0))
    return float(np.degrees(np.arcsin(spread) * (1 + (2 / np.sqrt(3) - 1) * spread**3)))
