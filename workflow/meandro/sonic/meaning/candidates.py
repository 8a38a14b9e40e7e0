"""What the values settle where names leave a choice: which columns are the wind, and which is Ts."""

import re
from collections.abc import Sequence

import numpy as np

from meandro.sonic.meaning import advice, plausibility
from meandro.sonic.meaning.header import Header
from meandro.sonic.meaning.names import Column
from meandro.sonic.meaning.sets import Sonic, with_temperature
from meandro.sonic.meaning.units import speed_scale
from meandro.sonic.notes import Notes, Unreadable
from meandro.sonic.settings import ReadOptions

_SAYS_WIND = re.compile(r"wind|sonic|csat|irgason|anem|gill|metek|^w[sd]\b", re.IGNORECASE)
_FOLLOWS = "a temperature follows it"


def likeliest_wind(candidates: Sequence[Sonic], header: Header, options: ReadOptions, notes: Notes) -> Sonic:
    """The one set that is the wind."""
    components = [sonic for sonic in candidates if not sonic.polar]
    # A speed and a direction that are those of some components are the same wind.
    candidates = [
        sonic
        for sonic in candidates
        if not sonic.polar
        or not any(
            _gives(other, sonic.wind[0], "speed", header) or _gives(other, sonic.wind[1], "direction", header)
            for other in components
        )
    ]
    # So is a second direction for the same speed, which only tells where it goes.
    upwind = [sonic.wind[0] for sonic in candidates if sonic.polar and not header.is_towards(sonic.wind[1])]
    candidates = [
        sonic for sonic in candidates if sonic.wind[0] not in upwind or not header.is_towards(sonic.wind[1])
    ]
    if len(candidates) == 1:
        return candidates[0]
    merits = [_merits_of_wind(sonic, header, options) for sonic in candidates]
    flags = [advice.by_name({**options.named, **advice.tokens_of(sonic, header)}) for sonic in candidates]
    spelled = [", ".join(header.names[at] for at in sonic.wind) for sonic in candidates]
    best = _winner(merits, never_alone={_FOLLOWS})
    if best is None:
        raise Unreadable(
            f"has {len(candidates)} sets of columns that may be the wind: "
            f"{'; '.join(spelled[:6])}. Say which:" + "".join(f"\n  {flag}" for flag in flags[:6])
        )
    other = next(at for at in range(len(candidates)) if at != best)
    notes.warn(
        f"The wind was read from {spelled[best]}, not {spelled[other]}, since "
        f"{min(merits[best] - merits[other] - {_FOLLOWS})}. Confirm it with {flags[best]}"
    )
    return candidates[best]


def likeliest_temperature(sonic: Sonic, header: Header, options: ReadOptions, notes: Notes) -> Sonic:
    """The sonic with the one of its temperatures that is Ts."""
    candidates = sonic.temperatures
    if len(candidates) < 2:
        return sonic
    merits = [_merits_of_temperature(column, sonic, header) for column in candidates]
    role = "sos" if candidates[0].role in {"sos", "c"} else "ts"
    flags = [advice.by_name({**options.named, role: header.token(column.position)}) for column in candidates]
    best = _winner(merits, never_alone=set())
    if best is None:
        raise Unreadable(
            f"has {len(candidates)} columns that may be the sonic's temperature: "
            f"{', '.join(column.name for column in candidates[:6])}. Say which, or switch it off with ts=_:"
            + "".join(f"\n  {flag}" for flag in flags[:6])
        )
    other = next(at for at in range(len(candidates)) if at != best)
    notes.warn(
        f"Ts was read from {candidates[best].name}, not {candidates[other].name}, since "
        f"{min(merits[best] - merits[other])}. Confirm it with {flags[best]}"
    )
    return with_temperature(sonic, candidates[best])


def _winner(merits: Sequence[set[str]], never_alone: set[str]) -> int | None:
    """A candidate wins only if nothing speaks more for another."""
    for at, own in enumerate(merits):
        if all(own >= other and own - other - never_alone for other in (*merits[:at], *merits[at + 1 :])):
            return at
    return None


def _gives(sonic: Sonic, position: int, role: str, header: Header) -> bool:
    """Whether a column holds the speed, or the direction, of these components."""
    wind, values = np.array([*map(header.values, sonic.wind)]), header.values(position)
    if role == "speed":
        return plausibility.is_speed_of(values, wind)
    found = plausibility.agreement(values, wind[0], wind[1])
    return found is not None and (found.is_exact or found.is_mirrored)


def _merits_of_wind(sonic: Sonic, header: Header, options: ReadOptions) -> set[str]:
    scale = speed_scale(options.wind_unit or sonic.units["u"]) or 1
    speeds = [header.values(at) for at in sonic.wind[: 1 if sonic.polar else 3]]
    sizes = [scale * plausibility.typical(values) for values in speeds]
    means = [
        scale * float(np.mean(known)) if (known := plausibility.known(one)).size else 0.0 for one in speeds
    ]
    is_possible = (
        max(sizes) < 45
        and not any(map(plausibility.rises_steadily, speeds))
        and not all(map(plausibility.is_constant, speeds))
        and not (len(speeds) == 3 and plausibility.is_tilted(means[2], np.hypot(sizes[0], sizes[1])))
    )
    merits = {
        "only its values can be a wind": is_possible,
        "the file's speed or direction agrees with it": any(
            _gives(sonic, column.position, column.role, header) for column in sonic.witnesses
        ),
        "its names say so": _SAYS_WIND.search(header.names[sonic.wind[0]].replace("_", " ")),
        "the other's names say otherwise": not sonic.is_foreign,
        _FOLLOWS: any(column.position == max(sonic.wind) + 1 for column in sonic.temperatures),
    }
    return {merit for merit, holds in merits.items() if holds}


def _merits_of_temperature(column: Column, sonic: Sonic, header: Header) -> set[str]:
    values = header.values(column.position)
    merits = {
        "only its values can be one": plausibility.may_be_temperature(values),
        "it fluctuates as a sonic's does": plausibility.is_lively(values),
        "its name says so": re.search("son|acoustic|virtual", column.name, re.IGNORECASE),
        "the other is the air's": "air" not in column.name.lower(),
        "it follows the wind": column.position == max(sonic.wind) + 1,
    }
    return {merit for merit, holds in merits.items() if holds}
