"""Lines of tags and values, as a TriSonica writes them: `S 01.20 U 00.37 V -00.59 W 00.08 T 11.82`."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median

from meandro.sonic.notes import Notes
from meandro.sonic.rows import Context
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import Field, fields_of, find_messages

_MESSAGE = re.compile(
    r"\bU[ :=,]+[-+]?\d[\d.]*[\s,;]+V[ :=,]+[-+]?\d[\d.]*[\s,;]+W[ :=,]+[-+]?\d", re.IGNORECASE
)
_is_decimal = re.compile(r"[-+]?\d{1,20}(\.\d*)?").fullmatch
Readings = Sequence[Mapping[str, float]]  # the first messages, by tag


def recognise(lines: Sequence[str], context: Context) -> Layout | None:
    # A colon after a tag is a separator; one within a time is not.
    with_colon = {tag.encode() for line in lines[-3:] for tag in re.findall(r"\b[A-Za-z]\w?:", line[:300])}

    def part_tags(block: bytes) -> bytes:
        for tag in with_colon:
            block = block.replace(tag, tag[:-1] + b" ")
        return block

    found = find_messages(lines, _MESSAGE, prepare=part_tags)
    if found is None:
        return None
    row = found.sample[0]
    at = {
        text.upper(): position for position, text in enumerate(row[:-1]) if re.fullmatch(r"[A-Za-z]\w?", text)
    }
    if not {*"UVW"} <= at.keys():
        return None
    rows = map(fields_of, found.rewrite("\n".join(lines).encode()).split(b"\n"))
    wanted: dict[str, int] = {tag: at[tag] + 1 for tag in ("U", "V", "D", "TS", "T", "C") if tag in at}
    readings = [
        {tag: float(fields[i]) for tag, i in wanted.items() if _is_decimal(fields[i])}
        for fields in rows
        if len(fields) == len(row)
    ]
    wind = "VUW" if _is_left_handed(readings, "D" in at, context.notes) else "UVW"
    chosen = [*zip("uvw", wind, strict=True), ("ts", _temperature_tag(readings, at, context.notes))]
    values = {role: Field(at[tag] + 1, row[at[tag]], "m/s" * (tag == "C")) for role, tag in chosen if tag}
    tags = {field.position - 1: [field.name] for field in values.values()}
    make = "TriSonica" if wind == "UVW" else "older TriSonica"
    return found.layout("tagged lines", make, min(at.values()), values, tags, context)


def _is_left_handed(readings: Readings, has_direction: bool, notes: Notes) -> bool:
    """Whether the direction D shows U to point south and V west, as in older TriSonica Minis."""
    taken = "U, V and W were taken to be right-handed, which those of older TriSonica Minis are not."
    if not has_direction:
        notes.assume(f"There is no direction D to check the axes by. {taken}")
        return False
    votes = Counter(_axes(one["U"], one["V"], one["D"]) for one in readings if {*"UVD"} <= one.keys())
    del votes["either"]
    axes = next((axes for axes, count in votes.items() if count > 0.8 * votes.total()), "neither")
    if axes == "left":
        notes.assume(
            "By the direction D, U points south and V west, which is left-handed. So u is V and v is U."
        )
    elif axes == "neither":
        cause = "does not agree with U and V" if votes else "does not show how U and V point"
        notes.warn(f"In its first lines the direction D {cause}. {taken}")
    return axes == "left"


def _axes(u: float, v: float, direction: float) -> str:
    """Which axes make u and v (m/s) a wind from `direction` (°): `left`, `right`, `either` or `neither`."""
    speed = math.hypot(u, v)
    if not 0 <= direction <= 360 or not 0.03 <= speed < 99:
        return "either"
    east, north = (-speed * part(math.radians(direction)) for part in (math.sin, math.cos))
    slack = 0.015 + 0.05 * speed  # for two decimals and whole degrees
    right, left = math.hypot(u - east, v - north), math.hypot(u + north, v + east)
    if min(right, left) > slack:
        return "neither"
    # From the south-east and the north-west, both give the same numbers.
    return "either" if max(right, left) < 2 * slack else "right" if right < left else "left"


def _temperature_tag(readings: Readings, at: Mapping[str, int], notes: Notes) -> str:
    """The tag of the temperature, or else C for the speed of sound; empty if there is neither."""

    def typical(tag: str) -> float:
        values = [one[tag] for one in readings if tag in one and not -100 < one[tag] <= -99]  # error codes
        return median(values) if values else math.nan

    tag = next((tag for tag in ("TS", "T", "C") if tag in at), "")
    if (typical(tag) < -90 or typical(tag) > 370) and 270 < typical("C") < 380:
        notes.warn(f"The values of {tag} are no temperatures, so the speed of sound C was used instead.")
        return "C"
    return tag
