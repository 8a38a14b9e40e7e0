"""Whether two levels swing together, and which of them leads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.arrays import BoolArray, FloatArray
from meandro.report import wording
from meandro.report.levels import Level

_MOST_TOLD = 3


@dataclass(frozen=True)
class Pair:
    """Two levels, in each window in which they were compared."""

    lower: Level
    upper: Level
    starts: np.ndarray
    correlations: FloatArray
    lags: FloatArray  # s; positive if the lower level follows
    together: BoolArray

    @property
    def label(self) -> str:
        """As in 'low (2 m) and top (30 m)'."""
        return f"{self.lower.label} and {self.upper.label}"

    @property
    def correlation(self) -> str:
        """The median of all its windows."""
        return _correlation(np.median(self.correlations)) if self.starts.size else wording.MISSING

    @property
    def lag(self) -> str:
        """The median and quartiles of the windows together. The others' lags are chance."""
        if not (lags := self.lags[self.together]).size:
            return wording.MISSING
        low, median, high = map(_signed, np.percentile(lags, (25, 50, 75)))
        return median if low == high else f"{median} ({low} to {high})"

    @property
    def leader(self) -> Level | None:
        """The level that swings first, if it does so in the middle half of those windows."""
        if not (lags := self.lags[self.together]).size:
            return None
        low, high = np.round(np.percentile(lags, (25, 75)))
        return self.upper if low > 0 else self.lower if high < 0 else None

    def at(self, start: np.datetime64) -> str:
        """One window's correlation, and its lag if the two swing together."""
        if not (rows := np.flatnonzero(self.starts == start)).size:
            return wording.MISSING
        lag = f", {_signed(self.lags[rows[0]])}\u00a0s" if self.together[rows[0]] else ""
        return _correlation(self.correlations[rows[0]]) + lag


def pairs_of(table: xr.Dataset | None, levels: Sequence[Level]) -> list[Pair]:
    """The pairs that the table `pairs` names, neighbours first."""
    if table is None or not table.sizes.get("pairs"):
        return []
    lower, upper, start, correlation, lag, together = (
        table[f"pairs_{name}"].values
        for name in ("lower", "upper", "start", "correlation", "lag", "together")
    )
    pairs = []
    for apart in range(1, len(levels)):
        for below, above in zip(levels, levels[apart:], strict=False):
            if (rows := (lower == below.name) & (upper == above.name)).any():
                rows &= np.isfinite(correlation)
                pairs.append(
                    Pair(below, above, start[rows], correlation[rows], lag[rows], together[rows].astype(bool))
                )
    return pairs


def in_words(pairs: Sequence[Pair], noun: str) -> str:
    """Which pairs swing together most of the time; empty if none was compared."""
    compared = [pair for pair in pairs if pair.starts.size]
    mostly = [pair for pair in compared if pair.together.mean() > 0.5]
    if not mostly:
        return f"No two levels swing together in most of their {noun}s." if compared else ""
    lines = [_sentence(pair, noun) for pair in mostly[:_MOST_TOLD]]
    if more := len(mostly) - len(lines):
        lines.append(f"The table below has {wording.count(more, 'more pair')}.")
    return "\n".join(lines)


def _sentence(pair: Pair, noun: str) -> str:
    lag = abs(np.median(pair.lags[pair.together]))
    lead = f"{pair.leader.name} leads by {lag:.0f}\u00a0s" if pair.leader else "neither leads"
    windows = wording.count(pair.starts.size, noun)
    return f"{pair.lower.name} and {pair.upper.name}, in {pair.together.sum():,} of {windows}; {lead}."


def _correlation(value: float) -> str:
    return f"{value:.2f}".replace("-", "−")


def _signed(seconds: float) -> str:
    if math.isnan(seconds):
        return wording.MISSING
    return f"{round(seconds):+d}".replace("-", "−") if round(seconds) else "0"
