"""What the campaign's page says of the concentrations, and of each run against the replay."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.figures import plumes
from meandro.report.figures.concentrations import draw_against_replay, draw_exceedance
from meandro.report.figures.gallery import Gallery, Picture
from meandro.report.figures.plumes import RUN_LABELS, Scale
from meandro.report.pages.night_answers import Answer
from meandro.report.pages.plume_text import Rows, Setup, describe_setup
from meandro.report.pages.receptors import Receptors, Table, describe_campaign_receptors
from meandro.results.significance import SIGNIFICANT

_FEW_HOURS = 50  # with fewer, the 98th percentile lies between the two highest hours


@dataclass(frozen=True)
class Concentrations:
    """The figures, tables and sentences of the campaign's section on dispersion."""

    answer: Answer
    setup: Setup
    counted: str
    maps: Picture
    exceedance: Picture | None
    against_replay: Picture | None
    places: dict[str, Rows]  # by run, the one to read first at the front
    scores: list[Table]  # against the replay, for calm and for windy hours
    receptors: Receptors


def describe_concentrations(summed: xr.Dataset, gallery: Gallery, simulated: bool) -> Concentrations:
    """Draw the result of `sum_up`, and put its numbers into words."""
    scale, runs = Scale.of(summed), [str(run) for run in summed.run.values]
    winds = [str(wind) for wind in summed.wind.values]
    scored = {wind: summed.sel(wind=wind) for wind in winds if summed.score_hours.sel(wind=wind).any()}
    whole = summed.isel(hour=summed.hour_coverage.values >= summed.attrs["least_coverage"])
    reached = bool((whole.hourly_arc_maximum.isel(arc=0) > 0).any())
    return Concentrations(
        answer=_answer(summed.sel(run="replay"), scored, scale),
        setup=describe_setup(summed, scale),
        counted=_counted(summed, whole.sizes["hour"]),
        maps=gallery.add("concentrations", plumes.draw_maps(summed, scale, "campaign's", simulated)),
        exceedance=gallery.add("exceedance", draw_exceedance(whole, scale, simulated)) if reached else None,
        against_replay=gallery.add("against_replay", draw_against_replay(whole, scale, simulated))
        if scored and reached
        else None,
        places={
            RUN_LABELS[run]: _places(summed.sel(run=run), scale)
            for run in sorted(runs, key=lambda run: run != "replay")
        },
        scores=[_scores(wind, scores) for wind, scores in scored.items()],
        receptors=describe_campaign_receptors(summed, gallery, scale, simulated),
    )


def _counted(summed: xr.Dataset, whole_hours: int) -> str:
    span, attrs = wording.span_noun(summed.attrs), summed.attrs
    text = (
        f"Only usable {span} hours are counted: {round(attrs['hours_simulated'], 1):g} in "
        f"{wording.count(int(attrs['nights_simulated']), span)}. So these are no annual statistics."
    )
    if attrs["nights_skipped"]:
        text += f" In {wording.count(int(attrs['nights_skipped']), f'more {span}')} nothing was simulated."
    if whole_hours < summed.sizes["hour"]:
        text += (
            " The percentile, the highest hour and the scores are of the "
            f"{wording.count(whole_hours, 'hour')} with at least "
            f"{wording.percent(attrs['least_coverage'])} simulated."
        )
    if 0 < whole_hours < _FEW_HOURS:
        text += " With so few hours, the 98th percentile is close to the highest."
    return text


def _answer(replay: xr.Dataset, scored: Mapping[str, xr.Dataset], scale: Scale) -> Answer:
    """The highest hour on the innermost arc, and how the other runs compare there in the calmest hours."""
    arc = replay.isel(place=0)
    where = f"on the {float(arc.place_distance):g}\u00a0m arc"
    if not arc.place_hours:
        return Answer("No hour was simulated for long enough to be ranked.")
    if not arc.place_highest > 0:
        return Answer(f"In the replay, nothing reached the ground {where}.")
    claim = (
        f"In the replay, the highest hour {where} had "
        f"{wording.number(float(arc.place_highest) * scale.factor)}\u00a0{scale.unit}."
    )
    backing = f"The replay's highest hour began at {_moment(arc.place_highest_start.values)}."
    if scored:
        wind = "calm" if "calm" in scored else next(iter(scored))
        fitted, standard = scored[wind].score_ratio.isel(arc=0).sel(run=["meandering", "standard"]).values
        if np.isfinite(fitted + standard):
            claim += (
                f" In {wind} hours, textbook turbulence typically gives {wording.number(standard)} times "
                f"the replay's peaks, and the fit {wording.number(fitted)} times."
            )
    return Answer.of(claim, backing)


def _oscillation(scores: xr.Dataset) -> str:
    closer, further = int(scores.oscillation_closer), int(scores.oscillation_further)
    if not closer + further:
        return "The fit's oscillation changes nothing beyond sampling error."
    if scores.oscillation_p_value >= SIGNIFICANT:
        outcome = "makes no clear difference"
    else:
        outcome = "helps" if closer > further else "does not help with these peaks"
    return (
        f"The fit's oscillation {outcome}. With it, {wording.count(closer, 'hour')} came closer and "
        f"{further:,} went further off ({wording.p_statement(float(scores.oscillation_p_value))})."
    )


def _moment(start: np.ndarray) -> str:
    return (
        wording.MISSING if np.isnat(start) else str(np.datetime_as_string(start, "m")).replace("T", "\u00a0")
    )


def _places(run: xr.Dataset, scale: Scale) -> Rows:
    rows = {}
    for place in (run.isel(place=index) for index in range(run.sizes["place"])):
        mean, mean_error, percentile, highest, highest_error = (
            float(place[f"place_{name}"]) * scale.factor
            for name in ("mean", "mean_error", "percentile_98", "highest", "highest_error")
        )
        name, radius = place.place_name.item(), float(place.place_distance)
        rows[
            f"maximum on the {radius:g}\u00a0m arc" if place.place_kind == "arc" else f"receptor “{name}”"
        ] = [
            wording.with_error(mean, mean_error),
            wording.number(percentile),
            wording.with_error(highest, highest_error),
            _moment(place.place_highest_start.values),
        ]
    return rows


def _scores(wind: str, scores: xr.Dataset) -> Table:
    rows = {}
    for radius in scores.arc.values:
        for run in scores.run.values[:-1]:
            own = scores.sel(run=run, arc=radius)
            rows[f"{radius:g}\u00a0m, {RUN_LABELS[run]}"] = [
                wording.number(float(own.score_ratio)),
                wording.percent(float(own.score_fac2)),
                wording.number(float(own.score_nmse)),
            ]
    title = wording.count(int(scores.score_hours.max()), f"{wind} hour")
    return Table(title, ["arc and run", "ratio", "FAC2", "NMSE"], rows, _oscillation(scores))
