"""A verdict, and the sentences that the pages of a night and of the campaign share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import xarray as xr

from meandro.report import wording
from meandro.report.states import WINDY, Tally, WindowCounter, recorded
from meandro.report.wording import count, degrees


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


def usual_rule(tally: Tally, noun: str) -> str:
    """How often the usual rule is met, beside what chance would give."""
    met = f"{tally.by_rule:,} of {count(tally.calm, f'calm {noun}')}"
    chance = f"{tally.by_chance:.1f}" if tally.by_chance < 1 else wording.number(tally.by_chance)
    return (
        f"The usual rule, m\u00a0>\u00a01 in both u and v, holds in {met}. "
        f"Noise alone would give about {chance}."
    )
