"""The table of a project's variants. It is put into finished pages, since each variant is run on its own."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from meandro.report import wording
from meandro.report.composite_classes import composite_classes
from meandro.report.figures.plumes import Scale
from meandro.report.levels import levels_of, split_levels
from meandro.report.pages.rendering import render
from meandro.report.provenance import Provenance
from meandro.report.rows import rows_of

MAIN = ""  # the name of the run that is no variant
_PLACE = re.compile(r"(<!-- variants -->).*(<!-- end of variants -->)", re.DOTALL)


@dataclass(frozen=True)
class Run:
    """A run's settings by their keys, and its main results for each level by their headings."""

    settings: dict[str, str]
    results: dict[str, dict[str, str]]

    @classmethod
    def of(cls, campaign: xr.Dataset, concentrations: xr.Dataset | None) -> "Run":
        by_level = split_levels(campaign)
        results = {
            level.label if level.anchor else "": _results(own)
            | (_plume(concentrations) if concentrations and _drives(level.name, concentrations) else {})
            for level, own in zip(levels_of(by_level), by_level, strict=True)
        }
        sections = Provenance.of(campaign.attrs).settings_by_section()
        settings = {
            key if key.startswith(section) else f"{section}.{key}": value
            for section, values in sections.items()
            for key, value in values
        }
        return cls(settings, results)

    def changes(self, main: "Run") -> list[str]:
        """The settings in which it differs, as in 'windows.length: 7200.0'."""
        keys = (
            key for key in self.settings | main.settings if self.settings.get(key) != main.settings.get(key)
        )
        return [f"{key}: {self.settings.get(key, 'none')}" for key in keys]


def with_comparison(page: str, own: str, runs: Mapping[str, Run]) -> str:
    """The text of the campaign's page of the run `own`, with the table of all `runs` if there are several."""
    table = ""
    if len(runs) > 1:
        top = "" if own == MAIN else "../../"
        table = render(
            "variants.html",
            own=own,
            runs=runs,
            changes={name: run.changes(runs.get(MAIN, run)) for name, run in runs.items()},
            pages={name: top + (f"variants/{name}/" if name else "") + "index.html" for name in runs},
            headings={
                heading: None for run in runs.values() for row in run.results.values() for heading in row
            },
        )
    return _PLACE.sub(lambda place: place[1] + table + place[2], page)


def _results(level: xr.Dataset) -> dict[str, str]:
    [row], span = rows_of(level, "campaign"), wording.span_noun(level.attrs)
    fits = [each.fits.get(("v", "faf")) for each in composite_classes(level).get("all", [])]
    return {
        f"{span}s": f"{row.nights:,}",
        "calm hours": f"{round(row.calm_hours, 1):,g}",
        "wandered": wording.percent(row.wandering_share),
        "typically over": wording.degrees(row.wandering_direction_range),
        f"{span}s with an episode": f"{row.episode_nights:,} of {row.searched_nights:,}",
        "beyond chance": "yes" if row.meandered else "no" if row.searched_nights else wording.MISSING,
        **{
            f"{name} of v": fits[0].estimate(name).worded(name) if fits and fits[0] else "not bounded"
            for name in ("m", "T_L")
        },
    }


def _drives(level: str, concentrations: xr.Dataset) -> bool:
    return not level or concentrations.attrs.get("level", level) == level


def _plume(concentrations: xr.Dataset) -> dict[str, str]:
    arc, scale = concentrations.sel(run="replay").isel(place=0), Scale.of(concentrations)
    highest = f"{wording.number(float(arc.place_highest) * scale.factor)}\u00a0{scale.unit}"
    return {"highest hour": f"{highest} at {float(arc.place_distance):g}\u00a0m"} if arc.place_hours else {}
