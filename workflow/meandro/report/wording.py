"""Numbers, units and times as a reader sees them, in plain Unicode for pages and figures alike."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from meandro.models import MODELS
from meandro.results.variables import VARIABLES

MISSING = "–"
MODEL_LABELS = {model.name: model.label for model in sorted(MODELS.values(), key=lambda m: not m.oscillates)}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 2) -> str:
    """`value` to so many significant digits. An hour's few swings rarely justify more than two."""
    if math.isnan(value):
        return MISSING
    if value < 0:
        return "−" + number(-value, digits)
    if math.isinf(value):
        return "∞"
    if value == 0:
        return "0"
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    exponent = int(power)
    if -3 < exponent < 5:
        return f"{float(mantissa) * 10.0**exponent:.{max(digits - 1 - exponent, 0)}f}"
    return f"{mantissa}×{power_of_ten(exponent)}"


def power_of_ten(exponent: int) -> str:
    """As in 10⁻³."""
    return "10" + str(exponent).translate(_RAISED)


def interval(low: float, high: float, *, zero_is_open: bool) -> str:
    """A confidence interval. An end that the data do not bound is written as open, never as a number."""
    if math.isnan(low) or math.isnan(high):
        return MISSING
    open_below, open_above = zero_is_open and low == 0, math.isinf(high)
    if open_below and open_above:
        return "open at both ends"
    return f"{'open' if open_below else number(low)} to {'open' if open_above else number(high)}"


def with_error(value: float, error: float) -> str:
    """As in 3.42 ± 0.07: the value has no digit beyond the error's first (or second, after a 1)."""
    if not (value > 0 and 0 < error < math.inf):
        return number(value)
    last = math.floor(math.log10(error / 2))  # the place of the last digit shown
    both = "\u00a0±\u00a0".join(f"{round(each, -last):.{max(-last, 0)}f}" for each in (value, error))
    return both if -7 < last < 7 else f"{number(value)}\u00a0±\u00a0{number(error, 1)}"


def extent(values: Iterable[float]) -> str:
    """The smallest and the largest value, or one number if they read the same."""
    known = [value for value in values if not math.isnan(value)] or [math.nan]
    return " to ".join(dict.fromkeys([number(min(known)), number(max(known))]))


def degrees(*angles: float) -> str:
    """As in 250°, or in 120° to 250° from the smallest to the largest of several."""
    known = sorted(angle for angle in angles if not math.isnan(angle))
    return " to ".join(dict.fromkeys(f"{angle:.0f}°" for angle in known[:1] + known[-1:])) or MISSING


def hours(amount: float) -> str:
    """As in '1 hour' and '2.5 hours'."""
    return f"{round(amount, 1):,g} hour{'' if round(amount, 1) == 1 else 's'}"


def probability(value: float) -> str:
    """A p-value. The tests' distributions are not known far into the tail."""
    return "< 0.001" if value < 0.001 else number(value) if not value < 0.01 else f"{value:.3f}"


def a_p_value(value: float) -> str:
    """For use in a sentence, as in 'a p-value of 0.03' and 'a p-value below 0.001'."""
    return "a p-value " + f"of {probability(value)}".replace("of <", "below")


def p_statement(value: float) -> str:
    """As in 'p-value 0.03'. A bare p is the models' decay rate."""
    return f"p-value {probability(value)}".replace(" ", "\u00a0")


def percent(share: float) -> str:
    """A share that reads as 0 % or 100 % only if it is exactly that."""
    if math.isnan(share):
        return MISSING
    text = "<1" if 0 < share < 0.01 else ">99" if 0.99 < share < 1 else f"{100 * share:.0f}"
    return f"{text}\u00a0%"


def count(amount: int, noun: str) -> str:
    """As in '1 window' and '1,200 windows'."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listing(items: Sequence[str]) -> str:
    """As in 'a, b and c'."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def unit(name: str) -> str:
    """A variable's unit, as in m²/s³; empty if it has none."""
    units = VARIABLES[name].units
    if units in (None, "1"):
        return ""
    if name == "frequency":
        return "Hz"
    above: list[str] = []
    below: list[str] = []
    for base, sign, power in re.findall(r"([^\s\d-]+)(-?)(\d*)", str(units).replace("degree", "°")):
        (below if sign else above).append(base + ("" if power == "1" else power.translate(_RAISED)))
    return "/".join([" ".join(above) or "1", *below])


def label(name: str, text: str | None = None) -> str:
    """A variable's symbol, or `text`, with its unit in brackets."""
    text = text or VARIABLES[name].symbol or VARIABLES[name].long_name
    return f"{text} ({unit(name)})" if unit(name) else text


def clock(moment: np.datetime64) -> str:
    """As in 21:00, with seconds only where there are some."""
    return str(moment.astype("datetime64[s]"))[11:].removesuffix(":00")


def spans(starts: np.ndarray, ends: np.ndarray) -> list[str]:
    """The stretches that these windows cover, as in 21:00–23:00. Windows that touch or overlap are joined."""
    joined: list[list[np.datetime64]] = []
    for start, end in zip(starts, ends, strict=True):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = end
        else:
            joined.append([start, end])
    return [f"{clock(start)}–{clock(end)}" for start, end in joined]


def window_noun(starts: np.ndarray, ends: np.ndarray) -> str:
    """'hour' where counting windows counts hours, and 'window' otherwise."""
    hour = np.timedelta64(1, "h")
    return "hour" if (ends - starts == hour).all() and (np.diff(starts) >= hour).all() else "window"


def span_noun(attrs: Mapping[str, Any]) -> str:
    """'night', or 'day' for a result whose periods are not nights."""
    return "day" if attrs.get("daytime") else "night"
