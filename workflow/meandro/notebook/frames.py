"""A DataFrame or a Dataset as a source of records: the user's rows, put on a regular axis."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np
import pandas as pd
import xarray as xr

from meandro.arrays import FloatArray, IntArray
from meandro.errors import MeandroError
from meandro.results.account import Account
from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.catalogue.entries import Span
from meandro.sonic.limits import FASTEST_RATE
from meandro.sonic.meaning.makes import make_of_option
from meandro.sonic.meaning.units import ZERO_CELSIUS
from meandro.sonic.settings import LoggerClock

_SECOND = 1e9  # ns
_LONGEST_STEP = 61.0  # s
_MOST_DOUBLED = 0.01  # of the rows
_SLACK = timedelta(seconds=1)  # by which a blanked file may reach into the next window
_WARMEST_CELSIUS = 100.0


class Frame:
    """One level's record."""

    def __init__(self, data: pd.DataFrame | xr.Dataset, clock: LoggerClock, make: str | None = None) -> None:
        table = _as_table(data)
        account = Account.of(data.attrs)
        times, offset = _on_one_clock(_times(table), clock, account.utc_offset)
        values, account = _signals(table, replace(account, utc_offset=offset))
        if make and account.make != "compass":
            account = replace(account, make=make_of_option(make))
        elif not account.make and account.stated_north_offset is None:
            turned = "Unless north_offset is given, u points east and v north. See also make and azimuth."
            account = replace(account, assumed=[*account.assumed, turned])
        order = np.flatnonzero(~np.isnat(times))
        order = order[np.argsort(times[order], kind="stable")]
        if order.size < 2 or np.isnan(values[0, order] + values[1, order]).all():
            raise MeandroError("The record holds no wind: it needs rows with a time, u and v.")
        self._origin = times[order[0]]
        elapsed = (times[order] - self._origin).astype(np.int64)
        self._rate = _rate(elapsed)
        self._slots, firsts = np.unique(
            np.rint(elapsed / _SECOND * self._rate).astype(int), return_index=True
        )
        self._values = values[:, order[firsts]]
        self._account = replace(account, warnings=[*account.warnings, *_lost(len(table), firsts.size)])
        self.unreadable = [file.error for file in account.unreadable]
        self.spans = self._spans() + [Span(each.start, each.end - _SLACK) for each in account.excluded]

    def read(self, start: datetime, end: datetime) -> list[xr.Dataset]:
        """The record from a sample before `start` to one after `end`."""
        seconds = ((np.datetime64(at) - self._origin) / np.timedelta64(1, "s") for at in (start, end))
        first, last = (round(each * self._rate) for each in seconds)
        slots = np.arange(first - 1, last + 2)
        own = slice(*np.searchsorted(self._slots, [slots[0], slots[-1] + 1]))
        values = np.full((len(CHANNELS), slots.size), np.nan)
        values[:, self._slots[own] - slots[0]] = self._values[:, own]
        variables = {name: ("time", row) for name, row in zip(CHANNELS, values, strict=True)}
        attrs = {"rate_hz": self._rate, "account": self._account}
        return [xr.Dataset(variables, {"time": self._times(slots)}, attrs)]

    def _times(self, slots: IntArray) -> np.ndarray:
        return self._origin + np.rint(slots * (_SECOND / self._rate)).astype("timedelta64[ns]")

    def _spans(self) -> list[Span]:
        """The stretches that hold wind. A gap of under a minute ends none."""
        slots = self._slots[~np.isnan(self._values[0])]
        breaks = np.flatnonzero(np.diff(slots) > 60 * self._rate + 1)
        ends = (slots[np.append(0, breaks + 1)], slots[np.append(breaks, -1)])
        return [*map(Span, *(self._times(each).astype("datetime64[us]").tolist() for each in ends))]


def _as_table(data: pd.DataFrame | xr.Dataset) -> pd.DataFrame:
    if isinstance(data, xr.Dataset):
        if len(data.sizes) != 1:
            raise MeandroError(
                f"The Dataset has the dimensions {', '.join(map(str, data.sizes))}. "
                "Select one sonic, so that only time is left."
            )
        data = data.to_dataframe()
    table = data.rename(columns=lambda name: str(name).strip().lower())
    if doubled := set(table.columns[table.columns.duplicated()]) & {*CHANNELS, "speed", "direction"}:
        raise MeandroError(f"Two columns are called {min(doubled)}, in some letter case. Drop one of them.")
    return table


