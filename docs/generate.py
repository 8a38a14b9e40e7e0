"""Write the files that follow from the typed config and the table of variables: `make reference`."""

import inspect
import json
import re
from pathlib import Path

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from meandro.config import Config
from meandro.demo import santarem
from meandro.project import config_text
from meandro.results.variables import (
    analysis,
    composites,
    dispersion,
    findings,
    pairs,
    scalars,
    scalogram,
    sonic,
    wandering,
)
from meandro.results.variables.entry import Variable
from meandro.settings import types_within

ROOT = Path(__file__).resolve().parents[1]
MARK = "<!-- `make reference` writes this page from the code. -->"

SETTINGS_HEAD = """\
These are all the keys of `config/config.yaml`.
A key that is left out keeps its default, and an unknown key is an
error. `null` means not given. Durations are seconds, or a number with `s`, `min` or `h`. Editors can
check a config against [config.schema.json](../config/config.schema.json).
"""
VARIABLES_HEAD = """\
This page explains every name in the [results](results.md). Flags are bit masks, and their names are listed
from the lowest bit up. In netCDF files, a column's name begins with that of its table, as in
`episodes_period`. The tables `windows` and `fits` are the exceptions.

Each row describes its first name. Any further names are the same quantity for another component, for the NAF,
or for each hour. `_low` and `_high` are the ends of an estimate's 95 % interval, and an open end is 0 or
`inf`. `_error` is one standard error of sampling.
"""


def columns_of(table: str, variables: dict[str, Variable]) -> dict[str, Variable]:
    """Under their CSV names, and without those that the windows have too."""
    columns = {name.removeprefix(f"{table}_"): entry for name, entry in variables.items()}
    return {name: entry for name, entry in columns.items() if name not in SHARED}


def without_composite(columns: dict[str, Variable]) -> dict[str, Variable]:
    return {name: entry for name, entry in columns.items() if entry not in COMPOSITE.values()}


SHARED = ("night", "start_utc", "level", "height", "site")
COMPOSITE = composites.ROW | composites.SIGMAS
PARTS = {
    "The record": sonic.VARIABLES,
    "Windows and fits": analysis.VARIABLES,
    "Nights": without_composite(columns_of("nights", findings.NIGHTS)),
    "Episodes": without_composite(columns_of("episodes", findings.EPISODES)),
    "The composite of a night or an episode": COMPOSITE,
    "Composites": columns_of("composites", composites.COMPOSITES),
    "Mean spectra": composites.SPECTRA,
    "Wandering by class": columns_of("", wandering.WANDERING),
    "Scales": columns_of("scales", wandering.SCALES),
    "The campaign": columns_of("campaign", wandering.CAMPAIGN),
    "Pairs": columns_of("pairs", pairs.VARIABLES),
    "Scalars": columns_of("scalars", scalars.SCALARS),
    "The scalars' curves": scalars.CURVES,
    "The scalars in an episode": scalars.episode_columns("NAME"),
    "Covariances": columns_of("covariances", scalars.COVARIANCES),
    "A night's traces": scalogram.VARIABLES,
    "Dispersion": dispersion.VARIABLES,
}
NOTES = {
    "The composite of a night or an episode": "An episode's `period` is the search's, so its composite has "
    "`faf_period`, `faf_period_low` and `faf_period_high`.",
}


def models_within(annotation):
    return [
        kind for kind in types_within(annotation) if inspect.isclass(kind) and issubclass(kind, BaseModel)
    ]


def setting_rows(model: type[BaseModel], above: str = ""):
    for name, field in model.model_fields.items():
        inner = models_within(field.annotation)
        if field.annotation not in inner:
            default = (
                "required"
                if field.is_required()
                else f"`{config_text.inline(to_jsonable_python(field.default))}`"
            )
            if len(default) > 100:  # too wide for a cell
                default = "see [config.yaml](../config/config.yaml)"
            yield f"| `{above}{field.alias or name}` | {default} | {cell(field.description)} |"
        for kind in inner:
            yield from setting_rows(kind, f"{above}{name}{'' if kind is field.annotation else '[]'}.")


def settings_page() -> str:
    lines = ["# Settings", "", MARK, "", SETTINGS_HEAD]
    for name, field in Config.model_fields.items():
        if field.annotation is not int:
            lines += [f"## {name}", "", field.description or inspect.getdoc(field.annotation), ""]
            for model in models_within(field.annotation):
                lines += ["| key | default | meaning |", "| --- | --- | --- |", *setting_rows(model), ""]
    return "\n".join(lines)


def families(variables: dict[str, Variable]) -> list[list[str]]:
    """The names that share a row: a quantity with its interval, its error and its other components."""
    found: dict[str, list[str]] = {}
    for name in variables:
        stem = re.sub(r"^(hourly|naf|faf)_(?!acf)|_(low|high|error)$", "", name)
        if stem != name and f"{stem}_ml" in variables:  # the hourly intervals are the likelihood's
            stem += "_ml"
        stem = re.sub(r"(^|_)([uvw]|east|north)$|_(ts|[xyz])$", "_", stem)
        found.setdefault(stem, []).append(name)
    return list(found.values())


def variable_row(names: list[str], variables: dict[str, Variable]) -> str:
    first = variables[names[0]]
    meaning = cell(first.long_name)
    units = dict.fromkeys(variables[name].units for name in names)
    if stated := ", ".join(unit for unit in units if unit and unit != "1"):
        meaning += f" ({stated})"
    if first.flags:
        earliest = next(name for name, entry in variables.items() if entry.flags == first.flags)
        meaning += f": {quoted(first.flags)}" if earliest == names[0] else f", as in `{earliest}`"
    return f"| {quoted(names)} | {meaning} |"


def variables_page() -> str:
    lines = ["# Columns and variables", "", MARK, "", VARIABLES_HEAD]
    for title, variables in PARTS.items():
        rows = [variable_row(names, variables) for names in families(variables)]
        lines += [f"## {title}", "", "| name | meaning |", "| --- | --- |", *rows, ""]
        if title in NOTES:
            lines += [NOTES[title], ""]
    return "\n".join(lines)


def quoted(names) -> str:
    return ", ".join(f"`{name}`" for name in names)


def cell(text: str | None) -> str:
    return (text or "").replace("|", "\\|")


def generated_files() -> dict[Path, str]:
    schema = json.dumps(Config.model_json_schema(), indent=1, ensure_ascii=False) + "\n"
    return {
        ROOT / "config/config.yaml": config_text.render(santarem.CONFIG),
        ROOT / "config/config.schema.json": schema,
        ROOT / "docs/settings.md": settings_page(),
        ROOT / "docs/variables.md": variables_page(),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
