"""When and where the particles of a batch start, and the mass that each stands for."""

import math
from collections.abc import Sequence

import numpy as np

from meandro.arrays import FloatArray
from meandro.dispersion.particles import records
from meandro.dispersion.particles.records import Records
from meandro.dispersion.particles.scenario import Emitter


def released(emitters: Sequence[Emitter], size: int, random: np.random.Generator) -> Records:
    """`size` particles of each emitter that releases anything, in order of time."""
    active = [number for number, emitter in enumerate(emitters) if any(emitter.masses)]
    releases = np.zeros((len(active), size), records.PARTICLE)
    for row, number in zip(releases, active, strict=True):
        emitter = emitters[number]
        row["time"], row["mass"] = _times_and_masses(emitter, random.random(size))
        row["z"] = random.uniform(emitter.bottom, emitter.top, size)
        row["x"], row["y"], row["emitter"] = emitter.x, emitter.y, number
        if emitter.length or emitter.width:
            along, across = random.uniform(-0.5, 0.5, (2, size)) * [[emitter.length], [emitter.width]]
            sine, cosine = math.sin(emitter.bearing), math.cos(emitter.bearing)
            row["x"] += along * sine + across * cosine
            row["y"] += along * cosine - across * sine
    return releases.ravel()[np.argsort(releases["time"], axis=None, kind="stable")]


def _times_and_masses(emitter: Emitter, draws: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Cut the emission into a slice for each draw, and start its particle at a random gram of the slice.

    The cuts go half by mass and half by emitting time. So a burst does not ride on a few heavy particles,
    and the hours of a low rate keep at least half of theirs.
    """
    times, masses = np.array(emitter.times), np.array(emitter.masses)
    emitting = np.diff(times) * (masses > 0)
    effort = np.append(0, np.cumsum(masses / masses.sum() + emitting / (emitting.sum() or 1)))
    emitted = np.append(0, np.cumsum(masses))
    cuts = np.interp(np.linspace(0, effort[-1], draws.size + 1), effort, emitted)
    slices = np.diff(cuts)
    return np.interp(cuts[:-1] + draws * slices, emitted, times), slices
