"""The particle model written twice more, in vectorised NumPy, to compare the kernel with."""

import numpy as np

from meandro.dispersion.cases.settings import Case
from meandro.dispersion.cases.setup import simulation_of
from meandro.dispersion.particles.column import tabulate
from tests.chance import particle_seed

CHUNK = 8192  # particles; NumPy is fastest on arrays that stay in the cache
RESULTS = ("mean_x", "sigma_x", "sigma_y", "mean_z", "sigma_z", "mass_profile")


def puff(particles, duration=1800):
    return Case(
        seed=particle_seed(),
        particles=particles,
        times=[duration],
        source={"release": "puff", "height": 2},
        wind={"speed": 2.6, "height": 2, "roughness": 0.03},
        turbulence={"kind": "stable", "u_star": 0.16, "obukhov_length": 24, "stable_height": 79},
        grid={"z": {"stop": 1, "step": 1}},
    )


def move(level, w, length, top):
    """Move in place, reflecting at zero and at `top`."""
    level += w * length
    outside = np.flatnonzero((level < 0) | (level >= top))
    level[outside] = np.where(level[outside] < 0, -level[outside], 2 * top - level[outside] - 1e-9)
    w[outside] *= -1


def with_common_step(case, count, random, step):
    """The model as it is usually vectorised: one step (s) for all particles and all components.

    It has the kernel's tables and its second-order step, and measures heights as ∫dz/σ_w.
    """
    column = simulation_of(case).periods[0].column
    profiles, cells = column.layers[0].turbulence, 8192
    fine = np.linspace(0, column.layers[0].top, 4 * cells)
    stretched = np.append(0, np.cumsum(np.diff(fine) / profiles((fine[1:] + fine[:-1]) / 2).sigma[2]))
    faces, speed = np.interp(np.linspace(0, stretched[-1], cells + 1), stretched, fine), cells / stretched[-1]
    centres = (faces[:-1] + faces[1:]) / 2
    local, travel = profiles(centres), column.wind(centres) * step
    memory = (2 * local.tau - step) / (2 * local.tau + step)
    noise, spread = np.sqrt(1 - memory**2), local.sigma[:2] * step / 2
    push = (1 + memory[2]) / 2 * np.diff(np.log(profiles(faces).sigma[2])) * speed * step

    level = np.full(count, np.interp(case.source.height, faces, np.arange(cells + 1)))
    velocity, position = random.standard_normal((3, count)), np.zeros((2, count))
    for _ in range(round(case.times[-1] / step)):
        move(level, velocity[2], speed * step / 2, cells)
        cell = level.astype(np.intp)
        new = memory.take(cell, axis=1) * velocity
        new += noise.take(cell, axis=1) * random.standard_normal((3, count))
        new[2] += push.take(cell)
        position += spread.take(cell, axis=1) * (velocity[:2] + new[:2])
        position[0] += travel.take(cell)
        velocity = new
        move(level, velocity[2], speed * step / 2, cells)
    return np.vstack([position, np.interp(level, np.arange(cells + 1), faces)])


def with_own_steps(case, count, random, vertical_steps=8):
    """The kernel's own method in NumPy: its tables, a step for each particle, and long steps for u and v."""
    simulation = simulation_of(case)
    layers, cells = tabulate(simulation.periods[0].column, case.step, simulation.resolution)
    table = {name: np.ascontiguousarray(cells[name]) for name in cells.dtype.names}
    half, top = layers["speed"][0] * case.step / 2, len(cells)
    push, duration = (1 + table["memory"]) * table["force"] * case.step / 2, table["clock"] * case.step
    integrands = np.array(
        [table[name] for name in ("wind", "sigma_u", "sigma_v", "diffusivity_u", "diffusivity_v")]
    )

    faces = np.append(table["bottom"], layers["top"])
    level = np.full(count, np.interp(case.source.height, faces, np.arange(top + 1)))
    w, velocity = random.standard_normal(count), random.standard_normal((2, count))
    position, remaining, finished = np.zeros((2, count)), np.full(count, case.times[-1]), []
    while level.size:
        sums = np.zeros((5, level.size))
        for _ in range(vertical_steps):
            length = half * (remaining > 0)
            move(level, w, length, top)
            cell = level.astype(np.intp)
            w = table["memory"].take(cell) * w + push.take(cell)
            w += table["noise"].take(cell) * random.standard_normal(level.size)
            move(level, w, length, top)
            elapsed = np.minimum(duration.take(cell), remaining)
            remaining -= elapsed
            sums += integrands.take(cell, axis=1) * elapsed
        decay = sums[1:3] ** 2 / sums[3:]
        new = ((2 - decay) * velocity + np.sqrt(8 * decay) * random.standard_normal(velocity.shape)) / (
            2 + decay
        )
        position += sums[1:3] * (velocity + new) / 2
        position[0] += sums[0]
        velocity = new
        if (done := remaining <= 0).any():
            finished.append(np.vstack([position[:, done], np.interp(level[done], np.arange(top + 1), faces)]))
            level, w, remaining = level[~done], w[~done], remaining[~done]
            velocity, position = velocity[:, ~done], position[:, ~done]
    return np.hstack(finished)


def in_numpy(method, case, **options):
    random = np.random.Generator(np.random.SFC64(case.seed))
    counts = np.diff([*range(0, case.particles, CHUNK), case.particles])
    x, y, z = np.hstack([method(case, count, random, **options) for count in counts])
    return dict(zip(RESULTS, (x.mean(), x.std(), y.std(), z.mean(), z.std(), np.mean(z < 1)), strict=True))
