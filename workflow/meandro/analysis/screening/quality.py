"""Removing bad samples, and the tests of a window that follow Vickers and Mahrt (1997)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from meandro.analysis.screening.spikes import find_spikes, usual_spread
from meandro.analysis.settings import SCALARS, ScreeningSettings
from meandro.analysis.windows import Samples, runs
from meandro.arrays import BoolArray, FloatArray
from meandro.results.flags import raised

_SHORTEST_RUN = 30  # samples; a slow, rounded signal repeats itself a few times by chance
_SHORTEST_STATION_RUN = 10
_OUTER_TENTHS = 1.28  # sigmas
_DROPOUT_RANGE = 0.1  # sigmas
_LEAST_SCALAR_SPIKE = 3  # times the usual spread


@dataclass(frozen=True)
class Losses:
    """What is missing from a signal after screening, and why."""

    out_of_limits: int
    spikes: int
    stuck: int
    size: int  # samples that the window could hold
    coverage: float
    longest_gap: float  # s

    def flags(self, settings: ScreeningSettings) -> frozenset[str]:
        return raised(
            low_coverage=self.coverage < settings.min_coverage,
            long_gap=self.longest_gap > settings.max_gap,
            out_of_limits=self.out_of_limits,
            spikes=self.spikes,
            stuck=self.stuck,
            much_removed=self.out_of_limits + self.spikes + self.stuck > settings.max_removed * self.size,
        )


@dataclass(frozen=True)
class Screened:
    """A window's samples with the bad ones set to NaN. The wind's components are valid at the same times."""

    samples: Samples
    wind_losses: Losses
    scalar_losses: Mapping[str, Losses]


def screen(samples: Samples, settings: ScreeningSettings) -> Screened:
    """Remove samples that are out of limits, stuck or spikes. Nothing takes their place."""
    wind = samples.stack(*samples.axes)
    limits = [
        [settings.max_vertical_wind if axis == "w" else settings.max_horizontal_wind] for axis in samples.axes
    ]
    # Rotation mixes the components, so a bad value in one spoils all three.
    missing = np.isnan(wind).any(axis=0)
    wind[:, missing] = np.nan
    wind_losses = _clean(
        wind, np.logical_or.reduce(np.abs(wind) > limits), settings.min_wind_spike, samples, settings
    )
    kept, scalar_losses = samples.replace(samples.axes, wind), {}
    for name, scalar in SCALARS.items():
        values = np.where(scalar.fails_with_wind & ~missing & np.isnan(kept["u"]), np.nan, samples[name])
        lowest, highest, least_spike = scalar.limits(settings)
        beyond = (values < lowest) | (values > highest)
        scalar_losses[name] = _clean(values[None], beyond, least_spike, samples, settings)
        kept = kept.replace([name], [values])
    return Screened(kept, wind_losses, scalar_losses)


def screen_scalar(samples: Samples, name: str, settings: ScreeningSettings) -> tuple[FloatArray, Losses]:
    """One of the user's scalars without its stuck values and spikes.

    Its unit may be any, so it has no limits, and its own spread says how small a spike can be.
    """
    values = samples[name].copy()
    least_spike = _LEAST_SCALAR_SPIKE * usual_spread(values)
    return values, _clean(values[None], np.zeros(values.size, bool), least_spike, samples, settings)


def signal_flags(values: FloatArray, rate: float, settings: ScreeningSettings) -> frozenset[str]:
    """Dropouts and too coarse a resolution, in a signal as the sonic gave it."""
    values = values[~np.isnan(values)]
    if values.size < 2:
        return frozenset()
    sigma = values.std()
    steps = np.abs(np.diff(values))
    resolution = np.where(steps > 0, steps, np.inf).min()
    return raised(
        dropout=_has_dropout(values, sigma, max(_SHORTEST_RUN, round(settings.dropout_duration * rate))),
        low_resolution=sigma < settings.min_resolution_steps * resolution,
    )


def shape_flags(skewness: float, kurtosis: float, settings: ScreeningSettings) -> frozenset[str]:
    """Higher moments that are far from a Gaussian's."""
    return raised(
        skewness=abs(skewness) > settings.max_skewness,
        kurtosis=kurtosis < settings.min_kurtosis or kurtosis > settings.max_kurtosis,
    )


def in_sector(direction: FloatArray, sector: tuple[float, float]) -> BoolArray:
    """Whether compass directions lie clockwise between the sector's two bearings (degrees)."""
    first, second = sector
    return (direction - first) % 360 <= (second - first if second >= first else second - first + 360)


