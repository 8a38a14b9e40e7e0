"""What each stage may know of the config. A change to any other key leaves its results alone."""

from collections.abc import Mapping
from datetime import date, timedelta
from itertools import takewhile
from pathlib import Path
from typing import Any

from meandro.config import Config, Level, load_config
from meandro.project.layout import CONFIG, Layout
from meandro.project.nights import PLANE_MARGIN, margin, night_of

_PLACE = ("site.latitude", "site.longitude", "site.utc_offset", "site.timezone")
_HEIGHTS = ("site.height", "site.displacement_height")
_MEASURING = ("screening", "site.utc_offset", "changes", "exclude")
_EVALUATING = ("dispersion.observations", "dispersion.threshold")  # they move no particle
# In the order of the work.
KEYS = {
    "index": ("nights", *_PLACE),
    "ingest": ("data", "nights.start", "nights.end", *_PLACE),
    "wind_means": (*_MEASURING, "rotation"),
    "plane": ("changes", "windows.length", "windows.step"),  # the windows decide which nights there are
    "autocorrelate": (*_MEASURING, "rotation", "windows"),
    "fit": ("fit", *_HEIGHTS, "changes"),
    "disperse": ("dispersion", *_HEIGHTS, "site.roughness_length"),
    "report": ("report", "site.name", "dispersion.receptors", *_EVALUATING),
    "campaign": tuple(name for name in Config.model_fields if name not in ("format_version", "variants")),
    "sunset_figures": ("report",),
}
_OF_A_LEVEL = ("wind_means", "plane", "autocorrelate", "fit", "disperse")
_SHAREABLE = list(KEYS)[: list(KEYS).index("report")]


def excerpt(config: Config, stage: str, level: str | None = None, night: str | None = None) -> dict[str, Any]:
    """A stage's keys, as they stand for that level and night: earlier changes have become its settings."""
    values = config.model_dump(mode="json", exclude={"variants"})
    if stage in _OF_A_LEVEL:
        named = {each.name: each for each in config.levels_in_use()}
        values |= _of_level(config, values, named[level] if level else config.driving_level(), stage, night)
    chosen: dict[str, Any] = {}
    for key in KEYS[stage]:
        section, _, name = key.partition(".")
        if name:
            chosen.setdefault(section, {})[name] = values[section][name]
        elif values[section]:
            chosen[section] = values[section]
    if stage == "disperse":
        placed = config.dispersion.in_metres(config.site.latitude, config.site.longitude)
        chosen["dispersion"] = placed.model_dump(mode="json", exclude={"observations", "threshold"})
    if stage == "index":
        chosen["levels"] = [config.data_of(each).model_dump(mode="json") for each in config.levels_in_use()]
        chosen["margin"] = margin(config.windows).total_seconds()
    if stage == "ingest" and config.levels:  # which record goes into whose folder
        chosen["levels"] = [each.name for each in config.levels_in_use()]
    return chosen


def _of_level(
    config: Config, values: Mapping[str, Any], level: Level, stage: str, night: str | None
) -> dict[str, Any]:
    during = None
    if night and (config.changes or config.exclude):
        period = night_of(date.fromisoformat(night), config.nights, config.site)
        reach = PLANE_MARGIN if stage == "wind_means" else timedelta(seconds=config.windows.length / 2)
        during = (period.start - reach, period.end + reach) if period else None
    own = config.analysis(level, during).model_dump(mode="json")
    site = values["site"] | {"height": own["height"]}
    return {"site": site} | {name: own[name] for name in ("rotation", "changes", "exclude")}


def layout_of(config: Config, variant: str | None = None, main: Config | None = None) -> Layout:
    """Where the results go. A variant shares the stages of `main` up to the first that it would change."""
    names = [level.name for level in config.levels_in_use()]
    shared = []
    if variant and main:
        shared = [*takewhile(lambda stage: _deciding(config, stage) == _deciding(main, stage), _SHAREABLE)]
    return Layout(names if len(names) > 1 else [], config.driving_level().name, variant or "", shared)


def load_run(project: Path, variant: str | None, *overrides: Mapping[str, Any]) -> tuple[Config, Layout]:
    """The config of a project's main run or of one of its variants, and where its results go."""
    main = load_config(project / CONFIG, *overrides)
    config = main if variant is None else load_config(project / CONFIG, *overrides, variant=variant)
    return config, layout_of(config, variant, main)


def _deciding(config: Config, stage: str) -> object:
    """All that a stage's results depend on, for every level and night."""
    names = [level.name for level in config.levels_in_use()]
    if stage == "index":
        return excerpt(config, stage), names
    if stage == "disperse":
        return excerpt(config, stage), config.driving_level().name
    return [excerpt(config, stage, name) for name in names]
