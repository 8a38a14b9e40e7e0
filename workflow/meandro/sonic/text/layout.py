"""How a table of text is laid out, as found from its first lines."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from meandro.sonic.meaning.codes import word_value
from meandro.sonic.meaning.sets import find_sonics
from meandro.sonic.meaning.units import is_unit, looks_like_unit
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.text.fields import BLANKS, is_number, is_value, split

_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_SAMPLE_ROWS = 16
_may_name_wind = re.compile(r"[uUxXdD]|[eE]ast|[rR]ichtung").search
_is_stamp = re.compile(r"\[?\d{1,4}[-/.: ]\w+[-/.: ]\d.*|\d{8}[T_ ]\d.*|\d\d?:\d\d.*").fullmatch
_is_cut_row = re.compile(r"(?=.*\d)[-+.,;\d\s*\x15]+").fullmatch


@dataclass(frozen=True)
class Layout:
    """All that is needed to read the rows below a header."""

    format: str
    separator: str
    header: Sequence[str]  # the lines above the first row
    sample: Sequence[Sequence[str]]  # the fields of some early rows, all equally many
    names: Sequence[str] = ()  # empty if the file has none
    units: Sequence[str] = ()
    instrument: str = ""
    period: int | None = None  # as in Heading
    time_roles: Mapping[str, int] | None = None  # the columns that give the time, if the format fixes them
    tags: Mapping[int, Sequence[str]] = field(default_factory=dict)  # columns, and what every row holds there
    aside: re.Pattern[str] | None = None  # lines that are neither samples nor damage
    rewrite: Callable[[bytes], bytes] | None = None  # makes a table of other lines, line for line
    blanks: bytes = b""  # letters that count as BLANKS after that
    looks_back: bool = False  # `rewrite` needs the line before each that is `aside`
    polar: bool = False  # u and v hold the direction and the speed
    roles: Mapping[str, int] | None = None  # u, v, w, ts and diag, if the format fixes their columns
    make: str = ""  # if the format shows it

    @property
    def width(self) -> int:
        return len(self.sample[0])


def is_comment(line: str) -> bool:
    """Whether a line begins with a # that is no part of a spreadsheet's #N/A."""
    return line.startswith("#") and not is_value(re.split(r"[,;|\s]", line, maxsplit=1)[0])


def is_data(fields: Sequence[str]) -> bool:
    """Whether these are the fields of a row rather than of a header or a title."""
    filled = [text for text in fields if text and text != "-"]
    others = [text for text in filled if not (is_value(text) or _is_stamp(text))]
    if values := len(filled) - len(others):  # Beside a number, CALM and SE are values too.
        values += sum(word_value(text, "direction") != math.inf for text in others)
    return values >= 2 and 2 * values > len(filled) and fields[0].upper() != "TOA5"


def names_wind(line: str, separator: str) -> bool:
    """Whether this line is a header that names a wind."""
    if not _may_name_wind(line):
        return False
    names = _names(line, separator)
    return not is_data(names) and bool(find_sonics(names))


def describe(lines: Sequence[str]) -> Layout:
    """The layout of any delimited table, with or without titles, names and units."""
    separator = _separator(lines)
    names_at, start = _find_start(lines, separator)
    rows = _first_rows(lines[start:], separator)
    widths = Counter(map(len, rows))
    width = widths.most_common(1)[0][0]
    if names_at is None:
        # Lines of numbers in a title are not yet the table, but a damaged first row is.
        while len(split(lines[start], separator)) != width:
            start += 1
        while start and separator in lines[start - 1] and _is_damaged_row(lines[start - 1], separator, width):
            start -= 1
        names_at = next((i for i in range(start) if _could_be_names(lines[i], separator, width)), None)
        if names_at == 0 and start > 1 and lines[0].lstrip('"').upper().startswith("TOA"):
            names_at = 1
    if names_at is None:
        return Layout("delimited text", separator, lines[:start], [row for row in rows if len(row) == width])

    names = _names(lines[names_at], separator)
    if len(names) > width and (is_number(names[0]) or _is_stamp(names[0])):
        # The logger began again within a row, whose start now stands before the names.
        names = [names[-width].lstrip('0123456789+-.:"'), *names[1 - width :]]
    if widths[len(names)] * 3 >= widths[width]:
        width = len(names)
    sample = [row for row in rows if len(row) == width]
    below = [_names(line, separator) for line in lines[names_at + 1 : start]]
    units = next((row for row in below if any(map(is_unit, row)) or any(map(looks_like_unit, row[1:]))), [])
    aligned = _aligned(names, sample, separator)
    if separator == BLANKS and len(units) != width:
        units = [""] * (width - len(units)) + units  # a time column has no unit
    elif len(aligned) > len(names) and aligned[0] == "":
        units = ["", *units]
    return Layout("delimited text", separator, lines[:start], sample, aligned, units)


