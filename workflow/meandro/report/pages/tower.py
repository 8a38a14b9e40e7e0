"""What a page says of its levels together: one verdict, the profiles and the pairs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.figures.gallery import Gallery, Picture
from meandro.report.figures.profiles import Series, WindProfile, draw_profiles
from meandro.report.levels import Level
from meandro.report.pages.night_verdict import Remark, Verdict
from meandro.report.pages.pairs import Pair, in_words, pairs_of
from meandro.report.states import Tally, window_length

_MOST_NAMED = 3


@dataclass(frozen=True)
class LevelOutcome:
    """How one level wandered, and what the search made of it."""

    level: Level
    tally: Tally
    direction_range: float  # degrees, the median of the windows that wandered
    episodes: int
    p_value: float  # allowing for the levels tried; NaN if this one was not searched
    meandered: bool  # by that p-value
    unsearched: str  # why not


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


def tower_verdict(outcomes: Sequence[LevelOutcome], together: str, noun: str) -> Verdict:
    """At which levels the wind wandered, and kept a period. `together` says which of them swing together."""
    searched = [each for each in outcomes if not math.isnan(each.p_value)]
    working = [each for each in outcomes if each.tally.usable]
    missed = [
        f"{each.level.label}: {each.unsearched if each.tally.windows else 'no data'}."
        for each in outcomes
        if math.isnan(each.p_value)
    ]
    remarks = (
        Remark("The search for a period", how_sure(outcomes)),
        Remark("Swinging together", together),
        Remark("Not searched", "\n".join(missed)),
    )
    if not working and not searched:
        return Verdict.of(["No verdict: no level has a usable window."], remarks)
    calm = any(each.tally.calm for each in working)
    period = period_at_levels(outcomes, "It" if calm else "The wind") if searched or calm else ""
    return Verdict.of([wandering_at_levels(outcomes, noun), period], remarks)


def wandering_at_levels(outcomes: Sequence[LevelOutcome], noun: str) -> str:
    """Where the wind wandered, and how widely."""
    working = [each for each in outcomes if each.tally.usable]
    if wandered := [each for each in working if each.tally.wandered]:
        ranges = wording.degrees(*(each.direction_range for each in wandered))
        return f"The wind wandered at {_where(wandered, outcomes)}, over {ranges}."
    if calm := [each for each in working if each.tally.calm]:
        return f"The wind was calm at {_where(calm, outcomes)}, and did not wander."
    return f"No level had a {'calm' if working else 'usable'} {noun}."


def period_at_levels(outcomes: Sequence[LevelOutcome], subject: str) -> str:
    """Where the wind, which the sentence calls `subject`, kept a period."""
    searched = [each for each in outcomes if not math.isnan(each.p_value)]
    if not searched:
        return "No level could be searched for a period."
    if found := [each for each in searched if each.meandered]:
        return f"{subject} kept a period at {_where(found, outcomes)}."
    if any(each.episodes for each in searched):
        return "There were no more periodic episodes than chance would give."
    only = (
        "" if len(searched) == len(outcomes) else f" at the {wording.count(len(searched), 'level')} searched"
    )
    return f"{subject} kept no period{only.replace(' 1 ', ' one ')}."


def _where(some: Sequence[LevelOutcome], outcomes: Sequence[LevelOutcome]) -> str:
    if len(some) == len(outcomes):
        return "both levels" if len(some) == 2 else f"all {len(some)} levels"
    if len(some) <= _MOST_NAMED:
        return wording.listing([each.level.label for each in some])
    return f"{len(some)} of the {len(outcomes)} levels"


def how_sure(outcomes: Sequence[LevelOutcome]) -> str:
    """The best p-value of the levels searched, if any was."""
    if not (searched := [each for each in outcomes if not math.isnan(each.p_value)]):
        return ""
    best = wording.a_p_value(min(each.p_value for each in searched))
    text = f"Allowing for the {wording.count(len(searched), 'level')} tried, the best has {best}."
    if doubtful := [each.level.label for each in searched if each.episodes and not each.meandered]:
        text += f" Chance could give what was found at {wording.listing(doubtful)}."
    return f"{text} Levels stand in the same air, so one does not confirm another."
