"""The Langevin model, one particle at a time.

All compiled code is in this file, because numba's cache does not notice a change in any other.

Heights and times are stretched (see `column`) so that every vertical step has the same size. Thomson's
equation for w/σ_w is then that of a damped particle in the potential −ln σ_w, and a symmetric step
(move, change velocity, move) keeps a tracer well mixed. One vertical path serves several runs, which
differ in u and v; these take one step for many vertical ones. The wind that carries a run, mean or measured,
is summed along the vertical path, so a long horizontal step blurs neither its shear nor its swings.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numba import njit

from meandro.arrays import FloatArray
from meandro.dispersion.particles.records import Records

Record = Any  # one element of an array of `layout` records, whose fields numba offers as attributes
Pair = tuple[float, float]

# Nothing here allocates; without reference counts, threads do not contend for the arrays that they share.
COMPILER_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_compiled = njit(**COMPILER_OPTIONS, **_INLINED)

_FAST = 4.0  # beyond this many σ_w, a step is limited by its length instead of its duration
_FIRST_STEP, _GROWTH = 0.05, 1.15  # a young plume is narrow, so steps start short
_STRIDE_PER_AGE = 0.2  # times `step`: the longest horizontal step, as a share of the particle's age
_MOST_SAMPLES = 64
_HEAVIEST = 3.0  # a particle is split once it weighs this many times what its place and age call for
_JUST_UNDER = 1 - 1e-15
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)  # of the counter from which a particle's random words are made

# The forcing is drawn from 4096 equally likely values of a normal variable: four for one random word.
_QUANTILES = np.array([NormalDist().inv_cdf((rank + 0.5) / 4096) for rank in range(4096)])
_NORMAL = (_QUANTILES / _QUANTILES.std()).astype(np.float32)


@_compiled
def _index(place: float) -> np.uint64:
    """Unsigned, which spares the test for an index from the end."""
    return np.uint64(int(place))


@_compiled
def _scramble(word: np.uint64) -> np.uint64:
    """The output function of SplitMix64."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@_compiled
def _random_word(particle: Record) -> np.uint64:
    particle.stream += _INCREMENT
    return _scramble(particle.stream)


@_compiled
def _uniform(particle: Record) -> float:
    return (np.int64(_random_word(particle) >> np.uint64(12)) + 0.5) * 2.0**-52


@_compiled
def _forcing(word: np.uint64, shift: int) -> float:
    return np.float64(_NORMAL[(word >> np.uint64(shift)) & np.uint64(4095)])


@_compiled
def _normal_pair(particle: Record) -> Pair:
    radius, angle = math.sqrt(-2 * math.log(_uniform(particle))), 2 * math.pi * _uniform(particle)
    return radius * math.cos(angle), radius * math.sin(angle)


@_compiled
def _gamma_two(particle: Record) -> float:
    return -math.log(_uniform(particle) * _uniform(particle))


@_compiled
def _forcings(word: np.uint64, shift: int) -> Pair:
    return _forcing(word, shift), _forcing(word, shift + 12)


@_compiled
def _relax(real: float, hidden: float, decay: float, turn: float, forcing: Pair) -> Pair:
    """One step of a complex Ornstein–Uhlenbeck process, with decay = p Δt and turn = q Δt.

    The factor (2 − λ)/(2 + λ) stands for exp(−λ). With the trapezoid rule for the displacement, it gives
    the exact variance and the exact diffusivity however long the step; exp(−λ) gives only the first.
    """
    scale = 1 / ((1 + decay / 2) ** 2 + turn**2 / 4)
    keep, mix = (1 - (decay**2 + turn**2) / 4) * scale, turn * scale
    noise = math.sqrt(2 * decay * scale)
    return (
        keep * real - mix * hidden + noise * forcing[0],
        mix * real + keep * hidden + noise * forcing[1],
    )


@_compiled
def _release(particle: Record, tracks: Records, key: np.uint64, options: Record) -> None:
    particle.stream, particle.step_share = _scramble(key), _FIRST_STEP
    particle.draw, particle.survival = _uniform(particle), 1.0
    particle.w, particle.w_hidden = _normal_pair(particle)
    particle.u_rate, particle.v_rate = _gamma_two(particle), _gamma_two(particle)
    particle.w_rate = _gamma_two(particle) if options.w_is_algebraic else 1.0
    u, v = _normal_pair(particle), _normal_pair(particle)
    for run in range(len(tracks)):
        track = tracks[run]
        track.x, track.y = particle.x, particle.y
        track.u, track.u_hidden = u
        track.v, track.v_hidden = v


