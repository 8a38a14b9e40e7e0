"""How wide a disc must be for enough particles to cross it, and how wide it may be without blurring a plume.

Far from a source, few particles cross a receptor of a few metres. There the plume is wide too, so a wider
disc sees the same concentration with less noise.
"""

import math
from collections.abc import Sequence

import numpy as np

from meandro.arrays import FloatArray
from meandro.dispersion.particles.scenario import Disc, Emitter, MeasuredWind, Period, Process

_OF_SPREAD = 0.4  # a radius of this many σ_y lowers a Gaussian plume's peak by 2 %
_OF_DISTANCE = 0.15  # a radius of this share of the distance raises a plume that falls as x^(−3/2) by 1 %
_QUARTER = 0.637  # the narrowest span that holds a quarter of a normal distribution, in σ
_TRAVEL_TIMES = np.geomspace(2, 2000, 7)  # s


def radii_in(period: Period, emitters: Sequence[Emitter], discs: Sequence[Disc]) -> FloatArray:
    """Over (run, emitter, disc): the radius (m) within which particles count, at least the disc's own."""
    own = np.array([disc.radius for disc in discs])
    if not discs or period.slot < 0:
        return np.tile(own, (len(period.runs), len(emitters), 1))
    distances = np.array([[_distance(emitter, disc) for disc in discs] for emitter in emitters])
    highest = max(disc.top for disc in discs)
    winds = period.column.wind(np.array([max(emitter.top, highest) for emitter in emitters]))[:, None]
    radii = []
    for run, (u, v) in enumerate(period.runs, 1):
        measured = period.measured if run == len(period.runs) else None
        speed = float(np.hypot(measured.east, measured.north).mean()) if measured else period.speed
        times = np.maximum(distances / np.maximum(np.hypot(speed * winds, u.sigma), 1e-3), 1e-3)
        spread = _spread(v, times)
        if measured:
            spread = np.hypot(spread, distances * np.interp(times, _TRAVEL_TIMES, _swings(measured)))
        radii.append(np.maximum(own, np.minimum(_OF_SPREAD * spread, _OF_DISTANCE * distances)))
    return np.array(radii)


def _distance(emitter: Emitter, disc: Disc) -> float:
    """From the circle around the emitter (m)."""
    between = math.hypot(disc.x - emitter.x, disc.y - emitter.y)
    return max(between - math.hypot(emitter.length, emitter.width) / 2, 0.0)


def _spread(process: Process, times: FloatArray) -> FloatArray:
    """Taylor's σ_y (m), on the low side for the NAF. The profiles' plumes are narrow, and get zero."""
    if not process.p:
        return 0 * times
    phase = complex(process.p * (1 + process.is_algebraic), -process.q) * times
    return process.sigma * times * np.sqrt(2 * ((np.expm1(-phase) + phase) / phase**2).real.clip(0))


def _swings(wind: MeasuredWind) -> list[float]:
    """For each of `_TRAVEL_TIMES`: the σ (rad) of the densest part of the plume that this wind draws."""
    blown = np.append(0, np.cumsum(wind.east + 1j * wind.north))
    swings = []
    for time in _TRAVEL_TIMES:
        blocks = min(math.ceil(time / wind.block), blown.size // 2)
        bearings = np.sort(np.angle(blown[blocks:] - blown[:-blocks]))
        quarter, twice_round = bearings.size // 4, np.append(bearings, bearings + 2 * math.pi)
        swings.append((twice_round[quarter : quarter + bearings.size] - bearings).min() / _QUARTER)
    return swings
