"""The campaign's page: all nights at a glance, and what they say together."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from meandro.report import wording
from meandro.report.composite_classes import QUANTITIES, CompositeClass, composite_classes
from meandro.report.figures.classes import draw_by_class
from meandro.report.figures.episodes import draw_episodes
from meandro.report.figures.gallery import FigureFormat, Gallery, Picture
from meandro.report.figures.mean_spectra import draw_mean_spectra
from meandro.report.figures.occurrence import Occurrence, draw_occurrence, occurrences
from meandro.report.figures.profiles import Series
from meandro.report.figures.scales import draw_scales
from meandro.report.figures.scatter import draw_scatters
from meandro.report.figures.style import page_style
from meandro.report.figures.wandering import draw_wandering
from meandro.report.levels import Level, levels_of, limitation, split_levels
from meandro.report.pages.calendar import Calendar
from meandro.report.pages.campaign_verdict import campaign_verdict, outcome
from meandro.report.pages.concentrations import describe_concentrations
from meandro.report.pages.downloads import campaign_downloads
from meandro.report.pages.night_verdict import Verdict
from meandro.report.pages.rendering import write_page
from meandro.report.pages.scalars import CampaignScalar, campaign_scalars
from meandro.report.pages.tower import LevelOutcome, describe_tower
from meandro.report.provenance import Provenance
from meandro.report.rows import Estimate
from meandro.report.states import WIND, WindowCounter, of_wind, window_length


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
    """
    provenance, gallery = Provenance.of(campaign.attrs), Gallery(output, figure_format)
    simulated, by_level = bool(provenance.simulated), split_levels(campaign)
    tower, plumes = None, None
    with page_style():
        parts = [
            describe_level(level, own, provenance, gallery.of(level))
            for level, own in zip(levels_of(by_level), by_level, strict=True)
        ]
        if len(parts) > 1:
            outcomes = [part.outcome for part in parts]
            tower = describe_tower(by_level, outcomes, *_profiles(parts), campaign, gallery, simulated)
        if concentrations is not None:
            plumes = describe_concentrations(concentrations, gallery, simulated)
    span = wording.span_noun(campaign.attrs)
    # A night's levels stand together, the highest first.
    rows = sorted(
        ((row, part.level) for part in reversed(parts) for row in part.calendar.rows),
        key=lambda each: each[0].name,
    )
    write_page(
        output,
        "campaign.html",
        site=campaign.attrs["site"],
        variant=campaign.attrs.get("variant"),
        span=span,
        noun=wording.window_noun(by_level[0].start.values, by_level[0].end.values),
        window=window_length(campaign),
        provenance=provenance,
        verdict=(tower or parts[0]).verdict,
        levels=parts,
        tower=tower,
        rows=rows,
        starts=(),
        nights=list(dict.fromkeys(row.name for row, _ in rows)),
        model_labels=wording.MODEL_LABELS,
        quantities=QUANTITIES,
        concentrations=plumes,
        plume_cautions=plume_cautions,
        driving=None if concentrations is None else concentrations.attrs.get("level"),
        failed=json.loads(campaign.attrs.get("failed_nights", "{}")),
        unreadable=json.loads(campaign.attrs.get("unreadable_files", "{}")),
        data=campaign_downloads(output, span),
    )


_USUAL_LOW_WIND = 1.5  # m/s


@dataclass(frozen=True)
class CampaignLevel:
    """One level's verdict, nights, composites and figures."""

    level: Level
    outcome: LevelOutcome
    verdict: Verdict
    limitation: str
    calendar: Calendar
    occurrences: list[Occurrence]
    composites: dict[str, list[CompositeClass]]
    with_epsilon: bool  # among the composites
    episode_period: Estimate  # s: the median, with no interval
    pictures: dict[str, Picture]
    fitted: int  # fits of u or v
    naf_closer: int
    scalars: list[CampaignScalar]

    def calm(self, component: str, name: str) -> Estimate:
        """`m` or `period` of the FAF's composite of all calm windows."""
        fits = [each.fits[component, "faf"] for each in self.composites.get("all", []) if each.fits]
        return fits[0].estimate(name) if fits else Estimate()


def _profiles(parts: Sequence[CampaignLevel]) -> tuple[Series, Series]:
    """Of m and of the period."""
    m, period = (
        {f"composite of {component}": [part.calm(component, name) for part in parts] for component in WIND}
        for name in ("m", "period")
    )
    return m, period | {"median episode": [part.episode_period for part in parts]}


def describe_level(
    level: Level, campaign: xr.Dataset, provenance: Provenance, gallery: Gallery
) -> CampaignLevel:
    """Draw the figures of a `campaign` that holds this level alone, and put its numbers into words."""
    calendar, composites, tally = (
        Calendar(campaign),
        composite_classes(campaign),
        WindowCounter(campaign).tally(),
    )
    noun = wording.window_noun(campaign.start.values, campaign.end.values)
    shares = (
        occurrences(campaign, calendar.middle, provenance.low_wind or _USUAL_LOW_WIND) if tally.calm else []
    )
    figures = _figures(campaign, shares, composites, noun, provenance)
    whole = composites["all"][0] if "all" in composites else None
    faf_error, naf_error = of_wind(campaign, "rmse"), of_wind(campaign, "rmse", "naf")
    return CampaignLevel(
        level=level,
        outcome=outcome(level, campaign),
        verdict=campaign_verdict(
            campaign, whole, noun, provenance.low_wind, "level" if level.anchor else None
        ),
        limitation=limitation(campaign),
        calendar=calendar,
        occurrences=shares,
        composites=composites,
        with_epsilon=bool(np.isfinite(campaign.composites_epsilon.values).any()),
        episode_period=Estimate(float(campaign.campaign_median_period.values[0])),
        pictures={name: gallery.add(name, figure) for name, figure in figures},
        fitted=int(np.isfinite(faf_error + naf_error).sum()),
        naf_closer=int((naf_error < faf_error).sum()),
        scalars=campaign_scalars(campaign, gallery, bool(provenance.simulated)),
    )


def _figures(
    campaign: xr.Dataset,
    shares: Sequence[Occurrence],
    composites: Mapping[str, list[CompositeClass]],
    noun: str,
    provenance: Provenance,
) -> Iterator[tuple[str, Figure]]:
    window, simulated = window_length(campaign), bool(provenance.simulated)
    yield from draw_wandering(campaign, noun, provenance.wandering_limit, simulated)
    if scales := draw_scales(campaign, noun, provenance.split, simulated):
        yield "scales", scales
    for each in shares:
        yield f"share_by_{each.name}", draw_occurrence(each, noun, simulated)
    yield from draw_scatters(campaign, composites.get("wind_speed", []), window, simulated)
    yield from draw_mean_spectra(campaign, simulated)
    yield from draw_episodes(campaign, simulated)
    for by in ("stability", "hour"):
        # A lone class would repeat the composite of all calm windows.
        if len(composites.get(by, [])) > 1 and any(each.fits for each in composites[by]):
            for component in WIND:
                figure = draw_by_class(composites[by], component, QUANTITIES[by], window, simulated)
                yield f"composites_by_{by}_{component}", figure
