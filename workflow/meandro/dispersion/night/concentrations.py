"""A night's concentrations: where they are sampled, and how the batches become means and errors."""

import math
from collections.abc import Iterable
from dataclasses import astuple

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.dispersion.night import arcs
from meandro.dispersion.night.settings import NightSettings
from meandro.dispersion.particles.batches import BATCHES, Batch, BatchMean
from meandro.dispersion.particles.scenario import Cells, Disc, Sampling

_FULL_AGE = 1800.0  # s; thinning out older particles bounds the cost of a dead calm
_BEARINGS = 360  # in the stored profile along an arc


def sampling_of(settings: NightSettings) -> Sampling:
    """The map, the arcs and the receptors, with the first source as the origin."""
    origin, cell, depth = settings.sources[0], settings.grid.cell, settings.sampling_depth
    count = 2 * math.ceil(settings.grid.half_width / cell - 1e-9) + 1
    discs = []
    for each in settings.receptors:
        # Near the ground the layer shrinks, so that it stays centred on the receptor.
        middle = depth / 2 if each.height is None else each.height
        half = min(depth / 2, max(middle, 0.25))
        bottom = max(middle - half, 0.0)
        discs.append(
            Disc(each.east - origin.east, each.north - origin.north, each.radius, bottom, middle + half)
        )
    distances = [
        count * cell / 2,
        settings.arcs[-1] * (1 + arcs.BAND),
        *(math.hypot(disc.x, disc.y) + disc.radius for disc in discs),
        *(
            math.hypot(each.east - origin.east, each.north - origin.north)
            + math.hypot(each.length, each.width) / 2
            for each in settings.sources
        ),
    ]
    return Sampling(
        depth=depth,
        map=Cells(-count * cell / 2, cell, count),
        arcs=settings.arcs,
        arc_band=arcs.BAND,
        arc_bins=arcs.BINS,
        discs=tuple(discs),
        minutes=60,
        reach=max(distances),
        full_age=_FULL_AGE * max(1.0, max(distances) / 500),
    )


def concentrations(batches: Iterable[Batch], sampling: Sampling, by_minute: FloatArray) -> xr.Dataset:
    """Means (g/m³) by night, hour and minute. `by_minute` is the simulated time (s) over (hour, minute)."""
    seconds = by_minute.sum(axis=1)
    cell_volume = sampling.map.step**2 * sampling.depth
    disc_volumes = np.array([math.pi * disc.radius**2 * (disc.top - disc.bottom) for disc in sampling.discs])
    bin_volumes = 4 * math.pi * np.array(sampling.arcs) ** 2 * sampling.arc_band * sampling.depth / arcs.BINS
    # The last row of each array is the whole night's. An hour that was not simulated has no mean.
    durations = np.append(np.where(seconds > 0, seconds, np.nan), seconds.sum())

    def means(doses: FloatArray, volumes: FloatArray | float) -> FloatArray:
        with_night = np.concatenate([doses, doses.sum(axis=0, keepdims=True)])
        return with_night / (durations.reshape(-1, *[1] * (doses.ndim - 1)) * volumes)

    ground, discs, parts, minutes = BatchMean(), BatchMean(), BatchMean(), BatchMean()
    doses = np.zeros(0, np.float32)  # on the arcs, over (batch, hour, run, arc, bin)
    for number, batch in enumerate(batches):
        ground.add(means(batch.ground, cell_volume))
        discs.add(means(batch.discs.sum(axis=2), disc_volumes))
        parts.add(means(batch.discs, disc_volumes))
        minutes.add(batch.minutes / (np.where(by_minute > 0, by_minute, np.nan)[..., None] * disc_volumes))
        if not number:
            doses = np.zeros((BATCHES, durations.size, *batch.arcs.shape[1:]), np.float32)
        doses[number, :-1] = batch.arcs
        doses[number, :-1].sum(axis=0, out=doses[number, -1])

    peaks = np.full((*doses.shape[1:4], 4), np.nan)
    for hour, run, arc in np.ndindex(peaks.shape[:3]):
        if not np.isnan(durations[hour]):
            peaks[hour, run, arc] = astuple(arcs.peak_of(doses[:, hour, run, arc]))
            peaks[hour, run, arc, :2] /= durations[hour] * bin_volumes[arc]
    profile = BatchMean()
    for night in doses[:, -1]:
        coarse = night.reshape(*night.shape[:2], _BEARINGS, -1) @ np.ones(arcs.BINS // _BEARINGS)
        profile.add(coarse * _BEARINGS / (arcs.BINS * durations[-1] * bin_volumes[:, None]))

    fields: dict[str, tuple[tuple[str, ...], FloatArray]] = {
        "concentration": (("north", "east"), ground.mean),
        "concentration_error": (("north", "east"), ground.error),
        "arc_maximum": (("arc",), peaks[..., 0]),
        "arc_maximum_error": (("arc",), peaks[..., 1]),
        "arc_maximum_bearing": (("arc",), peaks[..., 2]),
        "arc_plume_width": (("arc",), peaks[..., 3]),
    }
    if sampling.discs:
        fields["receptor_concentration"] = ("receptor",), discs.mean
        fields["receptor_concentration_error"] = ("receptor",), discs.error
        fields["contribution"] = ("source", "receptor"), parts.mean
        fields["contribution_error"] = ("source", "receptor"), parts.error
    result = xr.Dataset(coords={"bearing": (np.arange(_BEARINGS) + 0.5) * 360 / _BEARINGS})
    for name, (dims, values) in fields.items():
        result[name] = ("run", *dims), values[-1].astype(np.float32)
        result[f"hourly_{name}"] = ("hour", "run", *dims), values[:-1].astype(np.float32)
    result["arc_concentration"] = ("run", "arc", "bearing"), profile.mean.astype(np.float32)
    result["arc_concentration_error"] = ("run", "arc", "bearing"), profile.error.astype(np.float32)
    if sampling.discs:
        result["minute_coverage"] = "minute_start", (by_minute.ravel() / 60).astype(np.float32)
        for name, values in (("concentration", minutes.mean), ("concentration_error", minutes.error)):
            series = values.reshape(by_minute.size, -1).astype(np.float32)
            result[f"minute_{name}"] = ("minute_start", "receptor"), series
    return result.transpose(
        "run",
        "source",
        "receptor",
        "arc",
        "bearing",
        "hour",
        "minute_start",
        "north",
        "east",
        missing_dims="ignore",
    )
