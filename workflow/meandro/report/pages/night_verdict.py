"""The answer at the top of a night's page, in a sentence and a few remarks."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.findings import caution, time_span
from meandro.report.rows import Row, rows_of
from meandro.report.states import CALM, WANDERED, WINDY, Tally, WindowCounter, recorded
from meandro.report.wording import count, degrees

_MOST_SPANS = 4
_MOST_SPANS_IN_A_HEADLINE = 2


@dataclass(frozen=True)
class Remark:
    """A heading such as 'When', and a sentence or two under it."""

    heading: str
    text: str


@dataclass(frozen=True)
class Verdict:
    """The headline of a page, and what backs it."""

    sentence: str
    remarks: tuple[Remark, ...]

    @classmethod
    def of(cls, sentences: Iterable[str], remarks: Iterable[Remark]) -> "Verdict":
        """Leave out the sentences and remarks that are empty."""
        return cls(" ".join(filter(None, sentences)), tuple(each for each in remarks if each.text))


def night_verdict(fits: xr.Dataset, low_wind: float | None, whole: str | None = None) -> Verdict:
    """How widely and when the wind wandered, and whether it kept a period. `whole` replaces 'this night'."""
    span, counter, [night] = wording.span_noun(fits.attrs), WindowCounter(fits), rows_of(fits, "nights")
    tally, noun = counter.tally(), wording.window_noun(fits.start.values, fits.end.values)
    searched = Remark("The search for a period", _search(night, span))
    if not tally.usable:
        nothing = nothing_usable(fits, whole or f"this {span}")
        if night.search_status != "ok":
            return nothing
        sentences = [f"No {noun} is usable.", _period(fits, night, "The wind")]
        return Verdict.of(sentences, [*nothing.remarks, searched])
    if not tally.calm:
        sentence, wind = never_calm(fits, noun, low_wind)
        used = f"{tally.usable:,} of {count(tally.windows, noun)} with data could be used."
        return Verdict.of(
            [sentence, _period(fits, night, "The wind") if night.search_status == "ok" else ""],
            [wind, searched, Remark("The data", used)],
        )
    calm = counter.directions >= CALM
    return Verdict.of(
        [_wandering(fits, night, counter), _period(fits, night, "It")],
        [
            Remark(f"The calm {noun}s", f"{_when(fits, calm)}. {_slow_motion(night, tally, noun)}"),
            searched,
            Remark("The fit", f"{_composite(night, noun)}\n{usual_rule(tally, noun)}"),
        ],
    )


def never_calm(fits: xr.Dataset, noun: str, low_wind: float | None) -> tuple[str, Remark]:
    """The headline where every usable window is windy, and a remark on the wind."""
    directions = WindowCounter(fits).directions
    windy = directions == WINDY
    ranges, speeds = degrees(*fits.direction_range.values[windy]), fits.wind_speed.values[windy]
    limit = f" It counts as calm below {low_wind:g} m/s." if low_wind else ""
    return (
        f"No {'' if windy.all() else 'usable '}{noun} was calm. "
        f"Within {'an hour' if noun == 'hour' else 'a window'}, the direction ranged over {ranges}.",
        Remark("The wind", f"The mean wind was {wording.extent(speeds)} m/s.{limit}"),
    )


def nothing_usable(fits: xr.Dataset, whole: str) -> Verdict:
    """The verdict on `whole`, as in 'this night', when no window is usable."""
    with_data = fits.status.values[recorded(fits)]
    reasons = Counter(map(str, with_data)).most_common()
    why = "; ".join(f"{reason} ({count(times, 'window')})" for reason, times in reasons[:5])
    why += "; and other reasons" if len(reasons) > 5 else ""
    empty = fits.sizes["window"] - with_data.size
    sentences = [f"Rejected: {why}."] if reasons else []
    sentences += [f"The record has no data in {count(empty, 'window')}."] if empty else []
    text = (
        " ".join(sentences)
        or f"It holds no window: the {wording.span_noun(fits.attrs)} is too short for one."
    )
    lack = "no data" if empty and not reasons else "no usable window"
    return Verdict(f"No verdict: {whole} has {lack}.", (Remark("Why", text),))


def _wandering(fits: xr.Dataset, night: Row, counter: WindowCounter) -> str:
    ranges, wandered = fits.direction_range.values, counter.directions == WANDERED
    if not wandered.any():
        widest = np.fmax.reduce(ranges[counter.directions == CALM])
        calm = f"The wind was calm for {wording.hours(night.calm_hours)}"
        if np.isnan(widest):
            return f"{calm}, and too weak to have a direction."
        return f"{calm}, and its direction stayed within {degrees(widest)}."
    starts, ends = fits.start.values[wandered], fits.end.values[wandered]
    spans = wording.spans(starts, ends)
    when = wording.listing([f"from {each.replace('–', ' to ')}" for each in spans])
    if len(spans) > _MOST_SPANS_IN_A_HEADLINE:
        lasted = wording.hours(night.wandering_hours)
        when = f"for {lasted} between {wording.clock(starts[0])} and {wording.clock(ends[-1])}"
    return f"The wind wandered {when}, over {degrees(night.wandering_direction_range)}."


def _period(fits: xr.Dataset, night: Row, subject: str) -> str:
    if night.search_status != "ok":
        return f"No period was looked for: {night.search_status}."
    episodes = rows_of(fits, "episodes")
    if not episodes:
        return f"{subject} kept no period."
    periods = wording.extent(episode.period for episode in episodes) + "\u00a0s"
    if len(episodes) > 1:
        return f"{subject} kept a period in {len(episodes)} episodes, of {periods}."
    return f"{subject} kept a period of {periods} from {time_span(episodes[0]).replace('–', ' to ')}."


def _search(night: Row, span: str) -> str:
    if night.search_status != "ok":
        smoothing = f" The data show {night.smoothing}." if night.smoothing else ""
        return f"The {span} was not searched: {night.search_status}.{smoothing}"
    if night.meandered:
        sure = (
            f"Noise gives evidence this strong on {_how_often(night.p_value)} of calm {span}s "
            f"({wording.p_statement(night.p_value)}). "
            "This allows for every period and stretch that was tried."
        )
    else:
        sure = (
            f"It found no periodic episode ({wording.p_statement(night.p_value)}). "
            "Weak, short or slow swings can escape it."
        )
    smoothing = f"\nIt found {night.smoothing} in the data, and allowed for that." if night.smoothing else ""
    periods = wording.extent([night.shortest_period, night.longest_period])
    covered = f"{wording.hours(night.searched_hours)}, and periods of {periods}\u00a0s"
    return f"The search covered {covered}. {sure}{smoothing}"


def _slow_motion(night: Row, tally: Tally, noun: str) -> str:
    return (
        f"The wind wandered in {tally.wandered:,} of {count(tally.calm, f'calm {noun}')}.\n"
        f"The median range of the direction was {degrees(night.direction_range)}, "
        f"and the median σ of the slow wind {wording.number(night.sigma_slow)}\u00a0m/s."
    )


def _when(fits: xr.Dataset, chosen: np.ndarray) -> str:
    starts, ends = fits.start.values[chosen], fits.end.values[chosen]
    spans = wording.spans(starts, ends)
    if len(spans) <= _MOST_SPANS:
        return wording.listing(spans)
    return f"{len(spans)} spells between {wording.clock(starts[0])} and {wording.clock(ends[-1])}"


def _how_often(p_value: float) -> str:
    return "under 0.1\u00a0%" if p_value < 0.001 else f"about {wording.number(100 * p_value, 1)}\u00a0%"


def _composite(night: Row, noun: str) -> str:
    known = [
        f"{text}{night.estimate(name).worded(name)}"
        for text, name in (("m\u00a0=\u00a0", "m"), ("a time scale of ", "T_L"))
        if not np.isnan(getattr(night, name))
    ]
    numbers = f"The calm {noun}s' composite has {wording.listing(known)}. " if known else ""
    return f"{numbers}{caution(night)}".strip()


def usual_rule(tally: Tally, noun: str) -> str:
    """How often the usual rule is met, beside what chance would give."""
    met = f"{tally.by_rule:,} of {count(tally.calm, f'calm {noun}')}"
    chance = f"{tally.by_chance:.1f}" if tally.by_chance < 1 else wording.number(tally.by_chance)
    return (
        f"The usual rule, m\u00a0>\u00a01 in both u and v, holds in {met}. "
        f"Noise alone would give about {chance}."
    )
