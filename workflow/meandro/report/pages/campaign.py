"""The campaign's page: the four questions, each with a sentence and a figure, and then the nights."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from meandro.report import wording
from meandro.report.composite_classes import QUANTITIES, CompositeClass, composite_classes
from meandro.report.figures.episodes import draw_episodes
from meandro.report.figures.gallery import Drawings, FigureFormat, Gallery, Picture
from meandro.report.figures.mean_spectra import draw_mean_spectra
from meandro.report.figures.profiles import Series, draw_range_profile
from meandro.report.figures.scales import draw_scales
from meandro.report.figures.scatter import draw_scatters
from meandro.report.figures.style import page_style
from meandro.report.figures.wandering import draw_wandering
from meandro.report.findings import strongest_first
from meandro.report.levels import Level, levels_of, limitation, split_levels
from meandro.report.pages.calendar import CALENDAR_STATES, Calendar, nights_without_data
from meandro.report.pages.campaign_verdict import DIRECTIONS, LevelWords, outcome, tower_claims
from meandro.report.pages.concentrations import Concentrations, describe_concentrations
from meandro.report.pages.downloads import campaign_downloads
from meandro.report.pages.night_answers import Answer
from meandro.report.pages.rendering import write_page
from meandro.report.pages.scalars import CampaignScalar, campaign_scalars
from meandro.report.pages.tower import LevelOutcome, TowerSection, describe_tower
from meandro.report.provenance import Provenance
from meandro.report.rows import Estimate, Row, rows_of
from meandro.report.states import WIND, of_wind, window_length


def write_campaign_page(
    output: Path,
    campaign: xr.Dataset,
    *,
    figure_format: FigureFormat = "png",
    concentrations: xr.Dataset | None = None,
    plume_cautions: Sequence[str] = (),
) -> None:
    """Draw the figures into a folder beside `output`, and then write the page.

    `campaign` holds the fits of all nights and levels along `window`, names each window's `night`,
    and has the tables `nights`, `episodes` and `composites`, and with several levels `pairs`.
    `plume_cautions` say what the `concentrations` leave out, or why there are none.
    """
    parts, tower, plumes = _describe(campaign, concentrations, Gallery(output, figure_format))
    span, failed = wording.span_noun(campaign.attrs), json.loads(campaign.attrs.get("failed_nights", "{}"))
    # A night's levels stand together, the highest first.
    rows = sorted(
        ((row, part.level) for part in reversed(parts) for row in part.calendar.rows),
        key=lambda each: each[0].name,
    )
    nights = list(dict.fromkeys(row.name for row, _ in rows))
    write_page(
        output,
        "campaign.html",
        site=campaign.attrs["site"],
        variant=campaign.attrs.get("variant"),
        span=span,
        noun=parts[0].noun,
        window=window_length(campaign),
        provenance=Provenance.of(campaign.attrs),
        headline=tower.verdict.sentence if tower else parts[0].headline,
        levels=parts,
        tower=tower,
        claims=tower_claims(
            [part.level for part in parts],
            [part.row for part in parts],
            sum(bool(part.bounded("all", "v", "faf")) for part in parts),
        ),
        rows=rows,
        starts=(),
        nights=nights,
        nights_without_data=nights_without_data([*nights, *failed]),
        calendar_states=CALENDAR_STATES,
        model_labels=wording.MODEL_LABELS,
        quantities=QUANTITIES,
        directions=DIRECTIONS,
        concentrations=plumes,
        plume_cautions=plume_cautions,
        driving=None if concentrations is None else concentrations.attrs.get("level"),
        failed=failed,
        unreadable=json.loads(campaign.attrs.get("unreadable_files", "{}")),
        data=campaign_downloads(output, span),
    )


def campaign_figures(campaign: xr.Dataset, concentrations: xr.Dataset | None = None) -> Drawings:
    """The page's figures, under the names of their files."""
    gallery = Gallery()
    _describe(campaign, concentrations, gallery)
    return gallery.drawings


