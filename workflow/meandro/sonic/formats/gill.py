"""Gill's ASCII messages, which have STX before them, and ETX and a checksum behind them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from meandro.arrays import IntArray
from meandro.sonic.notes import Notes, Unreadable
from meandro.sonic.rows import Context
from meandro.sonic.text.fields import is_number
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import Field, Messages, find_messages

_WINDMASTER = re.compile(
    r"(?<![A-Za-z])[A-Z](([,;\t] ?[-+]?[\d.]+){3}|,,\d{3,}\.\d+,[-+][\d.]+)[,;\t] ?[MNPKF][,;\t]"
)
_WINDMASTER_FAILURE = re.compile(r"\x02.*\x03|[A-Z],,,")
_NO_DIRECTION = re.compile(rb",,(?<=[A-Z],,)(\d{3,}\.\d+)(?=,[-+][\d.]+,([MNPKF]),)")
SPEED_UNITS = {"M": "m/s", "N": "knots", "P": "mph", "S": "mph", "K": "km/h", "F": "ft/min"}
_CALM = {
    b"M": 0.05,
    b"N": 0.1,
    b"P": 0.12,
    b"S": 0.12,
    b"K": 0.18,
    b"F": 10,
}  # 0.05 m/s in each unit, rounded up
_WIND = r"([-+][\d.]+,[-+][\d.]+|\d{3}(\.\d)?,\+?\d+\.\d+),[-+][\d.]+,"
_RESEARCH = re.compile(rf"(?<![^\x02\s,;\]])(0\d|10|0A),[0-9A-F]{{2}},{_WIND}")
_RESEARCH_FAILURE = re.compile(r"\x02.*\x03|\b00,[0-9A-F]{2},")
# A message that fails its checksum has `?` in place of STX.
_CONFIGURATION = re.compile(
    rb"02,(?<![^\x02\s,;\]]02,)([0-9A-F]{2}),(?=[-+]|\d{3}(?:\.\d)?,\+?\d+\.\d+,[-+])"
)
# The address counts from 01 upwards. 00 reports a failure.
_ADDRESSES = [f"{address:02}" for address in range(1, 11)] + ["0A"]
_WIND_BITS, _SOUND_BITS = 0x03, 0x30
_UVW, _AXES = 0, 1  # 2 and 3 are polar, and wrap at 360° and 540°
_SOUND_FIELDS = {0x10: ("speed of sound", "m/s"), 0x20: ("Ts", "K"), 0x30: ("Ts", "C")}
STX, ETX = 2, 3
_HEX = np.full(256, -256)
_HEX[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]
BANNER = r"\b(WindMaster|WindSonic|WINDSONIC|Gill|CHECKSUM)\b"
_BANNER = re.compile(rf"^[^\x02\x03]*[A-Za-z]{{5}}[^\x02\x03]*$(?<!\d)|{BANNER}")
EDITED = "Most of its checksums are wrong, as in an edited log, so none was heeded."


def windmaster(lines: Sequence[str], context: Context) -> Layout | None:
    """The ASCII messages of Gill's WindMaster.

    Unit letter, u, v, w (or direction, speed, w), speed unit, [speed of sound], [Ts], status.
    """
    found = find_messages(lines, _WINDMASTER, _WINDMASTER_FAILURE, partial(_with_directions, context.notes))
    if found is None:
        return None
    row = found.sample[0]
    at = next((i for i in range(4, len(row)) if row[i] in SPEED_UNITS and is_number(row[i - 1])), None)
    if at is None:
        return None
    values = {role: Field(i, role, SPEED_UNITS[row[at]]) for i, role in enumerate("uvw", at - 3)}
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
    return _framed(layout, found.rewrite, lines, context)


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
    return _NO_DIRECTION.sub(
        lambda match: b",000,0" if is_calm(match[1], match[2], notes) else b",999,0", block
    )


def is_calm(speed: bytes, unit: bytes, notes: Notes) -> bool:
    """Whether a speed that came with no direction is no wind, rather than a gap."""
    if float(speed) <= _CALM[unit]:
        notes.assume(
            "In calm air, up to 0.05 m/s, the sonic gave no direction. "
            "There u = v = 0, and the other values were kept."
        )
        return True
    # The threshold can be set far higher, and such a wind is not nothing.
    notes.warn(
        "The sonic gave no direction at some speeds above 0.05 m/s, and those samples were left as gaps. "
        "Lower its minimum speed for a direction, or log u and v."
    )
    return False


def research(lines: Sequence[str], context: Context) -> Layout | None:
    """The ASCII messages of Gill's R3 and HS.

    Status address, status data, three fields of wind, [speed of sound or Ts], [PRT], [analogue inputs].
    The data at address 02 say what these fields hold (HS-50 manual, 1199-PS-0032, section 7.1.3).
    """
    found = find_messages(lines, _RESEARCH, _RESEARCH_FAILURE)
    if found is None:
        return None
    row = found.sample[0]
    at = next(
        (i for i in range(2, len(row) - 2) if _RESEARCH.match(",".join(row[i - 2 : i + 3]) + ",")), None
    )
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
    return _framed(layout, rewrite, lines, context)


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


def _framed(
    layout: Layout, rewrite: Callable[[bytes], bytes], lines: Sequence[str], context: Context
) -> Layout:
    """The layout with banners set aside, and with the checksums heeded before `rewrite` alters a byte."""
    head = "\n".join(lines).encode()
    if 2 * failed_checksums(head).size > head.count(ETX):
        context.notes.warn(EDITED)
        return replace(layout, aside=_BANNER, rewrite=rewrite)
    return replace(layout, aside=_BANNER, rewrite=lambda block: rewrite(_void_failures(block)))


def failed_checksums(text: bytes) -> IntArray:
    """The positions of each STX whose letters up to ETX do not XOR to the two hexadecimal digits behind."""
    letters = np.frombuffer(text + b"\n\n", np.uint8)
    marks = np.flatnonzero((letters == STX) | (letters == ETX))
    if marks.size < 2:
        return marks[:0]
    whole = (letters[marks[:-1]] == STX) & (letters[marks[1:]] == ETX)
    sums = np.bitwise_xor.reduceat(letters, marks)[:-1][whole] ^ STX
    ends = marks[1:][whole]
    return marks[:-1][whole][sums != 16 * _HEX[letters[ends + 1]] + _HEX[letters[ends + 2]]]


def _void_failures(block: bytes) -> bytes:
    """Spoil the first field of each message that fails its checksum, so that it counts as damaged."""
    failed = failed_checksums(block)
    if not failed.size:
        return block
    text = np.frombuffer(block, np.uint8).copy()
    text[failed] = ord("?")
    return text.tobytes()
