"""A night's screened wind as one slow series on geographic axes. No window has a part in it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d

from meandro.analysis.history import Circumstances
from meandro.analysis.screening.quality import in_sector, screen, screen_scalar
from meandro.analysis.settings import ScreeningSettings
from meandro.analysis.turbulence.rotation import compass_direction, east_and_north
from meandro.analysis.windows import Clock, Samples, cut, scalar_units
from meandro.arrays import BoolArray, FloatArray

BLOCK = 10.0  # s
SIGNALS = ("east", "north", "ts", "variance")
_HOUR = 3600.0
_SAMPLES_AT_ONCE = 2**17
_ONE_DIRECTION = 1e-10  # what rounding leaves of the directions' variance (rad²), if the vane never turns
_SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Trace:
    """Means over blocks of `dt` seconds, the first of which begins at `start`. Gaps are NaN."""

    start: np.datetime64
    dt: float
    east: FloatArray  # m/s
    north: FloatArray  # m/s
    ts: FloatArray  # K
    variance: FloatArray  # of the horizontal wind within each block (m²/s²)
    scalars: Mapping[str, FloatArray] = field(default_factory=dict)  # the user's

    def as_dataset(self) -> xr.Dataset:
        """The variables `screened_east` and so on, over `screened_time`."""
        times = self.start + np.rint(np.arange(self.east.size) * self.dt * 1e9).astype("timedelta64[ns]")
        signals = {f"screened_{name}": ("screened_time", getattr(self, name)) for name in SIGNALS}
        dataset = xr.Dataset(signals, {"screened_time": times})
        if self.scalars:
            dataset["screened_scalars"] = ("scalar", "screened_time"), np.array([*self.scalars.values()])
            dataset.coords["scalar"] = [*self.scalars]
        return dataset

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "Trace":
        """The inverse of `as_dataset`."""
        times = dataset.screened_time.values
        dt = round((times[-1] - times[0]) / _SECOND / (times.size - 1), 6) if times.size > 1 else BLOCK
        start = times[0] if times.size else np.datetime64(0, "ns")
        signals = {name: dataset[f"screened_{name}"].values for name in SIGNALS}
        scalars = {}
        if "scalar" in dataset.dims:
            scalars = dict(zip(dataset.scalar.values.tolist(), dataset.screened_scalars.values, strict=True))
        return cls(start, dt, **signals, scalars=scalars)


def screened_trace(
    record: xr.Dataset,
    rate: float,
    night: tuple[datetime, datetime],
    screening: ScreeningSettings,
    circumstances: Callable[[datetime, float], Circumstances],
    changes: list[datetime],
) -> Trace:
    """The record's wind within the `night`, from its first sample on, less all that cannot be trusted.

    `circumstances` gives what is known of so many seconds from a time, and at `changes` the sonic was moved.
    What would reject a window is judged in the hour around each block.
    """
    dt, scalars = block_seconds(Clock(rate, 0)), scalar_units(record)
    times = record.variables["time"].values if "u" in record.variables else np.array([], "datetime64[ns]")
    first, stop = np.searchsorted(times, np.array(night, "datetime64[ns]"))
    measured = (
        first + np.flatnonzero(~np.isnan(record.variables["u"].values[first:stop])) if stop else times[:0]
    )
    if not measured.size:
        none = np.empty(0)
        return Trace(np.datetime64(night[0], "ns"), dt, none, none, none, none, dict.fromkeys(scalars, none))
    start, last = times[measured[[0, -1]]].astype("datetime64[us]").tolist()
    total = int((last - start).total_seconds() / dt + 1e-3) + 1
    moves = [int(np.ceil((each - start).total_seconds() / dt)) for each in changes if start < each <= last]
    bounds = np.unique([*range(0, total, max(1, int(_SAMPLES_AT_ONCE / rate / dt))), *moves, total]).tolist()
    parts = []
    for begin, end in pairwise(bounds):
        moment, length = start + timedelta(seconds=begin * dt), (end - begin) * dt
        known = circumstances(moment, length)
        samples = cut(record, rate, moment, length, known.barred)
        parts.append(_blocks(samples, np.arange(end - begin + 1) * dt, screening, known.north_offset))
    blocks = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    east, north = blocks["east"], blocks["north"]
    doubtful = hourly_mean(np.nan_to_num(blocks["removed"]), dt) > screening.max_removed
    doubtful |= _obstructed(east, north, dt, screening)
    doubtful |= blocks["of_a_station"] & _jammed(east, north, dt, screening)
    trusted = {name: np.where(doubtful, np.nan, blocks[name]) for name in SIGNALS}
    of_scalars = {}
    for name in scalars:
        spoilt = hourly_mean(np.nan_to_num(blocks[f"removed {name}"]), dt) > screening.max_removed
        of_scalars[name] = np.where(doubtful | spoilt, np.nan, blocks[f"scalar {name}"])
    return Trace(np.datetime64(start, "ns"), dt, **trusted, scalars=of_scalars)


def block_seconds(clock: Clock) -> float:
    """The length of a slow block: 10 s, or one sample if that is longer."""
    return clock.block * max(1, round(BLOCK / clock.block))


def block_signals(samples: Samples, edges: FloatArray, north_offset: float) -> dict[str, FloatArray]:
    """`SIGNALS` between `edges` (s): the slow wind on geographic axes, Ts, and the variance left out."""
    clock = samples.clock
    u, v, ts = clock.means(samples.stack("u", "v", "ts"), edges)
    variance = clock.means((samples.stack("u", "v") ** 2).sum(axis=0), edges) - (u**2 + v**2)
    east, north = east_and_north(u, v, north_offset)
    return {"east": east, "north": north, "ts": ts, "variance": variance.clip(0)}


def hourly_mean(values: np.ndarray, dt: float) -> np.ndarray:
    """The mean of the valid values within half an hour of each; NaN where there are none."""
    valid, places, reach = ~np.isnan(values), np.arange(values.size), int(_HOUR / 2 / dt)
    first, stop = (places - reach).clip(0), (places + reach + 1).clip(max=values.size)
    sums, counts = (np.append(0, np.cumsum(each)) for each in (np.where(valid, values, 0), valid))
    count = counts[stop] - counts[first]
    return np.where(count > 0, (sums[stop] - sums[first]) / np.maximum(count, 1), np.nan)


def _blocks(
    samples: Samples, edges: FloatArray, screening: ScreeningSettings, north_offset: float
) -> dict[str, np.ndarray]:
    """`SIGNALS`, the share of each block that the screening removed, and whether it is a station's.

    Each of the user's scalars has its means and its own share too.
    """
    kept = screen(samples, screening).samples
    removed = np.isnan(kept["u"]) & ~np.isnan(samples.stack(*samples.axes)).any(axis=0)
    blocks = block_signals(kept, edges, north_offset) | {
        "removed": samples.clock.means(1.0 * removed, edges),
        "of_a_station": np.full(edges.size - 1, samples.of_a_station),
    }
    for name in samples.scalars:
        values, _ = screen_scalar(samples, name, screening)
        lost = np.isnan(values) & ~np.isnan(samples[name])
        blocks[f"scalar {name}"], blocks[f"removed {name}"] = samples.clock.means(
            np.array([values, lost]), edges
        )
    return blocks


def _obstructed(east: FloatArray, north: FloatArray, dt: float, screening: ScreeningSettings) -> BoolArray:
    """Where too much of the wind comes through the tower."""
    if screening.tower_sector is None:
        return np.zeros(east.size, dtype=bool)
    behind = in_sector(compass_direction(east, north, 0), screening.tower_sector)
    return hourly_mean(np.where(np.isnan(east), np.nan, behind), dt) > screening.max_tower_share


def _jammed(east: FloatArray, north: FloatArray, dt: float, screening: ScreeningSettings) -> BoolArray:
    """Where a cup mostly stands still, or a vane does not turn for an hour."""
    speed = np.hypot(east, north)
    still = hourly_mean(np.where(np.isnan(speed), np.nan, speed == 0), dt) > screening.max_still_share
    heading = hourly_mean((east + 1j * north) * (1 / np.where(speed > 0, speed, np.nan)), dt)
    return still | maximum_filter1d(1 - abs(heading) ** 2 < _ONE_DIRECTION, 2 * int(_HOUR / 2 / dt) + 1)