@dataclass(frozen=True)
class CampaignLevel:
    """One level's answers, nights, composites and figures."""

    level: Level
    noun: str
    row: Row  # of the table `campaign`
    outcome: LevelOutcome
    headline: str
    data: str
    answers: dict[str, Answer]  # to the questions wandering, period and fit
    limitation: str
    calendar: Calendar
    episodes: list[Row]  # the most significant first
    composites: dict[str, list[CompositeClass]]
    pictures: dict[str, Picture]
    fitted: int  # fits of u or v
    naf_closer: int
    scalars: list[CampaignScalar]

    def calm(self, component: str, name: str) -> Estimate:
        """`m` or `period` of the FAF's composite of all calm windows, if the data bound that fit."""
        fit = self.composites["all"][0].fits.get((component, "faf")) if "all" in self.composites else None
        return fit.estimate(name) if fit else Estimate()

    def bounded(self, by: str, component: str, model: str) -> list[CompositeClass]:
        """The classes whose fit the data bound."""
        return [each for each in self.composites.get(by, []) if (component, model) in each.fits]


def _describe(
    campaign: xr.Dataset, concentrations: xr.Dataset | None, gallery: Gallery
) -> tuple[list[CampaignLevel], TowerSection | None, Concentrations | None]:
    """Add every figure to the `gallery`, and put the numbers into words. The levels run upwards."""
    provenance, by_level = Provenance.of(campaign.attrs), split_levels(campaign)
    simulated, levels, tower, plumes = bool(provenance.simulated), levels_of(by_level), None, None
    with page_style():
        parts = [
            _describe_level(level, own, provenance, gallery.of(level))
            for level, own in zip(levels, by_level, strict=True)
        ]
        if len(parts) > 1:
            outcomes = [part.outcome for part in parts]
            tower = describe_tower(by_level, outcomes, *_profiles(parts), campaign, gallery, simulated)
            ranges = [Estimate(part.row.wandering_direction_range) for part in parts]
            if figure := draw_range_profile(levels, ranges, parts[0].noun, simulated):
                tower.pictures["profile_range"] = gallery.add("profile_range", figure)
        if concentrations is not None:
            plumes = describe_concentrations(concentrations, gallery, simulated)
    return parts, tower, plumes


def _profiles(parts: Sequence[CampaignLevel]) -> tuple[Series, Series]:
    """Of m and of the period."""
    m, period = (
        {f"composite of {component}": [part.calm(component, name) for part in parts] for component in WIND}
        for name in ("m", "period")
    )
    return m, period | {"median episode": [Estimate(part.row.median_period) for part in parts]}


def _describe_level(
    level: Level, campaign: xr.Dataset, provenance: Provenance, gallery: Gallery
) -> CampaignLevel:
    composites = composite_classes(campaign)
    noun = wording.window_noun(campaign.start.values, campaign.end.values)
    words = LevelWords(campaign, noun, provenance.low_wind)
    faf_error, naf_error = of_wind(campaign, "rmse"), of_wind(campaign, "rmse", "naf")
    return CampaignLevel(
        level=level,
        noun=noun,
        row=words.row,
        outcome=outcome(level, campaign),
        headline=words.headline(),
        data=words.data(),
        answers={
            "wandering": words.wandering(provenance.wandering_limit),
            "period": words.period(),
            "fit": words.fit(composites["all"][0] if "all" in composites else None),
        },
        limitation=limitation(campaign),
        calendar=Calendar(campaign),
        episodes=strongest_first(rows_of(campaign, "episodes")),
        composites=composites,
        pictures={
            name: gallery.add(name, figure)
            for name, figure in _figures(campaign, composites, noun, provenance)
        },
        fitted=int(np.isfinite(faf_error + naf_error).sum()),
        naf_closer=int((naf_error < faf_error).sum()),
        scalars=campaign_scalars(campaign, gallery, bool(provenance.simulated)),
    )


def _figures(
    campaign: xr.Dataset, composites: Mapping[str, list[CompositeClass]], noun: str, provenance: Provenance
) -> Iterator[tuple[str, Figure]]:
    window, simulated = window_length(campaign), bool(provenance.simulated)
    yield from draw_wandering(campaign, noun, provenance.wandering_limit, simulated)
    if scales := draw_scales(campaign, noun, provenance.split, simulated):
        yield "scales", scales
    yield from draw_episodes(campaign, simulated)
    yield from draw_scatters(campaign, composites.get("wind_speed", []), window, simulated)
    yield from draw_mean_spectra(campaign, simulated)
