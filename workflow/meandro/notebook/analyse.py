"""`meandro.analyse`: every window of some records, one night at a time."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr

from meandro.analysis.campaign import join_rows, summary
from meandro.analysis.cautions import all_rejected
from meandro.analysis.evidence.pairs import pair_levels
from meandro.analysis.night import fit_night, measure_night
from meandro.analysis.scalars import mixed_units
from meandro.analysis.settings import AnalysisSettings, WindowSettings
from meandro.analysis.turbulence.one_window import FEWEST_BLOCKS
from meandro.analysis.turbulence.planar import fit_plane, wind_means
from meandro.analysis.turbulence.rotation import Plane
from meandro.analysis.windows import window_starts
from meandro.arrays import BoolArray
from meandro.config import Location, Nights
from meandro.errors import MeandroError
from meandro.notebook.frames import Frame
from meandro.notebook.inputs import ConfigLike, Data, Inputs, checked_inputs
from meandro.notebook.result import Analysis, Detail
from meandro.notebook.workers import Workers
from meandro.process import usable_cores
from meandro.project.indexes import FileSet, index_levels, require_samples
from meandro.project.nights import DAY, night_of, noon_of
from meandro.results.account import Account
from meandro.sonic.catalogue.entries import Span
from meandro.sonic.record import read_selections
from meandro.sonic.settings import LoggerClock

_SHORTER_WINDOWS = (60, 30, 20, 15, 10, 5, 2, 1)  # min
_SLOW_TO_READ = 20e6  # bytes; long enough for a worker to get ready meanwhile


@dataclass(frozen=True)
class _Day:
    """The windows from one noon to the next, and the night among them."""

    evening: str
    starts: list[datetime]
    end: datetime  # of the last window
    at_night: BoolArray
    night: tuple[datetime, datetime]
    period: tuple[datetime, datetime]  # that holds the samples of the windows and of the night


def analyse(
    data: Data | None = None, *, config: ConfigLike | None = None, curves: bool = True, **options: Any
) -> Analysis:
    """Measure and fit every window, and search each night for periodic episodes.

    A night runs from sunset to sunrise if the place and the clock are known. Windows by day are then fitted
    too, but they count in no night, episode or campaign. Otherwise a night runs from noon to noon.

    Parameters
    ----------
    data
        A raw file, a folder, a list of them, or a Dataset from `read`. It may also be a DataFrame with times
        as its index. That needs the columns u and v, or speed and direction, and may have w and ts.
    config
        A project's folder, its config file, or a dict with that file's sections. It supplies the settings,
        the nights and the levels. It also supplies the data, if you give none.
    curves
        If false, each window's series and curves are not kept, so a long campaign needs little memory.
    **options
        The flags of `meandro fit`, which take precedence over `config`. They are window, step, detrend,
        split, rotation, despike, height, displacement_height, latitude, longitude, utc_offset, timezone,
        azimuth, north_offset, low_wind, wandering_limit, C0, beta, temperature, and the options of `read`.
        For several levels give lists, as in sonic=["2m", "4m"], height=[2, 4].

    Returns
    -------
    Analysis
        It has a project's tables as DataFrames, such as `windows`, `fits`, `nights` and `episodes`. It also
        has `curves` and `figures`. Read its `assumed`, `warnings` and `unreadable` before you use a number.

    Examples
    --------
    >>> result = meandro.analyse("demo/data/TOA5_simulated_2001-01-22_2100.dat", height=9, window="30min")
    >>> result.windows.status.tolist()
    ['ok', 'ok']
    """
    result = analyse_inputs(checked_inputs(data, config, options), curves=curves)
    for message in (*result.unreadable, *result.warnings):
        warnings.warn(message, stacklevel=2)
    return result


def analyse_inputs(inputs: Inputs, *, curves: bool, processes: int = 1) -> Analysis:
    """Read and measure each night here, and fit it here or in one of so many other `processes`."""
    levels, clock = inputs.levels, inputs.location.clock()
    summaries, pairs, details = [], {}, []
    with Workers(processes) as workers:
        paths = {path for level in inputs.files for path in level.paths}
        if sum(path.stat().st_size for path in paths if path.is_file()) > _SLOW_TO_READ:
            workers.start(1)
        source = (
            _Files(inputs.files, clock)
            if inputs.record is None
            else Frame(inputs.record, clock, inputs.options)
        )
        days, of_nights = _days_to_analyse(source.spans, inputs)
        planes = _planes(source, days, levels)

        def measure(day: _Day) -> tuple[_Day, list[xr.Dataset]]:
            each_level = zip(source.read(*day.period), levels, planes, strict=True)
            return day, [
                measure_night(record, day.starts, level, plane, day.night)
                for record, level, plane in each_level
            ]

        if len(days) > 1:
            workers.start(len(days))
        for (day, measured), fitted in workers.map(partial(_fit, levels, curves), map(measure, days)):
            summaries += [summary(fits, day.evening) for fits in fitted]
            if len(levels) > 1:
                pairs[day.evening] = pair_levels(fitted)
            if curves:
                details += [Detail(day.evening, *each) for each in zip(measured, fitted, strict=True)]

    rows, accounts = join_rows(summaries, pairs), [Account.of(each.attrs) for each in summaries]
    rate = max(rows.sampling_rate.fillna(0).max().item(), 1e-9)
    return Analysis(
        rows,
        np.concatenate([day.at_night for day in days for _ in levels]),
        details,
        assumed=[
            *inputs.assumed,
            *of_nights,
            *dict.fromkeys(text for account in accounts for text in account.assumed),
        ],
        faults=[
            *dict.fromkeys(sentence for account in accounts for sentence in account.warnings),
            *mixed_units(rows),
        ],
        rejections=all_rejected(rows, _shorter_window(source.spans, rate, levels[0])),
        unreadable=source.unreadable,
        simulated=any(account.is_simulated for account in accounts),
    )


class _Files:
    """Raw files as a source of records, as a `Frame` is of one in memory."""

    def __init__(self, levels: Sequence[FileSet], clock: LoggerClock) -> None:
        self._indexes = index_levels(levels, clock, usable_cores())
        self.spans = [span for index in self._indexes for span in index.spans()]
        if not self.spans:
            require_samples(self._indexes[0])
        self.unreadable = [*dict.fromkeys(bad.error for index in self._indexes for bad in index.unreadable)]

    def read(self, start: datetime, end: datetime) -> list[xr.Dataset]:
        """Each level's record from `start` up to `end`."""
        return read_selections([index.select(start, end) for index in self._indexes])


