"""The stage that turns a record into window statistics, autocorrelations and spectra."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import xarray as xr

from meandro.analysis import history
from meandro.analysis.settings import AnalysisSettings
from meandro.analysis.turbulence import spectra
from meandro.analysis.turbulence.one_window import COMPONENTS, block_edges, measure, minute_edges
from meandro.analysis.turbulence.rotation import Plane
from meandro.analysis.turbulence.trace import screened_trace
from meandro.analysis.windows import Clock, cut, sampling_rate
from meandro.results.account import Account
from meandro.results.clocks import with_clocks
from meandro.results.flags import raised

ALL_TIME = datetime(1700, 1, 1), datetime(2200, 1, 1)
# A curve's dimensions besides `window`, by the first word of its name.
_CURVES = {
    "series": ("elapsed",),
    "acf": ("component", "lag"),
    "spectrum": ("frequency",),
    "mrd": ("scale",),
    "minute": ("minute",),
    "block": ("block",),
}


def measure_night(
    record: xr.Dataset,
    starts: Sequence[datetime],
    settings: AnalysisSettings,
    plane: Plane | None = None,
    night: tuple[datetime, datetime] = ALL_TIME,
) -> xr.Dataset:
    """Screen, rotate and measure a window from each start, whether or not the record has data there.

    A window's results depend on its own samples alone. A rejected one keeps what could be computed.
    The record within the `night` also becomes one screened trace, which is searched for episodes.
    """
    rate, account, windows = sampling_rate(record), Account.of(record.attrs), settings.windows
    # A level that is dead for the night shows no make, and an azimuth must not fail for that.
    frame = account if record.sizes.get("time") else replace(account, make=account.make or "compass")
    circumstances = partial(history.circumstances, settings=settings, account=frame)
    rows, bearings, axes = [], [], set()
    # With no window at all, a stand-in gives the variables their shapes and types.
    for start in list(starts) or [datetime(2000, 1, 1)]:
        known = circumstances(start, windows.length)
        samples = cut(record, rate, start, windows.length, known.barred)
        rows.append(measure(samples, settings, plane and plane.at(start), known))
        bearings.append(known.north_offset)
        if rows[-1]["coverage"]:
            axes.add(samples.axes)

    offset = account.utc_offset if settings.utc_offset is None else settings.utc_offset
    start_times = np.array(starts, dtype="datetime64[ns]")
    lead = np.timedelta64("NaT", "s") if offset is None else np.timedelta64(round(offset * 3600), "s")
    variables: dict[str, tuple] = {
        "start": (("window",), start_times),
        "end": (("window",), start_times + np.timedelta64(timedelta(seconds=windows.length))),
        "start_utc": (("window",), start_times - lead),
    }
    for name in rows[0]:
        dimensions = ("window", *_CURVES.get(name.split("_")[0], ()))
        variables[name] = (dimensions, np.array([row[name] for row in rows])[: len(starts)])
    clock = Clock(rate, windows.length)
    limits = raised(horizontal_only=axes == {("u", "v")}, too_slow=clock.too_slow)
    attrs = {"account": account, "north_offset": float(bearings[0])} | dict.fromkeys(sorted(limits), 1)
    attrs |= {"detrend": windows.detrend, "split": windows.split}
    moves = [change.start for change in settings.changes]
    trace = screened_trace(record, rate, night, settings.screening, circumstances, moves).as_dataset()
    return with_clocks(xr.Dataset(variables, _coordinates(clock), attrs).assign(trace.data_vars), offset)


def _coordinates(clock: Clock) -> dict[str, object]:
    minutes = minute_edges(clock)
    return {
        "component": list(COMPONENTS),
        "lag": np.arange(clock.block_count // 2 + 1) * clock.block,
        "elapsed": np.arange(clock.block_count) * clock.block,
        "frequency": spectra.frequencies(clock),
        "scale": spectra.scales(clock),
        "block": block_edges(clock)[:-1],
        "minute": (minutes[:-1] + minutes[1:]) / 2,
    }
