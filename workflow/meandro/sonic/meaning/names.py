"""What a column's name says: its role, its unit, and the label and the make of its sonic."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from meandro.sonic.meaning.units import is_unit

# Names are matched as lower-case words with single spaces between them. The first role that fits is taken.
_PATTERNS = {
    "address": r"sta ?a|(diag\w*|status|sta) (type|addr\w*)",
    "diag": r"(son(ic)?|csat|anem)?(diag\w*|status(code|word)?)|ss",
    "ts": r"ts? ?son\w*|t ?s|(sonic|son|virtual|acoustic) ?(t|temp\w*)|temp\w* (sonic\w*|son)|t ?vs?|tc",
    "sos": r"sos|speed ?of ?sound|sound ?speed|c ?(sonic|son|sound)|vsom",
    "w": r"w up|(u|v|w|vel) ?z|w|w(wind|vel|comp|sonic)|(wind|vel)w|upward|vertical",
    "v": r"v north|(u|v|vel) ?y|v|v(wind|vel|comp|sonic)|(wind|vel)v|northward|meridional",
    "u": r"u east|(u|v|vel) ?x|u|u(wind|vel|comp|sonic)|(wind|vel)u|eastward|zonal",
    "t": r"t|temp|temperatur[ae]?",
    "x": "x",
    "y": "y",
    "z": "z",
    "c": "c",
    "direction": r"wd|(w|wind|wnd)?dir(ection)?|azimuth|dire[cç]+(ão|ao|i[oó]n)|(wind)?richtung|^dd?$",
    "speed": r"ws|(w|wind|wnd)?(speed|spd)|wsp|vel(ocity|ocidade?)?|(wind)?geschwindigkeit|^ff$|^s( 2)?$",
    "elevation": r"elev(ation)?",
    "record": r"^(rec(ord)? ?(nbr|no|nr|num|number)?|rn)$",
}
POLAR = ("speed", "direction", "elevation")
_MATCHERS = {role: re.compile(rf"\b(?:{pattern})\b") for role, pattern in _PATTERNS.items()}
_FILLER = re.compile(
    r"\b(aux \d+|wind|speed|velocity|vel|air|component|comp|axis|sonic|anemometer|value|word|code"
    r"|vento|viento)\b"
)
_POLAR_FILLER = re.compile(
    r"\b([23] d|d 1|wnd|avg|mean|smp|wvt|ms|s|deg(rees?)?|rad(ians?)?"
    r"|angle|from|compass|true|horiz\w*|d[eo]l?)\b"
)
_DERIVED = re.compile(
    r"\b(std|stdev|sd|sigma|var|cov|star|max|min|gust|flag|qc|err|error|spikes?|unc)\b|\*|'"
)
_PRODUCTS = {"u", "v", "w", "t", "ts", "q", "ux", "uy", "uz"}  # as the label of `wT`, a covariance
_MAKES = "csat|irgason|gill|windmaster|metek|young"
SONIC_WORDS = re.compile(rf"\b(sa|son|anem|csat 3( [abh])?|{_MAKES}|wm|81000)\b")
_SEAM = re.compile(rf"(?<=[a-z])(?=[A-Z])|(?i:(?={_MAKES}|sonic)|(?<=csat)|(?<=sonic))")
_FIRST_LETTER = re.compile(r"(?:u([xyz])|([uvw])|(t)s?)(?=[a-z])", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_MAKE_NAMES = {
    "Campbell": r"csat|irgason",
    "Gill": r"gill|windmaster|(?<![a-z])(wm(pro)?|r3|hs_?(50|100))_",
    "Young": r"young|81000",
}


@dataclass(frozen=True)
class Column:
    """A column whose name means something."""

    position: int
    name: str
    role: str  # a key of _PATTERNS
    label: str
    unit: str
    glued: bool  # no mark parts its role from its label, so it counts only within a set


def split_unit(name: str) -> tuple[str, str]:
    """A column's name without its unit, and the unit: `u [cm/s]`, `T_degC`, `Ux (m/s)`."""
    for match in _BRACKETS.finditer(name):
        if is_unit(match[1]) or "/" in match[1]:
            return name[: match.start()] + name[match.end() :], match[1].strip()
    for match in re.finditer(r"[_ ,/.]+|(?=°)", name):
        if match.start() and is_unit(name[match.end() :]):
            return name[: match.start()], name[match.end() :]
    return name, ""


