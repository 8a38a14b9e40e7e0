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

from meandro.analysis.settings import AnalysisSettings
from meandro.config import Config, Level, Location, Nights, load_config
from meandro.errors import MeandroError
from meandro.flags import flag, levels_from, settings_from
from meandro.project import layout
from meandro.project.config_text import assumptions
from meandro.project.indexes import FileSet
from meandro.project.raw import list_raw_files, require_raw_files
from meandro.settings import Settings, read_yaml, validate
from meandro.sonic.catalogue.folders import find_files
from meandro.sonic.catalogue.index import build_index
from meandro.sonic.record import PathLike
from meandro.sonic.settings import ReadOptions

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
            "site": ("height", "displacement_height", *Location.model_fields),
            "fit": ("low_wind", "wandering_limit", "C0", "beta", "temperature"),
            "data": tuple(ReadOptions.model_fields),
        }.items()
        for key in keys
    },
}
_OF_A_LEVEL = ("sonic", "height", "azimuth", "north_offset")
_OF_SCALARS = ("scalars", "scalar_lags")
# Here nights that follow the sun may lack a place, so the config's `nights` are checked by themselves.
_ANY_TIME = {"nights": {"start": "12:00", "end": "12:00"}}


class _OnlyNights(Settings):
    nights: Nights


@dataclass(frozen=True)
class Inputs:
    """The settings of each level, from the lowest up, and either its files or the one record in memory."""

    levels: Sequence[AnalysisSettings]
    location: Location
    nights: Nights
    files: Sequence[FileSet] = ()
    record: xr.Dataset | pd.DataFrame | None = None
    options: ReadOptions | None = None  # of the `record`
    is_whole_project: bool = False  # the config named the files
    assumed: Sequence[str] = ()  # by the config


def checked_inputs(data: Data | None, given_config: ConfigLike | None, options: Mapping[str, Any]) -> Inputs:
    """Check all that was given. An option that is None was not given."""
    _refuse_unknown(options)
    options = {name: _plain(name, value) for name, value in options.items() if value is not None}
    config, project, text = _loaded(given_config)
    nights = _nights_of(given_config)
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
    paths = None if data is None or isinstance(data, xr.Dataset | pd.DataFrame) else _named_files(data)
    if record is not None:
        _refuse_reading_options(config, [*options, *of_a_level])

    levels = _levels(config, of_a_level, paths, project)
    if levels:
        config = _revised(config, of_the_site | {"height": max(level.height for level in levels)})
        config = validate(Config, dict(config) | {"levels": levels}, "the levels")
    else:
        config = _revised(config, of_the_site | of_a_level)
    if {"latitude", "longitude"} & of_the_site.keys() and (
        config.site.longitude is None or not config.site.has_clock
    ):
        raise MeandroError("Nights that follow the sun need a longitude, and a utc_offset or a timezone.")
    has_height = bool(config.levels) or states_height or "height" in of_a_level
    settings = [config.analysis(level) for level in config.levels_in_use()]
    settings = [each if has_height else each.model_copy(update={"height": None}) for each in settings]
    assumed = assumptions(config, text)[""] if has_height and text else []
    if record is not None:
        own = config.data_of(config.levels_in_use()[0]).model_dump(include={"make", *_OF_SCALARS})
        return Inputs(
            settings, config.site, nights, record=record, options=ReadOptions(**own), assumed=assumed
        )
    files = _files_of_levels(config, paths, project)
    if paths is None:
        empty = (level.level for level, own in zip(settings, files, strict=True) if not own.paths)
        assumed = [*assumed, *(f"Level {name} has no raw files, and was left out." for name in empty)]
    read = [(level, own) for level, own in zip(settings, files, strict=True) if own.paths]
    settings, files = [level for level, _ in read], [own for _, own in read]
    return Inputs(settings, config.site, nights, files, is_whole_project=data is None, assumed=assumed)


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
        if KEYS[name][0] == "data" and name not in ("make", *_OF_SCALARS):
            raise MeandroError(
                f"`{name}` says how files are read, but this record is in memory. Leave it out."
            )