def verdict(flags: frozenset[str], losses: Losses, settings: ScreeningSettings) -> str:
    """'ok', or the first reason for which the wind's flags reject the window."""
    if "much_removed" in flags:
        causes = {
            "stuck values": losses.stuck,
            "values out of limits": losses.out_of_limits,
            "too many spikes": losses.spikes,
        }
        return max(causes, key=causes.__getitem__)
    if losses.coverage == 0:
        return "no data"
    reasons = {
        "low_coverage": "low coverage",
        "long_gap": "long gap",
        "behind_tower": "wind from behind the tower",
    } | {flag: flag.replace("non_", "non-").replace("_", " ") for flag in settings.also_reject}
    return next((reason for flag, reason in reasons.items() if flag in flags), "ok")


def _clean(
    signals: FloatArray, beyond: BoolArray, least_spike: float, samples: Samples, settings: ScreeningSettings
) -> Losses:
    """Blank, in place and in all rows, the times at which any row is bad."""
    signals[:, beyond] = np.nan
    rate = samples.clock.rate
    stuck = (_stuck_at_a_station if samples.of_a_station else _stuck_in_a_sonic)(signals, rate, settings)
    signals[:, stuck] = np.nan
    spikes = np.zeros_like(beyond)
    if settings.despike:
        least_spike *= max(1 / rate, 1) ** (1 / 3)  # as the air's own changes grow with the time between
        for row in signals:
            spikes |= find_spikes(row, rate, settings.spike_window, settings.spike_threshold, least_spike)
        signals[:, spikes] = np.nan
    _, gaps = runs(np.isnan(signals[0]))
    return Losses(
        out_of_limits=int(beyond.sum()),
        spikes=int(spikes.sum()),
        stuck=int(stuck.sum()),
        size=beyond.size,
        coverage=float((beyond.size - gaps.sum()) / max(beyond.size, 1)),
        longest_gap=float(gaps.max(initial=0) / rate),
    )


def _stuck_in_a_sonic(signals: FloatArray, rate: float, settings: ScreeningSettings) -> BoolArray:
    shortest = max(_SHORTEST_RUN, round(settings.stuck_duration * rate))
    stuck = np.any([_find_stuck(row[None], shortest) for row in signals], axis=0)
    if len(signals) > 1:
        # In still air one rounded component can rest for long, but not all three at once.
        stuck |= _find_stuck(signals, max(_SHORTEST_RUN, round(settings.frozen_duration * rate)))
    return stuck


def _stuck_at_a_station(signals: FloatArray, rate: float, settings: ScreeningSettings) -> BoolArray:
    """A station rounds coarsely, and reports a calm as zero. Its thermometer may rest for long."""
    if len(signals) == 1:
        return _find_stuck(signals, signals.shape[1])
    shortest = max(_SHORTEST_STATION_RUN, round(settings.station_stuck_duration * rate))
    u, v, *_ = signals
    return _find_stuck(np.array([u, v]), shortest) & ((u != 0) | (v != 0))


def _find_stuck(signals: FloatArray, shortest: int) -> BoolArray:
    """Runs of at least `shortest` samples, or of all there are, in which no row changes.

    The rows share their gaps, and a missing sample does not end a run.
    """
    valid = ~np.isnan(signals[0])
    known = signals.compress(valid, axis=1)
    firsts, repeats = runs((known[:, 1:] == known[:, :-1]).all(axis=0))
    among_known = np.zeros(known.shape[1], dtype=bool)
    long = repeats + 1 >= min(shortest, max(among_known.size, _SHORTEST_RUN))
    for first, count in zip(firsts[long], repeats[long] + 1, strict=True):
        among_known[first : first + count] = True
    stuck = np.zeros_like(valid)
    stuck[valid] = among_known
    return stuck


def _has_dropout(values: FloatArray, sigma: float, duration: int) -> bool:
    """Whether the signal rests at an extreme value for `duration` samples, looked for in steps of a fifth."""
    step = duration // 5
    blocks = values[: values.size // step * step].reshape(-1, step)
    if len(blocks) < 5:
        return False
    high = np.lib.stride_tricks.sliding_window_view(blocks.max(axis=1), 5).max(axis=1)
    low = np.lib.stride_tricks.sliding_window_view(blocks.min(axis=1), 5).min(axis=1)
    extreme = np.abs((high + low) / 2 - values.mean()) > _OUTER_TENTHS * sigma
    return bool(np.any(extreme & (high - low < _DROPOUT_RANGE * sigma)))