@_compiled
def _place(particle: Record, period: Record, layers: Records, cells: Records) -> None:
    """Find the particle's height in this period's column."""
    z, particle.layer = particle.z, period.lowest_layer
    while particle.layer < period.highest_layer and z >= layers[particle.layer].top:
        particle.layer += 1
    layer = layers[particle.layer]
    low, high = 0, layer.cells
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if cells[layer.first_cell + middle].bottom <= z else (low, middle)
    cell = cells[layer.first_cell + low]
    particle.z_cells = min(max(low + (z - cell.bottom) / cell.depth, 0.0), layer.cells * _JUST_UNDER)


@_compiled
def _cell_of(particle: Record, layers: Records, cells: Records) -> Record:
    return cells[layers[particle.layer].first_cell + int(particle.z_cells)]


@_compiled
def _height(z_cells: float, cell: Record) -> float:
    return cell.bottom + (z_cells - np.floor(z_cells)) * cell.depth


@_compiled
def _move(particle: Record, span: float, period: Record, layers: Records, is_open: int) -> float:
    """Move at a steady w for `span`, reflecting or crossing at each edge of a layer. Return the span left.

    Only the crossing of an open interface leaves any: w/σ_w may then have grown a hundredfold.
    """
    while True:
        layer, w = layers[particle.layer], particle.w
        z_cells, rising = particle.z_cells + w * layer.speed * span, w > 0
        if 0 <= z_cells <= layer.cells:
            particle.z_cells = min(z_cells, layer.cells * _JUST_UNDER)
            return 0.0
        edge = float(layer.cells) if rising else 0.0
        span = (z_cells - edge) / (w * layer.speed)
        if not span > 0:
            return 0.0
        neighbour = particle.layer + (1 if rising else -1)
        if period.lowest_layer <= neighbour <= period.highest_layer:
            other = layers[neighbour]
            ratio = other.sigma_bottom / layer.sigma_top if rising else other.sigma_top / layer.sigma_bottom
            energy = (w / ratio) ** 2 if is_open else w**2 + 2 * math.log(ratio)
            if energy > 0:
                particle.layer, particle.w = neighbour, math.copysign(math.sqrt(energy), w)
                particle.z_cells = 0.0 if rising else other.cells * _JUST_UNDER
                if is_open:
                    return span
                continue
        particle.z_cells, particle.w, particle.w_hidden = edge, -w, -particle.w_hidden


@_compiled
def _note_blown(waypoint: Record, time: float, period: Record, blocks: Records) -> None:
    place = period.block_offset + period.block_rate * time
    block = blocks[_index(place)]
    waypoint.blown_east = block.east_offset + place * block.east
    waypoint.blown_north = block.north_offset + place * block.north


@_compiled
def _note_step(
    path: Records,
    count: int,
    duration: float,
    z: float,
    cell: Record,
    start: float,
    period: Record,
    blocks: Records,
    options: Record,
) -> None:
    before, after = path[np.uint64(count)], path[np.uint64(count + 1)]
    after.z = z
    after.time = before.time + duration
    after.time_low = before.time_low + duration * (z < options.ceiling)
    after.travel = before.travel + duration * cell.wind
    after.spread_u = before.spread_u + duration * cell.sigma_u
    after.spread_v = before.spread_v + duration * cell.sigma_v
    after.diffusion_u = before.diffusion_u + duration * cell.diffusivity_u
    after.diffusion_v = before.diffusion_v + duration * cell.diffusivity_v
    _note_blown(after, start + after.time, period, blocks)
    after.east = before.east + cell.wind * (after.blown_east - before.blown_east)
    after.north = before.north + cell.wind * (after.blown_north - before.blown_north)


@_compiled
def _any_step(
    particle: Record,
    period: Record,
    layers: Records,
    cells: Records,
    blocks: Records,
    options: Record,
    path: Records,
    count: int,
) -> bool:
    """Take one vertical step, whatever it meets. Return whether it ends the period."""
    span = options.step * particle.step_share * min(1.0, _FAST / abs(particle.w))
    particle.step_share = min(1.0, particle.step_share * _GROWTH)
    remaining = period.end - particle.time - path[count].time

    # A step's duration is known only at its middle, so a period's last step is fitted by trials.
    start = particle.z_cells, particle.layer, particle.w, particle.w_hidden
    trials = 0
    while True:
        unused = _move(particle, span / 2, period, layers, options.interface_is_open)
        cell = _cell_of(particle, layers, cells)
        if trials == 2 or (trials == 0 and span * cell.clock < remaining):
            break
        particle.z_cells, particle.layer, particle.w, particle.w_hidden = start
        span, trials = remaining / cell.clock, trials + 1
    z = _height(particle.z_cells, cell)

    if unused > 0:
        unused += span / 2
    else:
        kick, decay, turn = cell.force * span / 2, cell.friction * particle.w_rate * span, cell.turning * span
        w, particle.w_hidden = _relax(
            particle.w + kick, particle.w_hidden, decay, turn, _forcings(_random_word(particle), 0)
        )
        particle.w = w + kick
        unused = _move(particle, span / 2, period, layers, options.interface_is_open)
    is_last = trials > 0 and unused == 0
    duration = remaining if is_last else (span - unused) * cell.clock
    _note_step(path, count, duration, z, cell, particle.time, period, blocks, options)
    return is_last


