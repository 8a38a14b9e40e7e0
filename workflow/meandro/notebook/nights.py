"""Working through a request, one night at a time."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby

import xarray as xr

from meandro.analysis.campaign import join_rows, summary
from meandro.analysis.cautions import all_rejected
from meandro.analysis.evidence.pairs import pair_levels
from meandro.analysis.night import fit_night, measure_night
from meandro.analysis.settings import AnalysisSettings, WindowSettings
from meandro.analysis.turbulence.one_window import FEWEST_BLOCKS
from meandro.analysis.turbulence.planar import fit_plane, wind_means
from meandro.analysis.turbulence.rotation import Plane
from meandro.analysis.windows import window_starts
from meandro.demo.santarem import is_simulated
from meandro.notebook.analysis import Analysis, Detail
from meandro.notebook.files import Files
from meandro.notebook.frames import Frame
from meandro.notebook.request import Request
from meandro.notebook.workers import Workers
from meandro.results.account import Account
from meandro.sonic.catalogue.entries import Span

_SHORTER_WINDOWS = (60, 30, 20, 15, 10, 5, 2, 1)  # min
_DAY = timedelta(days=1)
_SLOW_TO_READ = 20e6  # bytes; long enough for a worker to get ready meanwhile


def carry_out(request: Request, *, curves: bool, processes: int = 1) -> Analysis:
    """Read and measure each night here, and fit it here or in one of so many other `processes`."""
    with Workers(processes) as workers:
        paths = {path for level in request.files for path in level.paths}
        if sum(path.stat().st_size for path in paths if path.is_file()) > _SLOW_TO_READ:
            workers.start(1)
        return _analysis(request, curves, workers)


def _analysis(request: Request, curves: bool, workers: Workers) -> Analysis:
    source = (
        Files(request.files, request.clock)
        if request.record is None
        else Frame(request.record, request.clock, request.make)
    )
    levels, windows = request.levels, request.levels[0].windows
    nights = dict(_from_noon_to_noon(source.spans, windows))
    periods = [(starts[0], starts[-1] + timedelta(seconds=windows.length)) for starts in nights.values()]
    planes = _planes(source, periods, levels)

    def measure(evening: str, period: tuple[datetime, datetime]) -> list[xr.Dataset]:
        noon = datetime.fromisoformat(evening) + _DAY / 2
        night = noon, noon + _DAY
        # The night's first samples may lie in a window of the night before.
        early = any(span.start < period[0] and noon < span.end for span in source.spans)
        records = source.read(min(period[0], noon) if early else period[0], period[1])
        return [
            measure_night(record, nights[evening], level, plane, night)
            for record, level, plane in zip(records, levels, planes, strict=True)
        ]

    summaries, pairs, details = [], {}, []
    if len(nights) > 1:
        workers.start(len(nights))
    done = workers.map(partial(_fit, levels, curves), map(measure, nights, periods))
    for night, (measured, fitted) in zip(nights, done, strict=True):
        summaries += [summary(fits, night) for fits in fitted]
        if len(levels) > 1:
            pairs[night] = pair_levels(fitted)
        if curves:
            details += [Detail(night, *each) for each in zip(measured, fitted, strict=True)]

    rows, accounts = join_rows(summaries, pairs), [Account.of(each.attrs) for each in summaries]
    rate = max(rows.sampling_rate.fillna(0).max().item(), 1e-9)
    return Analysis(
        rows,
        details,
        assumed=[*request.assumed, *dict.fromkeys(text for account in accounts for text in account.assumed)],
        faults=[*dict.fromkeys(sentence for account in accounts for sentence in account.warnings)],
        rejections=all_rejected(rows, _shorter_window(source.spans, rate, levels[0])),
        unreadable=source.unreadable,
        simulated=any(is_simulated(file.name) for account in accounts for file in account.files),
    )


def _fit(levels: Sequence[AnalysisSettings], curves: bool, measured: list[xr.Dataset]) -> list[xr.Dataset]:
    both = zip(measured, levels, strict=True)
    return [fit_night(windows, level, curves=curves) for windows, level in both]


def _from_noon_to_noon(
    spans: Sequence[Span], windows: WindowSettings
) -> Iterator[tuple[str, list[datetime]]]:
    """The windows that hold samples, in the groups that are searched for episodes."""
    starts = sorted({start for span in spans for start in window_starts(span.start, span.end, windows)})
    for evening, group in groupby(starts, key=lambda start: (start - _DAY / 2).date()):
        yield evening.isoformat(), list(group)


def _planes(
    source: Files | Frame, periods: Sequence[tuple[datetime, datetime]], levels: Sequence[AnalysisSettings]
) -> Sequence[Plane | None]:
    """A planar rotation must see all nights before it can turn any."""
    if levels[0].rotation.method != "planar":
        return [None] * len(levels)
    nights = [[*map(wind_means, source.read(*period), levels)] for period in periods]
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
