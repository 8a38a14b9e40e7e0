"""What a page says of its levels together: one verdict, the profiles and the pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.figures.gallery import Gallery, Picture
from meandro.report.figures.profiles import Series, WindProfile, draw_profiles
from meandro.report.levels import Level
from meandro.report.pages.night_verdict import Verdict
from meandro.report.pages.pairs import Pair, in_words, pairs_of
from meandro.report.pages.tower_verdict import LevelOutcome, tower_verdict
from meandro.report.states import window_length


@dataclass(frozen=True)
class TowerSection:
    """The lists run from the lowest level up. `featured` is unfolded from the start."""

    verdict: Verdict
    noun: str
    wind: WindProfile
    pictures: dict[str, Picture]
    pairs: list[Pair]
    featured: Level


def describe_tower(
    results: Sequence[xr.Dataset],
    outcomes: Sequence[LevelOutcome],
    m: Series,
    period: Series,
    pairs: xr.Dataset | None,
    gallery: Gallery,
    simulated: bool,
) -> TowerSection:
    """Draw the profiles. `results` holds each level's windows, of one night or of all."""
    levels, wind = [each.level for each in outcomes], WindProfile.of(results)
    noun = wording.window_noun(results[0].start.values, results[0].end.values)
    figures = draw_profiles(levels, wind, m, period, window_length(results[0]), simulated)
    paired = pairs_of(pairs, levels)
    best = min(outcomes, key=lambda each: (np.nan_to_num(each.p_value, nan=2), -each.tally.usable))
    return TowerSection(
        verdict=tower_verdict(outcomes, in_words(paired, noun), noun),
        noun=noun,
        wind=wind,
        pictures={name: gallery.add(name, figure) for name, figure in figures},
        pairs=paired,
        featured=best.level,
    )
