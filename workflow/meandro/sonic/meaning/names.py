"""What a column's name says: its role, its unit, and the label and the make of its sonic."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from meandro.sonic.meaning.units import kind_of_unit, split_unit

# Names are matched as lower-case words with single spaces between them. The first role that fits is taken.
_PATTERNS = {
    "address": r"sta ?a|(diag\w*|status|sta) (type|addr\w*)",
    "diag": r"(son(ic)?|csat|anem)?(diag\w*|status(code|word)?)|ss",
    "ts": r"ts? ?son\w*|t ?s|(sonic|son|virtual|acoustic) ?(t|temp\w*)|temp\w* (sonic\w*|son)|t ?vs?|tc",
    "sos": r"sos|speed ?of ?sound|sound ?speed|c ?(sonic|son|sound)|vsom",
    "w": r"w up|(u|v|w|vel) ?z|w|w(wind|vel|comp|sonic)|(wind|vel)w|upward|vertical",
    "v": r"v north|(u|v|vel) ?y|v|v(wind|vel|comp|sonic)|(wind|vel)v|northward|meridional",
    "u": r"u east|(u|v|vel) ?x|u|u(wind|vel|comp|sonic)|(wind|vel)u|eastward|zonal",
    "t": r"t|te?mp|temperatur[ae]?",
    "x": "x",
    "y": "y",
    "z": "z",
    "c": "c",
    "direction": r"wd|(w|wind|wnd)?dir(ection)?|drct|azimuth|bearing|dire[cç]+(ão|ao|i[oó]n)"
    r"|(wind)?richt[ui]ng|^ddd?|^d$",
    "speed": r"ws|(w|wind|wnd)?(speed|spd)|wsp|vel(ocity|ocidade?)?|(wind)?(geschwindigkeit|snelheid)"
    r"|^ff|^s( 2)?$",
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
    r"\b([23] d(?! 1 wvt)|d 1|wnd|avg|average|mean|smp|wvt|ms|s|deg(rees?)?|rad(ians?)?|prevailing|lbl"
    r"|angle|from|to|towards?|blow\w*|compass|true|horiz\w*|d[eo]l?)\b"
)
DERIVED = re.compile(
    r"\b(std|stdev|stddev|sd|sigma|var|cov|star|max(imum)?|(?<!\d )min(imum)?|gusts?|peak|lull|flag"
    r"|qc|err|error|spikes?|unc)\b|\*|'"
)
# Weather services' codes that imply a unit: ASOS's, and MeteoSwiss's.
_CODES = {
    "sknt": "speed [knots]",
    "sped": "speed [mph]",
    "smps": "speed [m/s]",
    "fkl010z0": "speed [m/s]",
    "fu3010z0": "speed [km/h]",
    "dkl010z0": "direction",
    "tre200s0": "temperature [C]",
}
_SERIAL_NUMBERS = re.compile(r"\b(LGR|SEN) S/N: *[\w-]+|\(S-\w+ [\d:-]+\)")  # as HOBO loggers add them
_PRODUCTS = {"u", "v", "w", "t", "ts", "q", "ux", "uy", "uz"}  # as the label of `wT`, a covariance
_MAKES = "csat|irgason|gill|windmaster|metek|young"
SONIC_WORDS = re.compile(rf"\b(sa|son|anem|csat 3( [abh])?|{_MAKES}|wm|81000)\b")
_SEAM = re.compile(rf"(?<=[a-z])(?=[A-Z])|(?i:(?={_MAKES}|sonic)|(?<=csat)|(?<=sonic))")
_FIRST_LETTER = re.compile(r"(?:u([xyz])|([uvw])|(t)s?)(?=[a-z])", re.IGNORECASE)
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


def name_and_unit(name: str) -> tuple[str, str]:
    """As `split_unit`, without serial numbers, and with the unit that a service's code implies."""
    name = name.strip(" '").replace(", *", ", °")
    return split_unit(_CODES.get(name.lower()) or (_SERIAL_NUMBERS.sub("", name) if ":" in name else name))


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
        if meaning := _meaning(name):
            role, label, unit, glued = meaning
            stated = units[position] if position < len(units) else ""
            if role == "wind":  # Only its unit tells what of the wind it is.
                role = "direction" if kind_of_unit(stated or unit) == "angle" else "speed"
                if role == "speed" and any((_meaning(other) or "_")[0] == role for other in names):
                    continue
            columns.append(Column(position, name, role, label, stated or unit, glued))
    spellings = [_SERIAL_NUMBERS.sub("", column.name) for column in columns]
    counts = Counter(spellings)
    again = {column.role for column, name in zip(columns, spellings, strict=True) if counts[name] > 1}
    if not ({*"uv"} <= again or {*"xy"} <= again or {"speed", "direction"} <= again):
        return columns
    seen: Counter[str] = Counter()
    for at, (column, name) in enumerate(zip(columns, spellings, strict=True)):
        seen[name] += 1
        if seen[name] > 1:
            columns[at] = replace(column, label=f"{column.label} {seen[name]}".strip())
    return columns


@lru_cache(maxsize=4096)
def _meaning(name: str) -> tuple[str, str, str, bool] | None:
    if len(name) > 120:
        return None
    bare, unit = name_and_unit(name)
    parted = words(_SEAM.sub(" ", bare))
    if unit.lower() in {"c", "k", "f"} and not any(
        _MATCHERS[role].search(spelled) for role in ("ts", "t") for spelled in (words(bare), parted)
    ):
        bare, unit = name, ""  # the C of `u_C` is a label
        parted = words(_SEAM.sub(" ", bare))
    if DERIVED.search(words(bare)):
        return None
    if found := _role_and_label(words(bare)):
        return *found, unit, False
    if re.fullmatch(r"((avg|average|mean) )?(wind|vento|viento)( (avg|average|mean))?", parted):
        return "wind", "", unit, False
    if not (found := _role_and_label(parted)) and (match := _FIRST_LETTER.match(bare)):
        role = "uvw"["xyz".index(match[1].lower())] if match[1] else (match[2] or "ts").lower()
        found = role, words(bare[match.end() :])
    if not found or found[1] in _PRODUCTS or DERIVED.search(found[1]):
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
