"""A window's measured wind, as it carries the particles of the replay."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.dispersion.particles.scenario import MeasuredWind, Process
from meandro.models import Exponential

VARIABLES = ("block_east", "block_north", "block_variance")


@dataclass(frozen=True, eq=False)
class Replay:
    """Means of the wind (m/s) over blocks from the window's start, with NaN in gaps."""

    block: float  # s
    east: FloatArray
    north: FloatArray
    sigma: float  # m/s, of each horizontal component within a block

    @classmethod
    def of(cls, window: xr.Dataset, length: float, unresolved: float = 0.0) -> Self:
        """From a window of the fits that is `length` seconds long and has some wind.

        `unresolved` is the horizontal variance (m²/s²) that its samples themselves leave out.
        """
        east, north, variance = (window.variables[name].values.astype(float) for name in VARIABLES)
        block = float(window["block"][1]) if east.size > 1 else length
        return cls(block, east, north, math.sqrt((np.nanmean(variance) + unresolved) / 2))

    @property
    def has_gaps(self) -> bool:
        """Whether any block is empty."""
        return bool(np.isnan(self.east + self.north).any())

    @property
    def fast_turbulence(self) -> Process:
        """What the means leave out. They keep the frequencies below π/block, which sets its time scale."""
        return Process.of(Exponential(self.block / math.pi), self.sigma)

    def during(self, start: float, end: float) -> MeasuredWind:
        """The wind between two times (s) from the window's start, which may lie outside it.

        Where nothing was measured, the nearest measured wind is mirrored in time. That keeps its swings;
        a straight line or a held value can draw a narrow plume that never was.
        """
        wanted = np.arange(math.floor(start / self.block), math.floor(end / self.block) + 1)
        known = np.flatnonzero(np.isfinite(self.east + self.north))
        nearest = np.searchsorted((known[:-1] + known[1:]) / 2, wanted)
        beyond = wanted - known[nearest]
        mirrored = (nearest - beyond + np.sign(beyond)) % (2 * known.size)
        taken = known[np.minimum(mirrored, 2 * known.size - 1 - mirrored)]
        return MeasuredWind(start - wanted[0] * self.block, self.block, self.east[taken], self.north[taken])
