"""The ASCII messages of Gill's R3 and HS.

Status address, status data, three fields of wind, [speed of sound or Ts], [PRT], [analogue inputs].
The data at address 02 say what these fields hold (HS-50 manual, 1199-PS-0032, section 7.1.3).
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from meandro.sonic.formats.gill_frames import framed
from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import Context
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import Field, Messages, find_messages

_WIND = r"([-+][\d.]+,[-+][\d.]+|\d{3}(\.\d)?,\+?\d+\.\d+),[-+][\d.]+,"
_MESSAGE = re.compile(rf"(?<![^\x02\s,;\]])(0\d|10|0A),[0-9A-F]{{2}},{_WIND}")
_FAILURE = re.compile(r"\x02.*\x03|\b00,[0-9A-F]{2},")
# A message that fails its checksum has `?` in place of STX.
_CONFIGURATION = re.compile(
    rb"02,(?<![^\x02\s,;\]]02,)([0-9A-F]{2}),(?=[-+]|\d{3}(?:\.\d)?,\+?\d+\.\d+,[-+])"
)
# The address counts from 01 upwards. 00 reports a failure.
_ADDRESSES = [f"{address:02}" for address in range(1, 11)] + ["0A"]
_WIND_BITS, _SOUND_BITS = 0x03, 0x30
_UVW, _AXES = 0, 1  # 2 and 3 are polar, and wrap at 360° and 540°
_SOUND_FIELDS = {0x10: ("speed of sound", "m/s"), 0x20: ("Ts", "K"), 0x30: ("Ts", "C")}


def recognise(lines: Sequence[str], context: Context) -> Layout | None:
    found = find_messages(lines, _MESSAGE, _FAILURE)
    if found is None:
        return None
    row = found.sample[0]
    at = next((i for i in range(2, len(row) - 2) if _MESSAGE.match(",".join(row[i - 2 : i + 3]) + ",")), None)
    head = "\n".join(lines).encode()
    if at is None:
        return None
    if b"\x02" not in head and (found.is_plain_table(at - 2, context) or not _cycles(found, at - 2)):
        return None
    polar = 2 * sum(fields[at][:1].isdigit() for fields in found.sample) > len(found.sample)
    mode = next((mode for mode, _ in _modes(head).most_common(1)), None)
    values = {role: Field(i, role, "m/s") for i, role in enumerate("uvw", at)}
    if mode is None:
        context.notes.warn(
            "Its first lines lack the status address 02, which says what the fields hold. "
            "They were taken to be the wind and Ts, not velocities along the paths or another temperature."
        )
        sound: tuple[str, str] | None = ("Ts", "")
    else:
        _check_wind(mode & _WIND_BITS, polar)
        sound = _SOUND_FIELDS.get(mode & _SOUND_BITS)
    if sound and len(row) > at + 3 and "." in row[at + 3]:
        values["ts"] = Field(at + 3, *sound)
    if polar:
        context.notes.assume("u and v were computed from direction and speed: u towards 0°, v to its left.")

    def rewrite(block: bytes) -> bytes:
        # One odd status may be damage. A sonic that was set anew repeats it eight times.
        if mode is not None and any(other != mode and n > 2 for other, n in _modes(block).items()):
            raise Unreadable(
                "has fields that change their meaning, since the sonic's output was set anew "
                "(see the status address 02). Split it there."
            )
        return found.rewrite(block)

    layout = replace(found.layout("Gill", "Gill", at - 2, values, {at - 2: _ADDRESSES}, context), polar=polar)
    return framed(layout, rewrite, lines, context)


def _mode(data: bytes) -> int:
    return int(data, 16) & (_WIND_BITS | _SOUND_BITS)


def _modes(block: bytes) -> Counter[int]:
    """How often each configuration of the wind and the temperature is stated."""
    modes: Counter[int] = Counter()
    for data, count in Counter(_CONFIGURATION.findall(block)).items():
        modes[_mode(data)] += count
    return modes


def _cycles(found: Messages, at: int) -> bool:
    """Whether a field counts to 06 or 10 and begins again. Without STX, only that marks an R3."""
    steps = [*pairwise(row[at] for row in found.sample)]
    counting = {*pairwise(_ADDRESSES[:10]), ("09", "0A"), ("02", "02")}
    wraps = {(last, "01") for last in ("06", "10", "0A")}
    return bool(wraps & {*steps}) and 2 * sum(step in counting for step in steps) > len(steps)


def _check_wind(mode: int, polar: bool) -> None:
    if mode == _AXES:
        raise Unreadable(
            "holds the velocities along the sonic's three paths, not u, v and w (status address 02).\n"
            "  Convert them with the matrix in the sonic's manual, and set its wind mode to UVW."
        )
    if polar == (mode == _UVW):
        stated, held = ("u and v", "direction and speed")[:: 1 if polar else -1]
        raise Unreadable(
            f"should hold {stated} by its status address 02, but its fields look like {held}.\n"
            "  If it was converted, give it a header and remove the status fields."
        )
