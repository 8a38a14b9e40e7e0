"""The answer at the top of the campaign's page: the table `campaign`, in words."""

import math
from collections import Counter

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.report.composite_classes import CompositeClass
from meandro.report.levels import Level
from meandro.report.pages.night_verdict import Remark, Verdict, never_calm, nothing_usable, usual_rule
from meandro.report.pages.tower import LevelOutcome
from meandro.report.rows import Row, rows_of
from meandro.report.states import WIND, WindowCounter
from meandro.report.wording import a_p_value, count, degrees, number

_MOST_KINDS = 3  # of smoothing that are named


def campaign_verdict(
    campaign: xr.Dataset,
    site: CompositeClass | None,
    noun: str,
    low_wind: float | None,
    whole: str | None = None,
) -> Verdict:
    """How much one level's wind wandered, and on how many nights it kept a period.

    `site` is the composite of all calm windows. `whole` is what to call a part of a campaign, as in 'level'.
    """
    [row], span = rows_of(campaign, "campaign"), wording.span_noun(campaign.attrs)
    searched = row.searched_nights
    search = [
        Remark("The search for a period", _chance(row, span) if searched else ""),
        Remark("Periodic episodes", _episodes(campaign, row)),
    ]
    data = Remark("The data", _data(campaign, row, noun, span))
    if not row.usable_windows:
        nothing = nothing_usable(campaign, f"this {whole or 'campaign'}")
        if not searched:
            return nothing
        return Verdict.of(
            [f"No {noun} is usable.", _period(row, span, "The wind")], [*nothing.remarks, *search]
        )
    if not row.calm_windows:
        sentence, wind = never_calm(campaign, noun, low_wind)
        return Verdict.of(
            [sentence, _period(row, span, "The wind") if searched else ""], [wind, *search, data]
        )
    return Verdict.of(
        [_wandering(row, noun), _period(row, span, "It")],
        [
            Remark(f"The calm {noun}s", _slow_motion(row, span)),
            *search,
            Remark(f"The {whole or 'site'}'s composite", _composite(site, noun) if site else ""),
            Remark("The usual rule", usual_rule(WindowCounter(campaign).tally(), noun)),
            data,
        ],
    )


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


def _wandering(row: Row, noun: str) -> str:
    calm, wandered = row.calm_windows, row.wandering_windows
    if not wandered:
        width = row.direction_range
        how = (
            "too weak to have a direction"
            if math.isnan(width)
            else f"its direction typically stayed within {degrees(width)}"
        )
        return f"The wind was calm in {count(calm, noun)}, and {how}."
    among = f"the one calm {noun}" if calm == 1 else f"{wandered:,} of {calm:,} calm {noun}s"
    usually = "typically " if wandered > 1 else ""
    return f"The wind wandered in {among}, {usually}over {degrees(row.wandering_direction_range)}."


def _period(row: Row, span: str, subject: str) -> str:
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
    return f"{subject} kept a period on {among}, and on {row.best_night} beyond chance."


def _slow_motion(row: Row, span: str) -> str:
    nights = f", and on {row.wandering_nights:,} of {count(row.calm_nights, span)} with a calm"
    return (
        f"The wind wandered for {wording.percent(row.wandering_share)} of the calm time"
        f"{nights if row.calm_nights > 1 else ''}.\n"
        f"The median range of the direction was {degrees(row.direction_range)}, "
        f"and the median σ of the slow wind {number(row.sigma_slow)}\u00a0m/s."
    )


def _chance(row: Row, span: str) -> str:
    searched, found = row.searched_nights, row.episode_nights
    own = a_p_value(row.best_night_p_value)
    tries = [f"the {searched:,} {span}s", "both tests"] if searched > 1 else []
    tries += [f"the {row.searched_levels} levels"] if row.searched_levels > 1 else []
    if searched == 1:
        text = f"Noise alone would pass on one {span} in twenty. This one has {own}."
    else:
        expected = round(row.episode_nights_by_chance, 2)
        text = f"Noise alone would pass on {expected:g} of {searched:,} {span}s."
        if found:
            text += (
                f" The count of {found:,} has {a_p_value(row.count_p_value)}, "
                f"and the best {span}, {row.best_night}, has {own}."
            )
    if found and tries:
        text += f" Allowing for {wording.listing(tries)} gives {a_p_value(row.p_value_corrected)}."
    return text


def _episodes(campaign: xr.Dataset, row: Row) -> str:
    if not row.episodes:
        return ""
    median = f"{number(row.median_period)}\u00a0s"
    text = f"There is one, with a period of {median}."
    if row.episodes > 1:
        extent = wording.extent(campaign.episodes_period.values)
        text = f"There are {row.episodes:,}. Their median period is {median} (range {extent}\u00a0s)."
    if tested := int(np.isfinite(campaign.episodes_ts_p_value.values).sum()):
        swung = int(campaign.episodes_ts_swings.values.sum())
        text += f" Ts swings with the same period in {swung:,} of {tested:,} tested."
    return text


def _composite(site: CompositeClass, noun: str) -> str:
    windows = count(site.windows, f"calm {noun}")
    fits = {name: text for name in WIND if (fit := site.fits.get((name, "faf"))) and (text := _fit(fit))}
    if not fits:
        return f"The {windows} {'does' if site.windows == 1 else 'do'} not bound a fit."
    lines = [f"In {name}: {fits.get(name, 'not bounded')}." for name in WIND]
    return "\n".join([*lines, f"This is the FAF of all {windows}, with 95\u00a0% intervals."])


def _fit(fit: Row) -> str:
    return ", ".join(
        f"{text}\u00a0=\u00a0{fit.estimate(name).worded(name)}"
        for name, text in (("m", "m"), ("T_L", "time scale"), ("period", "T*"))
        if math.isfinite(getattr(fit, name))
    )


def _data(campaign: xr.Dataset, row: Row, noun: str, span: str) -> str:
    calm = row.calm_windows
    lines = [
        f"{row.usable_windows:,} of {count(row.windows, noun)} with data could be used, "
        f"and {calm:,} of those {'was' if calm == 1 else 'were'} calm."
    ]
    if reasons := _reasons(campaign):
        told = (f"{why} ({count(times, span)})" for why, times in reasons.most_common())
        lines.append(f"Not searched: {'; '.join(told)}.")
    smoothed = Counter(
        filter(None, campaign.nights_smoothing.values[campaign.nights_search_status.values == "ok"])
    )
    if smoothed:
        found = [f"{what} ({count(times, span)})" for what, times in smoothed.most_common()]
        found[_MOST_KINDS:] = ["other smoothing"] if found[_MOST_KINDS:] else []
        lines.append(f"The search found {wording.listing(found)} in the data, and allowed for that.")
    return "\n".join(lines)


def _reasons(campaign: xr.Dataset) -> Counter[str]:
    return Counter(str(status) for status in campaign.nights_search_status.values if status != "ok")
