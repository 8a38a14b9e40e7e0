"""Running a case."""

import json
from collections.abc import Callable
from contextlib import closing

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.dispersion.cases.settings import Case, StableTurbulence, SunsetTurbulence
from meandro.dispersion.cases.setup import simulation_of, slots_of_times
from meandro.dispersion.particles.batches import BatchMean, bytes_needed, run_batches
from meandro.dispersion.particles.records import Records
from meandro.dispersion.particles.scenario import Cells, Sampling
from meandro.process import require_memory, usable_cores

_TIME = {"long_name": "time since the release began", "units": "s", "standard_name": "forecast_period"}


def run_case(
    case: Case, threads: int | None = None, progress: Callable[[float], None] | None = None
) -> xr.Dataset:
    """The results of a case, on all cores unless `threads` says otherwise.

    A puff gives `mean_x/y/z` and `sigma_x/y/z` over `time`, and with a grid `mass_profile` over (time, z).
    A grid with x gives `crosswind_concentration` over (time, z, x). Each has an `_error`: one standard error.
    `progress` is called now and then with the share of the work that is done.
    """
    threads = threads or usable_cores()
    simulation = simulation_of(case)
    x, z = simulation.sampling.x, simulation.sampling.z
    require_memory(
        bytes_needed(simulation, threads) + 8 * 8 * len(case.times) * z.count * (x.count + 2),
        f"This case ({case.particles:,} particles, {len(case.times)} × {z.count:,} × {x.count:,} cells)",
        "Use fewer `particles` or `times`, or larger steps in `grid`.",
    )

    is_puff, moments = case.source.release == "puff", []
    section, profile = BatchMean(), BatchMean()
    averages = slots_of_times(case)
    with closing(run_batches(simulation, threads, progress)) as batches:
        for batch in batches:
            if is_puff:
                moments.append(_moments(batch.snapshots))
            if case.averaging:
                masses = np.stack([batch.section[slots].sum(axis=0) for slots in averages]) / case.averaging
            else:
                masses = np.stack([_binned(each, simulation.sampling) for each in batch.snapshots])
            section.add(masses[..., 1:-1] / (x.step * z.step))
            profile.add(masses.sum(axis=-1) / z.step)

    result = xr.Dataset(coords={"time": ("time", np.array(case.times), _TIME)}, attrs=_attributes(case))
    if is_puff:
        result = result.assign(_spread(np.array(moments)))
    if z.count:
        result = result.assign_coords(z=("z", _centres(z), {"positive": "up", "axis": "Z"}))
    if z.count and is_puff:
        result["mass_profile"] = ("time", "z"), profile.mean
        result["mass_profile_error"] = ("time", "z"), profile.error
    if x.count:
        result = result.assign_coords(x=("x", _centres(x), {"axis": "X"}))
        result["crosswind_concentration"] = ("time", "z", "x"), section.mean
        result["crosswind_concentration_error"] = ("time", "z", "x"), section.error
    if isinstance(case.turbulence, SunsetTurbulence):
        result["stable_height"] = "time", [case.turbulence.height_at(time, case.times) for time in case.times]
    elif isinstance(case.turbulence, StableTurbulence):
        result["stable_height"] = "time", np.full(len(case.times), case.turbulence.stable_height)
    return result


def _attributes(case: Case) -> dict[str, str | float]:
    attributes: dict[str, str | float] = {
        "case": json.dumps(case.model_dump(mode="json", exclude_none=True)),
        "source_height": case.source.height,
        "averaging": case.averaging,
    }
    if isinstance(case.turbulence, SunsetTurbulence):
        attributes["interface"] = case.turbulence.interface
    return attributes


def _centres(cells: Cells) -> FloatArray:
    return cells.start + (np.arange(cells.count) + 0.5) * cells.step


def _binned(positions: Records, sampling: Sampling) -> FloatArray:
    """The mass (g) over (z, x), with a column at each end for what lies outside, as the kernel tallies it."""
    x, z = sampling.x, sampling.z
    row = np.floor((positions["z"] - z.start) / z.step)
    column = np.clip(np.floor((positions["x"] - x.start) / x.step) + 1, 0, x.count + 1)
    inside = (row >= 0) & (row < z.count)
    cell = (row * (x.count + 2) + column)[inside].astype(np.int64)
    masses = np.bincount(cell, positions["mass"][inside], z.count * (x.count + 2))
    return masses.astype(float).reshape(z.count, x.count + 2)


def _moments(snapshots: Records) -> FloatArray:
    """The mean and the variance, each over (axis, time)."""
    return np.array([[moment(snapshots[axis], axis=1) for axis in "xyz"] for moment in (np.mean, np.var)])


def _spread(moments: FloatArray) -> dict[str, tuple[str, FloatArray]]:
    """A puff's centre and size, from `_moments` of each batch."""
    means, count = moments[:, 0], len(moments)
    variances = moments[:, 1] + (means - means.mean(axis=0)) ** 2
    sigma = np.sqrt(variances.mean(axis=0))
    values = {
        "mean_{}": means.mean(axis=0),
        "mean_{}_error": means.std(axis=0, ddof=1) / np.sqrt(count),
        "sigma_{}": sigma,
        "sigma_{}_error": variances.std(axis=0, ddof=1) / np.sqrt(count) / (2 * np.maximum(sigma, 1e-300)),
    }
    return {
        name.format(axis): ("time", rows[index])
        for index, axis in enumerate("xyz")
        for name, rows in values.items()
    }
