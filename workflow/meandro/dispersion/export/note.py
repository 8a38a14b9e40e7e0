"""What every export holds beside the model's own files: a table of its hours, and a note."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from meandro.dispersion.export.hours import Hour
from meandro.dispersion.night.fallbacks import EXPLANATIONS, Fallback
from meandro.results.variables.dispersion import LEAST_COVERAGE
from meandro.version import __version__

_OF_PARTICLES_ONLY = Fallback.GAP_MIRRORED | Fallback.SOURCE_ALOFT | Fallback.NEAR_CALM


@dataclass(frozen=True)
class Place:
    """The site, in degrees and metres. Its clock is `utc_offset` hours ahead of UTC."""

    name: str
    latitude: float | None
    longitude: float | None
    utc_offset: float | None
    roughness_length: float
    displacement_height: float


@dataclass(frozen=True)
class Export:
    """The weather for one model."""

    files: dict[str, str]  # the text of each, by name
    table: pd.DataFrame  # a row for each exported hour
    limits: list[tuple[int, str]]  # what the model cannot take, and in how many hours
    assumed: list[str]  # from `stand_ins`
    advice: str  # the options to set, and what the format loses

    @property
    def warnings(self) -> list[str]:
        """A sentence for each limit that some hour meets."""
        return [_in_hours(count, len(self.table), text) for count, text in self.limits if count]


def table_of(hours: Sequence[Hour], names: str) -> pd.DataFrame:
    """Each hour's times, its values of these space-separated names, and its stand-ins."""
    columns = ("start", "coverage", *names.split())
    table = pd.DataFrame({name: [getattr(hour, name) for hour in hours] for name in columns})
    table.insert(1, "end", table["start"] + pd.Timedelta(hours=1))
    used = (hour.fallbacks & ~_OF_PARTICLES_ONLY for hour in hours)
    return table.assign(fallbacks=[" ".join(str(flag.name).lower() for flag in each) for each in used])


def stand_ins(hours: Sequence[Hour]) -> list[str]:
    """A sentence for each value that was assumed and not measured, with the number of its hours."""
    counts = {flag: sum(flag in hour.fallbacks for hour in hours) for flag in ~_OF_PARTICLES_ONLY}
    return [_in_hours(count, len(hours), EXPLANATIONS[flag]) for flag, count in counts.items() if count]


def note(export: Export, place: Place, remarks: Sequence[str]) -> str:
    """The text that goes with the files."""
    table = export.table
    zone = "" if place.utc_offset is None else f", which is UTC{place.utc_offset:+g}"
    opening = (
        f"Weather for {place.name}, written by meandro {__version__}. The number of hours is {len(table):,}, "
        f"from {table['start'].iloc[0]:%Y-%m-%d %H:%M} to {table['end'].iloc[-1]:%Y-%m-%d %H:%M} on the "
        f"logger's clock{zone}. An hour is exported if usable windows cover {100 * LEAST_COVERAGE:g} % of "
        "it. Rejected and convective windows are left out, and so is daylight if no turbulence was "
        "measured. The depth of the stable layer is not measured."
    )
    if place.displacement_height:
        opening += (
            f" Heights count from the displacement height, {place.displacement_height:g} m, so subtract "
            "that from the heights of your sources and receptors."
        )
    listed = (textwrap.fill(each, 100, initial_indent="- ", subsequent_indent="  ") for each in remarks)
    return "\n\n".join(filter(None, [textwrap.fill(opening, 100), "\n".join(listed), export.advice]))


def _in_hours(count: int, total: int, text: str) -> str:
    return f"In {count:,} of {total:,} hours, {text}."
