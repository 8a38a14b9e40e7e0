"""A night's page: the verdict, then its evidence, then the windows and the plume."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.figures.gallery import FigureFormat, Gallery
from meandro.report.figures.profiles import Series
from meandro.report.figures.style import page_style
from meandro.report.findings import COMPOSITE_MODELS
from meandro.report.levels import levels_of
from meandro.report.pages.downloads import night_downloads
from meandro.report.pages.night_level import NightLevel, describe_level
from meandro.report.pages.plume_text import describe_plume
from meandro.report.pages.rendering import write_page
from meandro.report.pages.tower import describe_tower
from meandro.report.pages.tower_verdict import LevelOutcome
from meandro.report.provenance import Provenance
from meandro.report.rows import Estimate
from meandro.report.states import window_length
from meandro.results.significance import among_levels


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
) -> None:
    """Draw the figures into a folder beside `output`, and then write the page.

    `levels` holds each level's autocorrelations and fits, from the lowest up. `dispersion` is None if it is
    switched off. `previous` and `following` name the neighbouring nights. `links` are the files to offer.
    """
    all_fits = [fits for _, fits in levels]
    named = levels_of(all_fits)
    # A dead level has no files, and so does not know that they are simulated.
    attrs = {key: value for fits in all_fits for key, value in fits.attrs.items()}
    provenance, gallery = Provenance.of(attrs), Gallery(output, figure_format)
    simulated = bool(provenance.simulated)
    of_plume = {} if dispersion is None else dispersion.attrs
    driving = next((place for place, each in enumerate(named) if each.name == of_plume.get("level")), 0)
    parts, tower, plume = [], None, None
    with page_style():
        for place, (level, (autocorrelations, fits)) in enumerate(zip(named, levels, strict=True)):
            own = Provenance.of(fits.attrs | (of_plume if place == driving else {}))
            parts.append(describe_level(level, autocorrelations, fits, own, gallery.of(level), simulated))
        if len(parts) > 1:
            tower = describe_tower(all_fits, _outcomes(parts), *_profiles(parts), pairs, gallery, simulated)
        if dispersion is not None and "skipped" not in of_plume:
            plume = describe_plume(dispersion, all_fits[driving], gallery, simulated)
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
        provenance=provenance,
        verdict=(tower or parts[0]).verdict,
        levels=parts,
        tower=tower,
        window=window_length(all_fits[0]),
        starts=np.unique(np.concatenate([fits.start.values for fits in all_fits])),
        plume=plume,
        driving=named[driving] if "level" in of_plume else None,
        no_plume="Dispersion is switched off." if dispersion is None else of_plume.get("skipped"),
        data=night_downloads(output, links, span),
    )


def _outcomes(parts: Sequence[NightLevel]) -> list[LevelOutcome]:
    p_values, passed = among_levels(np.array([part.night.p_value for part in parts]))
    return [
        LevelOutcome(
            level=part.level,
            tally=part.tally,
            direction_range=part.night.wandering_direction_range,
            episodes=len(part.episodes),
            p_value=p_value,
            meandered=meandered and part.night.meandered,
            unsearched=part.night.search_status,
        )
        for part, p_value, meandered in zip(parts, p_values.tolist(), passed.tolist(), strict=True)
    ]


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
