"""From a case to the simulation that answers it."""

import math

import numpy as np

from meandro.arrays import BoolArray
from meandro.dispersion.cases.settings import (
    Axis,
    Case,
    Component,
    StableTurbulence,
    SunsetTurbulence,
    UniformTurbulence,
)
from meandro.dispersion.particles.column import Column, Layer, Resolution
from meandro.dispersion.particles.scenario import (
    FROM_PROFILES,
    Cells,
    Emitter,
    Period,
    Process,
    Sampling,
    Simulation,
    turning_time,
)
from meandro.dispersion.profiles import (
    LOWEST_HEIGHT,
    LogLinearWind,
    PowerWind,
    StableLayer,
    Turbulence,
    pre_residual,
)
from meandro.models import model_named

_STILL = 1e-9  # m/s; heights are measured in σ_w, so it cannot be quite zero
_SUNSET_PERIOD = 0.06  # times `step`: for how much of z_i/w*, or of the time so far, the weather is held
_SHORTEST_CLOCK = 0.05  # s; faster oscillations than this resolves still give the right diffusivity
_FINE_TABLE = 65536  # cells, where one column serves the whole run


def simulation_of(case: Case) -> Simulation:
    """The case's weather as periods, its source, and its grid."""
    source, turbulence = case.source, case.turbulence
    duration = case.times[-1] if source.release == "continuous" else 0.0
    mass = (source.rate or 1.0) * duration if duration else source.mass or 1.0
    longest_clock = min(Resolution.longest_clock, max(case.times[0], 1.0))
    if case.averaging and case.grid and case.grid.x and case.wind.speed:
        # A sample takes the height of the middle of its step, so a step should not span many cells.
        longest_clock = min(longest_clock, max(2 * case.grid.x.step / case.wind.speed, 1.0))
    if isinstance(turbulence, UniformTurbulence):
        fastest = max(_process(each).q for each in (turbulence.u, turbulence.v, turbulence.w))
        longest_clock = min(longest_clock, max(turning_time(fastest), _SHORTEST_CLOCK))
    most_cells = Resolution.most_cells if isinstance(turbulence, SunsetTurbulence) else _FINE_TABLE
    return Simulation(
        periods=_periods(case),
        emitters=(Emitter((0.0, duration), (mass,), source.height, source.highest),),
        particles=case.particles,
        seed=case.seed,
        step=case.step,
        sampling=_sampling(case),
        slots=max(len(_slot_ends(case)), 1),
        resolution=Resolution(longest_clock=longest_clock, most_cells=most_cells),
        interface_is_open=isinstance(turbulence, SunsetTurbulence) and turbulence.interface == "open",
        w_is_algebraic=isinstance(turbulence, UniformTurbulence) and _process(turbulence.w).is_algebraic,
    )


def slots_of_times(case: Case) -> BoolArray:
    """Over (time, slot): whether a tally belongs to a time's mean. Means that overlap share tallies."""
    ends, times = np.array(_slot_ends(case)), np.array(case.times)[:, None]
    return (times - case.averaging < ends) & (ends <= times)


def _slot_ends(case: Case) -> list[float]:
    edges = sorted({*case.times, *(time - case.averaging for time in case.times)})
    return [edge for edge in edges if _is_averaged(edge, case)]


def _is_averaged(end: float, case: Case) -> bool:
    return any(time - case.averaging < end <= time for time in case.times)


def _periods(case: Case) -> tuple[Period, ...]:
    turbulence = case.turbulence
    ends = sorted(
        {*case.times, *(time - case.averaging for time in case.times), *_weather_changes(case)} - {0}
    )
    runs = ((FROM_PROFILES, FROM_PROFILES),)
    if isinstance(turbulence, UniformTurbulence):
        runs = ((_process(turbulence.u), _process(turbulence.v)),)
        columns = [_uniform_column(case, turbulence)] * len(ends)
    elif isinstance(turbulence, StableTurbulence):
        height = turbulence.stable_height
        columns = [Column((_stable_layer(case, turbulence, height),), _wind(case, height).at)] * len(ends)
    else:
        spans = zip([0.0, *ends], ends, strict=False)
        columns = [_sunset_column(case, turbulence, start, end) for start, end in spans]

    slot_ends = _slot_ends(case)
    wants_snapshots = case.source.release == "puff" or not case.averaging
    return tuple(
        Period(
            end,
            column,
            runs,
            slot=int(np.searchsorted(slot_ends, end)) if _is_averaged(end, case) else -1,
            snapshot=case.times.index(end) if wants_snapshots and end in case.times else -1,
        )
        for end, column in zip(ends, columns, strict=True)
    )


def _weather_changes(case: Case) -> list[float]:
    if not isinstance(case.turbulence, SunsetTurbulence):
        return []
    turnover, changes = case.turbulence.z_i / case.turbulence.w_star, [0.0]
    while changes[-1] < case.times[-1]:
        changes.append(changes[-1] + _SUNSET_PERIOD * case.step * max(min(turnover, 1000), changes[-1]))
    return changes[1:-1]


def _process(component: Component) -> Process:
    return Process.of(model_named(component.model, component.m or 0.0, component.T_L), component.sigma)


def _uniform_column(case: Case, turbulence: UniformTurbulence) -> Column:
    processes = [_process(each) for each in (turbulence.u, turbulence.v, turbulence.w)]
    sigma = np.maximum([each.sigma for each in processes], _STILL)
    values = Turbulence(sigma, 1 / np.array([each.p for each in processes]))
    out_of_reach = case.source.highest + 1 + 7 * sigma[2] * case.times[-1]
    return Column((Layer(out_of_reach, values.everywhere, processes[2].q),), _wind(case, 0.0).at)


def _sunset_column(case: Case, turbulence: SunsetTurbulence, start: float, end: float) -> Column:
    height = turbulence.height_at(end, case.times)
    above = pre_residual((start + end) / 2, turbulence.z_i, turbulence.w_star)
    layers = _stable_layer(case, turbulence, height), Layer(turbulence.z_i, above.everywhere)
    return Column(layers, _wind(case, height).at)


def _stable_layer(case: Case, given: StableTurbulence | SunsetTurbulence, height: float) -> Layer:
    profiles = StableLayer(
        given.u_star,
        given.obukhov_length,
        height,
        given.sigma_floor,
        given.alpha1,
        given.alpha2,
        peaks=given.n,
        dissipation=given.phi,
        lowest=max(LOWEST_HEIGHT, math.e * (case.wind.roughness or 0)),
    )
    return Layer(height, profiles.at)


def _wind(case: Case, stable_height: float) -> PowerWind | LogLinearWind:
    wind = case.wind
    if wind.roughness and wind.height:
        length = (
            math.inf if isinstance(case.turbulence, UniformTurbulence) else case.turbulence.obukhov_length
        )
        return LogLinearWind(wind.speed, wind.height, wind.roughness, length, linear_top=stable_height)
    return PowerWind(wind.speed, wind.height or 1.0, wind.exponent or 0.0)


def _sampling(case: Case) -> Sampling:
    if case.grid is None:
        return Sampling()
    x, z = _cells(case.grid.x), _cells(case.grid.z)
    # A puff's spread and profile count every particle, however far it has gone.
    reach = 1.1 * max(abs(x.start), abs(x.stop)) if case.source.release == "continuous" else math.inf
    return Sampling(x, z, reach=reach)


def _cells(axis: Axis | None) -> Cells:
    return Cells(axis.start, axis.step, axis.count) if axis else Cells()
