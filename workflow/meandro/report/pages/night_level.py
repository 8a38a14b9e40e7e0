"""What a night's page shows of one level."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.report.figures.gallery import Gallery, Picture
from meandro.report.figures.night import overviews
from meandro.report.figures.windows import draw_windows
from meandro.report.findings import Composite, composites_of, strongest_first
from meandro.report.levels import Level, limitation
from meandro.report.pages.night_verdict import Verdict, night_verdict
from meandro.report.pages.window_cards import WindowCard, fit_columns, strip_rows, unused_spans, window_cards
from meandro.report.provenance import Provenance
from meandro.report.rows import Row, rows_of
from meandro.report.states import Tally, WindowCounter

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

    @property
    def strongest(self) -> Row | None:
        """The most significant episode."""
        return next(iter(strongest_first(self.episodes)), None)


def describe_level(
    level: Level,
    autocorrelations: xr.Dataset,
    fits: xr.Dataset,
    provenance: Provenance,
    gallery: Gallery,
    simulated: bool,
) -> NightLevel:
    """Draw the level's figures, and put its numbers into words."""
    cards = window_cards(fits, draw_windows(autocorrelations, fits, gallery, simulated), level.anchor)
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
    )


def _dropped(fits: xr.Dataset, provenance: Provenance, overlapping: bool) -> dict[str, int]:
    overlap = ", summed over windows that overlap" if overlapping else ""
    screened = {reason + overlap: int(np.nansum(fits[name].values)) for name, reason in _SCREENED.items()}
    return {reason: amount for reason, amount in {**provenance.account.counts, **screened}.items() if amount}
