"""How a window's variances and fluxes are spread over frequencies and over averaging times."""

import numpy as np

from meandro.analysis.windows import Clock, runs
from meandro.arrays import FloatArray, IntArray

_BINS_PER_DECADE = 10


def frequencies(clock: Clock) -> FloatArray:
    """The centres (Hz) of logarithmic bins from 1/window to Nyquist. Rates share their common bins."""
    edges = _bin_edges(clock)
    return np.sqrt(edges[:-1] * (edges[1:] - 1)) / clock.length


def binned_spectra(signals: FloatArray, clock: Clock) -> FloatArray:
    """One-sided densities per hertz at `frequencies`, for rows that share their gaps.

    Gaps are bridged by straight lines. These carry nothing faster than the gap is long, so each
    frequency is scaled up by the share of the window in which it was lost.
    """
    size, edges = signals.shape[1], _bin_edges(clock)
    missing = np.isnan(signals[0])
    if size - missing.sum() < 2 or edges.size < 2:
        return np.full((len(signals), edges.size - 1), np.nan)
    bridged = signals.copy()
    firsts, lengths = runs(missing)
    if firsts.size:
        ends = np.unique(np.concatenate([firsts - 1, firsts + lengths]))
        ends, inside = ends[(ends >= 0) & (ends < size)], np.flatnonzero(missing)
        for row in bridged:
            row[inside] = np.interp(inside, ends, row[ends])
    edges = np.minimum(edges, size // 2 + 1)
    transform = np.fft.rfft(bridged)[:, : edges[-1]]
    power = np.add.reduceat(transform.real**2 + transform.imag**2, edges[:-1], axis=1) / np.diff(edges)
    lengths, repeats = np.unique(lengths, return_counts=True)
    lost = np.minimum(1, np.outer(frequencies(clock), 2 * (lengths + 1) / clock.rate) ** 2)
    return 2 * power / clock.rate / (size - lost @ (lengths * repeats))


def scales(clock: Clock) -> FloatArray:
    """The averaging times (s) of the multiresolution decomposition: the window, halved again and again."""
    halvings = max(int(clock.length * clock.rate / 2).bit_length() - 1, 0)
    return clock.length / 2.0 ** np.arange(halvings, -1, -1)


def multiresolution(signals: FloatArray, clock: Clock) -> FloatArray:
    """The covariance gained when the averaging time grows to each of `scales` (Howell and Mahrt 1997).

    It is over (row, row, scale), and the rows share their gaps. Over all scales the parts add up to the
    covariance (with N).
    """
    count = scales(clock).size
    valid = ~np.isnan(signals[0])
    total = valid.sum()
    if total < 2:
        return np.full((len(signals), len(signals), count), np.nan)
    anomaly = np.where(valid, signals, 0)
    anomaly -= anomaly.sum(axis=1, keepdims=True) / total
    anomaly *= valid
    firsts = np.arange(2 ** (count - 1)) * valid.size // 2 ** (count - 1)
    sums, counts = np.add.reduceat(anomaly, firsts, axis=1), np.add.reduceat(valid, firsts, dtype=float)
    resolved = [np.vecdot(anomaly[:, None], anomaly)]
    for _ in range(count):
        resolved.append(np.vecdot(sums[:, None], sums / np.maximum(counts, 1)))
        sums, counts = sums[:, ::2] + sums[:, 1::2], counts[::2] + counts[1::2]
    return -np.diff(resolved, axis=0).T / total


def _bin_edges(clock: Clock) -> IntArray:
    """Each bin's first harmonic of the window, and one more; the last bin's centre is below Nyquist."""
    highest = (clock.length * clock.rate - 1) / 2
    edges = np.unique(np.rint(10 ** (np.arange(10 * _BINS_PER_DECADE) / _BINS_PER_DECADE))).astype(np.int64)
    return edges[: np.count_nonzero(np.sqrt(edges[:-1] * (edges[1:] - 1.0)) <= highest) + 1]
