"""Any text, as blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from meandro.sonic.archives import Stream
from meandro.sonic.limits import LONGEST_LINE
from meandro.sonic.notes import Notes, Unreadable

BLOCK = 2**23  # bytes
CUT = b"\x15"  # stands where NUL bytes cut a line short, so that its last field is no number
NULS = "NUL bytes"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " "}
_EMPTY_ROWS = re.compile(rb"\n[,;\s\x1a]+\Z")  # as a spreadsheet leaves them below a table
_PADDING = re.compile(rb"\0+")


class Lines:
    """A window that moves through a text."""

    def __init__(self, stream: Stream, notes: Notes) -> None:
        self._blocks, self._notes = _blocks(stream, notes), notes
        self._text = b""
        self._position = 0
        self._line = 1

    def peek(self, size: int) -> memoryview:
        """About `size` bytes of whole lines."""
        while len(self._text) - self._position < min(size + 1, 2 * LONGEST_LINE):
            if (block := next(self._blocks, None)) is None:
                break
            self._text, self._position = self._text[self._position :] + block, 0
        stop = self._text.find(b"\n", self._position + size) + 1
        return memoryview(self._text)[self._position : stop or len(self._text)]

    def advance(self, size: int, count: int) -> None:
        """Move on by `size` bytes, which are `count` lines."""
        self._line = self.line_number(size, count)
        self._position += size

    def line_number(self, size: int = 0, count: int = 0) -> int:
        """The number, as an editor shows it, of the line behind the next `count`, which take `size` bytes."""
        is_padded = self._notes.counts[NULS]
        added = self._text.count(CUT, self._position, self._position + size) if is_padded else 0
        return self._line + count - added


def _blocks(stream: Stream, notes: Notes) -> Iterator[bytes]:
    """Lines that end in LF or CR LF. Only the last of a text can lack its end."""
    encoding = _wide_encoding(stream.peek(4096))
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    unfinished, ended = b"", False
    while not ended:
        data = stream.read_to_line_end(BLOCK)
        ended = len(data) < BLOCK
        data = unfinished + (decoder.decode(data, ended).encode() if decoder else data)
        if b"\0" in data:
            detail = "A logger leaves them when it loses power. They were skipped."
            notes.fault(NULS, data.count(b"\0"), detail)
            data = _without_padding(data)
        # The LF of a final CR may be in the next block.
        held = b"" if ended or not data.endswith(b"\r") else b"\r"
        if _has_lone_return(data):
            data = data.removesuffix(held).replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
            data = data.replace(b"\r", b"\n") + held
        _check_line_lengths(data)
        if ended:
            data = data.removesuffix(b"\x1a")  # DOS marks the end so
            if empty_rows := _EMPTY_ROWS.search(data, max(0, len(data) - 512)):
                data = data[: empty_rows.start() + 1]
            data = data + b"\n" if data.endswith(b"\r") else data
        else:
            stop = data.rfind(b"\n") + 1
            data, unfinished = data[:stop], data[stop:]
        yield data if data.isascii() else _as_utf8(data)


def _has_lone_return(data: bytes) -> bool:
    """Whether any letter but LF follows a CR."""
    letters = np.frombuffer(data, np.uint8)
    return b"\r" in data and bool((letters[1:][letters[:-1] == 13] != 10).any())


def _without_padding(data: bytes) -> bytes:
    first, *rest = _PADDING.split(data.replace(bytes(512), b"\0"))
    parts = [first]
    for part in rest:
        if parts[-1] and not parts[-1].endswith((b"\n", b"\r")):
            parts.append(CUT + b"\n")
        parts.append(part)
    return b"".join(parts)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = (part.count(0) / max(len(part), 1) for part in (head[::2], head[1::2]))
    if max(even, odd) > 0.7 and min(even, odd) < 0.05:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _check_line_lengths(data: bytes) -> None:
    start = 0
    while len(data) - start > LONGEST_LINE:
        stop = start + LONGEST_LINE + 1
        start = data.rfind(b"\n", start, stop) + 1
        if not start:
            raise Unreadable(
                f"has a line longer than the limit of {LONGEST_LINE:,} bytes. Is it a table of text?"
            )


def _as_utf8(data: bytes) -> bytes:
    try:
        text = data.decode()
    except UnicodeDecodeError:
        # Numbers are the same in every code page, so a wrong one can only garble a name.
        text = data.replace(codecs.BOM_UTF8, b"").decode("cp1252", "replace")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text.encode()
