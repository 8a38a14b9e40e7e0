"""The period of a run's swing, and how well the run bounds it."""

import math

import numpy as np

from meandro.analysis.evidence.episodes.pools import Spectra
from meandro.analysis.evidence.episodes.spectra import SHAPES
from meandro.arrays import BoolArray, FloatArray

# In ln of the likelihood. χ²'s 1.92 holds too few periods, as the run was chosen for its clear peak.
INTERVAL = 3.0


class Profile:
    """One pool's likelihood of every period, at the best shape for each.

    The best swing is the most likely of those with a period up to `longest` (s) and with `least_share`.
    """

    def __init__(
        self,
        spectra: Spectra,
        weights: FloatArray,
        view: BoolArray,
        longest: float = math.inf,
        least_share: float = 0.0,
    ) -> None:
        self._periods = spectra.design.periods
        every = np.ones((self._periods.size, SHAPES), dtype=bool)
        evidence = spectra.evidence(weights[None], view[None], every, polished=every.size)
        log_ratio, share = (each.reshape(every.shape) for each in (evidence.log_ratio, evidence.share))
        allowed = (share >= least_share) & (self._periods[:, None] <= 1.5 * longest)
        best = int(np.where(allowed, log_ratio, share - 2).argmax())
        self.best, self.share = best // SHAPES, float(share.flat[best])
        self.period = float(self._periods[self.best])
        self.swing = np.arange(every.size).reshape(every.shape) == best
        self.by_period = log_ratio.max(axis=1)

    def interval(self) -> tuple[float, float]:
        """From the first period that is ruled out below the likely ones to the first above (s)."""
        likely = np.flatnonzero(self.by_period > self.by_period[self.best] - INTERVAL)
        ends = np.concatenate([[math.inf], self._periods, [0]])
        return float(ends[likely[-1] + 2]), float(ends[likely[0]])