def _plain(name: str, value: Any) -> Any:
    """As a flag would spell it."""
    if name in _OF_SCALARS:
        return value if isinstance(value, str | Mapping) or not isinstance(value, Iterable) else list(value)
    if isinstance(value, timedelta | np.timedelta64):
        return pd.Timedelta(value).total_seconds()
    return ",".join(map(str, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _loaded(given: ConfigLike | None) -> tuple[Config, Path, str]:
    """The config, the folder from which its paths count, and its file's text."""
    project, text = Path(), ""
    if isinstance(given, str | os.PathLike):
        path = _config_file(given)
        config, folder = load_config(path, _ANY_TIME), path.absolute().parent
        project = folder.parent if folder.name == layout.CONFIG.parent.name else folder
        text = path.read_text(encoding="utf-8", errors="replace")
    else:
        config = validate(Config, {**(given or {}), **_ANY_TIME}, "config")
    return config, project, text


def _config_file(given: PathLike) -> Path:
    return Path(given) / layout.CONFIG if Path(given).is_dir() else Path(given)


def _nights_of(given: ConfigLike | None) -> Nights:
    if isinstance(given, str | os.PathLike):
        source, (values, lines) = str(_config_file(given)), read_yaml(_config_file(given))
    else:
        source, values, lines = "config", dict(given or {}), {}
    return validate(_OnlyNights, {"nights": values.get("nights") or {}}, source, lines).nights


def _levels(
    config: Config, of_a_level: dict[str, Any], paths: list[Path] | None, project: Path
) -> list[Level]:
    """Those that the options spell, if more than one. Where `all` finds just one sonic, it is taken out."""
    labels: Sequence[str] = ()
    if of_a_level.get("sonic") == "all":
        labels = _sonics_in(_files_of_levels(config, paths, project)[0])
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
    for alternatives in ({"azimuth", "north_offset"}, {"utc_offset", "timezone"}):
        if alternatives & options.keys():
            values = {key: value for key, value in values.items() if key not in alternatives}
    return settings_from(
        Namespace(**options), type(section), {KEYS[name][1]: name for name in options}, values
    )


def _named_files(named: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files that these names of files and folders stand for."""
    names = list(named) if isinstance(named, Iterable) and not isinstance(named, str) else [named]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise MeandroError(
            "The data should be files, folders, a Dataset, or a DataFrame of u and v over time. "
            "For one series alone, use meandro.fit."
        )
    paths: list[Path] = []
    for path in (Path(name).expanduser() for name in names):
        if path.is_dir():
            matches = find_files(path)
        else:  # Windows shells leave wildcards to the program
            matches = [path] if path.exists() else sorted(path.parent.glob(path.name))
        if not matches:
            raise MeandroError(f"{path} {'holds no raw files' if path.is_dir() else 'does not exist'}.")
        paths += matches
    return list(dict.fromkeys(paths))


def _files_of_levels(config: Config, given: Sequence[Path] | None, project: Path) -> list[FileSet]:
    """For each level, its share of the `given` files, or else all that the config gives it."""
    sources = [config.data_of(level) for level in config.levels_in_use()]
    if given is None:
        raws = require_raw_files(sources, project)
        return [FileSet(tuple(raw.paths), each.options()) for each, raw in zip(sources, raws, strict=True)]
    if len({(each.path, each.pattern) for each in sources}) == 1:
        return [FileSet(tuple(given), each.options()) for each in sources]
    real = {path: path.resolve() for path in given}
    owned = [{path.resolve() for path in list_raw_files(each, project).paths} for each in sources]
    if strays := [path for path in given if not any(real[path] in own for own in owned)]:
        folders = ", ".join(dict.fromkeys(str(project / each.path) for each in sources))
        raise MeandroError(
            f"{strays[0]} is none of the levels' files, which lie in {folders}. "
            "Name files from there, or leave the config out."
        )
    return [
        FileSet(tuple(path for path in given if real[path] in own), each.options())
        for each, own in zip(sources, owned, strict=True)
    ]


def _sonics_in(files: FileSet) -> list[str]:
    """The labels in the first file that holds any wind, if it holds several sonics."""
    for path in files.paths:
        index = build_index([path], files.options.for_sonic(None))
        if index.sonics or index.files:
            return index.sonics
    return []
