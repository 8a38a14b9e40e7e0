"""Reading a text from header to header, since the columns may change at each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from meandro.sonic.archives import Stream
from meandro.sonic.limits import LONGEST_LINE
from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import Context, Rows
from meandro.sonic.text.fields import split
from meandro.sonic.text.layout import Layout, is_data
from meandro.sonic.text.lines import BLOCK, NULS, Lines
from meandro.sonic.text.table import Table, opens_header

Recogniser = Callable[[Sequence[str], Context], Layout]
_HEAD_LINES = 400


def read_text(stream: Stream, recognise: Recogniser, context: Context) -> Iterator[Rows]:
    """All rows of a text, in blocks."""
    lines = Lines(stream, context.notes)
    table = _open_table(lines, recognise, context)
    size = BLOCK
    while lines.peek(size):
        rows, met_header = table.read(lines, size)
        yield from (part for part in rows if part.size)
        size = min(2 * size, BLOCK)
        if met_header:
            context.notes.count("changes of header")
            table = _next_table(lines, recognise, context, table) or table
            size = 4096  # What lies beyond the next header is parsed in vain, so start small.
    if context.notes.counts[NULS] and not table.has_stamps:
        context.notes.warn(
            "It has no stamps, so if rows were lost at its NUL bytes, the later ones are placed too early."
        )


def _open_table(lines: Lines, recognise: Recogniser, context: Context, above: Layout | None = None) -> Table:
    head = bytes(lines.peek(LONGEST_LINE))
    *whole, rest = head.split(b"\n", _HEAD_LINES)
    raw = whole if len(whole) == _HEAD_LINES else [*whole, rest]
    text = b"\n".join(raw).decode().replace("\r", "")
    if not text.strip():
        raise Unreadable("is empty. Copy it again from the logger, or remove it.")
    first_lines = text.split("\n")
    layout = recognise(first_lines, context)
    if above and not layout.instrument:
        layout = replace(layout, format=above.format, instrument=above.instrument)
    table = Table(layout, first_lines[len(layout.header) :], context)
    titles = sum(is_data(split(line, layout.separator)) for line in layout.header)
    if titles > 2:
        context.notes.fault(
            "rows above the header", titles, "Their columns are unknown, so they were skipped."
        )
    lines.advance(sum(len(line) + 1 for line in raw[: len(layout.header)]), len(layout.header))
    return table


def _next_table(lines: Lines, recognise: Recogniser, context: Context, above: Table) -> Table | None:
    """The next table that can be read. Any before it are skipped."""
    separator = above.layout.separator
    while lines.peek(1):
        try:
            return _open_table(lines, recognise, context, above.layout)
        except Unreadable as error:
            detail = (
                f"They were skipped: from line {lines.line_number():,} the file {str(error).splitlines()[0]}"
            )
        rows = 0
        while line := lines.peek(0):
            text = str(line, "utf-8").rstrip("\r\n")
            if rows and opens_header(text, separator):
                break
            rows += is_data(split(text, separator))
            lines.advance(len(line), 1)
        context.notes.fault("rows below an unusable header", rows, detail)
    return None
