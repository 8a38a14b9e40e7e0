"""What values look like: a counter, a wind, a temperature, or the speed and direction of some components."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meandro.arrays import FloatArray

_FEWEST = 8  # values from which anything is concluded
_SAME_SENSOR = 0.002  # 1 − the resultant length of differences in direction: 3.6° rms


def known(values: FloatArray) -> FloatArray:
    """Without NaN, and without the usual codes for it."""
    return values[(np.abs(values) < 6000) & (np.abs(np.abs(values) - 999.5) > 0.5)]


def rises_steadily(values: FloatArray) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    if steps.size < _FEWEST or (step := np.median(steps)) <= 0:
        return False
    return bool(np.mean(np.abs(steps - step) < 0.05 * step) > 0.9)


def counts(values: FloatArray) -> bool:
    """Whether these are whole numbers that rise in equal steps, as a record number does."""
    return rises_steadily(values) and not np.nansum(values % 1)


def is_clock(values: FloatArray) -> bool:
    """Whether every row is later than the one before, by much the same step. Or is a Unix time."""
    steps = np.diff(values[np.isfinite(values)])
    return steps.size >= _FEWEST and bool(
        (steps.min() > 0 and np.ptp(steps) < 0.2 * steps.min()) or np.nanmedian(values) > 1e8
    )


def is_day(values: FloatArray) -> bool:
    """Whether these may be the day of the month: whole numbers up to 31, which seldom change."""
    values = known(values)
    changes = np.count_nonzero(np.diff(values))
    return bool(values.size and np.isin(values, range(1, 32)).all() and changes <= 1 + values.size // 30)


def is_constant(values: FloatArray) -> bool:
    values = known(values)
    return values.size >= _FEWEST and not np.ptp(values)


def is_lively(values: FloatArray) -> bool:
    """Whether the values go up and down from row to row, as a slow sensor's do not."""
    steps = np.diff(known(values))
    return steps.size >= _FEWEST and bool(min(np.mean(steps > 0), np.mean(steps < 0)) > 0.15)


def typical(values: FloatArray) -> float:
    """The median size; 0 if there are no values."""
    values = known(values)
    return float(np.median(np.abs(values))) if values.size else 0.0


def may_be_temperature(values: FloatArray) -> bool:
    """In °C, in kelvin or as a speed of sound. Missing values may be anything."""
    values = known(values)
    if not values.size:
        return True
    middle = np.median(values)
    return bool(-80 <= middle < 65 or 195 <= middle < 370) and typical(values - middle) < 3


def is_tilted(mean_w: float, mean_speed: float) -> bool:
    """Whether a mean w (m/s) is more than any terrain, mast or updraught accounts for."""
    return abs(mean_w) > max(0.7, 0.6 * mean_speed)


def go_together(one: FloatArray, other: FloatArray) -> bool:
    """Whether two columns rise and fall as one from row to row, as a mean speed and its gust do."""
    both = (np.abs(one) < 99) & (np.abs(other) < 99)
    steps = np.diff([one[both], other[both]])
    return (
        both.sum() >= _FEWEST
        and bool((steps[0] @ steps[1]) ** 2 > 0.6 * np.prod((steps**2).sum(axis=1)))
        and bool(steps[0] @ steps[1] > 0)
    )


def is_speed(speed: FloatArray) -> bool:
    """Whether values are never negative, and as unsteady as a wind is and a temperature is not."""
    speed = known(speed)
    return bool(
        speed.min() >= 0
        and np.abs(np.diff(speed)).mean() > 0.01 * speed.mean()
        and speed.std() > 0.05 * speed.mean()
    )


def is_direction(values: FloatArray, is_named_so: bool) -> bool:
    """Unless the name says so, directions must go beyond a humidity's 100, and swing as no kelvins do."""
    values = known(values)
    if not values.size or values.min() < -1 or values.max() > 360:
        return False
    return is_named_so or bool(
        values.max() > 100 and np.ptp(values) > 15 and (np.diff(values) >= 0).mean() <= 0.9
    )


def are_components(wind: Sequence[FloatArray]) -> bool:
    """Whether these behave as u, v and any w do (m/s): each goes its own way, and w stays near zero."""
    u, v, *vertical = map(known, wind)
    speed = np.hypot(typical(u), typical(v))
    if go_together(wind[0], wind[1]) or min(u.std(), v.std()) < 0.01 * speed:
        return False
    if not vertical:  # Many pairs of quantities are positive, but few change their sign.
        return any(one.min() < 0 < one.max() for one in (u, v))
    mean = abs(float(vertical[0].mean()))
    return not is_tilted(mean, speed) and bool(mean < 2 * vertical[0].std() + 0.1 * speed)


def is_speed_of(speed: FloatArray, wind: FloatArray) -> bool:
    """Whether `speed` is the length of the horizontal or the whole `wind`, which is (components, rows)."""
    lengths = (np.linalg.norm(part, axis=0) for part in (wind[:2], wind))
    misfits = (known(speed - length) for length in lengths)
    return not is_constant(speed) and any(
        misfit.size >= _FEWEST and np.quantile(np.abs(misfit), 0.8) < 0.015 + 0.01 * typical(speed)
        for misfit in misfits
    )


@dataclass(frozen=True)
class Agreement:
    """How a column of directions follows u and v."""

    north_offset: float  # degrees; where +v points if the directions are true
    misfit: float  # from 0, if they turn with u and v, to 1
    mirrored_misfit: float  # the same, if they turn against them

    @property
    def is_exact(self) -> bool:
        return self.misfit < min(_SAME_SENSOR, 0.2 * self.mirrored_misfit)

    @property
    def is_mirrored(self) -> bool:
        return self.mirrored_misfit < min(0.05, 0.2 * self.misfit - 1e-5)


def agreement(direction: FloatArray, u: FloatArray, v: FloatArray) -> Agreement | None:
    """None if there is too little wind (m/s) to tell, or if the direction (degrees) stands still."""
    telling = (np.hypot(u, v) > 0.2) & (np.abs(direction) <= 540)
    if telling.sum() < _FEWEST or is_constant(direction):
        return None
    stated, own = np.radians(direction[telling]), np.arctan2(-u[telling], -v[telling])
    along, against = (np.exp(1j * (stated + sign * own)).mean() for sign in (-1, 1))
    return Agreement(float(np.degrees(np.angle(along)) % 360), float(1 - abs(along)), float(1 - abs(against)))
