"""From what a caller gave to each level's data and settings."""

import difflib
import os
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import ValidationError

from meandro.analysis.settings import AnalysisSettings
from meandro.config import Config, Level, load_config
from meandro.errors import MeandroError
from meandro.flags import flag, levels_from
from meandro.notebook.files import FileSet, files_of_levels, named_files, sonics_in
from meandro.pipeline.project import layout
from meandro.pipeline.project.config_text import assumptions
from meandro.settings import Settings, cause_of, validate
from meandro.sonic.record import PathLike
from meandro.sonic.settings import LoggerClock, ReadOptions

Data: TypeAlias = PathLike | Iterable[PathLike] | xr.Dataset | pd.DataFrame
ConfigLike = PathLike | Mapping[str, Any]

# Each option's section and key in a config.
KEYS = {
    "window": ("windows", "length"),
    "rotation": ("rotation", "method"),
    **{
        key: (section, key)
        for section, keys in {
            "windows": ("step", "detrend", "split"),
            "screening": ("despike",),
            "rotation": ("azimuth", "north_offset"),
            "site": ("height", "displacement_height", "utc_offset", "timezone"),
            "fit": ("low_wind", "wandering_limit", "C0", "beta", "temperature"),
            "data": tuple(ReadOptions.model_fields),
        }.items()
        for key in keys
    },
}
_OF_A_LEVEL = ("sonic", "height", "azimuth", "north_offset")
# Every window is fitted, so the config's nights do not count, and need no coordinates.
_ANY_TIME = {"nights": {"start": "12:00", "end": "12:00"}}


@dataclass(frozen=True)
class Request:
    """The settings of each level, from the lowest up, and either its files or the one record in memory."""

    levels: Sequence[AnalysisSettings]
    clock: LoggerClock
    files: Sequence[FileSet] = ()
    record: xr.Dataset | pd.DataFrame | None = None
    make: str | None = None  # of the sonic of the `record`, as its option spells it
    assumed: Sequence[str] = ()  # by the config


def request_for(data: Data | None, given_config: ConfigLike | None, options: Mapping[str, Any]) -> Request:
    """Check all that was given. An option that is None was not given."""
    _refuse_unknown(options)
    options = {name: _plain(value) for name, value in options.items() if value is not None}
    config, project, text = _loaded(given_config)
    states_height = "height" in config.site.model_fields_set
    of_a_level = {name: options.pop(name) for name in _OF_A_LEVEL if name in options}
    if config.levels and of_a_level:
        raise MeandroError(
            f"{flag(next(iter(of_a_level)))} is for one sonic, but the config has `levels`. Set it there."
        )
    of_the_site = {name: options.pop(name) for name in list(options) if KEYS[name][0] == "site"}
    config = _revised(config, options)

    record = data if isinstance(data, xr.Dataset | pd.DataFrame) else None
    if data is None and given_config is None:
        raise MeandroError("There is nothing to analyse. Give files, a Dataset, a DataFrame or a config.")
    paths = None if data is None or isinstance(data, xr.Dataset | pd.DataFrame) else named_files(data)
    if record is not None:
        _refuse_reading_options(config, [*options, *of_a_level])

    levels = _levels(config, of_a_level, paths, project)
    if levels:
        config = _revised(config, of_the_site | {"height": max(level.height for level in levels)})
        config = validate(Config, dict(config) | {"levels": levels}, "the levels")
    else:
        config = _revised(config, of_the_site | of_a_level)
    has_height = bool(config.levels) or states_height or "height" in of_a_level
    settings = [config.analysis(level) for level in config.levels_in_use()]
    settings = [each if has_height else each.model_copy(update={"height": None}) for each in settings]
    assumed = assumptions(config, text)[""] if has_height and text else []
    if record is not None:
        return Request(settings, config.site.clock(), record=record, make=config.data.make, assumed=assumed)
    files = files_of_levels(config, paths, project)
    read = [(level, own) for level, own in zip(settings, files, strict=True) if own.paths]
    return Request(
        [level for level, _ in read], config.site.clock(), [own for _, own in read], assumed=assumed
    )


def _refuse_unknown(options: Iterable[str]) -> None:
    for name in options:
        if name not in KEYS:
            close = difflib.get_close_matches(name, KEYS, n=1)
            hint = f"Did you mean `{close[0]}`?" if close else f"The options are: {', '.join(KEYS)}."
            raise MeandroError(f"meandro.analyse has no option `{name}`. {hint}")


def _refuse_reading_options(config: Config, options: Iterable[str]) -> None:
    if len(config.levels) > 1:
        raise MeandroError("The config has several `levels`, but this is one record. Give files instead.")
    for name in options:
        if KEYS[name][0] == "data" and name != "make":
            raise MeandroError(
                f"`{name}` says how files are read, but this record is in memory. Leave it out."
            )


def _plain(value: Any) -> Any:
    """As a flag would spell it."""
    if isinstance(value, timedelta | np.timedelta64):
        return pd.Timedelta(value).total_seconds()
    return ",".join(map(str, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _loaded(given: ConfigLike | None) -> tuple[Config, Path, str]:
    """The config, the folder from which its paths count, and its file's text."""
    project, text = Path(), ""
    if isinstance(given, str | os.PathLike):
        path = Path(given) / layout.CONFIG if Path(given).is_dir() else Path(given)
        config, folder = load_config(path, _ANY_TIME), path.absolute().parent
        project = folder.parent if folder.name == layout.CONFIG.parent.name else folder
        text = path.read_text(encoding="utf-8", errors="replace")
    else:
        config = validate(Config, {**(given or {}), **_ANY_TIME}, "config")
    return config, project, text


def _levels(
    config: Config, of_a_level: dict[str, Any], paths: list[Path] | None, project: Path
) -> list[Level]:
    """Those that the options spell, if more than one. Where `all` finds just one sonic, it is taken out."""
    labels: Sequence[str] = ()
    if of_a_level.get("sonic") == "all":
        labels = sonics_in(files_of_levels(config, paths, project)[0])
        if len(labels) < 2:
            del of_a_level["sonic"]
    as_flags = {name: str(of_a_level[name]) if name in of_a_level else None for name in _OF_A_LEVEL}
    return levels_from(Namespace(**as_flags), labels)


def _revised(config: Config, options: Mapping[str, Any]) -> Config:
    """With the options laid over it."""
    sections = {}
    for section in dict.fromkeys(KEYS[name][0] for name in options):
        own = {name: value for name, value in options.items() if KEYS[name][0] == section}
        sections[section] = _revised_section(getattr(config, section), own)
    return validate(Config, dict(config) | sections, "the options") if sections else config


def _revised_section(section: Settings, options: Mapping[str, Any]) -> Settings:
    values = section.model_dump(exclude_unset=True)
    for rivals in ({"azimuth", "north_offset"}, {"utc_offset", "timezone"}):
        if rivals & options.keys():
            values = {key: value for key, value in values.items() if key not in rivals}
    try:
        return section.model_validate(values | {KEYS[name][1]: value for name, value in options.items()})
    except ValidationError as error:
        fault = error.errors()[0]
        culprits = [name for name in options if (KEYS[name][1],) == fault["loc"][:1]] or options
        written = " ".join(f"{flag(name)} {options[name]}" for name in culprits)
        raise MeandroError(f"{written}: {cause_of(fault)}.") from None