@_compiled
def _whole_steps(
    particle: Record,
    period: Record,
    layer: Record,
    cells: Records,
    blocks: Records,
    options: Record,
    path: Records,
    count: int,
    stride: float,
) -> int:
    """`_any_step` from tables, for as long as steps are whole and meet nothing. This is the hot loop."""
    step, start = options.step, particle.time
    first, top, half = layer.first_cell, float(layer.cells), layer.speed * step / 2
    remaining = period.end - particle.time
    middle, w, stream = particle.z_cells + particle.w * half, particle.w, particle.stream
    while (
        count < len(path) - 1
        and path[np.uint64(count)].time < stride
        and 0 <= middle < top
        and abs(w) <= _FAST
    ):
        cell = cells[np.uint64(first + int(middle))]
        # If this step is abandoned, the stream has not moved, and `_any_step` gets the same forcing.
        stream += _INCREMENT
        w = cell.noise * _forcing(_scramble(stream), 0) + (cell.memory * w + cell.push)
        z_cells, duration = middle + w * half, step * cell.clock
        if not (0 <= z_cells < top and path[np.uint64(count)].time + duration < remaining):
            break
        _note_step(path, count, duration, _height(middle, cell), cell, start, period, blocks, options)
        particle.z_cells, particle.w, particle.stream = z_cells, w, stream
        middle, count = middle + w * (2 * half), count + 1
    return count


@_compiled
def _step_vertically(
    particle: Record,
    period: Record,
    layers: Records,
    cells: Records,
    blocks: Records,
    options: Record,
    path: Records,
) -> int:
    """Take the vertical steps that make up one horizontal step; note them in `path`, and count them."""
    stride = max(_STRIDE_PER_AGE * options.step * particle.age, period.shortest_stride)
    stride = min(stride, period.longest_stride)
    _note_blown(path[0], particle.time, period, blocks)
    count, is_last = 0, False
    while not is_last:
        if options.w_is_exponential and particle.step_share == 1:
            count = _whole_steps(
                particle, period, layers[particle.layer], cells, blocks, options, path, count, stride
            )
        if count and (count == len(path) - 1 or path[count].time >= stride):
            break
        is_last = _any_step(particle, period, layers, cells, blocks, options, path, count)
        count += 1
    particle.time = period.end if is_last else particle.time + path[count].time
    particle.age += path[count].time
    return count


@_compiled
def _step_component(
    real: float,
    hidden: float,
    process: Record,
    rate: float,
    duration: float,
    spread: float,
    diffusion: float,
    forcing: Pair,
) -> tuple[float, float, float]:
    """Advance u or v: its two new parts, and the displacement (m).

    `spread` and `diffusion` are the integrals of the profiles' σ and σ²τ along the vertical path.
    """
    if process.from_profiles:
        decay, turn = spread**2 / (diffusion + 1e-300), 0.0
    else:
        decay, turn = process.p * duration * (rate if process.is_algebraic else 1.0), process.q * duration
        spread = process.sigma * duration
    new, hidden = _relax(real, hidden, decay, turn, forcing)
    return new, hidden, spread * (real + new) / 2


@_compiled
def _step_horizontally(
    particle: Record, tracks: Records, period: Record, processes: Records, end: Record
) -> None:
    # All runs get the same forcing, which takes noise out of their differences.
    word = _random_word(particle)
    u_forcing, v_forcing = _forcings(word, 0), _forcings(word, 24)
    for run in range(len(tracks)):
        track = tracks[run]
        track.u, track.u_hidden, along = _step_component(
            track.u, track.u_hidden, processes[run, 0], particle.u_rate,
            end.time, end.spread_u, end.diffusion_u, u_forcing,
        )  # fmt: skip
        track.v, track.v_hidden, across = _step_component(
            track.v, track.v_hidden, processes[run, 1], particle.v_rate,
            end.time, end.spread_v, end.diffusion_v, v_forcing,
        )  # fmt: skip
        track.east = along * period.east - across * period.north
        track.north = along * period.north + across * period.east


