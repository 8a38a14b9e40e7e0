"""From lines to fields, and from columns of text to numbers, which may have been cut short."""

import csv
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meandro.arrays import BoolArray, FloatArray, IntArray

BLANKS = " "  # as a separator: any run of spaces and tabs
GLUE = "\x1f"  # a separator that no file has
PADDING = " \t\"'"
_NUMBER = r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?"
_MISSING = r"(?i:[-+]?(nan|inf|infinity|1\.#\w+)|#?n/?a|n\.a\.|null|none|missing|#\w+[!?]|#div/0!|-+|\.|\?|m)"
_TRIED_TOGETHER = 1024  # cells; one that is no number sends these the slow way
is_number = re.compile(_NUMBER).fullmatch
is_value = re.compile(f"{_NUMBER}|{_MISSING}").fullmatch
_DECIMALS = re.compile(r"[-+]?\d*[.,](\d+)")
_WHOLE = re.compile(r"[-+]?\d+[.,]?")
_CODE = re.compile(r"([-+]?([67]?99+|32767)|-\d{3,})([.,]\d*)?")


def is_float(text: str) -> bool:
    """Whether this is a number that `float` reads, given a decimal point."""
    return bool(is_number(text)) and "d" not in text.lower()


def split(line: str, separator: str) -> list[str]:
    """One line's fields, without quotes and padding."""
    fields = line.split(None if separator == BLANKS else separator)
    if '"' in line and separator != BLANKS and 1 in [field.count('"') % 2 for field in fields]:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [field.strip(PADDING) for field in fields]


def blanked(text: bytes, blanks: bytes) -> bytes:
    """The text with a space for each of `blanks`."""
    return text.translate(bytes.maketrans(blanks, b" " * len(blanks)))


def trimmed(text: pa.Array) -> pa.Array:
    return pc.ascii_trim(text, PADDING)


def offsets_of(text: pa.Array) -> np.ndarray:
    """Where each entry begins among the array's bytes, and where the last one ends."""
    return np.frombuffer(text.buffers()[1], np.int32, len(text) + 1, 4 * text.offset)


def is_among(words: Collection[str], text: pa.Array) -> BoolArray:
    return by_distinct(text, lambda entry: entry.strip(PADDING) in words, bool)


def numbers(text: pa.Array) -> tuple[FloatArray, BoolArray]:
    """The values of a column, with NaN for all that is no number, and where that is no word for `missing`."""
    garbled = np.zeros(len(text), bool)
    if b"," in (characters := text.buffers()[2].to_pybytes()):
        buffers = [*text.buffers()[:2], pa.py_buffer(characters.replace(b",", b"."))]
        text = pa.Array.from_buffers(pa.string(), len(text), buffers, offset=text.offset)
    if any(letter in characters for letter in PADDING.encode()):
        text = trimmed(text)
    with suppress(pa.ArrowInvalid):
        text[:_TRIED_TOGETHER].cast(pa.float64())  # Arrow takes long to fail on a whole column of words.
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False), garbled
    values = np.empty(len(text))
    for start in range(0, len(text), _TRIED_TOGETHER):
        rows = slice(start, start + _TRIED_TOGETHER)
        try:
            parsed = text[rows].cast(pa.float64())
        except pa.ArrowInvalid:
            parsed, garbled[rows] = _numbers_among_words(text[rows])
        values[rows] = parsed.to_numpy(zero_copy_only=False)
    return values, garbled


def _numbers_among_words(text: pa.Array) -> tuple[pa.Array, BoolArray]:
    good = pc.match_substring_regex(text, f"^({_NUMBER})$")
    garbled = ~good.fill_null(True).to_numpy(zero_copy_only=False)
    missing = pc.match_substring_regex(text.filter(garbled), f"^({_MISSING})?$")
    garbled[garbled] = ~missing.to_numpy(zero_copy_only=False)
    text = pc.if_else(good, text, None)
    try:
        return text.cast(pa.float64()), garbled
    except pa.ArrowInvalid:  # Fortran's exponent
        return pc.replace_substring_regex(text, "[dD]", "e").cast(pa.float64()), garbled


def iso_times(column: pa.Array) -> IntArray | None:
    """Plain ISO 8601 stamps in ns since 1970; None if any is not one."""
    try:
        time = trimmed(column).cast(pa.timestamp("ns"))
    except pa.ArrowInvalid:
        return None
    return time.to_numpy(zero_copy_only=False).view(np.int64)


def runs(text: pa.Array) -> tuple[pa.Array, IntArray]:
    """The first of each run of equal entries, and the lengths of the runs."""
    coded = pc.run_end_encode(text, run_end_type=pa.int64())
    return coded.values, np.diff(coded.run_ends.to_numpy(), prepend=0)


def by_distinct(text: pa.Array, parse: Callable[[str], object], dtype: type) -> np.ndarray:
    """Apply a slow function to a column that holds few different texts."""
    coded = text.fill_null("").dictionary_encode()
    table: np.ndarray = np.array([parse(entry) for entry in coded.dictionary.to_pylist()], dtype)
    return table.take(coded.indices.to_numpy(), axis=0)


def fixed_decimals(texts: Sequence[str]) -> int:
    """The number of decimals that nearly all of these fields have; 0 if there is none."""
    counts = [len(match[1]) for match in map(_DECIMALS.fullmatch, texts) if match]
    return max(counts) if counts and counts.count(max(counts)) >= max(8, len(texts) - 1) else 0


def last_is_cut(texts: Sequence[str]) -> bool:
    """For the fields that end a file's last lines, the very last without a line end: is it the shortest?"""
    *before, last = [*map(len, texts)] or [0]
    return last < min(filter(None, before), default=0)


def cut_short(column: pa.Array, decimals: int) -> list[int]:
    """The rows whose number has lost its end, in a column without padding that has `decimals` as a rule."""
    offsets = offsets_of(column)
    letters, ends = np.frombuffer(column.buffers()[2], np.uint8), offsets[1:]
    if not letters.size:
        return []
    sizes = ends - offsets[:-1]
    # A point and a comma differ by this one bit.
    is_full = (letters.take(ends - (decimals + 1), mode="clip") | 2 == ord(".")) & (sizes > decimals)
    others = (~is_full & (sizes > 0)).nonzero()[0]
    # Where zeros at the end are dropped, a short number says nothing.
    if not others.size or not (letters[ends[is_full] - 1] == ord("0")).any():
        return []
    sizes = sizes - np.isin(letters.take(offsets[:-1], mode="clip"), list(b"+-"))
    full = is_full.nonzero()[0]
    before, after = (full.take(full.searchsorted(others) + step, mode="clip") for step in (-1, 0))
    # With a fixed number of digits, 10.01 is as long as 9.999.
    others = others[sizes[others] < np.minimum(sizes[before], sizes[after])]
    is_full = np.concatenate([[True], is_full, [True]])
    is_alone = is_full[others] & is_full[others + 2]
    texts = column.take(others).to_pylist()
    # Some formats write zero without decimals.
    zero_is_cut = "0" in texts and pc.any(pc.match_substring_regex(column, r"^[-+]?0*[.,]0+$")).as_py()
    return [
        row
        for row, text, alone in zip(others.tolist(), texts, is_alone, strict=True)
        if (_WHOLE.fullmatch(text) or (alone and _DECIMALS.fullmatch(text)))  # Several are another format.
        and not _CODE.fullmatch(text)
        and (text != "0" or zero_is_cut)
    ]
