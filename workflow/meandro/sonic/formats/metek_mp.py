"""The messages of Metek's uSonic-3 MP: `state;x;y;z;T;speed;direction;…`, in m/s, °C and degrees.

Unlike the USA-1's, its axes are right-handed: x points east and y north.
"""

import math
import re
from collections.abc import Sequence

from meandro.sonic.rows import Context
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import Field, find_messages

_STATE = r"[0-9A-F]{14,40}"
_MESSAGE = re.compile(rf"(?<![\w.]){_STATE}(;-?\d+\.\d+){{6}}")
_FAILURE = re.compile(rf"{_STATE};")
_MP_COLUMNS = {"u": ("x", "m/s"), "v": ("y", "m/s"), "w": ("z", "m/s"), "ts": ("T", "C")}


def recognise(lines: Sequence[str], context: Context) -> Layout | None:
    found = find_messages(lines, _MESSAGE, _FAILURE)
    if found is None:
        return None
    row = found.sample[0]
    at = next((i for i in range(len(row)) if _MESSAGE.match(";".join(row[i : i + 7]))), None)
    if at is None or found.is_plain_table(at, context):
        return None
    if 2 * sum(_agrees(fields[at : at + 7]) for fields in found.sample) <= len(found.sample):
        return None
    values = {role: Field(i, *_MP_COLUMNS[role]) for i, role in enumerate(_MP_COLUMNS, at + 1)}
    context.notes.assume("The uSonic-3 MP's state field was not interpreted, so it rejects no sample.")
    return found.layout("Metek", "Metek", at, values, {}, context)


def _agrees(fields: Sequence[str]) -> bool:
    """Whether speed and direction are those of x and y. The fields can be chosen, and have no tags."""
    if not _MESSAGE.fullmatch(";".join(fields)):
        return False
    x, y, _, _, speed, direction = map(float, fields[1:])
    angle = math.radians(direction % 360)
    return math.hypot(x + speed * math.sin(angle), y + speed * math.cos(angle)) < 0.005 + 0.02 * speed
