"""A night's page: the verdict, then its evidence, then the windows and the plume."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.figures.gallery import FigureFormat, Gallery, Picture
from meandro.report.figures.night import overviews
from meandro.report.figures.profiles import Series
from meandro.report.figures.style import page_style
from meandro.report.figures.windows import Curves
from meandro.report.findings import COMPOSITE_MODELS, Composite, composites_of, strongest_first
from meandro.report.levels import Level, levels_of, limitation
from meandro.report.omissions import plume_cautions
from meandro.report.pages.downloads import night_downloads
from meandro.report.pages.night_verdict import Verdict, night_verdict
from meandro.report.pages.plume_text import describe_plume
from meandro.report.pages.rendering import write_page
from meandro.report.pages.scalars import NightScalar, night_scalars
from meandro.report.pages.tower import LevelOutcome, describe_tower
from meandro.report.pages.window_cards import WindowCard, fit_columns, strip_rows, unused_spans, window_cards
from meandro.report.provenance import Provenance
from meandro.report.rows import Estimate, Row, rows_of
from meandro.report.states import Tally, WindowCounter, window_length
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
        plume_cautions=plume_cautions([dispersion] if dispersion and "start" in dispersion else []),
        driving=named[driving] if "level" in of_plume else None,
        no_plume="Dispersion is switched off." if dispersion is None else of_plume.get("skipped"),
        data=night_downloads(output, links, span),
    )


_SCREENED = {
    "spike_count": "wind samples removed as spikes",
    "out_of_limits_count": "wind samples removed as beyond the limits",
    "stuck_count": "wind samples removed as stuck",
}


@dataclass(frozen=True)
class NightLevel:
    """One level's verdict, figures and windows."""

    level: Level
    tally: Tally
    night: Row  # of the table `nights`
    provenance: Provenance
    verdict: Verdict
    limitation: str
    episodes: list[Row]
    with_temperature: bool
    with_scalogram: bool
    composites: list[Composite]
    pictures: dict[str, Picture]  # of the whole night, by name
    cards: list[WindowCard]
    strip: list[list[WindowCard]]
    overlapping: bool
    unused: dict[str, str]
    fit_columns: tuple[str, ...]
    beta: float
    dropped: dict[str, int]
    scalars: list[NightScalar]

    @property
    def strongest(self) -> Row | None:
        """The most significant episode."""
        return next(iter(strongest_first(self.episodes)), None)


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


def describe_level(
    level: Level,
    autocorrelations: xr.Dataset,
    fits: xr.Dataset,
    provenance: Provenance,
    gallery: Gallery,
    simulated: bool,
) -> NightLevel:
    """Draw the level's figures, and put its numbers into words."""
    cards = window_cards(fits, Curves(autocorrelations, fits), level.anchor)
    overlapping = bool((fits.start.values[1:] < fits.end.values[:-1]).any())
    return NightLevel(
        level=level,
        tally=WindowCounter(fits).tally(),
        night=rows_of(fits, "nights")[0],
        provenance=provenance,
        verdict=night_verdict(fits, provenance.low_wind, "this level" if level.anchor else None),
        limitation=limitation(fits),
        episodes=rows_of(fits, "episodes"),
        with_temperature="ts" in fits.component.values,
        with_scalogram=bool(np.isfinite(fits.scalogram.values).any()),
        composites=composites_of(fits),
        pictures={name: gallery.add(name, draw()) for name, draw in overviews(fits, simulated).items()},
        cards=cards,
        strip=strip_rows(cards),
        overlapping=overlapping,
        unused=unused_spans(fits),
        fit_columns=fit_columns(fits),
        beta=fits.attrs.get("beta", 1),
        dropped=_dropped(fits, provenance, overlapping),
        scalars=night_scalars(fits),
    )


def _dropped(fits: xr.Dataset, provenance: Provenance, overlapping: bool) -> dict[str, int]:
    overlap = ", summed over windows that overlap" if overlapping else ""
    screened = {reason + overlap: int(np.nansum(fits[name].values)) for name, reason in _SCREENED.items()}
    return {reason: amount for reason, amount in {**provenance.account.counts, **screened}.items() if amount}
