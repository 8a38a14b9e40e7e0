"""A measured night: the fits of its windows in, concentrations around the sources out."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import datetime

import numpy as np
import xarray as xr

from meandro.dispersion.night import arcs
from meandro.dispersion.night.concentrations import concentrations, sampling_of
from meandro.dispersion.night.emissions import emitters_of, mean_rates
from meandro.dispersion.night.fallbacks import EXPLANATIONS, Fallback, reason_of
from meandro.dispersion.night.settings import RUNS, NightSettings, names_of
from meandro.dispersion.night.timeline import Timeline, clock_hours, timeline_of
from meandro.dispersion.night.weather import (
    Weather,
    lagrangian_model,
    weather_of,
    what_particles_need,
    why_left_out,
)
from meandro.dispersion.particles.batches import BATCHES, bytes_needed, run_batches
from meandro.dispersion.particles.column import Resolution
from meandro.dispersion.particles.scenario import Sampling, Simulation
from meandro.models import Exponential
from meandro.process import require_memory
from meandro.results.variables.dispersion import with_unit
from meandro.tower import Tower

_TRAVEL_TIMES = np.geomspace(1, 3600, 60)  # s
_NOISY = 0.2  # a relative error of the night's arc maximum that deserves a note
_DIFFUSIVE_CLOCK = 10.0  # s; hourly means need not see faster eddies one by one
_OTHER_WIND = 0.2  # a wind at the source that differs from the sonic's by this share deserves a note
_SCALES = ("u_star_used", "obukhov_length_used", "stable_height", "sigma_w_used", "replay_sigma")


def disperse_night(
    fits: xr.Dataset,
    settings: NightSettings,
    tower: Tower,
    sunset: datetime,
    threads: int = 1,
    others: Sequence[xr.Dataset] = (),
) -> xr.Dataset:
    """Follow the sources' plumes through a night, in each of `RUNS`.

    `others` are the fits of the other levels of a tower, which lend the turbulence that `fits` lack.
    The variables are listed in `meandro.results.variables.dispersion`. The attribute `notes` is a JSON list
    of sentences for the reader. If nothing could be simulated, the attribute `skipped` says why, and at most
    the variables over `window` are there.
    """
    fits = what_particles_need(fits)
    left_out = why_left_out(fits, tower, others)
    if not settings.enabled:
        return _skipped(fits, left_out, "Dispersion is switched off (`dispersion.enabled`).")
    weather = weather_of(fits, settings, tower, sunset, others)
    if not weather:
        return _skipped(fits, left_out, _why_none_is_usable(fits, left_out))

    hours = clock_hours(fits["start"].values, fits["end"].values)
    sampling, runs = sampling_of(settings), list(RUNS)
    timeline = timeline_of(weather, hours, settings.spin_up, sampling.spacing)
    simulation, seconds = _simulation(timeline, hours[0], settings, sampling), timeline.seconds.sum(axis=0)
    require_memory(
        bytes_needed(simulation, threads)
        + 4 * BATCHES * (len(hours) + 1) * len(runs) * len(sampling.arcs) * arcs.BINS,
        f"This dispersion ({len(hours)} hourly maps of {sampling.map.count:,}² cells)",
        "Use a larger `dispersion.grid.cell`, a smaller `dispersion.grid.half_width`, or fewer `particles`.",
    )
    with closing(run_batches(simulation, threads)) as batches:
        result = concentrations(batches, sampling, timeline.minutes)
    result = result.assign(mean_rates(simulation.emitters, timeline))
    if sampling.discs:
        result = result.assign_coords(
            minute_start=hours[0] + np.arange(60 * len(hours)) * np.timedelta64(1, "m")
        )

    shares = timeline.seconds / np.where(seconds > 0, seconds, np.nan)
    result = result.assign_coords(run=runs, hour=hours).assign(
        hour_coverage=("hour", seconds / 3600),
        hour_calm_share=("hour", np.dot([each.is_calm for each in weather], shares)),
        hour_sonic_height=("hour", np.dot([each.sonic_height for each in weather], shares)),
    )
    parts = (
        _places(settings, sampling),
        _windows(fits, left_out, weather, timeline),
        _taylor(fits, weather, settings),
    )
    result = xr.merge([result, *parts], join="exact", compat="equals")
    return with_unit(result, settings.unit).assign_attrs(
        _inherited(fits),
        meandering_model=settings.model,
        beta=float(fits.attrs["beta"]),
        sampling_depth=settings.sampling_depth,
        hours_simulated=float(seconds.sum() / 3600),
        notes=json.dumps(list(_notes(result, weather, settings)), ensure_ascii=False),
    )


def _simulation(
    timeline: Timeline, start: np.datetime64, settings: NightSettings, sampling: Sampling
) -> Simulation:
    duration = timeline.periods[-1].end
    particles = BATCHES * math.ceil(settings.particles * duration / 3600 / BATCHES)
    # Each night gets random numbers of its own, so that a campaign's sampling errors average out.
    seed = settings.seed << 32 | int(start.astype("datetime64[h]").astype(np.int64)) % 2**32
    thinnest = min([sampling.depth, *(disc.top - disc.bottom for disc in sampling.discs)])
    return Simulation(
        timeline.periods,
        emitters_of(settings, timeline, start),
        particles,
        seed,
        settings.step,
        sampling,
        slots=timeline.seconds.shape[1],
        resolution=Resolution(_DIFFUSIVE_CLOCK, ground_layer=max(thinnest / 2, Resolution.ground_layer)),
    )


def _places(settings: NightSettings, sampling: Sampling) -> xr.Dataset:
    """The map's axes, the arcs, the sources and the receptors, in metres from the tower."""
    origin, discs = settings.sources[0], sampling.discs
    offsets = (np.arange(sampling.map.count) - sampling.map.count // 2) * sampling.map.step
    places = xr.Dataset(
        {
            f"source_{key}": ("source", [getattr(each, key) for each in settings.sources])
            for key in ("east", "north", "height", "length", "width", "bearing")
        }
        | {"source_name": ("source", names_of(settings.sources))},
        coords={
            "east": ("east", origin.east + offsets, {"axis": "X"}),
            "north": ("north", origin.north + offsets, {"axis": "Y"}),
            "arc": list(settings.arcs),
        },
    )
    if not discs:
        return places
    return places.assign_coords(receptor=[each.name for each in settings.receptors]).assign(
        receptor_east=("receptor", [each.east for each in settings.receptors]),
        receptor_north=("receptor", [each.north for each in settings.receptors]),
        receptor_height=("receptor", [(disc.bottom + disc.top) / 2 for disc in discs]),
    )


def _windows(
    fits: xr.Dataset,
    left_out: Sequence[Fallback],
    weather: Sequence[Weather] = (),
    timeline: Timeline | None = None,
) -> xr.Dataset:
    """What each window gave the particles, and its fallbacks."""
    count = fits.sizes.get("window", 0)
    used, seconds = np.array(left_out, np.int32) | np.int32(Fallback.LEFT_OUT), np.zeros(count)
    scales = np.full((len(_SCALES), count), np.nan)
    if timeline:
        for each, shares in zip(weather, timeline.seconds, strict=True):
            used[each.window] = each.fallbacks | (
                Fallback.AFTER_GAP if each.window in timeline.after_gap else 0
            )
            seconds[each.window] = shares.sum()
            surface, fast = each.surface, each.replay.sigma
            scales[:, each.window] = (
                surface.u_star,
                surface.obukhov_length,
                surface.height,
                each.sigma[2],
                fast,
            )
    columns = {"fallbacks": used, "time_used": seconds} | dict(zip(_SCALES, scales, strict=True))
    columns |= {name: fits[name].values for name in ("start", "end") if name in fits}
    coords = {"window": fits["window"].values} if "window" in fits.coords else {}
    return xr.Dataset({name: ("window", values) for name, values in columns.items()}, coords)


def _taylor(fits: xr.Dataset, weather: Sequence[Weather], settings: NightSettings) -> xr.Dataset:
    """σ_y by Taylor's formula: of each fit of v, and of the stable profiles at the first source."""
    names, fits = [str(name) for name in fits["model"].values], fits[["m", "T_L"]]
    fitted = np.full((fits.sizes["window"], len(names), _TRAVEL_TIMES.size), np.nan, np.float32)
    standard = fitted[:, 0].copy()
    for each in weather:
        window = fits.isel(window=each.window)
        for index, name in enumerate(names):
            if model := lagrangian_model(window, "v", name):
                spread = np.sqrt(model.displacement_variance(_TRAVEL_TIMES))
                fitted[each.window, index] = each.sigma[1] * spread
        local = each.surface.at(np.array([settings.sources[0].height]))
        spread = np.sqrt(Exponential(local.tau[1, 0]).displacement_variance(_TRAVEL_TIMES))
        standard[each.window] = local.sigma[1, 0] * spread
    return xr.Dataset(
        {
            "taylor_sigma_y": (("window", "model", "travel_time"), fitted),
            "standard_sigma_y": (("window", "travel_time"), standard),
        },
        coords={"model": names, "travel_time": _TRAVEL_TIMES},
    )


def _notes(result: xr.Dataset, weather: Sequence[Weather], settings: NightSettings) -> Iterator[str]:
    simulated, spanned = float(result["hour_coverage"].sum()), result.sizes["hour"]
    if (result["fallbacks"] & (Fallback.LEFT_OUT | Fallback.AFTER_GAP)).any():
        yield f"The means are over the {simulated:.3g} of {spanned} hours that usable windows cover."
    starts = np.array([text[11:] for text in np.datetime_as_string(result["start"].values, "m")])
    masks = result["fallbacks"].values
    masks = np.where(masks & Fallback.LEFT_OUT, [*map(reason_of, masks)], masks)
    for fallback, explanation in EXPLANATIONS.items():
        if (which := starts[masks & fallback > 0]).size:
            listed = ", ".join(which[:6]) + (", …" if which.size > 6 else "")
            where = (
                "every window"
                if which.size == starts.size
                else f"{which.size} of {starts.size} windows ({listed})"
            )
            yield f"In {where}, {explanation}."
    at_source = np.median([each.column.wind(np.array([settings.sources[0].height])) for each in weather])
    if abs(at_source - 1) > _OTHER_WIND:
        yield (
            f"The wind at the source is {at_source:.2g} times the sonic's. The replay scales its swings by "
            "that too, while the fitted runs keep the sonic's σ, which is part of their difference."
        )
    least = float(result["stable_height"].min())
    if settings.stable_height and settings.stable_height < least:
        yield f"`stable_height` was raised to {least:g} m: it is at least 35 m, and twice the sonic's height."
    for axis in ("east", "north"):
        if (abs(result[f"source_{axis}"] - result[axis].mean()) > settings.grid.half_width).any():
            yield "A source lies outside the map. Raise `dispersion.grid.half_width` to see it."
            break
    if (result["arc_maximum_error"] > _NOISY * result["arc_maximum"]).any():
        yield f"An arc maximum has a sampling error above {_NOISY:.0%}. Raise `dispersion.particles`."
    if (result["hourly_arc_plume_width"] < arcs.NARROWEST_PLUME).any():
        yield f"On an arc a plume is narrower than {arcs.NARROWEST_PLUME:g}°, so its maximum is understated."
    if not result["source_rate"].any():
        yield "No source emitted in the simulated time. If one should have, check the times of its rates."
    elif (result["arc_maximum"] == 0).any():
        yield "No particle, or too few to locate a maximum, reached an arc within the sampling layer."


def _inherited(fits: xr.Dataset) -> dict[str, object]:
    return {key: fits.attrs[key] for key in ("level", "daytime") if key in fits.attrs}


def _skipped(fits: xr.Dataset, left_out: Sequence[Fallback], reason: str) -> xr.Dataset:
    return _windows(fits, left_out).assign_attrs(_inherited(fits), skipped=reason, notes="[]")


def _why_none_is_usable(fits: xr.Dataset, left_out: Sequence[Fallback]) -> str:
    if not left_out:
        return "There are no windows."
    if any(Fallback.SUN_UNKNOWN in each for each in left_out):
        return f"At this level {EXPLANATIONS[Fallback.SUN_UNKNOWN]}."
    named = {Fallback.CONVECTIVE: "convective", Fallback.DAYLIGHT: "daylight, with no measured turbulence"}
    reasons = Counter(
        named.get(reason_of(mask), "no wind statistics" if status == "ok" else str(status))
        for status, mask in zip(fits["status"].values, left_out, strict=True)
    )
    return (
        f"No window is usable: {'; '.join(f'{reason} ({count})' for reason, count in reasons.most_common())}."
    )