@_compiled
def _carried(before: Record, after: Record, within: float, period: Record, is_replayed: bool) -> Pair:
    """How far east and north the wind has carried a particle, this far `within` a vertical step."""
    if is_replayed:
        return (
            before.east + within * (after.east - before.east),
            before.north + within * (after.north - before.north),
        )
    travel = (before.travel + within * (after.travel - before.travel)) * period.speed
    return travel * period.east, travel * period.north


@_compiled
def _add_to_section(section: FloatArray, x: float, z: float, dose: float, options: Record) -> None:
    """The first and last columns take all that is before and beyond the grid."""
    row, column = (z - options.z_start) / options.z_step, (x - options.x_start) / options.x_step + 1
    if 0 <= row < section.shape[0]:
        section[int(row), int(min(max(column, 0.0), section.shape[1] - 1.0))] += dose


@_compiled
def _add_to_map(maps: FloatArray, run: int, x: float, y: float, dose: float, options: Record) -> None:
    row, column = (y - options.map_start) * options.map_scale, (x - options.map_start) * options.map_scale
    if min(row, column) >= 0 and max(row, column) < maps.shape[1]:
        maps[np.uint64(run), _index(row), _index(column)] += dose


@_compiled
def _add_to_arcs(
    arcs: FloatArray, radii: FloatArray, ring: Record, x: float, y: float, dose: float, options: Record
) -> None:
    bins = arcs.shape[1]
    for arc in range(ring.first_arc, ring.stop_arc):
        if abs(math.sqrt(x**2 + y**2) - radii[arc]) < options.arc_band * radii[arc]:
            turns = math.atan2(-x, -y) * (0.5 / math.pi) + 0.5
            arcs[arc, _index(min(turns * bins, bins - 1.0))] += dose


@_compiled
def _share_in(disc: Record, radius: float, x: float, y: float, z: float) -> float:
    """What a disc gets of a dose at this place, if it counts all within `radius` (m)."""
    if (x - disc.x) ** 2 + (y - disc.y) ** 2 < radius**2 and disc.bottom <= z < disc.top:
        return (disc.radius / radius) ** 2
    return 0.0


@_compiled
def _sample(
    particle: Record,
    tracks: Records,
    period: Record,
    path: Records,
    count: int,
    options: Record,
    radii: FloatArray,
    receptors: Records,
    disc_radii: FloatArray,
    rings: Records,
    tallies: tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray],
) -> None:
    """Share out a horizontal step's mass × time below the ceiling among evenly spaced instants of it."""
    section, ground, arcs, receptor_doses, minutes = tallies
    end, last_ring = path[count], len(rings) - 1.0
    length = end.travel * period.speed + abs(tracks[0].east) + abs(tracks[0].north)
    spacing = rings[_index(min(particle.nearest * options.ring_scale, last_ring))].spacing
    samples = 1 + int(min(length * end.time_low / (end.time * spacing), _MOST_SAMPLES))
    interval, offset = end.time_low / samples, _uniform(particle)
    dose, step = particle.mass / particle.survival * interval, 1
    for sample in range(samples):
        instant = (sample + offset) * interval
        while step < count and path[np.uint64(step)].time_low < instant:
            step += 1
        before, after = path[np.uint64(step - 1)], path[np.uint64(step)]
        within = (instant - before.time_low) / (after.time - before.time + 1e-300)
        share = (before.time + instant - before.time_low) / end.time
        for run in range(len(tracks)):
            track = tracks[run]
            east, north = _carried(before, after, within, period, run == options.replayed_run)
            x, y = track.x + east + share * track.east, track.y + north + share * track.north
            if section.size:
                _add_to_section(section, x, after.z, dose, options)
            ring = rings[_index(min((x**2 + y**2) * options.ring_scale, last_ring))]
            if after.z < options.depth:
                _add_to_map(ground, run, x, y, dose, options)
                _add_to_arcs(arcs[run], radii, ring, x, y, dose, options)
            for disc in range(ring.first_disc, ring.stop_disc):
                inside = _share_in(receptors[disc], disc_radii[run, particle.emitter, disc], x, y, after.z)
                if inside > 0:
                    receptor_doses[run, particle.emitter, disc] += inside * dose
                    if run == options.replayed_run and len(minutes):
                        minute = (particle.time - (1 - share) * end.time - period.slot_start) / 60
                        minutes[_index(min(max(minute, 0.0), len(minutes) - 1.0)), disc] += inside * dose


