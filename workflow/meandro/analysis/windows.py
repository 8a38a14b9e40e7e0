"""Windows: where they begin, their samples, and means over blocks of time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

import numpy as np
import xarray as xr

from meandro.analysis.settings import SCALARS, WindowSettings
from meandro.arrays import BoolArray, FloatArray, IntArray
from meandro.errors import MeandroError
from meandro.results.variables.sonic import SCALAR_COLUMN

WIND = ("u", "v", "w")


def window_starts(first: datetime, last: datetime, windows: WindowSettings) -> list[datetime]:
    """The starts of the windows that samples from `first` to `last` touch.

    Many loggers close a file with a sample stamped on the hour; that sample alone makes no window.
    """
    length = timedelta(seconds=windows.length)
    return [
        start
        for start in _aligned(first - length, last, windows)
        if start + length > first and (start < last or first == last)
    ]


def starts_within(begin: datetime, end: datetime, windows: WindowSettings) -> list[datetime]:
    """The starts of the windows that lie wholly between `begin` and `end`."""
    return _aligned(begin, end - timedelta(seconds=windows.length), windows)


def _aligned(earliest: datetime, latest: datetime, windows: WindowSettings) -> list[datetime]:
    # Counting afresh from each midnight makes a window the same whichever files were given.
    starts: list[datetime] = []
    midnight = datetime.combine(earliest.date(), time())
    while midnight <= latest:
        of_the_day = (midnight + timedelta(seconds=s) for s in range(0, 86400, round(windows.stride)))
        starts += [start for start in of_the_day if earliest <= start <= latest]
        midnight += timedelta(days=1)
    return starts


# A stamp this far (in samples) before a boundary is on it: 1/60 s has no exact binary or decimal form.
_ROUNDING = 1e-3
_SLOWEST_FOR_FLUXES = 0.9  # Hz: once a second, on a clock that may run slow


@dataclass(frozen=True)
class Clock:
    """When a window's samples were taken."""

    rate: float  # Hz
    length: float  # s
    phase: float = 0.0  # s from the window's start to its first sample

    @classmethod
    def of_series(cls, size: int, dt: float) -> "Clock":
        """Of so many values, `dt` seconds apart, that are one window."""
        return cls(1 / dt, size * dt if dt >= 1 else round(size * dt))

    def samples_before(self, elapsed: FloatArray) -> IntArray:
        """How many samples precede each of these times (s from the start)."""
        return np.ceil((elapsed - self.phase) * self.rate - _ROUNDING).astype(np.int64).clip(0)

    @property
    def too_slow(self) -> bool:
        """Whether the samples miss the eddies that carry the fluxes."""
        return self.rate < _SLOWEST_FOR_FLUXES

    @property
    def block(self) -> float:
        """The step of the series that is autocorrelated (s): a second, or one sample if that is longer."""
        return max(1.0, 1 / self.rate)

    @property
    def block_count(self) -> int:
        return int(self.length / self.block + _ROUNDING)

    def series(self, values: FloatArray) -> FloatArray:
        """The series that is autocorrelated, along the last axis."""
        return self.means(values, np.arange(self.block_count + 1, dtype=float) * self.block)

    def means(self, values: np.ndarray, edges: FloatArray) -> FloatArray:
        """Means of the valid samples between `edges` (s), along the last axis; NaN where there are none."""
        bounds = np.minimum(self.samples_before(edges), values.shape[-1])
        filled = bounds[1:] > bounds[:-1]
        means = np.full((*values.shape[:-1], filled.size), np.nan)
        means[..., filled] = block_means(values[..., : bounds[-1]], bounds[:-1][filled])
        return means


def block_means(values: np.ndarray, blocks: int | IntArray) -> np.ndarray:
    """Means of the valid values along the last axis; NaN where there are none.

    `blocks` is their length, or the first index of each.
    """
    firsts = np.arange(0, values.shape[-1], blocks) if isinstance(blocks, int) else blocks
    valid = ~np.isnan(values)
    sums = np.add.reduceat(np.where(valid, values, 0), firsts, axis=-1)
    with np.errstate(invalid="ignore"):
        return sums / np.add.reduceat(valid, firsts, axis=-1, dtype=np.int32)


