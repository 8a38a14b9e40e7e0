"""Running a simulation as independent batches of particles, on any number of threads.

The batches are the same whatever the number of threads, and are handed back in order, so a seed gives the
same sums to the last bit. Each batch carries the whole emission; their scatter is the sampling error.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from meandro.arrays import FloatArray
from meandro.dispersion.particles import records
from meandro.dispersion.particles.records import Records
from meandro.dispersion.particles.release import released
from meandro.dispersion.particles.scenario import Simulation
from meandro.dispersion.particles.tables import Tables, tables_of

BATCHES = 32
_VERTICAL_STEPS = 48  # at most, in one horizontal step
_POLL = 0.1  # s between reports of progress, and so between chances for Ctrl-C


@dataclass(frozen=True)
class Batch:
    """What one batch saw. All but the snapshots hold mass × time (g s)."""

    snapshots: Records  # POSITION over (snapshot, particle)
    section: FloatArray  # (slot, z, x), with one more column at each end for what lies outside the grid
    ground: FloatArray  # (slot, run, y, x)
    arcs: FloatArray  # (slot, run, arc, bearing)
    discs: FloatArray  # (slot, run, emitter, disc)
    minutes: FloatArray  # (slot, minute, disc), of the replay


class BatchMean:
    """The mean of one array per batch, and its standard error (Welford's update)."""

    def __init__(self) -> None:
        self._count = 0
        self.mean: FloatArray = np.zeros(())
        self._squares: FloatArray = np.zeros(())

    def add(self, values: FloatArray) -> None:
        """Take in one batch."""
        self._count += 1
        change = values - self.mean
        self.mean = self.mean + change / self._count
        self._squares = self._squares + change * (values - self.mean)

    @property
    def error(self) -> FloatArray:
        """One standard error of the mean."""
        return np.sqrt(self._squares / (self._count * (self._count - 1)))


def bytes_needed(simulation: Simulation, threads: int) -> float:
    """An upper estimate of the memory for the tables, the batches under way and their sums."""
    snapshots, *tallies = (math.prod(shape) for shape in _shapes(simulation, 1))
    tracks = len(simulation.periods[0].runs) * records.TRACK.itemsize
    per_particle = 3 * records.PARTICLE.itemsize + 2 * tracks + 2 * snapshots * records.POSITION.itemsize
    particles = math.ceil(simulation.particles / BATCHES) * len(simulation.emitters)
    layers = sum(len(column.layers) for column in {period.column for period in simulation.periods})
    held = min(threads, BATCHES) + 2
    tables = 2 * layers * simulation.resolution.most_cells * records.CELL.itemsize
    return tables + held * particles * per_particle + (held + 8) * 8 * sum(tallies)


def run_batches(
    simulation: Simulation, threads: int = 1, progress: Callable[[float], None] | None = None
) -> Generator[Batch, None, None]:
    """Yield the batches in order. `progress` is given the share of the work that is done."""
    from meandro.dispersion.particles.compiling import compiled_kernel

    follow, tables = compiled_kernel(), tables_of(simulation)
    count = min(BATCHES, simulation.particles)
    signals = np.zeros((count, 16))  # a row is wider than a cache line

    def run(number: int) -> Batch:
        size = len(range(number, simulation.particles, count))
        return _run_batch(follow, simulation, tables, number, size, signals[number])

    under_way: deque[Future[Batch]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for number in range(count):
                while len(under_way) <= threads and number + len(under_way) < count:
                    under_way.append(pool.submit(run, number + len(under_way)))
                finished = False
                while not finished:
                    finished = bool(wait([under_way[0]], _POLL).done)
                    if progress:
                        progress(float(signals[:, 0].mean()))
                yield under_way.popleft().result()
        finally:
            signals[:, 1] = 1


def _shapes(simulation: Simulation, particles: int) -> list[tuple[int, ...]]:
    """Of the fields of a batch."""
    sampling, runs = simulation.sampling, len(simulation.periods[0].runs)
    slots = simulation.slots
    return [
        (1 + max(period.snapshot for period in simulation.periods), particles),
        (slots, sampling.z.count, sampling.x.count + 2),
        (slots, runs, sampling.map.count, sampling.map.count),
        (slots, runs, len(sampling.arcs), sampling.arc_bins),
        (slots, runs, len(simulation.emitters), len(sampling.discs)),
        (slots, sampling.minutes, len(sampling.discs)),
    ]


def _run_batch(
    follow: Callable[..., None],
    simulation: Simulation,
    tables: Tables,
    number: int,
    size: int,
    signals: FloatArray,
) -> Batch:
    random = np.random.default_rng([simulation.seed, number])
    key = random.integers(2**64, dtype=np.uint64)
    in_order = released(simulation.emitters, size, random)

    positions, *tallies = _shapes(simulation, len(in_order))
    batch = Batch(np.zeros(positions, records.POSITION), *(np.zeros(shape) for shape in tallies))
    # Room for the particles that are split off. A snapshot has no place for them.
    with_room = np.zeros(len(in_order) * (1 if len(batch.snapshots) else 2), records.PARTICLE)
    with_room[: len(in_order)] = in_order
    follow(
        key,
        len(in_order),
        with_room,
        np.zeros((len(with_room), tables.processes.shape[1]), records.TRACK),
        tables.periods,
        tables.processes,
        tables.layers,
        tables.cells,
        tables.blocks,
        tables.options,
        np.array(simulation.sampling.arcs, float),
        tables.discs,
        tables.disc_radii,
        tables.rings,
        batch.snapshots,
        batch.section,
        batch.ground,
        batch.arcs,
        batch.discs,
        batch.minutes,
        np.zeros(_VERTICAL_STEPS + 1, records.WAYPOINT),
        signals,
    )
    return batch