@_compiled
def _finish_step(particle: Record, tracks: Records, period: Record, end: Record, options: Record) -> bool:
    """Move the particle, and thin it out if it is far or old. Return whether it has become too heavy."""
    nearest, has_left = math.inf, True
    for run in range(len(tracks)):
        track = tracks[run]
        east, north = _carried(end, end, 0.0, period, run == options.replayed_run)
        track.x, track.y = track.x + east + track.east, track.y + north + track.north
        nearest = min(nearest, track.x**2 + track.y**2)
        is_downwind = track.x * period.east + track.y * period.north > 0
        has_left &= is_downwind & (max(abs(track.x), abs(track.y)) > options.reach)
    particle.nearest = nearest
    # Russian roulette: of the particles that are far away or old, fewer are followed, and each weighs more.
    # Unlike an edge to the domain, this loses none of the mass that the wind brings back.
    if nearest > options.reach**2 or particle.age > options.full_age or particle.survival < 1:
        near = (options.reach**2 / nearest) ** 2 * (period.far_share if has_left else 1.0)
        wanted = min(1.0, near, options.full_age / particle.age)
        particle.survival = min(particle.survival, wanted)
        return _HEAVIEST * particle.survival <= wanted
    return False


@_compiled
def _split(particles: Records, all_tracks: Records, number: int, spare: int) -> None:
    """Halve a heavy particle that the wind brings back, so that it does not draw a streak on the map."""
    particle = particles[number]
    particle.survival *= 2
    particle.draw *= 2
    particles[spare] = particle
    for run in range(all_tracks.shape[1]):
        all_tracks[spare, run] = all_tracks[number, run]
    twin = particles[spare]
    twin.stream = _scramble(_random_word(particle))
    twin.draw = twin.survival * _uniform(twin)


def follow(
    key: np.uint64,
    to_release: int,
    particles: Records,
    all_tracks: Records,
    periods: Records,
    processes: Records,
    layers: Records,
    cells: Records,
    blocks: Records,
    all_options: Records,
    radii: FloatArray,
    receptors: Records,
    disc_radii: FloatArray,
    rings: Records,
    snapshots: Records,
    section: FloatArray,
    ground: FloatArray,
    arcs: FloatArray,
    receptor_doses: FloatArray,
    minutes: FloatArray,
    path: Records,
    signals: FloatArray,
) -> None:
    """Follow the particles, which are in order of release, and fill the snapshots and the tallies (g s).

    The rows after the first `to_release` are room for those that are split off.
    All go through one period before any starts the next, so that its table stays in the processor's cache.
    `signals[0]` is the share of the work that is done; another thread may set `signals[1]` to end it.
    """
    options = all_options[0]
    oldest = released = 0
    oldest_twin = spare = to_release
    start = 0.0
    for index in range(len(periods)):
        period = periods[index]
        while released < to_release and particles[released].time < period.end:
            _release(particles[released], all_tracks[released], key + np.uint64(released), options)
            released += 1
        slot = max(period.slot, 0)
        tallies = section[slot], ground[slot], arcs[slot], receptor_doses[slot], minutes[slot]

        turn = 0
        while turn < released - oldest + spare - oldest_twin:
            number = oldest + turn if oldest + turn < released else oldest_twin + oldest + turn - released
            particle, tracks, turn = particles[number], all_tracks[number], turn + 1
            if particle.draw >= particle.survival:
                continue
            _place(particle, period, layers, cells)
            while particle.time < period.end and particle.draw < particle.survival:
                if signals[1]:
                    return
                count = _step_vertically(particle, period, layers, cells, blocks, options, path)
                _step_horizontally(particle, tracks, period, processes[index], path[count])
                if period.slot >= 0 and path[count].time_low > 0:
                    _sample(
                        particle, tracks, period, path, count, options,
                        radii, receptors, disc_radii[index], rings, tallies,
                    )  # fmt: skip
                if _finish_step(particle, tracks, period, path[count], options) and spare < len(particles):
                    particle.z = _height(particle.z_cells, _cell_of(particle, layers, cells))
                    _split(particles, all_tracks, number, spare)
                    spare += 1
            particle.z = _height(particle.z_cells, _cell_of(particle, layers, cells))
            if period.snapshot >= 0 and particle.draw < particle.survival:
                seen = snapshots[period.snapshot, number]
                seen.x, seen.y, seen.z = tracks[0].x, tracks[0].y, particle.z
                seen.mass = particle.mass / particle.survival
            done = start + (period.end - start) * min(turn / (released - oldest), 1.0)
            signals[0] = done / periods[-1].end

        start = period.end
        if period.is_last:
            oldest, oldest_twin = released, spare
    signals[0] = 1.0
