"""The sampling rate that a run of stamps shows."""

from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from meandro.arrays import IntArray
from meandro.sonic.rows import SECOND, Channels, run_edges

_WHOLE_RATES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 16, 20, 25, 30, 32, 40, 50, 56, 60, 64, 80, 100, 200)
USUAL_RATES = (*map(Fraction, _WHOLE_RATES), Fraction(25, 2), Fraction(125, 6), Fraction(125, 12))
_STEADY_ROWS = 100  # equal steps in a row that make a rate of their own


@lru_cache(maxsize=256)
def nominal(rate: float, tolerance: float = 0.01) -> Fraction:
    """The usual rate within `tolerance` of a measured one (Hz), or else that one as a simple fraction."""
    nearest = min(USUAL_RATES, key=lambda usual: abs(float(usual) - rate))
    if rate < 1:  # Slow rows come every so many whole seconds, and 0.0167 stands for 1/60.
        nearest, tolerance = Fraction(1, round(1 / rate)), max(tolerance, 0.005)
    if abs(rate / nearest - 1) <= tolerance:
        return nearest
    if rate < 1:
        return 1 / Fraction(1 / rate).limit_denominator(10)
    return Fraction(rate).limit_denominator(100)


def long_gap(step: float) -> int:
    """The pause (ns) beyond which rows that come every `step` ns are no longer one stretch."""
    return int(max(60 * SECOND, 30 * min(step, 60 * SECOND)))


def steady_step(steps: IntArray) -> int | None:
    """The step in ns of stamps that are faultless, but for a few short gaps; None for any others."""
    if not steps.size or (step := int(steps.min())) <= 0:
        return None
    gaps = steps[steps != step]
    few = gaps.size < min(_STEADY_ROWS, steps.size / 20)
    return step if few and not ((gaps % step != 0) | (gaps > long_gap(step))).any() else None


def changes_of_rate(steps: IntArray) -> list[int]:
    """The rows at which steady stamps take up another rate, given the steps between them in ns."""
    edges = run_edges(np.abs(np.diff(steps)) > SECOND // 900)
    long = np.flatnonzero(np.diff(edges) >= _STEADY_ROWS)
    steady = [(edges[i], steps[edges[i] : edges[i + 1]].mean()) for i in long if steps[edges[i]] > 0]
    return [int(row) for (_, before), (row, after) in pairwise(steady) if abs(after / before - 1) > 0.03]


def shares_stamps(steps: IntArray, values: Channels) -> bool:
    """Whether the stamps are coarser than the samples, as whole seconds are at 10 Hz."""
    repeats = np.flatnonzero(steps == 0)
    if repeats.size < 0.4 * steps.size:
        return False
    u, v = values["u"], values["v"]
    known = repeats[~np.isnan(u[repeats])]
    # Rows that were merely written twice repeat their values too.
    return not known.size or bool(((u[known] != u[known + 1]) | (v[known] != v[known + 1])).mean() > 0.2)


def rate_of_shared_stamps(time: IntArray) -> Fraction | None:
    """The rows per stamp over the time between stamps; None if there are too few stamps to tell."""
    starts = run_edges(np.diff(time) != 0)[:-1]
    if starts.size < 3:
        return None
    rows, ticks = np.diff(starts)[1:], np.abs(np.diff(time[starts]))[1:]  # the first stamp may be part-filled
    typical, tick = np.quantile(rows, 0.5, method="higher"), np.quantile(ticks, 0.5, method="lower")
    whole = (np.abs(rows - typical) <= 1 + 0.2 * typical) & (ticks < 1.5 * tick)
    if not whole.any():
        return None
    # Lost rows only ever lower the count, so a count that is never exceeded is the rate.
    if rows[whole].max() == typical and np.ptp(ticks[whole]) < 0.01 * tick:
        return nominal(typical * SECOND / tick)
    return nominal(rows[whole].sum() * SECOND / ticks[whole].sum(), 0.03)


def rate_of_stamps(time: IntArray) -> Fraction | None:
    """The rate of stamps that may jitter, skip, repeat or be out of order; None if they never advance."""
    steps = np.diff(time)
    if (steps < 0).mean() > 0.3:
        steps = np.diff(time := np.sort(time))
    forward = steps[steps > 0]
    forward = forward[:: 1 + 2 * (forward.size // 8000)] / SECOND
    if not forward.size:
        return None
    shortest = np.quantile(forward, 0.2, method="lower")
    multiples = forward / shortest
    # Stamps in hundredths of a second step by one or two of them at 60 Hz, with no row lost.
    rounded = shortest <= 0.002 or (abs(shortest - 0.01) < 1e-4 and (multiples > 1.5).mean() > 0.2)
    if (np.abs(multiples - np.rint(multiples)) < 0.005).mean() > 0.9 and not rounded:
        return nominal(1 / forward[np.abs(multiples - 1) < 0.005].mean())
    if shortest > 1.2:  # A slow logger's jitter is small beside its step.
        return nominal(1 / forward[multiples < 1.5].mean(), 0.02)

    # Over many rows the jitter averages out, but lost rows make the rate seem lower.
    lag = max(1, min(200, time.size // 4))
    rough = lag * SECOND / max(float(np.median(time[lag:] - time[:-lag])), 1.0)
    # At the true rate, stamps a few rows apart are a whole number of samples apart, lost rows or not.
    lag = min(lag, 12)
    spans = (time[lag:] - time[:-lag])[:: 1 + time.size // 4000] / SECOND
    beats = {
        rate: np.cos(2 * np.pi * float(rate) * spans).mean()
        for rate in USUAL_RATES
        if 0.98 < rate / rough < 1.3
    }
    clear = [rate for rate, beat in beats.items() if beat > max(0.15, 0.8 * max(beats.values()))]
    measured = nominal(rough, 0.02)
    return (
        min(clear)
        if clear and abs(rough / measured - 1) + (measured not in USUAL_RATES) > 0.002
        else measured
    )
