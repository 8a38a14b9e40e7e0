"""Spikes: samples far from the running median, for the turbulence around them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from meandro.arrays import BoolArray, FloatArray

_SPREAD_SECONDS = 10
_SPREAD_SAMPLES = 50
_IQR_PER_SIGMA = 1.349
_NOISE_OVER_USUAL = 10


def find_spikes(values: FloatArray, rate: float, window: float, threshold: float, least: float) -> BoolArray:
    """Where `values` leave their running median over `window` seconds by `threshold` local sigmas.

    The median follows any swing, step or gust that lasts half its width. `least`, in the signal's
    units, is the smallest spike: in still air the local spread of a rounded signal can be zero.
    """
    spikes = np.zeros(values.size, dtype=bool)
    reach = max(3, round(window * rate / 2))
    block = max(_SPREAD_SAMPLES, round(_SPREAD_SECONDS * rate), 8 * reach)
    if values.size <= 2 * reach:
        return spikes
    ordered = np.sort(_blocks(values, block), axis=1)
    least_value, low, high, most_value = _quantiles(ordered, 0, 0.25, 0.75, 1)
    spread = (high - low) / _IQR_PER_SIGMA
    if (noisy := _noisy_blocks(values, block, threshold * least)).any():
        spread[noisy] = np.nanmedian(spread)
    # The largest of three neighbouring spreads spares the first gusts of a burst of turbulence.
    limit = np.fmax(threshold * _of_neighbours(np.fmax, spread), least)

    # A running median lies within the range of the blocks around it, which clears most samples at once.
    highest = _of_neighbours(np.fmax, most_value)
    lowest = _of_neighbours(np.fmin, least_value)
    floor, ceiling = (np.repeat(bound, block)[: values.size] for bound in (highest - limit, lowest + limit))
    suspects = np.flatnonzero((values < floor) | (values > ceiling))

    # At either end the median's window stops sliding, so that it keeps its width.
    firsts = (suspects - reach).clip(0, values.size - 2 * reach - 1)
    around = np.sort(sliding_window_view(values, 2 * reach + 1)[firsts], axis=1)
    spikes[suspects] = np.abs(values[suspects] - _quantiles(around, 0.5)[0]) > limit[suspects // block]
    return _with_whole_bursts(spikes, 2 * reach + 1) & ~np.isnan(values)


def usual_spread(values: FloatArray) -> float:
    """A standard deviation that spikes do not widen. It is at least one step of a rounded signal."""
    ordered = np.sort(values)
    steps = np.diff(ordered)
    if not (steps > 0).any():
        return np.inf
    low, high = _quantiles(ordered[None], 0.25, 0.75)[:, 0]
    return max((high - low) / _IQR_PER_SIGMA, steps[steps > 0].min())


def _noisy_blocks(values: FloatArray, block: int, least_jump: float) -> BoolArray:
    """Blocks in which a quarter of the samples jump as air does not. Their own spread would excuse them."""
    jumps = _blocks(np.abs(np.diff(values, prepend=np.nan)), block)
    if not (jumps > least_jump).any():
        return np.zeros(len(jumps), dtype=bool)
    (large,) = _quantiles(np.sort(jumps, axis=1), 0.75)
    return large > max(least_jump, _NOISE_OVER_USUAL * float(np.nanmedian(large)))


def _with_whole_bursts(spikes: BoolArray, width: int) -> BoolArray:
    """Add what lies between spikes that fill a third of `width` samples.

    A burst of noise widens the local spread, and so hides its own smaller errors.
    """
    places, further = np.flatnonzero(spikes), (width - 1) // 3
    firsts, lasts = places[:-further], places[further:]
    crowded = lasts - firsts < width
    if not crowded.any():
        return spikes
    changes = np.zeros(spikes.size, dtype=int)
    changes[firsts[crowded]] += 1
    changes[lasts[crowded]] -= 1
    return spikes | (np.cumsum(changes) > 0)


def _blocks(values: FloatArray, size: int) -> FloatArray:
    """Rows of `size` samples. A last, short row is filled up with the samples before it."""
    whole = values.size // size * size
    if whole == values.size:
        return values.reshape(-1, size)
    return np.vstack([values[:whole].reshape(-1, size), values[-size:]]) if whole else values[None]


def _quantiles(ordered: FloatArray, *shares: float) -> FloatArray:
    """Over (share, row): quantiles of each sorted row, whose NaNs stand last."""
    last = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=1) - 1, 0)
    return ordered[np.arange(len(ordered)), np.rint(np.outer(shares, last)).astype(int)]


def _of_neighbours(extreme: np.ufunc, values: FloatArray) -> FloatArray:
    padded = np.concatenate([values[:1], values, values[-1:]])
    return extreme(extreme(padded[:-2], padded[2:]), values)
