"""A simulation as the tables that the kernel reads."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from meandro.arrays import FloatArray
from meandro.dispersion.particles import records
from meandro.dispersion.particles.column import Column, tabulate
from meandro.dispersion.particles.discs import radii_in
from meandro.dispersion.particles.records import Records
from meandro.dispersion.particles.scenario import MeasuredWind, Period, Sampling, Simulation, turning_time

_LONGEST_STRIDE, _SHORTEST_STRIDE = 120.0, 2.0  # s, times `step`
_RINGS = 512
_FAR_SHARE = 0.1  # of the particles that leave the map in a wind that will hardly bring them back


@dataclass(frozen=True)
class Tables:
    """Arrays of the `records` of the same names."""

    periods: Records
    processes: Records
    layers: Records
    cells: Records
    blocks: Records
    options: Records
    discs: Records
    rings: Records
    disc_radii: FloatArray  # m, over (period, run, emitter, disc)


def tables_of(simulation: Simulation) -> Tables:
    """All that the batches of a simulation share."""
    step = simulation.step
    layers: list[Records] = []
    cells: list[Records] = []
    placed: dict[Column, tuple[int, int]] = {}
    for column in dict.fromkeys(period.column for period in simulation.periods):
        new_layers, new_cells = tabulate(column, step, simulation.resolution)
        new_layers["first_cell"] += sum(map(len, cells))
        first = sum(map(len, layers))
        placed[column] = first, first + len(new_layers) - 1
        layers.append(new_layers)
        cells.append(new_cells)

    periods, start = [], 0.0
    blocks = [np.zeros(1, records.BLOCK)]  # a period with no measured wind stays there
    for number, period in enumerate(simulation.periods):
        fastest = max(process.q for run in period.runs for process in run)
        shortest = min(_SHORTEST_STRIDE, simulation.resolution.longest_clock)
        strides = (
            step * period.shortest_stride,
            step * min(max(turning_time(fastest), shortest), _LONGEST_STRIDE),
        )
        wind = math.sin(period.heading), math.cos(period.heading), period.speed
        in_blocks = 0.0, 0.0
        if measured := period.measured:
            first = sum(map(len, blocks))
            in_blocks = first + 1 + (measured.head_start - start) / measured.block, 1 / measured.block
            blocks.append(_blocks(measured, first))
        outputs = period.slot, period.snapshot, period.is_last
        clocks = *in_blocks, start - period.into_slot
        far_share = _FAR_SHARE if _blows_away(simulation.periods[number : number + 2]) else 1.0
        periods.append((period.end, *wind, *strides, *clocks, far_share, *placed[period.column], *outputs))
        start = period.end
    processes = [[[astuple(each) for each in run] for run in period.runs] for period in simulation.periods]
    sampling = simulation.sampling
    radii = np.array([radii_in(period, simulation.emitters, sampling.discs) for period in simulation.periods])
    widest = zip(sampling.discs, radii.max(axis=(0, 1, 2)), strict=True)
    widened = replace(sampling, discs=tuple(replace(disc, radius=radius) for disc, radius in widest))
    return Tables(
        np.array(periods, records.PERIOD),
        np.array(processes, records.PROCESS),
        np.concatenate(layers),
        np.concatenate(cells),
        np.concatenate(blocks),
        _options(simulation, _ring_scale(widened)),
        np.array([astuple(disc) for disc in sampling.discs], records.RECEPTOR),
        _rings(sampling, widened),
        radii,
    )


def _blows_away(periods: Sequence[Period]) -> bool:
    """Whether the measured wind of these periods almost never blows against the first one's heading."""
    east, north = math.sin(periods[0].heading), math.cos(periods[0].heading)
    return all(
        each.measured and np.mean(each.measured.east * east + each.measured.north * north < 0) < 0.05
        for each in periods
    )


def _blocks(measured: MeasuredWind, first: int) -> Records:
    """For the table's rows from `first` on. A spare one at each end keeps rounding out of other periods."""
    blocks = np.zeros(measured.east.size + 2, records.BLOCK)
    for axis in ("east", "north"):
        blocks[axis] = np.pad(getattr(measured, axis), 1) * measured.block
        blocks[f"{axis}_offset"] = (
            np.cumsum(blocks[axis]) - (first + 1 + np.arange(len(blocks))) * blocks[axis]
        )
    return blocks


def _ring_scale(sampling: Sampling) -> float:
    """Rings per m² of squared distance."""
    return (_RINGS - 2) / max((far for _, far in sampling.rings), default=1.0) ** 2


def _rings(sampling: Sampling, widened: Sampling) -> Records:
    rings, scale = np.zeros(_RINGS, records.RING), _ring_scale(widened)
    rings["spacing"] = sampling.cell
    for near, far in sampling.rings:
        inside = rings["spacing"][: int(far**2 * scale) + 1]
        np.minimum(inside, far - near, out=inside)
    arcs = len(sampling.arcs)
    for kind, extents in {"arc": widened.rings[:arcs], "disc": widened.rings[arcs:]}.items():
        first, stop = rings[f"first_{kind}"], rings[f"stop_{kind}"]
        for number, (near, far) in enumerate(extents):
            touched = slice(int(max(near, 0) ** 2 * scale), int(far**2 * scale) + 1)
            first[touched] = np.where(stop[touched], first[touched], number)
            stop[touched] = number + 1
    return rings


def _options(simulation: Simulation, ring_scale: float) -> Records:
    sampling, options = simulation.sampling, np.zeros(1, records.OPTIONS)
    for name in ("reach", "full_age", "depth", "arc_band"):
        options[name] = getattr(sampling, name)
    for name, axis in {"x": sampling.x, "z": sampling.z}.items():
        options[f"{name}_start"], options[f"{name}_step"] = axis.start, axis.step
    options["map_start"], options["map_scale"] = sampling.map.start, 1 / sampling.map.step
    options["ring_scale"] = ring_scale
    options["ceiling"] = max(sampling.z.stop, sampling.depth, *(disc.top for disc in sampling.discs))
    for name in ("step", "interface_is_open", "w_is_algebraic"):
        options[name] = getattr(simulation, name)
    oscillates = any(layer.q_w for period in simulation.periods for layer in period.column.layers)
    options["w_is_exponential"] = not (oscillates or simulation.w_is_algebraic)
    first = simulation.periods[0]
    options["replayed_run"] = len(first.runs) - 1 if first.measured else -1
    return options