def spread_over(lines: Sequence[str], count: int) -> list[str]:
    """About `count` lines that are not empty, from the last to the first."""
    filled = list(filter(None, lines))
    return filled[:: -max(1, len(filled) // count)]


def _separator(lines: Sequence[str]) -> str:
    probes = spread_over(lines, 6)

    def values(separator: str) -> float:
        rows = (split(line, separator) for line in probes if separator in line or separator == BLANKS)
        # Blanks also part what tabs do, and they stand within names and stamps.
        weight = 0.6 if separator == BLANKS else 1
        return weight * sum(1 for row in rows for text in row if is_value(text))

    return max(_SEPARATORS, key=values)


def _find_start(lines: Sequence[str], separator: str) -> tuple[int | None, int]:
    """The line that names the wind, if one does, and the first row."""
    names_at, first_row, rows = None, None, 0
    for number, line in enumerate(lines):
        if names_wind(line, separator):
            names_at = number
        elif rows > 1 and names_at is None and line[:1].isdigit():
            rows += 1
        elif not is_comment(line) and is_data(split(line, separator)):
            if names_at is not None:
                # A spreadsheet may leave nothing but separators of the four lines of a TOA5 header.
                is_toa5 = names_at and lines[names_at - 1].lstrip('"').startswith("TOA5")
                earliest = min(names_at + 3, number) if is_toa5 else 0
                return names_at, max(earliest, _with_cut_rows(lines, number, separator))
            first_row = number if first_row is None else first_row
            rows += 1
        if rows >= _SAMPLE_ROWS and names_at is None:
            break
    if names_at is not None or any(
        names_wind(line, other) for line in lines[:9] for other in ",;\t" if not rows
    ):
        raise Unreadable("has a header but no rows of data. Was it copied before the logger wrote to it?")
    if first_row is None:
        first = next((line for line in lines if line.strip()), "")
        raise Unreadable(
            f"holds no table of numbers, nor any format that meandro knows.\n  It begins: {excerpt(first)}"
        )
    return None, first_row


def _with_cut_rows(lines: Sequence[str], start: int, separator: str) -> int:
    while _is_cut_row(lines[start - 1]) or (lines[start - 1] and not lines[start - 1].strip(separator)):
        start -= 1
    return start


def _is_damaged_row(line: str, separator: str, width: int) -> bool:
    """Whether a line above a table with no header is a sample that failed, rather than a title."""
    return bool(_is_cut_row(line)) or split(line, separator) == [""] * width


def _first_rows(lines: Sequence[str], separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    for line in lines:
        if len(rows) == _SAMPLE_ROWS or (rows and names_wind(line, separator)):
            break
        if is_data(row := split(line, separator)) and not is_comment(line):
            rows.append(row)
    return rows


def _could_be_names(line: str, separator: str, width: int) -> bool:
    names = _names(line, separator)
    return width - 1 <= len(names) <= width + 1 and 2 * sum(map(bool, names)) > width and not is_data(names)


def _names(line: str, separator: str) -> list[str]:
    line = line.lstrip("#%!* ").removeprefix("//").lstrip(" ")
    if separator != BLANKS:
        return split(line, separator)
    # A unit in brackets belongs to the name before it, unless the whole line is units.
    pattern = r'"[^"]*"|[(\[][^)\]]*[)\]]|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?\S*'
    return [name.strip('"') for name in re.findall(pattern, line)]


def _aligned(names: list[str], sample: Sequence[Sequence[str]], separator: str) -> list[str]:
    """One name for each column. Names that may stand over the wrong columns are refused."""
    width = len(sample[0])
    if len(names) == width:
        return names
    filled = max(position + 1 for row in sample for position, text in enumerate(row) if text)
    named = max((position + 1 for position, name in enumerate(names) if name), default=0)
    if filled == len(names) + 1:
        first = sample[0]
        for position in range(filled - 1):
            if separator == BLANKS and _is_stamp(first[position]) and ":" in first[position + 1]:
                return [*names[: position + 1], "time", *names[position + 1 :]]
        counts = all(row[0].isdigit() for row in sample) and len({row[0] for row in sample}) == len(sample)
        if counts or (not is_number(first[0]) and re.match(r"(?i)[uvw]", names[0])):
            return ["", *names, *[""] * (width - filled)]  # R writes no name over its row names
    if filled <= len(names) and (named <= width or separator != BLANKS):
        return (names + [""] * width)[:width]
    if not find_sonics(names):
        return []
    raise Unreadable(
        f"has {named} names in its header but {filled} values in its rows, so they cannot be matched.\n"
        f"  Its first row is: {excerpt(separator.join(sample[0]))}\n"
        "  Correct the header, or delete it and give --columns."
    )
