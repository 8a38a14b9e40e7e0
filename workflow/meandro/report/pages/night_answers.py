"""A night's answers in words: how the wind wandered, whether it kept a period, and the fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.findings import caution, time_span
from meandro.report.pages.night_verdict import never_calm, nothing_usable
from meandro.report.rows import Row, rows_of
from meandro.report.states import CALM, WANDERED, WindowCounter, of_wind
from meandro.report.wording import count, degrees
from meandro.results.significance import SIGNIFICANT

_MOST_SPANS = 2
_STRONG = 0.01  # the p-value below which evidence is called strong
_SAME_PERIOD = 1.5  # the ratio within which a composite shows an episode's period
_AXES = {"u": "along", "v": "across", "u v": "along and across"}


@dataclass(frozen=True)
class Answer:
    """A sentence with its number, and the paragraphs that back it."""

    claim: str
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, claim: str, *notes: str) -> "Answer":
        """Leave out the notes that are empty."""
        return cls(claim, tuple(filter(None, notes)))


def wandering_answer(fits: xr.Dataset, low_wind: float | None, whole: str | None = None) -> Answer:
    """How widely and when the wind wandered. `whole` replaces 'this night'."""
    counter, [night], noun = WindowCounter(fits), rows_of(fits, "nights"), _noun(fits)
    tally = counter.tally()
    if not tally.usable:
        nothing = nothing_usable(fits, whole or f"this {wording.span_noun(fits.attrs)}")
        return Answer.of(nothing.sentence, *(each.text for each in nothing.remarks))
    if not tally.calm:
        sentence, wind = never_calm(fits, noun, low_wind)
        return Answer.of(sentence, wind.text)
    slow = f"The slow wind's σ was typically {wording.number(night.sigma_slow)}\u00a0m/s in the calm."
    if not tally.wandered:
        widest = np.fmax.reduce(fits.direction_range.values[counter.directions == CALM])
        kept = "too weak to have a direction" if np.isnan(widest) else "its direction stayed within "
        kept += "" if np.isnan(widest) else degrees(widest)
        return Answer.of(f"The wind was calm for {wording.hours(night.calm_hours)}, and {kept}.", slow)
    starts, ends = (fits[name].values[counter.directions == WANDERED] for name in ("start", "end"))
    spans = wording.spans(starts, ends)
    when = wording.listing([_from_to(each) for each in spans])
    if len(spans) > _MOST_SPANS:
        lasted = wording.hours(night.wandering_hours)
        when = f"for {lasted} between {wording.clock(starts[0])} and {wording.clock(ends[-1])}"
    return Answer.of(
        f"The wind wandered {when}, over {degrees(night.wandering_direction_range)}.",
        f"That is the typical range of its direction within one {noun}. "
        f"It wandered in {tally.wandered:,} of {count(tally.calm, f'calm {noun}')}. {slow}",
    )


def period_answer(fits: xr.Dataset, p_value: float) -> Answer:
    """Whether the wind kept a period. `p_value` is the night's, allowing for any other levels searched."""
    [night], episodes, span = (
        rows_of(fits, "nights"),
        rows_of(fits, "episodes"),
        wording.span_noun(fits.attrs),
    )
    if night.search_status != "ok":
        smoothing = night.smoothing and f"The data show {night.smoothing}."
        return Answer.of(f"No period was looked for: {night.search_status}.", smoothing)
    searched = (
        f"The search covered {wording.hours(night.searched_hours)}, and periods of "
        f"{wording.extent([night.shortest_period, night.longest_period])}\u00a0s."
    )
    if night.smoothing:
        searched += f" It found {night.smoothing} in the data, and allowed for that."
    if not episodes:
        return Answer.of(
            f"No periodic episode was found ({wording.p_statement(p_value)}).",
            f"An episode needs a p-value below {SIGNIFICANT:g}, and noise gives this much evidence on "
            f"{_how_often(p_value)} of calm {span}s. Weak, short or slow swings can be missed. {searched}",
        )
    periods = wording.extent(episode.period for episode in episodes) + "\u00a0s"
    if p_value >= SIGNIFICANT:
        claim = f"A period of {periods} was found, but chance could give it ({wording.p_statement(p_value)})."
    elif len(episodes) > 1:
        claim = f"The wind kept a period in {len(episodes)} episodes, of {periods}."
    else:
        claim = f"The wind kept a period of {periods} {_from_to(time_span(episodes[0]))}."
    return Answer.of(claim, searched)


