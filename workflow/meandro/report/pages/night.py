"""A night's page: the four answers, then the cautions, the single windows and the sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.report import wording
from meandro.report.figures.gallery import Drawings, FigureFormat, Gallery, Picture
from meandro.report.figures.night import night_figures, overviews
from meandro.report.figures.profiles import Series
from meandro.report.figures.style import page_style
from meandro.report.figures.windows import Curves
from meandro.report.findings import COMPOSITE_MODELS, Composite, composites_of, strongest_first
from meandro.report.levels import Level, levels_of
from meandro.report.omissions import plume_cautions
from meandro.report.pages.downloads import night_downloads
from meandro.report.pages.night_answers import (
    Answer,
    episode_answer,
    fit_answer,
    missed_period,
    period_answer,
    wandering_answer,
)
from meandro.report.pages.night_cautions import night_cautions
from meandro.report.pages.night_verdict import usual_rule
from meandro.report.pages.plume_text import Plume, describe_plume
from meandro.report.pages.rendering import write_page
from meandro.report.pages.scalars import NightScalar, night_scalars
from meandro.report.pages.tower import (
    LevelOutcome,
    TowerSection,
    describe_tower,
    how_sure,
    period_at_levels,
    wandering_at_levels,
)
from meandro.report.pages.window_cards import WindowCard, fit_columns, strip_rows, window_cards
from meandro.report.provenance import Provenance
from meandro.report.rows import Estimate, Row, rows_of
from meandro.report.states import Tally, WindowCounter, window_length
from meandro.results.significance import SIGNIFICANT, among_levels


def write_night_page(
    output: Path,
    levels: Sequence[tuple[xr.Dataset, xr.Dataset]],
    dispersion: xr.Dataset | None = None,
    pairs: xr.Dataset | None = None,
    *,
    site: str,
    figure_format: FigureFormat = "png",
    previous: str | None = None,
    following: str | None = None,
    links: Mapping[str, Path] = {},
    unstated: Mapping[str, Sequence[str]] = {},
    unreadable: Mapping[str, str] = {},
) -> None:
    """Draw the figures into a folder beside `output`, and then write the page.

    `levels` holds each level's autocorrelations and fits, from the lowest up. `dispersion` is None if it is
    switched off. `previous` and `following` name the neighbouring nights. `links` are the files to offer.
    `unstated` holds the defaults that nobody confirmed, and `unreadable` the files that may belong here.
    """
    parts, tower, plume = _describe(levels, dispersion, pairs, Gallery(output, figure_format))
    all_fits, named = [fits for _, fits in levels], [part.level for part in parts]
    attrs, of_plume = _attrs(levels), {} if dispersion is None else dispersion.attrs
    evening, span = date.fromisoformat(attrs["night"]), wording.span_noun(attrs)
    write_page(
        output,
        "night.html",
        site=site,
        span=span,
        night=evening.isoformat(),
        evening=f"{evening.day} {evening:%B %Y}",
        hours="–".join(attrs[name][11:16] for name in ("night_start", "night_end")),
        previous=previous,
        following=following,
        provenance=Provenance.of(attrs),
        answers=_tower_answers(parts, tower) if tower else parts[0].answers,
        cautions=night_cautions(named, all_fits, unstated, unreadable),
        noun=wording.window_noun(all_fits[0].start.values, all_fits[0].end.values),
        levels=parts,
        tower=tower,
        window=window_length(all_fits[0]),
        starts=np.unique(np.concatenate([fits.start.values for fits in all_fits])),
        plume=plume,
        plume_cautions=plume_cautions([dispersion] if dispersion and "start" in dispersion else []),
        driving=named[_driving(named, of_plume)],
        no_plume="Dispersion is switched off." if dispersion is None else of_plume.get("skipped"),
        data=night_downloads(output, links, span),
    )


def page_figures(
    levels: Sequence[tuple[xr.Dataset, xr.Dataset]], dispersion: xr.Dataset | None = None
) -> Drawings:
    """The page's figures under the names of their files, and each window's."""
    gallery = Gallery()
    parts, _, _ = _describe(levels, dispersion, None, gallery)
    of_levels = {
        f"{part.level.name}/" * bool(part.level.anchor) + name: draw
        for part, results in zip(parts, levels, strict=True)
        for name, draw in night_figures(*results).items()
    }
    return of_levels | gallery.drawings


def _describe(
    levels: Sequence[tuple[xr.Dataset, xr.Dataset]],
    dispersion: xr.Dataset | None,
    pairs: xr.Dataset | None,
    gallery: Gallery,
) -> tuple[list["NightLevel"], TowerSection | None, Plume | None]:
    """Add every figure to the `gallery`, and put the numbers into words."""
    all_fits = [fits for _, fits in levels]
    named, simulated = levels_of(all_fits), bool(_attrs(levels).get("simulated"))
    of_plume = {} if dispersion is None else dispersion.attrs
    driving = _driving(named, of_plume)
    p_values, _ = among_levels(np.array([fits.nights_p_value.item() for fits in all_fits]))
    parts, tower, plume = [], None, None
    with page_style():
        for place, (level, results) in enumerate(zip(named, levels, strict=True)):
            own = Provenance.of(all_fits[place].attrs | (of_plume if place == driving else {}))
            parts.append(_describe_level(level, results, own, p_values, place, gallery.of(level), simulated))
        if len(parts) > 1:
            tower = describe_tower(all_fits, _outcomes(parts), *_profiles(parts), pairs, gallery, simulated)
        if dispersion is not None and "skipped" not in of_plume:
            plume = describe_plume(dispersion, all_fits[driving], gallery, simulated)
    return parts, tower, plume


def _attrs(levels: Sequence[tuple[xr.Dataset, xr.Dataset]]) -> dict:
    """Of all levels, since a dead one has no files, and so does not know that they are simulated."""
    return {key: value for _, fits in levels for key, value in fits.attrs.items()}


def _driving(levels: Sequence[Level], of_plume: Mapping[str, object]) -> int:
    return next((place for place, each in enumerate(levels) if each.name == of_plume.get("level")), 0)


_SCREENED = {
    "spike_count": "wind samples removed as spikes",
    "out_of_limits_count": "wind samples removed as beyond the limits",
    "stuck_count": "wind samples removed as stuck",
}


@dataclass(frozen=True)
class NightLevel:
    """One level's answers, figures and windows."""

    level: Level
    tally: Tally
    night: Row  # of the table `nights`
    p_value: float  # the night's, allowing for the levels searched
    provenance: Provenance
    answers: dict[str, Answer]  # on the wandering, the period and the fit
    episodes: list[Row]
    certainties: list[Answer]  # of each episode
    usual_rule: str
    with_temperature: bool
    with_scalogram: bool
    composites: list[tuple[Composite, str]]  # each with a caution if it lacks its episode's period
    pictures: dict[str, Picture]  # of the whole night, by name
    cards: list[WindowCard]
    strip: list[list[WindowCard]]
    fit_columns: tuple[str, ...]
    beta: float
    dropped: dict[str, int]
    scalars: list[NightScalar]

    @property
    def strongest(self) -> Row | None:
        """The most significant episode."""
        return next(iter(strongest_first(self.episodes)), None)


