"""What the kernel is asked to do, in terms that serve cases and measured nights alike."""

import math
from dataclasses import dataclass, field
from typing import Self

from meandro.arrays import FloatArray
from meandro.dispersion.particles.column import Column, Resolution
from meandro.errors import MeandroError
from meandro.models import FAF, NAF, CorrelationModel


@dataclass(frozen=True)
class Process:
    """The fluctuations of one velocity component."""

    sigma: float = 0.0  # m/s
    p: float = 0.0  # 1/s
    q: float = 0.0  # rad/s
    is_algebraic: bool = False  # whether the envelope is (1 + pτ)⁻² instead of exp(−pτ)
    from_profiles: bool = False  # if so, the column gives σ and τ, and the other fields are unused

    @classmethod
    def of(cls, model: CorrelationModel, sigma: float) -> Self:
        """The process that has this autocorrelation."""
        if model.envelope not in (FAF.envelope, NAF.envelope):
            raise MeandroError(f"The particles cannot simulate the model {model.name}. Choose faf or naf.")
        return cls(sigma, model.p, model.q, model.envelope is NAF.envelope)


FROM_PROFILES = Process(from_profiles=True)


def turning_time(q: float) -> float:
    """The time (s) that, multiplied by `step`, is short enough to follow an oscillation of q rad/s."""
    return 0.3 / q if q else math.inf


@dataclass(frozen=True, eq=False)
class MeasuredWind:
    """A wind (m/s) that is steady within each block of time. The blocks reach past their period's end."""

    head_start: float  # s from the start of the first block to that of the period
    block: float  # s
    east: FloatArray
    north: FloatArray


@dataclass(frozen=True)
class Period:
    """Steady weather, from the end of the period before (or from zero) to `end` (s)."""

    end: float
    column: Column
    runs: tuple[tuple[Process, Process], ...]  # u and v of each run
    heading: float = math.pi / 2  # where the wind blows to, in radians clockwise from the y axis
    slot: int = -1  # which of the time-integrated tallies it adds to, if any
    snapshot: int = -1  # which snapshot is taken at its end, if any
    into_slot: float = 0.0  # s from the start of that tally's first minute to the start of the period
    is_last: bool = False  # whether the air is cleared at its end
    speed: float = 1.0  # the mean wind is this times the column's
    measured: MeasuredWind | None = None  # times the column's wind, it carries the last run instead
    shortest_stride: float = 0.0  # s, times `step`: no horizontal step need be shorter


@dataclass(frozen=True)
class Emitter:
    """A box (m) around x and y, which releases each of `masses` (g) evenly between two of `times` (s)."""

    times: tuple[float, ...]
    masses: tuple[float, ...]
    bottom: float
    top: float
    x: float = 0.0
    y: float = 0.0
    length: float = 0.0
    width: float = 0.0
    bearing: float = 0.0  # of its length, in radians clockwise from the y axis


@dataclass(frozen=True)
class Cells:
    """Equal cells along an axis (m)."""

    start: float = 0.0
    step: float = 1.0
    count: int = 0

    @property
    def stop(self) -> float:
        """The far edge of the last cell."""
        return self.start + self.count * self.step


@dataclass(frozen=True)
class Disc:
    """A receptor's volume (m)."""

    x: float
    y: float
    radius: float
    bottom: float
    top: float


@dataclass(frozen=True)
class Sampling:
    """Where mass × time is tallied: in an x–z section, or near the ground on a map, on arcs and in discs."""

    x: Cells = Cells()
    z: Cells = Cells()
    depth: float = 0.0  # m, of the layer that the map and the arcs see
    map: Cells = Cells()
    arcs: tuple[float, ...] = ()  # radii (m) around the origin
    arc_band: float = 0.0  # half the radial width of an arc, over its radius
    arc_bins: int = 0
    discs: tuple[Disc, ...] = ()
    minutes: int = 0  # in a slot, if the discs are to tally the replay minute by minute too
    reach: float = math.inf  # m from the origin beyond which particles are thinned out
    full_age: float = math.inf  # s after which they are thinned out

    @property
    def rings(self) -> list[tuple[float, float]]:
        """The least and the greatest distance (m) from the origin of each arc and each disc."""
        middles = [*self.arcs, *(math.hypot(disc.x, disc.y) for disc in self.discs)]
        halves = [*(self.arc_band * radius for radius in self.arcs), *(disc.radius for disc in self.discs)]
        return [(middle - half, middle + half) for middle, half in zip(middles, halves, strict=True)]

    @property
    def cell(self) -> float:
        """The length (m) of a cell of the section or the map."""
        return min((axis.step for axis in (self.x, self.map) if axis.count), default=math.inf)

    @property
    def spacing(self) -> float:
        """The horizontal size (m) of the smallest thing in which mass is tallied."""
        return min([self.cell, *(far - near for near, far in self.rings)])


@dataclass(frozen=True)
class Simulation:
    """One call of the particle model."""

    periods: tuple[Period, ...]
    emitters: tuple[Emitter, ...]
    particles: int  # of each emitter that releases anything
    seed: int
    step: float  # of the clock
    sampling: Sampling = Sampling()
    slots: int = 1  # of the tallies; at least one, and more than any period's `slot`
    resolution: Resolution = field(default_factory=Resolution)
    interface_is_open: bool = False
    w_is_algebraic: bool = False
