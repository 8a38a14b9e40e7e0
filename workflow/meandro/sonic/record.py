"""Raw files in, one standard record out: u, v, w and ts over a regular time axis."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from meandro.errors import MeandroError
from meandro.results.account import Account, Exclusion, spelled_out
from meandro.results.variables.sonic import CHANNELS, SCALAR_COLUMN
from meandro.settings import validate
from meandro.sonic.assembly import Supply, assemble
from meandro.sonic.catalogue.entries import account_of
from meandro.sonic.catalogue.folders import find_files
from meandro.sonic.catalogue.index import Selection, build_index
from meandro.sonic.settings import LoggerClock, ReadOptions
from meandro.sonic.timing.axis import times_of, to_datetime

PathLike = str | os.PathLike[str]


def read(
    path_or_paths: PathLike | Iterable[PathLike],
    *,
    utc_offset: float | None = None,
    timezone: str | None = None,
    **options: Any,
) -> xr.Dataset:
    """Read raw files into one record with a regular time axis.

    The wind stays on the sonic's own axes, and it is not screened. Faults in the files cause warnings.

    Parameters
    ----------
    path_or_paths
        A raw file, a folder of raw files, or a list of them.
    utc_offset
        The hours by which the record's clock is ahead of UTC. Times that name their zone are converted to it.
    timezone
        The zone of a logger that follows summer time, as in "Europe/Rome". Times become its standard time.
    **options
        Any key of the config's `data` section but `path` and `pattern`, such as `columns`, `rate`,
        `name_time` or `sonic`. `scalars={"co2": "LI7500_CO2"}`, or a list of columns, reads gases too.

    Returns
    -------
    xarray.Dataset
        u, v and w (m/s), ts (K) and any gases in the file's own unit, over `time`. Gaps are NaN. The
        attribute `rate_hz` is the sampling rate, and `reading` lists all that was dropped or assumed.

    Examples
    --------
    >>> record = meandro.read("demo/data/TOA5_simulated_2001-01-22_2100.dat")
    >>> record.attrs["rate_hz"], record.sizes["time"]
    (10.0, 36000)
    """
    settings = validate(ReadOptions, options, "meandro.read")
    given = [path_or_paths] if isinstance(path_or_paths, str | os.PathLike) else list(path_or_paths)
    paths = [file for path in map(Path, given) for file in (find_files(path) if path.is_dir() else [path])]
    if not paths:
        raise MeandroError(f"There is no file to read in {', '.join(map(str, given)) or 'an empty list'}.")
    index = build_index(paths, settings, root=_common_folder(paths), clock=LoggerClock(utc_offset, timezone))
    if not index.files:
        raise MeandroError(index.unreadable[0].error)
    spans = index.spans()
    selection = index.select(spans[0].start, spans[-1].end + timedelta(microseconds=1))
    record = read_selection(selection)
    account = replace(Account.of(record.attrs), unreadable=index.unreadable)
    for message in [*(file.error for file in account.unreadable), *account.warnings]:
        warnings.warn(message, stacklevel=2)
    record.attrs = spelled_out(record.attrs | {"account": account})
    return record


def read_selection(selection: Selection) -> xr.Dataset:
    """The record of one period, from its first sample to its last. It is empty if the period has none."""
    return read_selections([selection])[0]


def read_selections(selections: Sequence[Selection]) -> list[xr.Dataset]:
    """As `read_selection`, for several sonics. A file that holds more than one of them is parsed once."""
    supply = Supply(selections)
    return [_record(selection, supply) for selection in selections]


def _record(selection: Selection, supply: Supply) -> xr.Dataset:
    assembly = assemble(selection, supply)
    time = times_of(assembly.first, assembly.size, assembly.rate).view("M8[ns]")
    repeats = [
        Exclusion(to_datetime(one.start), to_datetime(one.end), f"{entry.name} {one.reason}")
        for entry in selection.files
        for one in entry.repeats
    ]
    account = replace(
        account_of(selection.files, assembly.notes, selection.utc_offset),
        excluded=assembly.excluded,
        repeats=[one for one in repeats if one.start < selection.end and one.end > selection.start],
    )
    attrs: dict[str, dict[str, Any]] = {
        name: {"long_name": one.long_name, "units": one.units} for name, one in CHANNELS.items()
    }
    options = selection.decoding.options
    for name, column in options.scalars.items():
        lag = options.scalar_lags.get(name, 0.0)
        attrs[name] = {"long_name": name, "units": assembly.units[name], SCALAR_COLUMN: column, "lag": lag}
    return xr.Dataset(
        {name: ("time", values, attrs[name]) for name, values in assembly.values.items()},
        {"time": pd.DatetimeIndex(time, copy=False)},
        {"rate_hz": float(assembly.rate), "account": account},
    )


def _common_folder(paths: Sequence[Path]) -> Path | None:
    try:
        return Path(os.path.commonpath([path.absolute().parent for path in paths]))
    except ValueError:  # on different drives
        return None
