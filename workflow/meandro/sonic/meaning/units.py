"""The one parser of units, wherever they stand: in a line of their own, in a name or in a legend."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

_SECOND = r"(/|per|p)?(s|se[cgk]s?|seconds?)(-?1)?"
_HOUR = r"(/|per|p)?(h|u|hrs?|hours?)(-?1)?"
_METRE = r"met(er|re|ro)s?"
_DEGREE = r"(a?[°ø\ufffd]|â°|(arc|angular|decimal)?deg(rees?|r|s)?|grad(en|os|i)?|graus|degrés)"
_BEARING = r"(clockwise|cw|from|of|to(wards?)?|true|mag(netic)?|north|compass|[nt])*"
_SPEEDS = {
    rf"(m|{_METRE}){_SECOND}": 1.0,
    rf"(cm|centi{_METRE}){_SECOND}": 0.01,
    rf"(mm|milli{_METRE}){_SECOND}": 0.001,
    rf"dm/s|deci{_METRE}{_SECOND}": 0.1,
    rf"(km|kilo{_METRE}){_HOUR}|kph": 1 / 3.6,
    r"knots?|kn?ts?|kn|knoten|knopen|nudos|noeuds|nós": 1852 / 3600,
    rf"(mi|miles?){_HOUR}|mph": 0.44704,
    rf"(ft|feet){_SECOND}|fps": 0.3048,
    r"(ft|feet)(/|per)min(ute)?|fpm": 0.00508,
}
_FACTORS = {"ten": 10.0, "tenth": 0.1, "hundredth": 0.01}
_UNIT = re.compile(
    r"((?P<ten>10'?s|tens)|(?P<tenth>1/10|tenths?)|(?P<hundredth>1/100|hundredths?)"
    r"|(?P<number>\d*\.?\d+(e-\d+)?))?"
    r"(ofa?)?(?:"
    + "|".join(f"(?P<speed{number}>{pattern})" for number, pattern in enumerate(_SPEEDS))
    + rf"|(?:{_DEGREE}|o|\W{{1,2}})?(?:(?P<C>c|cel[sc]ius|centigrade)|(?P<K>k|kelvins?)|(?P<F>f|fahrenheit))"
    + rf"|(?P<degree>{_DEGREE}{_BEARING})|(?P<radian>rad(ians?)?))"
)
# Units of other things. The slashes of E/W and S/N make none.
_FOREIGN = re.compile(
    r"(?i)(?!.*\b(s/n|n/[sa]|e/w|w/e|east/west|north/south|up/down)\b).*(/| per ).*"
    r"|%|[hk]?pa|mbar|mv|volts?|hz|rpm|counts?|pulses?|bft|beaufort|w ?m\^?-2"
)
_PLACEHOLDER = re.compile(r"(?i)[-_?. ]*|1|n/?a|nan|none|null|unitless|unknown|units?|arb\w*|smp|avg")
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_STEMS = ("speed", "spd", "wind", "gust", "ws", "temp", "tmp", "temperature", "dir", "direction")
_GLUED = "|".join(f"(?<={stem})" for stem in (*_STEMS, "^[uvw]"))
_STARTS = re.compile(
    rf"(?<![^\W_])(?<![°/])(?=[^\W_])|(?=[°º℃℉\ufffd])|(?P<glued>(?i:{_GLUED})(?=[A-Za-z]))"
    r"|(?P<weak>(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[A-Za-z]))"
)
_ENDS = re.compile(r"(?<=[^\W_]|[°º℃℉¹\ufffd])(?![^\W_]|\^|/\w)(?!(?<=s)-\d)|(?<=[a-z])(?=[A-Z])")
_TIMES_TEN = re.compile(r"[ _]*[x*×][ _]*10+\b")
_OTHER_SPEED = re.compile(
    r"(?i)(?<![a-z])(bft|beaufort|([kcm]?m|met(er|re)s|mi|miles|ft|feet)(/|[ _]per[ _])[a-z]+\^?\d?)(?![a-z])"
)


@dataclass(frozen=True)
class Unit:
    kind: Literal["speed", "temperature", "angle"]
    scale: float  # in m/s, in degrees, or in the degrees of a temperature's `symbol`
    symbol: str = ""  # C, K or F


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """None unless all of the text is a unit of speed, temperature or angle, such as `0.1 m s-1`."""
    spelled = unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace(",", ".")
    match = _UNIT.fullmatch(re.sub(r"[\s_^*·()\[\]{}]|\+1|(?<=[a-z])\.", "", spelled))
    if match is None:
        return None
    scale = next((size for name, size in _FACTORS.items() if match[name]), float(match["number"] or 1))
    base = match.lastgroup or ""
    if scale and base in {"degree", "radian"}:
        return Unit("angle", math.degrees(scale) if base == "radian" else scale)
    if not 0 < scale <= 1:  # `10 m/s` is as often written for tenths as for tens.
        return None
    if base.startswith("speed"):
        return Unit("speed", scale * [*_SPEEDS.values()][int(base.removeprefix("speed"))])
    return Unit("temperature", scale, base)


def is_unit(text: str) -> bool:
    """Whether this is a unit of speed, temperature or angle."""
    return parse_unit(text) is not None


def looks_like_unit(text: str) -> bool:
    """Whether this is a unit of anything."""
    return is_unit(text) or _FOREIGN.fullmatch(text) is not None


def speed_scale(unit: str) -> float | None:
    """The m/s in a unit of speed; None if it is none."""
    found = parse_unit(unit)
    return found.scale if found and found.kind == "speed" else None


def kind_of_unit(unit: str) -> str:
    """speed, temperature or angle; `other` for one that is not understood, and empty for none."""
    found = parse_unit(unit)
    return found.kind if found else "other" * bool(unit)


@lru_cache(maxsize=4096)
def stated_unit(field: str) -> str:
    """The unit in a text that is meant to give one, without its remarks. All of it, if none is found."""
    field = field[:120].strip(" ()[]")
    if _PLACEHOLDER.fullmatch(field):
        return ""
    span = None if is_unit(field) else _unit_span(field)
    if span is None or re.search(r"(^|[ (])[\d.^-]+[ *x×]*$", field[: span[0]]):  # a factor is left over
        return field
    return field[slice(*span)]


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, str]:
    """A name without its unit, and the unit: `u [cm/s]`, `WS_mph_Avg`, `WindSpeedKMH`, `°C Temperature`."""
    name = name[:120]
    for match in _BRACKETS.finditer(name):
        if looks_like_unit(inside := match[1].strip()):
            unit = stated_unit(inside)
            rest = inside.replace(unit, "")
            label = f"({rest})" if re.search(r"\d", rest) else ""
            return name[: match.start()] + label + name[match.end() :], unit
    span = _unit_span(name) or ((other := _OTHER_SPEED.search(name)) and other.span())
    if not span:
        return name, ""
    before, after = name[: span[0]].rstrip("_ ,/.-").removesuffix(" in"), name[span[1] :]
    return f"{before}{' ' * after[:1].isalnum()}{after}".strip() or name, name[slice(*span)]


def unit_in_legend(text: str) -> str:
    """The unit in a sentence that explains a column, as in `mean wind speed (in 0.1 m/s)`."""
    said = map(stated_unit, re.findall(r"(?i)\b(?:in|units?\W)\s*\b([^;()\[\]]+)", text[:300]))
    # Only these places count, since `resolution 0.01 m/s` states no unit.
    found = [*said, *_BRACKETS.findall(text[:300])]
    return next(filter(is_unit, (text, *found)), "") or next(filter(_OTHER_SPEED.search, found), "")


def _unit_span(text: str) -> tuple[int, int] | None:
    """The first and longest stretch of whole words that is a unit."""
    ends = [match.end() for match in _ENDS.finditer(text)]
    for mark in _STARTS.finditer(text):
        start = mark.start()
        for end in reversed([end for end in ends if start < end <= start + 36]):
            if is_unit(unit := text[start:end]) and not _is_label(unit, mark, text[end:]):
                factor = _TIMES_TEN.match(text, end)
                return start, factor.end() if factor else end
    return None


def _is_label(unit: str, start: re.Match[str], after: str) -> bool:
    """Whether text that spells a unit is rather a height, a boom or a site, by where it stands."""
    if unit[0].isdigit() and not re.match(r"0[.,]0*1(?!\d)|1/10", unit):
        return True
    if re.search("m_S$", unit):  # Campbell's WS_10m_S_WVT
        return bool(after or not unit[0].isalpha() or start["weak"] is not None)
    if start["weak"] is not None:
        return not ("/" in unit or (unit.isalpha() and len(unit) > 2))
    if unit.isascii() and unit.isalpha() and len(unit) < 4:
        return (
            bool(after.strip(" )]")) if len(unit) == 1 else not start.start() and after[:1] not in {" ", ""}
        )
    return False
