"""A DataFrame or a Dataset as a source of records. Its rows are read as a file's are."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import pandas as pd
import xarray as xr

from meandro.errors import MeandroError
from meandro.results.account import Account, Exclusion
from meandro.results.variables.sonic import SCALAR_COLUMN
from meandro.sonic.catalogue.entries import Span
from meandro.sonic.catalogue.index import index_rows
from meandro.sonic.formats import dataframe
from meandro.sonic.record import read_selection
from meandro.sonic.settings import LoggerClock, ReadOptions

_SLACK = timedelta(seconds=1)  # by which a blanked file may reach into the next window
_FILE_FLAG = r"--(columns|rate|sonic|diagnostic|wind-unit|ts-unit)\b"


class Frame:
    """One sonic's record."""

    def __init__(
        self, data: pd.DataFrame | xr.Dataset, clock: LoggerClock, options: ReadOptions | None = None
    ) -> None:
        earlier = Account.of(data.attrs)
        options = _with_own_scalars(options or ReadOptions(), data)
        if earlier.make == "compass":
            options = options.model_copy(update={"make": None})
        self._index = index_rows("The record", partial(dataframe.read, data), options, clock)
        if not self._index.files:
            raise MeandroError(_for_memory(self._index.unreadable[0].error))
        self._earlier = _on_clock(earlier, self._index.account().utc_offset)
        self.unreadable = [file.error for file in earlier.unreadable]
        self.spans = self._index.spans() + [
            Span(one.start, one.end - _SLACK) for one in self._earlier.excluded
        ]

    def read(self, start: datetime, end: datetime) -> list[xr.Dataset]:
        """The record from `start` up to `end`."""
        record = read_selection(self._index.select(start, end))
        return [record.assign_attrs(account=_joined(self._earlier, Account.of(record.attrs)))]


def _with_own_scalars(options: ReadOptions, data: pd.DataFrame | xr.Dataset) -> ReadOptions:
    """What `meandro.read` has read as a scalar stays one, under its new name, and loses its lag only once."""
    variables = data.data_vars.items() if isinstance(data, xr.Dataset) else ()
    read = {str(name): variable.attrs for name, variable in variables if SCALAR_COLUMN in variable.attrs}
    scalars, lags = dict(options.scalars) or {name: name for name in read}, dict(options.scalar_lags)
    for name, column in scalars.items():
        if name in read and column == read[name][SCALAR_COLUMN]:
            scalars[name] = column = name
        if name in lags and column in read:
            lags[name] -= read[column].get("lag", 0)
    return options.model_copy(update={"scalars": scalars, "scalar_lags": lags})


def _on_clock(account: Account, offset: float | None) -> Account:
    """The account with its stretches on the clock that is `offset` hours ahead of UTC."""
    shift = timedelta(
        hours=0 if offset is None or account.utc_offset is None else offset - account.utc_offset
    )

    def shifted(stretches: Iterable[Exclusion]) -> list[Exclusion]:
        return [replace(one, start=one.start + shift, end=one.end + shift) for one in stretches]

    return replace(account, excluded=shifted(account.excluded), repeats=shifted(account.repeats))


def _joined(earlier: Account, own: Account) -> Account:
    """The account of the table's rows, behind any that `meandro.read` gave of the files they came from."""
    offset = own.stated_north_offset if earlier.stated_north_offset is None else earlier.stated_north_offset
    assumed = [*earlier.assumed, *map(_for_memory, own.assumed)]
    if not own.make and offset is None:
        assumed.append("Unless north_offset is given, u points east and v north. See also make and azimuth.")
    return replace(
        own,
        files=earlier.files,
        unreadable=earlier.unreadable,
        counts=earlier.counts or own.counts,
        assumed=[*dict.fromkeys(assumed)],
        warnings=[*earlier.warnings, *map(_for_memory, own.warnings)],
        excluded=[*earlier.excluded, *own.excluded],
        repeats=earlier.repeats or own.repeats,
        stated_north_offset=offset,
    )


def _for_memory(message: str) -> str:
    """The reader's messages name flags, which only files take."""
    message = re.sub(rf" \({_FILE_FLAG}\)", "", message)
    if re.search(_FILE_FLAG, message):
        return (
            f"{message}\n  Such flags are for files. In memory, rename, convert or drop the columns instead."
        )
    return message