@dataclass(frozen=True)
class Samples:
    """A window's channels by name, with NaN wherever the record has nothing.

    They are u, v and, if the window has any, w (m/s), each of `SCALARS`, and the user's scalars.
    """

    channels: Mapping[str, FloatArray]
    clock: Clock

    def __getitem__(self, name: str) -> FloatArray:
        return self.channels[name]

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of the wind's components."""
        return tuple(name for name in WIND if name in self.channels)

    @property
    def scalars(self) -> tuple[str, ...]:
        """The names of the user's scalars."""
        return tuple(name for name in self.channels if name not in (*WIND, *SCALARS))

    @property
    def of_a_station(self) -> bool:
        """Whether they are a weather station's: with no w, or too slow for turbulence."""
        return "w" not in self.axes or self.clock.too_slow

    def stack(self, *names: str) -> FloatArray:
        """A copy of some channels as the rows of a matrix. One that is absent is NaN."""
        return np.array([self[name] if name in self.channels else self["u"] * np.nan for name in names])

    def replace(self, names: Iterable[str], values: Iterable[FloatArray]) -> "Samples":
        """The same, with other values in the named channels."""
        return Samples({**self.channels, **dict(zip(names, values, strict=True))}, self.clock)


def sampling_rate(record: xr.Dataset) -> float:
    """The record's rate (Hz), checked against its time axis. A record without samples may have none."""
    time = record["time"].values if "time" in record.variables else np.array([])
    rate = float(record.attrs.get("rate_hz", math.nan))
    if time.size < 2:
        return rate if 0 < rate < math.inf else 1.0
    if not abs((time[-1] - time[0]) / np.timedelta64(1, "s") * rate - (time.size - 1)) < 0.5:
        raise MeandroError(
            f"The record's time axis is not regular at its rate_hz of {rate:g}. "
            "Keep gaps as NaN, as meandro.read does, and set rate_hz anew after resampling."
        )
    return rate


def scalar_units(record: xr.Dataset) -> dict[str, str]:
    """The unit of each of the user's scalars in a record."""
    attrs = {str(name): variable.attrs for name, variable in record.variables.items()}
    return {name: own.get("units", "") for name, own in attrs.items() if SCALAR_COLUMN in own}


def cut(
    record: xr.Dataset,
    rate: float,
    start: datetime,
    length: float,
    barred: Sequence[tuple[float, float]] = (),
) -> Samples:
    """A copy of the samples from `start` up to, but not including, `length` seconds later.

    Those in the `barred` spans (s from `start`) are left out.
    """
    size = record.sizes.get("time", 0)
    lead = 0.0  # samples from the record's first to the window's start
    if size:
        lead = (np.datetime64(start) - record.variables["time"][:1].values[0]) / np.timedelta64(1, "s") * rate
    first = math.ceil(lead - _ROUNDING)
    clock = Clock(rate, length, max(first - lead, 0) / rate)
    count = int(clock.samples_before(np.array(length)))
    low, high = max(first, 0), min(first + count, size)
    channels = {name: np.full(count, np.nan) for name in (*WIND, *SCALARS, *scalar_units(record))}
    for name, values in channels.items():
        if low < high and name in record.variables:
            values[low - first : high - first] = record.variables[name][low:high].values
        for span in barred:
            values[slice(*clock.samples_before(np.array(span)))] = np.nan
    if np.isnan(channels["w"]).all() and not np.isnan(channels["u"]).all():
        del channels["w"]
    return Samples(channels, clock)


def own_times(windows: xr.Dataset, chosen: BoolArray) -> np.ndarray:
    """The time of each chosen window up to its end or to the next one's start, so that none counts twice."""
    starts, ends = windows.start.values[chosen], windows.end.values[chosen]
    following = np.append(np.sort(starts)[1:], np.sort(ends)[-1:])
    return np.minimum(ends, following[starts.argsort().argsort()]) - starts


def runs(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """The first index and the length of each run of true values."""
    changes = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return changes[::2], changes[1::2] - changes[::2]
