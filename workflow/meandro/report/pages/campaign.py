"""The campaign's page: all nights at a glance, and what they say together."""

import json
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from meandro.report import wording
from meandro.report.composite_classes import QUANTITIES
from meandro.report.figures.gallery import FigureFormat, Gallery
from meandro.report.figures.profiles import Series
from meandro.report.figures.style import page_style
from meandro.report.levels import levels_of, split_levels
from meandro.report.pages.campaign_level import CampaignLevel, describe_level
from meandro.report.pages.concentrations import describe_concentrations
from meandro.report.pages.downloads import campaign_downloads
from meandro.report.pages.rendering import write_page
from meandro.report.pages.tower import describe_tower
from meandro.report.provenance import Provenance
from meandro.report.states import WIND, window_length


def write_campaign_page(
    output: Path,
    campaign: xr.Dataset,
    *,
    figure_format: FigureFormat = "png",
    concentrations: xr.Dataset | None = None,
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
        driving=None if concentrations is None else concentrations.attrs.get("level"),
        failed=json.loads(campaign.attrs.get("failed_nights", "{}")),
        unreadable=json.loads(campaign.attrs.get("unreadable_files", "{}")),
        data=campaign_downloads(output, span),
    )


def _profiles(parts: Sequence[CampaignLevel]) -> tuple[Series, Series]:
    """Of m and of the period."""
    m, period = (
        {f"composite of {component}": [part.calm(component, name) for part in parts] for component in WIND}
        for name in ("m", "period")
    )
    return m, period | {"median episode": [part.episode_period for part in parts]}
