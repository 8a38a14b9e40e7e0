"""The ASCII messages of Gill's WindMaster.

Unit letter, u, v, w (or direction, speed, w), speed unit, [speed of sound], [Ts], status.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from string import ascii_uppercase

from meandro.sonic.formats.gill_frames import framed
from meandro.sonic.notes import Notes
from meandro.sonic.rows import Context
from meandro.sonic.text.fields import is_number
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import Field, find_messages

_MESSAGE = re.compile(
    r"(?<![A-Za-z])[A-Z](([,;\t] ?[-+]?[\d.]+){3}|,,\d{3,}\.\d+,[-+][\d.]+)[,;\t] ?[MNPKF][,;\t]"
)
_FAILURE = re.compile(r"\x02.*\x03|[A-Z],,,")
_NO_DIRECTION = re.compile(rb",,(?<=[A-Z],,)(\d{3,}\.\d+)(?=,[-+][\d.]+,([MNPKF]),)")
_SPEED_UNITS = {"M": "m/s", "N": "knots", "P": "mph", "K": "km/h", "F": "ft/min"}
_CALM = {b"M": 0.05, b"N": 0.1, b"P": 0.12, b"K": 0.18, b"F": 10}  # 0.05 m/s in each unit, rounded up


def recognise(lines: Sequence[str], context: Context) -> Layout | None:
    found = find_messages(lines, _MESSAGE, _FAILURE, partial(_with_directions, context.notes))
    if found is None:
        return None
    row = found.sample[0]
    at = next((i for i in range(4, len(row)) if row[i] in _SPEED_UNITS and is_number(row[i - 1])), None)
    if at is None:
        return None
    values = {role: Field(i, role, _SPEED_UNITS[row[at]]) for i, role in enumerate("uvw", at - 3)}
    values |= _after_wind(found.sample, at + 1)
    directions = sum(bool(re.fullmatch(r"\d{3}(\.\d)?", fields[at - 3])) for fields in found.sample)
    polar = 2 * directions > len(found.sample)
    if polar:
        context.notes.assume(
            "u and v were computed from direction and speed: u towards the north spar, v to its left."
        )
    letters = [*ascii_uppercase]
    tags = {at: [row[at]], at - 4: [row[at - 4]] if row[at - 4] in letters else letters}
    layout = replace(found.layout("Gill", "Gill", at - 4, values, tags, context), polar=polar)
    return framed(layout, found.rewrite, lines, context)


def _after_wind(sample: Sequence[Sequence[str]], start: int) -> dict[str, Field]:
    """The status, and Ts or else the speed of sound. Either of those may be switched off."""
    found: dict[str, Field] = {}
    for position in range(start, len(sample[0])):
        if re.fullmatch("[0-9A-F]{2}", sample[0][position]):
            found["diag"] = Field(position, "status")
            break
        # A failed sample has 999.99 for both.
        values = [float(row[position]) for row in sample if re.fullmatch(r"[-+]?\d+\.\d+", row[position])]
        if min(values, default=999) > 200 and "sos" not in found:
            found["sos"] = Field(position, "speed of sound", "m/s")
        else:
            found.setdefault("ts", Field(position, "Ts", "C"))
    if sound := found.pop("sos", None):
        found.setdefault("ts", sound)
    return found


def _with_directions(notes: Notes, block: bytes) -> bytes:
    """Fill in the direction, which a polar message leaves empty in calm air."""

    def filled(match: re.Match[bytes]) -> bytes:
        if float(match[1]) <= _CALM[match[2]]:
            notes.assume(
                "In calm air, up to 0.05 m/s, the sonic gave no direction. "
                "There u = v = 0, and w and Ts were kept."
            )
            return b",000,0"
        # The threshold can be set far higher, and such a wind is not nothing.
        notes.warn(
            "The sonic gave no direction at some speeds above 0.05 m/s, and those samples were left as gaps. "
            "Lower its minimum speed for a direction, or log u, v and w."
        )
        return b",999,0"

    return _NO_DIRECTION.sub(filled, block)
