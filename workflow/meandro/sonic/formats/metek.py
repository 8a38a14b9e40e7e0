"""The messages of Metek's sonics."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import Context
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import Field, Messages, find_messages, spells_time

_MESSAGE = re.compile(r"\bx ?= *-?\d+ +y ?= *-?\d+ +z ?= *-?\d+")
# Commands, replies, errors and the time, unless a message has run into them.
_ASIDE = re.compile(r"^[^=]*(?<![A-Za-z])[CRET]:(?!.*\bx ?=)")
_ERROR = re.compile(rb"E:(?<![A-Za-z]E:)")
_DEFECT = re.compile(rb"D:(?<![A-Za-z]D:)[x\d]")
_OWN_STAMP = re.compile(rb"(?<=[MHD]:) ?(\d\d\.\d\d\.\d\d +)?\d\d:\d\d:\d\d ")
_TIME_LINE = re.compile(r"(?<![A-Za-z])T: ?(\d\d\.\d\d\.\d\d +\d\d:\d\d:\d\d)")
_VALUE = re.compile(rb"= *-?\d+")
# The axes are left-handed. Exchanging x and y makes them right-handed.
_COLUMNS = {"x": ("v", "cm/s"), "y": ("u", "cm/s"), "z": ("w", "cm/s"), "t": ("ts", "0.01C")}
_STATE = r"[0-9A-F]{14,40}"
_MP_MESSAGE = re.compile(rf"(?<![\w.]){_STATE}(;-?\d+\.\d+){{6}}")
_MP_FAILURE = re.compile(rf"{_STATE};")
_MP_COLUMNS = {"u": ("x", "m/s"), "v": ("y", "m/s"), "w": ("z", "m/s"), "ts": ("T", "C")}


def usa1(lines: Sequence[str], context: Context) -> Layout | None:
    """Metek's USA-1 and uSonic messages: `M:x =   -34 y =    90 z =     2 t =  2348`, in cm/s and 0.01 °C.

    H: takes the place of M: while the heater is on, and D: if it is defective. The sonic's own date and time
    may follow the colon.
    """
    found = _find(lines)
    if found is None or not {*"xyz"} <= {*found.sample[0][:-1]}:
        return None
    row = found.sample[0]
    at = {tag.lower(): row.index(tag) for tag in "xyzTt" if tag in row[:-1]}
    values = {_COLUMNS[tag][0]: Field(position + 1, tag, _COLUMNS[tag][1]) for tag, position in at.items()}
    tags = {position: [row[position]] for position in at.values()}
    layout = found.layout("Metek", "Metek", at["x"], values, tags, context)
    context.notes.assume("Metek's axes are left-handed, so u is its y and v is its x.")
    stamped = bool(layout.time_roles) or spells_time(found.sample)
    if not stamped:
        _mention_time_lines(lines, context)
    _heed_marks("\n".join(found.header).encode(), stamped, context)
    return replace(
        layout,
        aside=_ASIDE,
        looks_back=True,
        rewrite=lambda block: found.rewrite(_heed_marks(block, stamped, context)),
    )


def _find(lines: Sequence[str]) -> Messages | None:
    """The messages, with their mark parted from x and from the sonic's own stamp."""

    def part_x(block: bytes) -> bytes:
        return block.replace(b":x", b" x")

    def part_stamp(block: bytes) -> bytes:
        return block.replace(b"M:", b"M ").replace(b"H:", b"H ").replace(b"D:", b"D ")

    found = find_messages(lines, _MESSAGE, prepare=part_x)
    if found is None:
        return None
    messages = [line.encode() for line in lines if _MESSAGE.search(line[:300])]
    example = messages[len(messages) // 2]
    own = _OWN_STAMP.search(example)
    if own is None:
        return found
    # Of two clocks the computer's is the finer, and their fields must not be mixed.
    if re.search(rb"\d[:.]\d|\d{9}", example[: own.start()]):
        return find_messages(lines, _MESSAGE, prepare=lambda block: part_x(_OWN_STAMP.sub(b"", block)))
    return find_messages(lines, _MESSAGE, prepare=part_stamp)


def _mention_time_lines(lines: Sequence[str], context: Context) -> None:
    """A time on a line of its own is not read, since each line must make its row alone."""
    first = next(filter(None, (_TIME_LINE.search(line[:300]) for line in lines)), None)
    if first and not context.options.rate:
        raise Unreadable(
            f"has its times only on T: lines, which are not read; the first is {first[1]}.\n"
            "  Put the start in its name and give the sampling rate, as in --rate 10."
        )
    if first:
        context.notes.warn(
            f"The times on its T: lines were not used; the first is {first[1]}. "
            "Check that the time in its name agrees (--name-time)."
        )


def _heed_marks(block: bytes, stamped: bool, context: Context) -> bytes:
    """Report a defective heater, and blank the message before each error line."""
    # One letter is found fifty times as fast as a pattern.
    if b"D" in block and _DEFECT.search(block):
        context.notes.warn(
            "Some messages begin with D:, for a defective heater. They were kept, but ice may spoil them."
        )
    errors = [match.start() for match in _ERROR.finditer(block)] if b"E" in block else []
    if not errors:
        return block
    if not stamped:
        context.notes.warn(
            "Its E: lines were taken to be extra lines that stand for no sample. It has no stamps, "
            "so if they did replace samples, the later ones are placed too early."
        )
    if context.options.diagnostic == "ignore":
        return block
    context.notes.warn("An E: line was taken to reject the message before it (--diagnostic ignore keeps it).")
    parts, done = [], 0
    for error in errors:
        stop = block.rfind(b"\n", 0, error) + 1
        if stop > done and _ASIDE.match(block[stop : error + 2].decode(errors="replace")):
            # Some terminals put an empty line after each.
            start = done + block[done:stop].rstrip().rfind(b"\n") + 1
            parts += [block[done:start], _VALUE.sub(b"= NAN", block[start:stop])]
            done = stop
    return b"".join([*parts, block[done:]])


def multipath(lines: Sequence[str], context: Context) -> Layout | None:
    """The messages of Metek's uSonic-3 MP: `state;x;y;z;T;speed;direction;…`, in m/s, °C and degrees.

    Unlike the USA-1's, its axes are right-handed: x points east and y north.
    """
    found = find_messages(lines, _MP_MESSAGE, _MP_FAILURE)
    if found is None:
        return None
    row = found.sample[0]
    at = next((i for i in range(len(row)) if _MP_MESSAGE.match(";".join(row[i : i + 7]))), None)
    if at is None or found.is_plain_table(at, context):
        return None
    if 2 * sum(_agrees(fields[at : at + 7]) for fields in found.sample) <= len(found.sample):
        return None
    values = {role: Field(i, *_MP_COLUMNS[role]) for i, role in enumerate(_MP_COLUMNS, at + 1)}
    context.notes.assume("The uSonic-3 MP's state field was not interpreted, so it rejects no sample.")
    return found.layout("Metek", "Metek", at, values, {}, context)


def _agrees(fields: Sequence[str]) -> bool:
    """Whether speed and direction are those of x and y. The fields can be chosen, and have no tags."""
    if not _MP_MESSAGE.fullmatch(";".join(fields)):
        return False
    x, y, _, _, speed, direction = map(float, fields[1:])
    angle = math.radians(direction % 360)
    return math.hypot(x + speed * math.sin(angle), y + speed * math.cos(angle)) < 0.005 + 0.02 * speed