def _outcomes(parts: Sequence[NightLevel]) -> list[LevelOutcome]:
    return [
        LevelOutcome(
            level=part.level,
            tally=part.tally,
            direction_range=part.night.wandering_direction_range,
            episodes=len(part.episodes),
            p_value=part.p_value,
            meandered=part.p_value < SIGNIFICANT and part.night.meandered,
            unsearched=part.night.search_status,
        )
        for part in parts
    ]


def _tower_answers(parts: Sequence[NightLevel], tower: TowerSection) -> dict[str, Answer]:
    outcomes, noun = _outcomes(parts), tower.noun
    periods = [each.period for part in parts if part.p_value < SIGNIFICANT for each in part.episodes]
    m, T_L = ([getattr(part.night, name) for part in parts] for name in ("m", "T_L"))
    known = [
        f"{name} is {wording.extent(values)}{unit} at {wording.count(bounded, 'level')}"
        for name, values, unit in (("m", m, ""), ("T_L", T_L, "\u00a0s"))
        if (bounded := int(np.isfinite(values).sum()))
    ]
    return {
        "wandering": Answer(wandering_at_levels(outcomes, noun)),
        "period": Answer.of(
            period_at_levels(outcomes, "The wind")
            + f" The period was {wording.extent(periods)}\u00a0s." * bool(periods),
            how_sure(outcomes),
        ),
        "fit": Answer(
            f"In the calm {noun}s, {', and '.join(known)}." if known else "No level's data bound m or T_L."
        ),
    }


def _profiles(parts: Sequence[NightLevel]) -> tuple[Series, Series]:
    """Of m and of the period."""
    m, period = (
        {
            f"{model.upper()} composite": [part.night.estimate(name, model) for part in parts]
            for model in COMPOSITE_MODELS
        }
        for name in ("m", "period")
    )
    return m, period | {
        "episode": [part.strongest.estimate("period") if part.strongest else Estimate() for part in parts]
    }


def _describe_level(
    level: Level,
    results: tuple[xr.Dataset, xr.Dataset],
    provenance: Provenance,
    p_values: FloatArray,
    place: int,
    gallery: Gallery,
    simulated: bool,
) -> NightLevel:
    """Draw the level's figures, and put its numbers into words. It has this `place` among the `p_values`."""
    autocorrelations, fits = results
    cards, tally = (
        window_cards(fits, Curves(autocorrelations, fits), level.anchor),
        WindowCounter(fits).tally(),
    )
    episodes, searched = rows_of(fits, "episodes"), int(np.isfinite(p_values).sum())
    noun = wording.window_noun(fits.start.values, fits.end.values)
    return NightLevel(
        level=level,
        tally=tally,
        night=rows_of(fits, "nights")[0],
        p_value=p_values[place],
        provenance=provenance,
        answers={
            "wandering": wandering_answer(fits, provenance.low_wind, "this level" if level.anchor else None),
            "period": period_answer(fits, p_values[place]),
            "fit": fit_answer(fits),
        },
        episodes=episodes,
        certainties=[episode_answer(each, searched, wording.span_noun(fits.attrs)) for each in episodes],
        usual_rule=usual_rule(tally, noun) if tally.calm else "",
        with_temperature="ts" in fits.component.values,
        with_scalogram=bool(np.isfinite(fits.scalogram.values).any()),
        composites=[
            (each, missed_period(each.row, episodes[number : number + 1]))
            for number, each in enumerate(composites_of(fits))
        ],
        pictures={name: gallery.add(name, draw()) for name, draw in overviews(fits, simulated).items()},
        cards=cards,
        strip=strip_rows(cards),
        fit_columns=fit_columns(fits),
        beta=fits.attrs.get("beta", 1),
        dropped=_dropped(fits, provenance),
        scalars=night_scalars(fits),
    )


def _dropped(fits: xr.Dataset, provenance: Provenance) -> dict[str, int]:
    overlapping = (fits.start.values[1:] < fits.end.values[:-1]).any()
    overlap = ", summed over windows that overlap" if overlapping else ""
    screened = {reason + overlap: int(np.nansum(fits[name].values)) for name, reason in _SCREENED.items()}
    return {reason: amount for reason, amount in {**provenance.account.counts, **screened}.items() if amount}