def _times(table: pd.DataFrame) -> pd.DatetimeIndex:
    if isinstance(table.index, pd.DatetimeIndex):
        return table.index
    columns = table.select_dtypes(["datetime", "datetimetz"])
    if columns.shape[1] != 1:
        raise MeandroError(
            "The record needs its times, as its index or as its only column of dates. "
            "Set them, as in: frame.index = pd.to_datetime(frame['time'])."
        )
    return pd.DatetimeIndex(columns.iloc[:, 0])


def _on_one_clock(
    times: pd.DatetimeIndex, clock: LoggerClock, own_offset: float | None
) -> tuple[np.ndarray, float | None]:
    """Times with no zone and no summer time, and the hours by which they are ahead of UTC."""
    if times.tz is None and own_offset is not None:
        times = times.tz_localize(timezone(timedelta(hours=own_offset)))
    elif times.tz is None and clock.timezone:
        try:
            times = times.tz_localize(clock.timezone, ambiguous="infer")
        except Exception as error:  # pandas raises pytz's classes or its own, by version
            raise MeandroError(
                f"The times do not follow summer time in {clock.timezone} ({error}). "
                "If the clock never changes, give utc_offset instead."
            ) from None
    offset = clock.utc_offset
    if times.tz is not None and (known := times.dropna()).size:
        if offset is None:
            seasons = (pd.Timestamp(known[0].year, month, 1).tz_localize(times.tz) for month in (1, 7))
            offset = min(each.utcoffset() or timedelta() for each in seasons) / timedelta(hours=1)
        times = times.tz_convert(None) + timedelta(hours=offset)
    return times.values.astype("datetime64[ns]"), offset


def _signals(table: pd.DataFrame, account: Account) -> tuple[FloatArray, Account]:
    """u, v, w (m/s) and ts (K) as rows, and the account with what was assumed of them."""

    def column(name: str) -> FloatArray:
        try:
            return (
                table[name].to_numpy(float, na_value=np.nan) if name in table else np.full(len(table), np.nan)
            )
        except (TypeError, ValueError):
            raise MeandroError(
                f"The column {name} holds text. Convert it with pd.to_numeric(..., errors='coerce')."
            ) from None

    values = np.array([column(name) for name in CHANNELS])
    if not {"u", "v"} <= set(table.columns):
        if not {"speed", "direction"} <= set(table.columns):
            raise MeandroError(
                "The record needs columns called u and v, or speed and direction, and may have w and ts. "
                f"It has {', '.join(table.columns[:12]) or 'none'}: rename them."
            )
        speed, direction = column("speed"), column("direction")
        # A code such as 999 is no bearing, and a calm needs none.
        bearing = np.radians(np.where((direction >= 0) & (direction <= 540) & (speed > 0), direction, np.nan))
        values[:2] = np.where(speed == 0, 0, -speed * np.array([np.sin(bearing), np.cos(bearing)]))
        account = replace(account, make="compass")
    if not np.isnan(values[3]).all() and np.nanmedian(values[3]) < _WARMEST_CELSIUS:
        values[3] += ZERO_CELSIUS
        account = replace(account, assumed=[*account.assumed, "ts is in °C."])
    return values, account


def _rate(elapsed: IntArray) -> float:
    """Samples per second, from sorted times (ns) that may be rounded and have gaps."""
    steps = np.diff(elapsed) / _SECOND
    usual = float(np.median(steps))
    if not 1 / FASTEST_RATE <= usual <= _LONGEST_STEP:
        cure = "Give each row a time of its own." if usual < 1 else "Meandering needs a sample every minute."
        raise MeandroError(f"The record's times are mostly {usual:g} s apart. {cure}")
    single = steps[np.abs(steps - usual) < 0.6 * usual]
    rate = 1 / float(single.mean() if single.size else usual)
    neat = round(rate, 1) if rate > 1 else 1 / round(1 / rate, 1)
    # A neat rate stands unless the clock drifts from it.
    return neat if abs(neat / rate - 1) < 1e-3 else rate


def _lost(rows: int, kept: int) -> list[str]:
    cause = f"{rows - kept:,} of the record's {rows:,} rows have no time, or that of another row"
    if rows - kept > _MOST_DOUBLED * rows:
        raise MeandroError(f"{cause}. Put it on even steps first, as with frame.resample('1s').mean().")
    return [f"{cause}, and were left out."] if kept < rows else []
