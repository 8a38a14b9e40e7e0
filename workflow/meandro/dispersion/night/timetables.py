"""The user's tables of emission rates and observed concentrations: a column `time`, and one for each name."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from meandro.arrays import BoolArray, FloatArray
from meandro.errors import MeandroError
from meandro.settings import decode

# With the year first, a date can be read in only one way.
_STAMP = r"\d{4}[-/]\d\d?[-/]\d\d?([T ]\d\d?:\d\d(:\d\d(\.\d+)?)?)?"
_NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null")
_NO_VALUE_CODES = (-999, -6999, -7999, -9999, -99999)  # of loggers and flux networks
_YEARS = (1900, 2200)


@dataclass(frozen=True, eq=False)
class Timetable:
    """The rows of a file, in order of time."""

    path: str
    header: tuple[str, ...]
    lines: NDArray[np.int64]
    times: NDArray[np.datetime64]
    columns: dict[str, FloatArray]  # those that were asked for and found, with NaN for no value

    def refuse(self, faulty: BoolArray, cause: str) -> None:
        """Raise an error that names the line of the first faulty row, if there is one."""
        if faulty.any():
            raise MeandroError(f"{self.path}, line {self.lines[faulty.argmax()]}: {cause}")

    def rows_during(self, start: np.datetime64, end: np.datetime64) -> slice:
        """The rows from the last one at or before `start` to the last one before `end`."""
        first, stop = np.searchsorted(self.times, start, "right") - 1, np.searchsorted(self.times, end)
        return slice(max(int(first), 0), int(stop))


def read_timetable(path: str, names: Sequence[str], key: str) -> Timetable:
    """The columns `names` of the file that the config names under `key`. Other columns may hold anything."""
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise MeandroError(
            f"{path} cannot be read: {error.strerror}.\n"
            f"  Correct `{key}` in the config. A relative path starts at the project's folder."
        ) from None
    return _parse(content, path, tuple(names))


@lru_cache(maxsize=8)  # every night of a campaign asks for the same file
def _parse(content: bytes, path: str, names: tuple[str, ...]) -> Timetable:
    header, lines, rows, delimiter = _rows(content, path)
    by_case = {name.lower(): name for name in names}  # a column's capitals do not matter
    header = tuple(cell if cell in names else by_case.get(cell.lower(), cell) for cell in header)
    for name in ("time", *names):
        if header.count(name) > 1:
            raise MeandroError(f"{path} has two columns `{name}`. Keep one of them.")

    def cells(name: str) -> pd.Series:
        position = header.index(name)
        return pd.Series([row[position].strip() for row in rows], lines, object)

    table = Timetable(
        path,
        header,
        np.array(lines),
        _times(cells("time"), path),
        {name: _numbers(cells(name), name, path, delimiter) for name in names if name in header},
    )
    table.refuse(
        np.append(False, table.times[1:] <= table.times[:-1]),
        "its time is not later than that of the row before.\n"
        "  Sort the rows, give each time once, and use a clock without summer time.",
    )
    return table


def _rows(content: bytes, path: str) -> tuple[tuple[str, ...], list[int], list[list[str]], str]:
    """The header, the line and the cells of each row below it, and the delimiter."""
    try:
        text = io.StringIO(decode(content), newline=None).read()
    except UnicodeDecodeError:
        text = ""
    found = re.search(r'^(?!#)(?:.*([,;\t]))? *"?time"? *(?:([,;\t])|$)', text, re.IGNORECASE | re.MULTILINE)
    if not found:
        raise MeandroError(
            f"{path} has no header with a column `time`.\n"
            "  Save it as CSV, with a first line such as time,first name,second name."
        )
    delimiter, above = found[2] or found[1] or ",", text.count("\n", 0, found.start())
    reader = csv.reader(io.StringIO(text[found.start() :]), delimiter=delimiter, skipinitialspace=True)
    lines, rows = [], []
    try:
        header = tuple("time" if cell.strip().lower() == "time" else cell.strip() for cell in next(reader))
        for row in reader:
            if not "".join(row).strip() or row[0].startswith("#"):
                continue
            if any(header[len(row) :]) or "".join(row[len(header) :]).strip() or "time" not in header:
                raise csv.Error(f"it has {len(row)} cells, and the header has {len(header)}")
            lines.append(above + reader.line_num)
            rows.append(row)
    except csv.Error as error:
        raise MeandroError(
            f"{path}, line {above + reader.line_num}: {error}.\n"
            "  Give every row a cell for each column, and write numbers with a decimal point."
        ) from None
    if not rows:
        raise MeandroError(f"{path} has no rows below its header. Add them, or take it out of the config.")
    return header, lines, rows, delimiter


def _times(cells: pd.Series, path: str) -> NDArray[np.datetime64]:
    plain = cells.str.replace(r"\s+", " ", regex=True)
    times = pd.to_datetime(plain.where(plain.str.fullmatch(_STAMP)), format="ISO8601", errors="coerce")
    _refuse_cells(
        cells[~times.dt.year.between(*_YEARS)],
        path,
        "is no time that can be read.\n"
        "  Write it as 2022-05-08 19:18:00, on the clock of the results and without a zone.",
    )
    return times.to_numpy("datetime64[ns]")


def _numbers(cells: pd.Series, name: str, path: str, delimiter: str) -> FloatArray:
    # Only semicolons vouch for a decimal comma: elsewhere 1,200 could as well be a thousand times more.
    has_commas = delimiter == ";" and cells.str.contains(",").any()
    plain = cells.str.translate(str.maketrans(",.", ".,")) if has_commas else cells
    values = pd.to_numeric(plain, errors="coerce").to_numpy(float)
    unread = cells[~np.isfinite(values)]
    _refuse_cells(
        unread[~unread.str.lower().isin(_NO_VALUE)],
        path,
        f"in the column `{name}` is no number.\n  Write it as 0.25 or 2.5e-4, without a unit.",
    )
    return np.where(np.isin(values, _NO_VALUE_CODES), np.nan, values)


def _refuse_cells(faulty: pd.Series, path: str, cause: str) -> None:
    if len(faulty):
        raise MeandroError(f"{path}, line {faulty.index[0]}: {faulty.iloc[0][:40]!r} {cause}")
