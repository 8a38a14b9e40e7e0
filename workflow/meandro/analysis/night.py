"""The one way through the analysis, which every command takes."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import xarray as xr

from meandro.analysis.fitting.all_windows import fit_windows
from meandro.analysis.history import History
from meandro.analysis.levels import with_level
from meandro.analysis.settings import AnalysisSettings
from meandro.analysis.turbulence.all_windows import ALL_TIME, autocorrelate
from meandro.analysis.turbulence.rotation import Plane
from meandro.results.clocks import utc_offset_of, with_clocks


def analyse_night(
    data: xr.Dataset,
    settings: AnalysisSettings,
    starts: Sequence[datetime] = (),
    plane: Plane | None = None,
    *,
    night: tuple[datetime, datetime] = ALL_TIME,
    curves: bool = True,
) -> Iterator[xr.Dataset]:
    """From a record, the autocorrelations of the windows at `starts`, and then their fits and episodes.

    Each is computed when it is asked for. A caller who kept the autocorrelations can resume from them.
    Episodes are looked for within the `night`, whatever the windows cover.
    Without `curves`, what serves only the night's figures is left out.
    """
    history = History(settings.changes, settings.exclude)
    if "window" not in data.dims:
        sections = (settings.windows, settings.screening, settings.rotation)
        data = autocorrelate(data, starts, *sections, plane, history, settings.utc_offset, night)
        yield data
    heights = history.heights(data.start.values, settings.height)
    fits = fit_windows(data, settings.fit, heights - settings.displacement_height, curves)
    yield with_clocks(with_level(fits, settings.level, heights), utc_offset_of(data))
