"""What a page says of a row of the tables `nights` and `episodes`, and of the composite that it holds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import xarray as xr

from meandro.report import wording
from meandro.report.rows import Row, rows_of
from meandro.report.states import WIND

COMPOSITE_MODELS = ("faf", "naf")


@dataclass(frozen=True)
class Composite:
    """That of an episode, or of all calm windows, with its heading. `contents` says what went into it."""

    anchor: str
    title: str
    contents: str
    row: Row

    @property
    def figure_name(self) -> str:
        """As in composite_episode_1."""
        return f"composite_{self.anchor.replace('-', '_')}"


def composites_of(fits: xr.Dataset) -> list[Composite]:
    """The episodes' composites, and then the calm one. A night that was never calm has none."""
    noun, [night] = wording.window_noun(fits.start.values, fits.end.values), rows_of(fits, "nights")

    def headed(anchor: str, title: str, row: Row, components: Sequence[str]) -> Composite:
        return Composite(
            anchor, title, f"{wording.listing(components)} of {wording.count(row.windows, noun)}", row
        )

    composites = [
        headed(f"episode-{number}", f"Episode {number}, {time_span(row)}", row, row.components.split())
        for number, row in enumerate(rows_of(fits, "episodes"), 1)
    ]
    return composites + ([headed("calm", f"All calm {noun}s", night, WIND)] if night.windows else [])


def time_span(episode: Row) -> str:
    """As in 21:00–23:00. An episode's ends are far too uncertain for seconds."""
    return "–".join(wording.clock(end.astype("datetime64[m]")) for end in (episode.start, episode.end))


def strongest_first(episodes: Iterable[Row]) -> list[Row]:
    """The smallest p-values are all alike, so the share of the variance decides among them."""
    return sorted(episodes, key=lambda each: (each.p_value, -each.share))


def is_fitted(row: Row) -> bool:
    """Whether the row's composite has numbers to give."""
    estimates = (row.estimate(name, model) for model in COMPOSITE_MODELS for name in ("m", "T_L"))
    return any(not math.isnan(each.value) or each.interval(zero_is_open=False) for each in estimates)


def caution(row: Row) -> str:
    """What the row's composite lacks, if anything."""
    if row.composite_status == "not bounded":
        missing = [text for text, value in (("m", row.m), ("time scale", row.T_L)) if math.isnan(value)]
        return f"The data do not bound the composite's {' or '.join(missing) or 'fit'}."
    if not is_fitted(row):
        return "Too few windows to bound a fit."
    return "" if row.estimate("m").interval() else "Too few windows for the composite's intervals."
