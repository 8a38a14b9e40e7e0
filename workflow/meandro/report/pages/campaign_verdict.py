"""One level's answers on the campaign's page: the tables `campaign` and `composites`, in words."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.composite_classes import CompositeClass
from meandro.report.levels import Level
from meandro.report.pages.night_answers import Answer
from meandro.report.pages.tower import LevelOutcome
from meandro.report.rows import Row, rows_of
from meandro.report.states import WindowCounter, recorded
from meandro.report.wording import a_p_value, count, degrees, number, percent

_MOST_KINDS = 3  # of smoothing or of rejection that are named
_LOOSE = 10  # the ratio of the ends of T_L's interval
DIRECTIONS = {"v": "across the wind", "u": "along the wind"}


class LevelWords:
    """The sentences on a `campaign` that holds one level. `noun` is 'hour' or 'window'."""

    def __init__(self, campaign: xr.Dataset, noun: str, low_wind: float | None) -> None:
        [self.row] = rows_of(campaign, "campaign")
        self._campaign, self._noun, self._low_wind = campaign, noun, low_wind
        self._span = wording.span_noun(campaign.attrs)

    def headline(self) -> str:
        """How much the wind wandered, and on how many nights it kept a period."""
        row, noun = self.row, self._noun
        if not row.calm_windows:
            return f"{self._no_calm()} {self._period('The wind') if row.searched_nights else ''}".strip()
        if not row.wandering_windows:
            return f"{self._steady()} {self._period('It')}"
        calm, wandered = row.calm_windows, row.wandering_windows
        among = f"the one calm {noun}" if calm == 1 else f"{wandered:,} of {calm:,} calm {noun}s"
        width = f"{'typically ' * (wandered > 1)}over {degrees(row.wandering_direction_range)}"
        return f"The wind wandered in {among}, {width}. {self._period('It')}"

    def data(self) -> str:
        """What became of every window, those with no data too."""
        row, noun, status = self.row, self._noun, self._campaign.status.values
        if not status.size:
            return f"The {self._span}s are too short to hold a window."
        if row.usable_windows == status.size:
            return (
                f"Every one of the {status.size:,} {noun}s could be used."
                if status.size > 1
                else f"The one {noun} could be used."
            )
        empty, rejected = status.size - row.windows, row.windows - row.usable_windows
        text = (
            f"Of {count(status.size, noun)}, {row.usable_windows:,} could be used, "
            f"{rejected or 'none'} {'were' if rejected > 1 else 'was'} rejected "
            f"and {f'{empty:,} had no data' if empty else 'none was without data'}."
        )
        reasons = Counter(map(str, status[recorded(self._campaign) & (status != "ok")]))
        return text + (f" Those rejected had these faults: {_tallied(reasons, noun)}." if reasons else "")

    def wandering(self, limit: float | None) -> Answer:
        """How much did the wind meander? `limit` is that of wandering (degrees)."""
        row, noun = self.row, self._noun
        if not row.usable_windows:
            return Answer(self._no_calm())
        calm = f"{'An' if noun == 'hour' else 'A'} {noun} is calm if its mean wind is below " + (
            f"{self._low_wind:g}\u00a0m/s." if self._low_wind else "the low-wind limit."
        )
        if not row.calm_windows:
            speeds = self._campaign.wind_speed.values[self._campaign.status.values == "ok"]
            return Answer.of(self._no_calm(), f"The mean wind was {wording.extent(speeds)}\u00a0m/s.", calm)
        claim, nights = self._steady(), ""
        if row.wandering_windows:
            claim = (
                f"The wind wandered for {percent(row.wandering_share)} of the calm time, "
                f"{'typically ' * (row.wandering_windows > 1)}over {degrees(row.wandering_direction_range)}."
            )
        if row.wandering_windows and row.calm_nights > 1:
            nights = (
                f"It did so on {row.wandering_nights:,} of the {row.calm_nights:,} {self._span}s with a calm."
            )
        return Answer.of(
            claim,
            nights,
            f"In a typical calm {noun}, the slow wind had a σ of {number(row.sigma_slow)}\u00a0m/s.",
            calm,
            f"It counts as wandering if the direction ranged over more than {limit:g}°." if limit else "",
        )

    def period(self) -> Answer:
        """Did it swing with a period?"""
        reasons, smoothing = _reasons(self._campaign), self._campaign.nights_smoothing.values
        smoothed = Counter(filter(None, smoothing[self._campaign.nights_search_status.values == "ok"]))
        return Answer.of(
            self._period("The wind"),
            self._episodes(),
            self._chance() if self.row.searched_nights else "",
            f"These {self._span}s could not be searched: {_tallied(reasons, self._span)}." if reasons else "",
            f"The search allowed for the smoothing that it found: {_tallied(smoothed, self._span)}."
            if smoothed
            else "",
        )

    def fit(self, site: CompositeClass | None) -> Answer:
        """With which m, T_L and ε? `site` is the composite of all calm windows."""
        if site is None:
            return Answer(f"There is no calm {self._noun} to fit.")
        windows = count(site.windows, f"calm {self._noun}")
        fits = {name: fit for name in DIRECTIONS if (fit := site.fits.get((name, "faf")))}
        if not fits:
            verb = "does" if site.windows == 1 else "do"
            return Answer.of(f"The {windows} {verb} not bound m and T_L.", "A longer record may bound them.")
        claim, *others = (
            f"{DIRECTIONS[name].capitalize()}, the {'calm ' + self._noun + 's' if later else windows} "
            f"give {_fitted(fit)}."
            for later, (name, fit) in enumerate(fits.items())
        )
        first = next(iter(fits.values()))
        return Answer.of(
            claim,
            *others,
            f"This is one FAF for all calm {self._noun}s, with 95\u00a0% intervals in brackets.",
            *(
                f"{text.capitalize()}, the data bound no fit."
                for name, text in DIRECTIONS.items()
                if name not in fits
            ),
            "Where the interval of m reaches 0, the wind can be described without any oscillation."
            * any(fit.m_low == 0 for fit in fits.values()),
            "The intervals are wide, so do not quote a value without its interval."
            * (first.T_L_high > _LOOSE * first.T_L_low),
            "Take ε as an order of magnitude." * math.isfinite(first.epsilon),
        )

    def _no_calm(self) -> str:
        usable, noun = self._campaign.status.values == "ok", self._noun
        if not usable.any():
            return f"No {noun} is usable." if self.row.windows else "There are no data."
        ranges = degrees(*self._campaign.direction_range.values[usable])
        return (
            f"No {'usable ' * (self.row.usable_windows < self.row.windows)}{noun} was calm. "
            f"Within {'an hour' if noun == 'hour' else 'a window'}, the direction ranged over {ranges}."
        )

    def _steady(self) -> str:
        width = self.row.direction_range
        how = (
            "too weak to have a direction"
            if math.isnan(width)
            else f"its direction typically stayed within {degrees(width)}"
        )
        return f"The wind was calm in {count(self.row.calm_windows, self._noun)}, and {how}."

    def _period(self, subject: str) -> str:
        row, span = self.row, self._span
        searched, found = row.searched_nights, row.episode_nights
        if not searched:
            return f"No {span} could be searched for a period."
        all_of = f"the one {span} searched" if searched == 1 else f"the {searched:,} {span}s searched"
        if not found:
            return f"{subject} kept no period on {all_of}."
        among = all_of if searched == 1 else f"{found:,} of {all_of}"
        if not row.meandered:
            return f"A periodic episode was found on {among}, which chance could give."
        if searched == 1:
            return f"{subject} kept a period on {among}."
        if row.count_p_value <= row.best_night_p_value_corrected:
            return f"{subject} kept a period on {among}, more than chance would give."
        return f"A periodic episode was found on {among}, and that of {row.best_night} is beyond chance."

    def _chance(self) -> str:
        row, span = self.row, self._span
        searched, found = row.searched_nights, row.episode_nights
        own = a_p_value(row.best_night_p_value)
        tries = [f"the {searched:,} {span}s", "both tests"] if searched > 1 else []
        tries += [f"the {row.searched_levels} levels"] if row.searched_levels > 1 else []
        text = f"Noise alone would give an episode on up to one {span} in twenty."
        if searched == 1:
            text += f" This one has {own}."
        elif found:
            text += (
                f" The count of {found:,} has {a_p_value(row.count_p_value)}, "
                f"and the best {span}, {row.best_night}, has {own}."
            )
        if found and tries:
            text += f" Allowing for {wording.listing(tries)} gives {a_p_value(row.p_value_corrected)}."
        return text

    def _episodes(self) -> str:
        row, campaign = self.row, self._campaign
        if not row.episodes:
            return ""
        median = f"{number(row.median_period)}\u00a0s"
        text = f"The one episode has a period of {median}."
        if row.episodes > 1:
            extent = wording.extent(campaign.episodes_period.values)
            text = (
                f"The {row.episodes:,} episodes have periods of {extent}\u00a0s, with a median of {median}."
            )
        if tested := int(np.isfinite(campaign.episodes_ts_p_value.values).sum()):
            swung = int(campaign.episodes_ts_swings.values.sum())
            text += f" The temperature swings with the same period in {swung:,} of the {tested:,} tested."
        return text


def tower_claims(levels: Sequence[Level], rows: Sequence[Row], bounded: int) -> dict[str, str]:
    """A sentence on all levels for each question.

    The lists run upwards, and `rows` are of the table `campaign`. So many levels have a `bounded` fit of v.
    """
    calm = [(level, row) for level, row in zip(levels, rows, strict=True) if row.calm_windows]
    shares = " and ".join(
        f"for {percent(row.wandering_share)} of the calm time at {level.label}"
        for level, row in calm[:1] + calm[1:][-1:]
    )
    searched = sum(bool(row.searched_nights) for row in rows)
    kept = sum(row.meandered for row in rows)
    return {
        "wandering": f"The wind wandered {shares}." if calm else "No level was ever calm.",
        "period": f"The wind kept a period beyond chance at {kept or 'none'} of the "
        f"{count(searched, 'level')} searched."
        if searched
        else "No level could be searched for a period.",
        "fit": f"Across the wind, the data bound m and T_L at {bounded or 'none'} of the {len(rows)} levels.",
    }


def outcome(level: Level, campaign: xr.Dataset) -> LevelOutcome:
    """What a tower's verdict needs of a `campaign` that holds this level alone."""
    [row] = rows_of(campaign, "campaign")
    return LevelOutcome(
        level=level,
        tally=WindowCounter(campaign).tally(),
        direction_range=row.wandering_direction_range,
        episodes=row.episodes,
        p_value=row.p_value_corrected,
        meandered=row.meandered,
        unsearched="; ".join(_reasons(campaign)),
    )


def _fitted(fit: Row) -> str:
    values = [f"{name}\u00a0=\u00a0{fit.estimate(name).worded(name)}" for name in ("m", "T_L")]
    epsilon = f"ε\u00a0=\u00a0{number(fit.epsilon, 1)}\u00a0{wording.unit('epsilon')}"
    return wording.listing(values + [epsilon] * math.isfinite(fit.epsilon))


def _tallied(reasons: Counter[str], noun: str) -> str:
    told = [f"{why} ({count(times, noun)})" for why, times in reasons.most_common(_MOST_KINDS)]
    return "; ".join(told + ["and others"] * (len(reasons) > _MOST_KINDS))


def _reasons(campaign: xr.Dataset) -> Counter[str]:
    return Counter(str(status) for status in campaign.nights_search_status.values if status != "ok")
