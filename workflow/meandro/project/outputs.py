"""Every result that a config calls for. The rules declare these, and a run removes any other that it made."""

from collections.abc import Iterable
from pathlib import Path

from meandro.config import Config
from meandro.project import layout
from meandro.project.layout import FIGURES, Layout


def of_nights(config: Config, places: Layout, nights: Iterable[str]) -> list[Path]:
    """The files, and the folders of figures."""
    stages = [stage for stage in layout.NIGHT_RESULTS if stage != "disperse" or config.dispersion.enabled]
    paths = []
    for night in nights:
        paths += [Path(path) for stage in stages for path in places.of_all_levels(stage, night)]
        paths += [Path(places.pairs(night))] * bool(places.levels)
        paths.append(places.night(night) / FIGURES)
    return paths


def planes(config: Config, places: Layout) -> list[Path]:
    """One for each level, with a planar fit."""
    is_planar = config.rotation.method == "planar"
    return [Path(places.plane(level)) for level in places.levels or [""] if is_planar]


def tables(places: Layout) -> list[Path]:
    """Those that the campaign always has."""
    return [places.results / f"{name}.csv" for name in (*layout.TABLES, *["pairs"] * bool(places.levels))]


def of_campaign(places: Layout) -> list[Path]:
    """What the campaign always has."""
    return [places.page, places.results / "campaign.nc", places.results / FIGURES, *tables(places)]


def if_there_are_data(config: Config, places: Layout) -> list[Path]:
    """The campaign's files that the data may leave out, as the plume's if no night has a usable window."""
    has_scalars = any(config.data_of(level).scalars for level in config.levels_in_use())
    names = layout.PLUME_RESULTS * config.dispersion.enabled + layout.SCALAR_RESULTS * has_scalars
    return [places.results / name for name in names]


def everything(config: Config, places: Layout, nights: Iterable[str]) -> set[Path]:
    """All of the above."""
    return {
        *of_nights(config, places, nights),
        *planes(config, places),
        *of_campaign(places),
        *if_there_are_data(config, places),
    }
