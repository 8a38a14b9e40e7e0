"""What the night's page says of the plume.

Only the meandering run against the one without oscillation shows the effect of meandering. The standard
run differs from both even when nothing swings, and no sentence here may blur the two.
"""

import json
import math
from dataclasses import dataclass
from itertools import compress

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.figures import plumes
from meandro.report.figures.gallery import Gallery, Picture
from meandro.report.figures.plumes import RUN_LABELS, Scale
from meandro.report.highest_hour import HighestHour, highest_hours
from meandro.report.pages.night_answers import Answer
from meandro.report.pages.night_verdict import Remark
from meandro.report.pages.receptors import Receptors, describe_night_receptors
from meandro.report.states import CALM, CONFIRMED, classify

_DISTINCT = 2  # standard errors
_UNCHANGED = "unchanged, within sampling error,"

Rows = dict[str, list[str]]  # a table: each row's heading, and its cells in the order of the runs


@dataclass(frozen=True)
class Setup:
    """What was simulated, as both pages say it."""

    runs: list[str]
    model: str
    sources: str
    depth: float  # m
    unit: str
    has_receptors: bool


@dataclass(frozen=True)
class Plume:
    """The figures, tables and sentences of the page's section on dispersion."""

    answer: Answer
    highest: Picture | None
    places: Rows  # each one's highest hour
    remarks: tuple[Remark, ...]
    setup: Setup
    span: str  # night or day
    maps: Picture
    hourly_maps: Picture
    spread: Picture | None
    spread_of: str
    arc_maxima: Rows
    hourly: dict[str, Rows]  # by title
    notes: list[str]
    receptors: Receptors


def describe_plume(dispersion: xr.Dataset, fits: xr.Dataset, gallery: Gallery, simulated: bool) -> Plume:
    """Draw the plumes of a night that was simulated, and put their numbers into words."""
    scale, states, span = Scale.of(dispersion), classify(fits), wording.span_noun(fits.attrs)
    windows, kind = _windows_for_spread(dispersion, states)
    noun = wording.window_noun(fits.start.values, fits.end.values)
    arcs = [f"{radius:g}\u00a0m" for radius in dispersion.arc.values]
    hourly = {f"Maximum on the {arcs[0]} arc": _hourly(dispersion, "arc_maximum", {"arc": 0}, scale, span)}
    for index, name in enumerate(dispersion.coords.get("receptor", xr.DataArray([])).values):
        place = {"receptor": index}
        hourly[f"Receptor “{name}”"] = _hourly(dispersion, "receptor_concentration", place, scale, span)
    spread = plumes.draw_spread(dispersion, windows, simulated) if windows.size else None
    places = highest_hours(dispersion)
    top = max((each for each in places if each.value > 0), key=lambda each: each.value, default=None)
    highest = plumes.draw_highest_hour(dispersion, top, scale, simulated) if top else None
    return Plume(
        answer=_answer(dispersion, places, top, scale),
        highest=gallery.add("highest_hour", highest) if highest else None,
        places={each.place.removeprefix("the "): _highest_cells(each, scale) for each in places},
        remarks=_remarks(dispersion, span, any_episode=bool((states == CONFIRMED).any())),
        setup=describe_setup(dispersion, scale),
        span=span,
        maps=gallery.add("plumes", plumes.draw_maps(dispersion, scale, f"{span}'s", simulated)),
        hourly_maps=gallery.add("plumes_hourly", plumes.draw_hourly_maps(dispersion, scale, simulated)),
        spread=gallery.add("spread", spread) if spread else None,
        spread_of=("the median of the " if windows.size > 1 else "from the ")
        + f"{wording.count(windows.size, noun)} {kind}",
        arc_maxima=dict(zip(arcs, _cells(dispersion, "arc_maximum", {}, scale), strict=True)),
        hourly=hourly,
        notes=json.loads(dispersion.attrs["notes"]),
        receptors=describe_night_receptors(dispersion, gallery, scale, simulated),
    )


def describe_setup(dispersion: xr.Dataset, scale: Scale) -> Setup:
    """Of a night or of a campaign."""
    return Setup(
        runs=[RUN_LABELS[run] for run in dispersion.run.values],
        model=wording.MODEL_LABELS[dispersion.attrs["meandering_model"]],
        sources=_sources(dispersion),
        depth=dispersion.attrs["sampling_depth"],
        unit=scale.unit,
        has_receptors="receptor" in dispersion.dims,
    )


def _answer(
    dispersion: xr.Dataset, places: list[HighestHour], top: HighestHour | None, scale: Scale
) -> Answer:
    which = (
        "This is the replay, in which the measured wind carries the plume. Read that run for an hourly peak. "
        "It is a model, and assumes that the wind at the tower blows over the whole map."
    )
    emitted = f"The emission comes from {_sources(dispersion)}."
    if not places:
        return Answer.of("No hour was simulated for long enough to be ranked.", emitted)
    if not top:
        return Answer.of("The plume reached no arc or receptor near the ground.", emitted)
    source = (
        "the source"
        if dispersion.sizes["source"] == 1
        else f"the source “{dispersion.source_name.values[top.source]}”"
    )
    distance = f"{top.distance:.0f}\u00a0m away " * bool(top.receptor)
    return Answer.of(
        f"The highest hour had {wording.number(top.value * scale.factor)}\u00a0{scale.unit}, "
        f"from {wording.clock(top.start)} to {wording.clock(top.start + np.timedelta64(1, 'h'))}. "
        f"That was {'at' if top.receptor else 'on'} {top.place}, {distance}at a bearing of {_bearing(top)} "
        f"from {source}.",
        which,
        emitted,
    )