def episode_answer(episode: Row, levels: int, span: str) -> Answer:
    """An episode with its own certainty, which allows for the number of `levels` searched."""
    p_value = min(episode.p_value * levels, 1)
    strength = "strong" if p_value < _STRONG else "moderate" if p_value < SIGNIFICANT else "too weak to count"
    allowing = f", allowing for {levels} levels" if levels > 1 else ""
    return Answer.of(
        f"The evidence is {strength}.",
        f"Noise gives as much on {_how_often(p_value)} of calm {span}s "
        f"({wording.p_statement(p_value)}{allowing}).",
        f"The wind swung {_AXES[episode.components]} its three-hour mean, with a period of "
        f"{episode.estimate('period').worded('period')}. "
        f"The swing holds {wording.percent(episode.share)} of the horizontal variance.",
    )


def fit_answer(fits: xr.Dataset) -> Answer:
    """The calm windows' m and T_L, and which ε to quote."""
    [night], noun = rows_of(fits, "nights"), _noun(fits)
    if not (fits.status.values == "ok").any():
        return Answer(f"No {noun} is usable, so nothing was fitted.")
    if not night.windows:
        own = f"Each {noun}'s own m and T_L are listed further down."
        return Answer.of(f"No {noun} was calm, so there is no fit of the meandering.", own, _epsilon(fits))
    calm = count(night.windows, f"calm {noun}") if night.windows > 1 else f"one calm {noun}"
    known = [
        f"{name}\u00a0=\u00a0{night.estimate(name).worded(name)}"
        for name in ("m", "T_L")
        if not math.isnan(getattr(night, name))
    ]
    pooled = f"The campaign's page pools many more {noun}s."
    if not known:
        return Answer.of(f"The {calm} cannot bound m or T_L.", pooled, _epsilon(fits))
    return Answer.of(
        f"The fit to the {calm} has {wording.listing(known)}.",
        "This is the FAF, fitted to the mean autocorrelation of u and v. "
        + (f"{caution(night)} {pooled}" if caution(night) else "Brackets hold 95\u00a0% intervals."),
        missed_period(night, rows_of(fits, "episodes")),
        _epsilon(fits),
    )


def missed_period(composite: Row, episodes: Sequence[Row]) -> str:
    """A caution if the composite's FAF has no clear lobe at the period of any of the episodes."""
    own = composite.estimate("period", "faf").value
    if not episodes or any(
        composite.m > 1 and 1 / _SAME_PERIOD < own / each.period < _SAME_PERIOD for each in episodes
    ):
        return ""
    return (
        f"This fit does not show the period of {wording.extent(each.period for each in episodes)}\u00a0s "
        "that the search found, because it describes all the slow motion. Quote the search's period."
    )


def _epsilon(fits: xr.Dataset) -> str:
    usable, inertial, noun = fits.status.values == "ok", fits.epsilon_inertial.values, _noun(fits)
    sound, unit = usable & np.isfinite(inertial) & (fits.inertial_flags.values == 0), wording.unit("epsilon")
    sentences = []
    if sound.any():
        sentences.append(
            f"For ε, quote the inertial range where it has no caution. It gives "
            f"{wording.extent(inertial[sound])}\u00a0{unit} in {count(int(sound.sum()), noun)}."
        )
    fitted = of_wind(fits, "epsilon")[usable & ~sound]
    if (fitted := fitted[np.isfinite(fitted) & (fitted > 0)]).size:
        opening = f"In the other {noun}s," if sound.any() else "The inertial range gives no sound ε here, so"
        typical = wording.power_of_ten(round(math.log10(np.median(fitted))))
        sentences.append(
            f"{opening} quote the FAF's ε as an order of magnitude. It is typically {typical}\u00a0{unit}."
        )
    return " ".join(sentences)


def _noun(fits: xr.Dataset) -> str:
    return wording.window_noun(fits.start.values, fits.end.values)


def _from_to(span: str) -> str:
    return f"from {span.replace('–', ' to ')}"


def _how_often(p_value: float) -> str:
    if p_value > 0.95:
        return "over 95\u00a0%"
    return "under 0.1\u00a0%" if p_value < 0.001 else f"about {wording.number(100 * p_value, 1)}\u00a0%"