def _fit(
    levels: Sequence[AnalysisSettings], curves: bool, work: tuple[_Day, list[xr.Dataset]]
) -> list[xr.Dataset]:
    day, measured = work
    both = zip(measured, levels, strict=True)
    return [fit_night(windows, level, at_night=day.at_night, curves=curves) for windows, level in both]


def _days_to_analyse(spans: Sequence[Span], inputs: Inputs) -> tuple[list[_Day], list[str]]:
    """The days, and what had to be assumed of their nights."""
    windows, nights = inputs.levels[0].windows, inputs.nights
    days = list(_days(spans, windows, nights, inputs.location))
    if inputs.is_whole_project:
        days = [day for day in days if nights.include(date.fromisoformat(day.evening))]
        if not days:
            raise MeandroError("The files hold no night from `nights.first` to `nights.last`. Check those.")
    if any(day.at_night.any() for day in days):
        return days, []
    whole = "The record lies in none of the nights, so it was taken whole, from noon to noon."
    return list(_days(spans, windows, Nights(), Location())), [whole]


def _days(
    spans: Sequence[Span], windows: WindowSettings, nights: Nights, location: Location
) -> Iterator[_Day]:
    """A day's night is empty under the midnight sun, and outside `nights.first` and `nights.last`."""
    noon = noon_of(location, min((span.start for span in spans), default=datetime.now()))
    length = timedelta(seconds=windows.length)
    if not nights.follow_the_sun:  # A day then begins midway between two nights.
        first, last = (timedelta(hours=int(at[:2]), minutes=int(at[3:])) for at in (nights.start, nights.end))
        noon = first - (first - last) % DAY / 2
    are_known = location.is_located or not nights.follow_the_sun
    # A window belongs where its middle lies, as in a project; with no night to follow, where it begins.
    anchor = length / 2 if are_known else timedelta()
    every = sorted({start for span in spans for start in window_starts(span.start, span.end, windows)})
    for evening, group in groupby(every, key=lambda start: (start + anchor - noon).date()):
        starts, dusk = list(group), datetime.combine(evening, time()) + noon
        dawn, begin, end = dusk + DAY, starts[0], starts[-1] + length
        if not nights.include(evening):
            dawn = dusk
        elif are_known:
            night = night_of(evening, nights, location)
            dusk, dawn = (night.start, night.end) if night else (dusk, dusk)
        # Some of the night's samples may lie in a window of another day.
        early = any(span.start < begin and dusk < span.end for span in spans)
        late = any(span.start < dawn and end < span.end for span in spans)
        period = min(begin, dusk) if early else begin, max(end, dawn) if late else end
        at_night = np.array([dusk <= start + anchor < dawn for start in starts])
        yield _Day(evening.isoformat(), starts, end, at_night, (dusk, dawn), period)


def _planes(
    source: _Files | Frame, days: Sequence[_Day], levels: Sequence[AnalysisSettings]
) -> Sequence[Plane | None]:
    """A planar rotation must see all nights before it can turn any."""
    if levels[0].rotation.method != "planar":
        return [None] * len(levels)
    nights = [[*map(wind_means, source.read(day.starts[0], day.end), levels)] for day in days]
    return [
        fit_plane(means, [change.start for change in level.changes])
        for means, level in zip(zip(*nights, strict=True), levels, strict=True)
    ]


def _shorter_window(spans: Sequence[Span], rate: float, settings: AnalysisSettings) -> str | None:
    """The longest usual length, below the present one, at which some window would hold enough samples."""
    screening = settings.screening
    for minutes in _SHORTER_WINDOWS:
        windows, length = WindowSettings(length=60 * minutes), timedelta(minutes=minutes)
        needed = max(
            screening.min_coverage * windows.length, windows.length - screening.max_gap, FEWEST_BLOCKS / rate
        )
        if windows.length < settings.windows.length and any(
            (min(span.end, start + length) - max(span.start, start)).total_seconds() >= needed
            for span in spans
            for start in window_starts(span.start, min(span.end, span.start + 2 * length), windows)
        ):
            return f"{minutes}min"
    return None
