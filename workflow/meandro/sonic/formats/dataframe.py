"""A table in memory: a DataFrame, or a Dataset over time."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from meandro.arrays import FloatArray, IntArray
from meandro.results.account import Account
from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.meaning.codes import word_value
from meandro.sonic.meaning.columns import choose_sonics
from meandro.sonic.meaning.diagnostics import status_value
from meandro.sonic.meaning.header import FIRST_ROWS, Header
from meandro.sonic.meaning.sets import telling_names
from meandro.sonic.meaning.shared_rows import OwnRows
from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import NO_TIME, SECOND, SLAB, Context, Rows, at_rows, run_edges
from meandro.sonic.settings import ROLES, standard_offset
from meandro.sonic.text.fields import is_value


def read(data: pd.DataFrame | xr.Dataset, context: Context) -> Iterator[Rows]:
    """The rows of one sonic. What `meandro.read` has left in the attributes counts as the table's header."""
    if isinstance(data, xr.Dataset) and len(data.sizes) != 1:
        raise Unreadable(
            f"has the dimensions {', '.join(map(str, data.sizes))}. Select one sonic, to leave only time."
        )
    table = data.to_dataframe() if isinstance(data, xr.Dataset) else data
    account = Account.of(data.attrs)
    time = _times(table, account, context)
    table = table.select_dtypes(exclude=["datetime", "datetimetz"])
    header = _header(table, data)
    (choice,) = choose_sonics(header, _with_plain_names(header, context)).values()
    sonic = choice.sonic.without("record")
    if sonic.key:
        codes, keys = pd.factorize(table.iloc[:, sonic.key[0]], use_na_sentinel=False)
        own = OwnRows(sonic, header, context.wanted[0]).among(time, codes, lambda code: str(keys[code]))
        table, time = table[own], time[own]
    values = {role: _numbers(table.iloc[:, at], role, sonic.polar) for role, at in sonic.positions.items()}
    rows = _rows_to_read(time, values["u"], context)
    if not rows.size:
        raise Unreadable("holds no wind: it needs rows with a time, u and v.")
    heading = replace(choice.heading, make=account.make or choice.heading.make)
    for start in range(0, rows.size, SLAB):
        slab = rows[start : start + SLAB]
        yield Rows(heading, time[slab], at_rows(values, slab))


def _times(table: pd.DataFrame, account: Account, context: Context) -> IntArray:
    """The times in ns. Those that have a zone are brought to its standard time."""
    dates = table.select_dtypes(["datetime", "datetimetz"])
    if not isinstance(table.index, pd.DatetimeIndex) and dates.shape[1] != 1:
        raise Unreadable(
            "needs its times, as its index or as its only column of dates. "
            "Set them, as in: frame.index = pd.to_datetime(frame['time'])."
        )
    times = table.index if isinstance(table.index, pd.DatetimeIndex) else pd.DatetimeIndex(dates.iloc[:, 0])
    context.facts.zone, context.facts.dates_are_sure = account.utc_offset, True
    if times.tz is not None and times.notna().any():
        context.facts.zone = standard_offset(
            times.tz, times.min().to_pydatetime(warn=False).replace(tzinfo=None)
        )
        times = times.tz_convert(None) + timedelta(hours=context.facts.zone)
    context.notes.fault("rows with no time", times.isna().sum(), "They were dropped.")
    return times.values.astype("M8[ns]").view(np.int64)


def _header(table: pd.DataFrame, data: pd.DataFrame | xr.Dataset) -> Header:
    @cache
    def values(position: int) -> FloatArray:
        first = _with_words(table.iloc[:FIRST_ROWS, position], "direction")
        return np.where(np.isinf(first), np.nan, first)

    def texts(position: int, count: int | None) -> list[str]:
        return [*map(str, table.iloc[: count or FIRST_ROWS, position])]

    attrs: list[Mapping[Hashable, object]] = [
        data[name].attrs if isinstance(data, xr.Dataset) else {} for name in table.columns
    ]
    names = telling_names(
        [str(name).strip() for name in table.columns], [str(own.get("standard_name", "")) for own in attrs]
    )
    units = [str(own.get("units", "")) for own in attrs]
    said = [str(own.get("standard_name") or own.get("long_name", "")) for own in attrs]
    return Header("table in memory", names, units, values, texts=texts, descriptions=said)


def _with_words(column: pd.Series, role: str) -> FloatArray:
    """Numbers, and what the words of a speed or a direction stand for; inf for other text."""
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    is_word = np.isnan(values) & column.notna().to_numpy()
    texts = map(str, column[is_word])
    values[is_word] = [np.nan if not text or is_value(text) else word_value(text, role) for text in texts]
    return values


def _with_plain_names(header: Header, context: Context) -> Context:
    """No --columns can settle a doubt here, so columns that are named for their roles outrank all others."""
    for wind in (("u", "v"), ("speed", "direction")):
        if all(map(header.find, wind)):
            roles = [*wind, *(role for role in (*CHANNELS, "elevation") if role not in {"u", "v"})]
            columns = ",".join(f"{role}={role}" for role in roles if {*header.find(role)} - {*header.doubts})
            return replace(context, options=context.options.model_copy(update={"columns": columns}))
    return context


def _numbers(column: pd.Series, role: str, polar: bool) -> FloatArray:
    with suppress(TypeError, ValueError):
        return column.to_numpy(float, na_value=np.nan)
    meaning = {"u": "speed", "v": "direction"}.get(role) if polar else None
    if meaning and not np.isinf(values := _with_words(column, meaning)).any():
        return values
    if role in CHANNELS or role not in ROLES:
        raise Unreadable(
            f"is unreadable: {column.name} holds text. Convert it with pd.to_numeric(..., errors='coerce')."
        )
    if role == "diag":
        return column.fillna("").map(cache(lambda word: status_value(str(word)))).to_numpy(float)
    return np.full(column.size, np.nan)


def _rows_to_read(time: IntArray, wind: FloatArray, context: Context) -> IntArray:
    """The rows by time, without the long runs of empty ones with which a regular axis fills its gaps."""
    rows = np.flatnonzero(time != NO_TIME)
    if np.isnan(wind[rows]).all():
        return rows[:0]
    # Only their order tells apart the rows that share a stamp, and the passes of autumn's repeated hour.
    if (context.facts.zone is not None or not context.timezone) and pd.Index(time[rows]).is_unique:
        rows = rows[time[rows].argsort(kind="stable")]
    is_empty = np.isnan(wind[rows])
    edges = run_edges(is_empty[1:] != is_empty[:-1])
    is_long = np.abs(time[rows[edges[1:] - 1]] - time[rows[edges[:-1]]]) >= 60 * SECOND
    return rows[~(is_empty & is_long.repeat(np.diff(edges)))]
