"""What the sources emit: their rates by the logger's clock, and the same on the particles' clock."""

import math

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray
from meandro.dispersion.night.settings import NightSettings
from meandro.dispersion.night.timeline import Timeline
from meandro.dispersion.night.timetables import Timetable, read_timetable
from meandro.dispersion.particles.scenario import Emitter
from meandro.errors import MeandroError

_SECOND = np.timedelta64(1, "s")
_HIGHEST_RATE = 1e20


def read_rates(settings: NightSettings) -> dict[str, Timetable]:
    """Each file of rates by its path, with a column for each source that names it."""
    tables = {}
    for path in dict.fromkeys(each.rate for each in settings.sources if isinstance(each.rate, str)):
        names = [str(each.name) for each in settings.sources if each.rate == path]
        table = tables[path] = read_timetable(path, names, "dispersion.sources[].rate")
        for name in names:
            if name not in table.columns:
                raise MeandroError(
                    f"{path} has no column for the source `{name}`, only: {', '.join(table.header)}.\n"
                    "  Give the source and its column the same name."
                )
            rates = table.columns[name]
            table.refuse(
                ~((rates >= 0) & (rates <= _HIGHEST_RATE)),
                f"the rate of `{name}` is missing, negative or above {_HIGHEST_RATE:g}.\n"
                "  Write 0 for no emission, or repeat the rate of the row before.",
            )
    return tables


def emitters_of(settings: NightSettings, timeline: Timeline, start: np.datetime64) -> tuple[Emitter, ...]:
    """The sources, with the first as the origin. `start` is that of the night's first hour."""
    tables, origin, emitters = read_rates(settings), settings.sources[0], []
    for each in settings.sources:
        if isinstance(each.rate, str):
            table = tables[each.rate]
            changes, rates = (table.times - start) / _SECOND, np.append(0, table.columns[str(each.name)])
        else:
            changes, rates = np.zeros(0), np.array([each.rate])
        emitters.append(
            Emitter(
                *_schedule(changes, rates, timeline),
                each.height,
                each.height,
                each.east - origin.east,
                each.north - origin.north,
                each.length,
                each.width,
                math.radians(each.bearing),
            )
        )
    return tuple(emitters)


def mean_rates(emitters: tuple[Emitter, ...], timeline: Timeline) -> xr.Dataset:
    """Each source's rate (g/s) over the simulated time of each hour, and of the night."""
    seconds = timeline.seconds.sum(axis=0)
    masses = np.zeros((len(emitters), seconds.size))
    ends, slots = np.array([(period.end, period.slot) for period in timeline.periods]).T
    for row, emitter in zip(masses, emitters, strict=True):
        slot = slots[np.searchsorted(ends[:-1], emitter.times[:-1], "right")].astype(int)
        np.add.at(row, slot[slot >= 0], np.array(emitter.masses)[slot >= 0])
    return xr.Dataset(
        {
            "source_rate": ("source", masses.sum(axis=1) / seconds.sum()),
            "hourly_source_rate": (("source", "hour"), masses / np.where(seconds > 0, seconds, np.nan)),
        }
    )


def _schedule(
    changes: FloatArray, rates: FloatArray, timeline: Timeline
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Times on the particles' clock, and the masses emitted between them.

    `rates` hold before, between and after the `changes`, which are in s on the logger's clock. A spin-up has
    the rates of the time that it stands for, so a release that ended in a gap still lingers after it.
    """
    times, masses = [0.0], []
    for period, start in zip(timeline.periods, timeline.starts, strict=True):
        clock = times[-1]
        first = np.searchsorted(changes, start, "right")
        stop = np.searchsorted(changes, start + period.end - clock)
        edges = np.concatenate([[clock], changes[first:stop] - start + clock, [period.end]])
        times += edges[1:].tolist()
        masses += (np.diff(edges).clip(0) * rates[first : first + edges.size - 1]).tolist()
    return tuple(times), tuple(masses)