def words(name: str) -> str:
    """A name as lower-case words and numbers, with single spaces between them."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+|[*']", name.lower()))


def columns_of(names: Sequence[str], units: Sequence[str] = ()) -> list[Column]:
    """The columns whose names mean something. Where all names come again, the second set is labelled 2."""
    columns = []
    lower = [name.lower() for name in names]
    for position, name in enumerate(names):
        if position and lower[position] == "ss" and lower[position - 1] in {"mm", "min"}:
            continue  # the seconds, not a sonic's status
        if lower[position] == "dd" and "ff" not in lower:
            continue  # the day
        if meaning := _meaning(name):
            role, label, unit, glued = meaning
            stated = units[position].strip(" ()[]") if position < len(units) else ""
            columns.append(Column(position, name, role, label, stated or unit, glued))
    again = {column.role for column in columns if names.count(column.name) > 1}
    if not ({*"uv"} <= again or {*"xy"} <= again or {"speed", "direction"} <= again):
        return columns
    seen: Counter[str] = Counter()
    for at, column in enumerate(columns):
        seen[column.name] += 1
        if seen[column.name] > 1:
            columns[at] = replace(column, label=f"{column.label} {seen[column.name]}".strip())
    return columns


@lru_cache(maxsize=4096)
def _meaning(name: str) -> tuple[str, str, str, bool] | None:
    if len(name) > 120:
        return None
    bare, unit = split_unit(name.strip(" '"))
    parted = words(_SEAM.sub(" ", bare))
    if unit.lower() in {"c", "k", "f"} and not any(
        _MATCHERS[role].search(spelled) for role in ("ts", "t") for spelled in (words(bare), parted)
    ):
        bare, unit = name, ""  # the C of `u_C` is a label
        parted = words(_SEAM.sub(" ", bare))
    if _DERIVED.search(words(bare)):
        return None
    if found := _role_and_label(words(bare)):
        return *found, unit, False
    if not (found := _role_and_label(parted)) and (match := _FIRST_LETTER.match(bare)):
        role = "uvw"["xyz".index(match[1].lower())] if match[1] else (match[2] or "ts").lower()
        found = role, words(bare[match.end() :])
    if not found or found[1] in _PRODUCTS or _DERIVED.search(found[1]):
        return None
    return *found, unit, found[0] not in POLAR


def _role_and_label(spelled: str) -> tuple[str, str] | None:
    for role, matcher in _MATCHERS.items():
        if match := matcher.search(spelled):
            rest = _FILLER.sub(" ", f"{spelled[: match.start()]} {spelled[match.end() :]}")
            return role, " ".join((_POLAR_FILLER.sub(" ", rest) if role in POLAR else rest).split())
    return None


def make_by_names(names: Sequence[str], format: str, has_address: bool) -> str:
    """The make that the names of a sonic's columns show, the wind's first; empty if they show none."""
    if has_address:
        return "Gill"
    for make, pattern in _MAKE_NAMES.items():
        if any(re.search(pattern, name, re.IGNORECASE) for name in names):
            return make
    # Campbell's programs give a CSAT's or an IRGASON's wind these names, and another's a `status`.
    is_campbells = format.startswith(("TOA", "TOB")) and names[0].startswith("Ux")
    return "Campbell" if is_campbells and not re.search(r"(?i)\bs(tatus|s)", " ".join(names)) else ""
