"""The messages of 2-D sonics and weather stations, which give a direction and a speed. Each is one entry."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import xor

from meandro.sonic.formats import gill
from meandro.sonic.notes import Notes
from meandro.sonic.rows import Context
from meandro.sonic.text.layout import Layout
from meandro.sonic.text.serial import Field, find_messages

_MARK = "wind"  # begins each rewritten message
_NUMBER = r"[-+]?\d{1,4}(?:\.\d*)?"
_CHECKSUM = r"(?P<checksum>[0-9A-Fa-f]{2}(?![\w:./-]))?"
_WXT_FIELD = r"(?:,[A-Z][a-z]=[^,;\s\"]*)"
# NMEA's A, and Gill's codes for an average that is still building and for the state of the heater.
_SOUND_STATUSES = {b"A", b"51", b"60", b"62", b"63", b"65"}
_UNIT_LETTERS = "".join(gill.SPEED_UNITS).encode()
_TS_UNITS = {b"C": "C", b"F": "F", None: "C"}


@dataclass(frozen=True)
class Message:
    """Patterns for one kind of message. In them a comma stands for any separator.

    `rest` has the groups direction, speed and unit, and perhaps ts, ts_unit, sos, status and checksum.
    A group that is empty is a missing value.
    """

    format: str
    make: str
    opening: str  # with {} for each of the `labels`
    labels: Sequence[str]  # what tells the senders on one line apart
    rest: str
    others: str  # the openings of all messages of such instruments, with or without wind
    lead: str = ""  # stands before what the checksum covers
    temperature: str = "Ts"

    def pattern(self, labels: Sequence[str]) -> str:
        return _any_separator(f"{self.lead}(?P<opening>{self.opening.format(*labels)}){self.rest}")

    @cached_property
    def from_anyone(self) -> re.Pattern[bytes]:
        """Its groups 2 and on are the labels."""
        return re.compile(self.pattern([f"({label})" for label in self.labels]).encode())


MESSAGES = (
    Message(  # <STX>Q,229,002.74,M,00,<ETX>16, perhaps with the speed of sound and Ts before the status
        "Gill 2-D",
        "Gill",
        opening=r"(?<![A-Za-z]){},",
        labels=["[A-Z]"],
        rest=rf"(?P<direction>{_NUMBER})?,(?P<speed>{_NUMBER})?,(?P<unit>[MNPKF]),"
        r"(?:(?P<sos>\+?[2-9]\d\d\.\d+),)?(?:(?P<ts>[-+]?\d+\.\d+),|,)*?"
        rf"(?P<status>[0-9A-F]{{1,2}})(?![\w.])(?P<end>,?)\x03?{_CHECKSUM}",
        others=r"(?<![A-Za-z])[A-Z],[\d.]*,[\d.]*,[MNPKF],",
    ),
    Message(  # $WIMWV,043.0,R,003.0,N,A*27, where R is as measured, and T without a ship's motion
        "NMEA MWV",
        "compass",
        lead=r"\$",
        opening=r"{}MWV,(?=[\d.]*,{},)",
        labels=["[A-Z]{2}", "[RT]"],
        rest=rf"(?P<direction>{_NUMBER})?,[RT],(?P<speed>{_NUMBER})?,(?P<unit>[MNPSKF])?,"
        rf"(?P<status>[AV]|\d\d)(?P<end>)\*?{_CHECKSUM}",
        others=r"[$!][A-Z]{4,6},",
    ),
    Message(  # 0R0,Dm=114D,Sm=1.4M,Ta=14.0C,Ua=71.0P, where # in place of a unit marks an invalid value
        "Vaisala WXT",
        "compass",
        opening=r"(?<![A-Za-z]){}",
        labels=[r"\w[Rr][01]"],
        rest=rf"(?={_WXT_FIELD}*?,Dm=(?:(?P<direction>{_NUMBER})D|{_NUMBER}#))"
        rf"(?={_WXT_FIELD}*?,Sm=(?:(?P<speed>{_NUMBER})(?P<unit>[MKSN])|{_NUMBER}#))"
        rf"(?=(?:{_WXT_FIELD}*?,Ta=(?:(?P<ts>{_NUMBER})(?P<ts_unit>[CF])|{_NUMBER}#))?){_WXT_FIELD}+",
        others=r"(?<![A-Za-z])\w([Rr]\d|TX),",
        temperature="Ta",
    ),
)


def _any_separator(pattern: str) -> str:
    """A spreadsheet may have changed the commas and added quotes. Those within [] and {} are left alone."""
    return re.sub(
        r"\[[^]]*]|\{[^}]*}|(,)", lambda part: r"(?:[ \"]*+[,;\t][ \"]*+)" if part[1] else part[0], pattern
    )


def recognise(lines: Sequence[str], context: Context) -> Layout | None:
    # A station may send dozens of other sentences between two of the wind.
    probe = "\n".join(line[:200] for line in lines[-40:]).encode()
    if not any(letter in probe for letter in _UNIT_LETTERS):  # Most tables are spared the patterns.
        return None
    kind = next((kind for kind in MESSAGES if kind.from_anyone.search(probe)), None)
    return _layout(kind, lines, context) if kind else None


def _layout(kind: Message, lines: Sequence[str], context: Context) -> Layout | None:
    matches = [*filter(None, (kind.from_anyone.search(line[:300].encode()) for line in lines))]
    senders = Counter(_labels(kind, match) for match in matches)
    # The same one in every file of a campaign, whichever comes first in it. A rare one is damage.
    sender = min(labels for labels, count in senders.items() if 5 * count > max(senders.values()))
    own = [match for match in matches if _labels(kind, match) == sender]
    usual = {name: _commonest(own, name) for name in ("unit", "ts_unit", "ts", "sos")}
    checked = [match for match in own if match.groupdict().get("checksum")]
    is_edited = 2 * sum(map(_fails_checksum, checked)) > len(checked)
    heat = "ts" if usual["ts"] or not usual["sos"] else "sos"
    rewriter = _Rewriter(
        kind, sender, usual["unit"] or b"M", usual["ts_unit"], heat, is_edited, context.notes
    )

    others, opening = _any_separator(kind.others), _any_separator(kind.lead + kind.opening.format(*sender))
    found = find_messages(
        lines, re.compile(kind.pattern(sender)), re.compile(others), rewriter, is_sparse=True
    )
    if found is None or _MARK not in found.sample[0]:
        return None
    at = found.sample[0].index(_MARK)
    if found.is_plain_table(at, context):
        return None
    if is_edited:
        context.notes.warn(gill.EDITED)
    unit = gill.SPEED_UNITS[rewriter.unit.decode()]
    if is_gills := kind.make == "Gill":
        context.notes.assume("u and v were computed from direction and speed: u towards 0°, v to its left.")
        values = {"u": Field(at + 1, "u", unit), "v": Field(at + 2, "v", unit)}
    else:
        values = {"u": Field(at + 2, "speed", unit), "v": Field(at + 1, "direction")}
    values["diag"] = Field(at + 4, "status")
    if usual["ts"]:
        values["ts"] = Field(at + 3, kind.temperature, _TS_UNITS[usual["ts_unit"]])
    elif usual["sos"]:
        values["ts"] = Field(at + 3, "speed of sound", "m/s")
    layout = found.layout(kind.format, kind.make, at, values, {at: [_MARK]}, context)
    return replace(layout, polar=is_gills, aside=re.compile(f"^(?!.*{opening}).*{others}|{gill.BANNER}"))


def _labels(kind: Message, match: re.Match[bytes]) -> tuple[str, ...]:
    return tuple(label.decode() for label in match.groups()[1 : 1 + len(kind.labels)])


def _commonest(matches: Sequence[re.Match[bytes]], group: str) -> bytes | None:
    counts = Counter(filter(None, (match.groupdict().get(group) for match in matches)))
    return counts.most_common(1)[0][0] if counts else None


def _fails_checksum(match: re.Match[bytes]) -> bool:
    return reduce(xor, match.string[match.start("opening") : match.end("end")]) != int(match["checksum"], 16)


@dataclass(frozen=True)
class _Rewriter:
    """Turns one sender's messages into the fields: mark, direction, speed, temperature, status."""

    kind: Message
    sender: tuple[str, ...]
    unit: bytes
    ts_unit: bytes | None
    heat: str  # the group that gives the temperature
    is_edited: bool  # so that its checksums say nothing
    notes: Notes

    def __call__(self, block: bytes) -> bytes:
        return self.kind.from_anyone.sub(self._fields, block)

    def _fields(self, match: re.Match[bytes]) -> bytes:
        part = match.groupdict().get
        if part("checksum") and not self.is_edited and _fails_checksum(match):
            return b"?"
        if (sender := _labels(self.kind, match)) != self.sender:
            self.notes.warn(
                f"Only the wind marked {' '.join(self.sender)} was read, not that marked {' '.join(sender)}. "
                "To read that, put its lines in a file of their own."
            )
            return b"?"
        direction, speed, status = part("direction"), part("speed"), part("status") or b"A"
        if status == b"V" or not speed:
            direction = speed = b"NAN"
        elif part("unit") != self.unit:
            return b"?"
        elif not direction:
            direction, speed = (
                (b"0", b"0") if gill.is_calm(speed, self.unit, self.notes) else (b"NAN", b"NAN")
            )
        ts = part(self.heat) if part("ts_unit") == self.ts_unit else None
        status = b"0" if status in _SOUND_STATUSES else b"1" if status == b"V" else status
        return b" %b %b %b %b %b " % (_MARK.encode(), direction, speed, ts or b"NAN", status)