def _bearing(highest: HighestHour) -> str:
    return wording.degrees(np.round(highest.bearing) % 360)


def _highest_cells(highest: HighestHour, scale: Scale) -> list[str]:
    if not highest.value > 0:
        return ["0", wording.MISSING, wording.MISSING]
    value = wording.with_error(highest.value * scale.factor, highest.error * scale.factor)
    return [value, wording.clock(highest.start), _bearing(highest)]


def _remarks(dispersion: xr.Dataset, span: str, any_episode: bool) -> tuple[Remark, ...]:
    """The oscillation can lower the peak near the source and raise it further off, so each arc is named."""
    peaks, errors = (
        dispersion[name].transpose("arc", "run").values for name in ("arc_maximum", "arc_maximum_error")
    )
    reached = np.flatnonzero((peaks[:, :3] > 0).all(axis=1))
    if not reached.size:
        return (Remark("The plume", "Too little of it reached the ground on the arcs to compare the runs."),)
    changes: dict[str, list[str]] = {}
    for arc in reached:
        swinging, plain = peaks[arc, :2]
        distinct = abs(swinging - plain) > _DISTINCT * math.hypot(*errors[arc, :2])
        change = f"{wording.percent(abs(swinging / plain - 1))} {'higher' if swinging > plain else 'lower'}"
        where = f"{dispersion.arc.values[arc]:g}\u00a0m"
        changes.setdefault(change if distinct else _UNCHANGED, []).append(where)
    effect = "; ".join(f"{change} at {wording.listing(arcs)}" for change, arcs in changes.items())
    effect = f"With the fitted oscillation, the peak of the {span}'s mean is {effect}."
    if not any_episode and set(changes) != {_UNCHANGED}:
        effect += " No episode was found, so the fits may follow noise."
    return (
        Remark("The oscillation", effect),
        _against_replay(dispersion),
        Remark(
            "Standard profiles",
            "With textbook values for u and v, the peak is "
            f"{wording.extent(peaks[reached, 2] / peaks[reached, 0])} times as high. "
            "That is what the measured σ and time scales add, not the effect of meandering.",
        ),
    )


def _against_replay(dispersion: xr.Dataset) -> Remark:
    """By the hour: over a night, the replay's narrow peaks at different bearings average out."""
    peaks = dispersion.hourly_arc_maximum.transpose("run", "arc", "hour")
    fitted, replay = (peaks.sel(run=run).values for run in ("meandering", "replay"))
    reached = np.flatnonzero((replay > 0).any(axis=1))
    if not reached.size:
        return Remark("The replay", "Carried by the measured wind, the plume reached no arc near the ground.")
    arc = reached[0]
    ratios = fitted[arc, replay[arc] > 0] / replay[arc, replay[arc] > 0]
    model = wording.MODEL_LABELS[dispersion.attrs["meandering_model"]]
    text = (
        f"At {dispersion.arc.values[arc]:g}\u00a0m the fitted {model} gives "
        f"{wording.number(np.median(ratios))} times the hourly peak that the measured wind gives"
    )
    if ratios.size > 1:
        text += f", in the median of {ratios.size} hours (from {wording.extent(ratios)})"
    return Remark("The replay", text + ".")


def _windows_for_spread(dispersion: xr.Dataset, states: np.ndarray) -> tuple[np.ndarray, str]:
    """The windows of episodes in v, or else the calm ones, or else all; and a phrase for them."""
    fitted = np.isfinite(dispersion.taylor_sigma_y).all(["model", "travel_time"]).values
    kinds = {"in which v swung": states[:, 1] == CONFIRMED, "of calm wind": states[:, 1] >= CALM}
    for kind, among in kinds.items():
        if (fitted & among).any():
            return np.flatnonzero(fitted & among), kind
    return np.flatnonzero(fitted), "with a fit"


def _sources(dispersion: xr.Dataset) -> str:
    rates, heights = dispersion.source_rate.values, dispersion.source_height.values
    hourly = dispersion.hourly_source_rate
    mean = " on average" * bool((hourly.max("hour") > 1.001 * hourly.min("hour")).any())
    rate = f"{float(f'{rates.sum():.3g}'):g}\u00a0{dispersion.attrs['unit']}/s"
    if rates.size == 1:
        return f"a source of {rate}{mean} at a height of {heights[0]:g}\u00a0m"
    return f"{rates.size} sources of {rate} in all{mean and ','}{mean}"


def _cells(dispersion: xr.Dataset, name: str, place: dict[str, int], scale: Scale) -> list[list[str]]:
    values, errors = (
        np.atleast_2d(dispersion.variables[key][place].transpose(..., "run").values) * scale.factor
        for key in (name, f"{name}_error")
    )
    return [list(map(wording.with_error, *row)) for row in zip(values, errors, strict=True)]


def _hourly(dispersion: xr.Dataset, name: str, place: dict[str, int], scale: Scale, span: str) -> Rows:
    cells = _cells(dispersion, f"hourly_{name}", place, scale)
    rows: Rows = {}
    hours = zip(map(wording.clock, dispersion.hour.values), cells, strict=True)
    for hour, row in compress(hours, dispersion.hour_coverage.values > 0):
        rows[f"{hour}, next day" if hour in rows else hour] = row  # a polar night can hold an hour twice
    mean = f"whole {span}" if dispersion.hour_coverage.values.min() == 1 else "simulated time"
    return rows | {mean: _cells(dispersion, name, place, scale)[0]}
