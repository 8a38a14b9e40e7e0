"""What a logger or a script did to the wind before it was stored, as told by the data themselves.

A filter's shoulder looks like a swing's peak, so the search must know of it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from meandro.analysis.evidence.episodes.mixture import Mixture
from meandro.arrays import FloatArray

RUNNING_MEAN, HELD, INTERPOLATED, UNKNOWN = (
    "running means over {:g} s",
    "values held for {:g} s",
    "interpolation between values {:g} s apart",
    "a low-pass filter near {:g} s",
)
_SEGMENT = 7200.0  # s
_LONGEST = 1800.0  # s
_FASTEST = 1 / 40  # Hz; the search sees nothing faster
# What each must add to ln of the likelihood. Where the two explain the same, a filter is the safer guess.
_FILTER_COST, _SWING_COST, _ROUNDING_COST = 6.0, 8.0, 50.0
_KNEES = np.geomspace(2e-3, 2, 9)  # of the air's spectrum, as sines of half the angle between two values
_ROUNDING_MEMORY = 40.0  # s
_FINALISTS, _MOST_SWINGS = 6, 3
_HOUR = 3600.0
_VANISHED = 0.002  # of the hourly means' usual square


@dataclass(frozen=True)
class Smoothing:
    """A filter that spans `steps` values, which are `dt` seconds apart. One step is no filter."""

    kind: str = RUNNING_MEAN
    steps: float = 1
    dt: float = 0.0

    @property
    def length(self) -> float:
        """Seconds."""
        return self.steps * self.dt

    @property
    def shortest_period(self) -> float:
        """Of the waves that are left (s): clear of a mean's first zero, or of the stored values' aliases."""
        return self.length * (4 / 3 if self.kind == RUNNING_MEAN else 2)

    def gain(self, frequency: FloatArray) -> FloatArray:
        """The share of the power that passes, at frequencies in Hz."""
        if self.kind == UNKNOWN:
            return 1 / (1 + (frequency * self.length) ** 8)
        mean = (np.sinc(frequency * self.length) / np.sinc(frequency * self.dt)) ** 2
        return mean**2 if self.kind == INTERPOLATED else mean

    def __str__(self) -> str:
        return self.kind.format(float(f"{self.length:.3g}")) if self.steps > 1 else ""


def find_smoothing(wind: FloatArray, dt: float) -> Smoothing:
    """The filter that explains the spectrum of the wind, over (component, time), better than any swing."""
    size = min(round(_SEGMENT / dt), wind.shape[1] - 1)
    measured = _spectrum_of_changes(wind, size) if size >= 16 else None
    if measured is None:
        return Smoothing()
    power, count, lag_window = measured
    frequency = np.arange(1, power.size + 1) / (size * dt)
    power, frequency = power[frequency <= _FASTEST], frequency[frequency <= _FASTEST]
    filters, covariances, swings = _candidates(dt, size)
    terms = _as_measured(covariances, lag_window)[..., : power.size]

    def fit(terms: FloatArray, steps: int) -> Mixture:
        counts = np.full((len(terms), power.size), count)
        return Mixture(power * counts, counts, terms, steps)

    finalists = np.append(0, 1 + fit(terms[1:], 6).log_likelihood.argsort()[-_FINALISTS:])
    fine = fit(terms[finalists], 60)
    # A filter is unlikely if much of the variance must have come after it, as rounding does.
    to_variance = np.sin(np.pi * frequency * dt) ** -2
    after = np.vecdot(fine.weights[:, -2:], terms[finalists, -2:] @ to_variance) / (
        power @ to_variance * count
    )
    # An unknown one is the more flexible, and a swing's own flank would pass for it more easily.
    unknown = np.array([filters[each].kind == UNKNOWN for each in finalists])
    scores = fine.log_likelihood - (finalists > 0) * (_FILTER_COST * (1 + unknown) + _ROUNDING_COST * after)
    if scores.argmax():
        gains = np.array([filters[each].gain(frequency) for each in finalists])
        peaks = _as_measured(swings, lag_window)[..., : power.size] * gains[:, None] + 1e-30
        terms = terms[finalists]
        for _ in range(_MOST_SWINGS):  # the dip between two peaks looks like a filter's zero
            added = fine.add(peaks, polished=6)[0]
            scores += (added.max(axis=1) - _SWING_COST).clip(0)
            if added.max() < _SWING_COST:
                break
            terms = np.hstack([terms, np.take_along_axis(peaks, added.argmax(axis=1)[:, None, None], 1)])
            fine = fit(terms, 60)
    return filters[finalists[scores.argmax()]]


def lacks_hourly_means(wind: FloatArray, dt: float) -> bool:
    """Whether a component had each hour's mean taken out, as turning each hour into its wind does to v.

    That empties the slowest waves, and what is left peaks near two hours. Such means vanish for one
    place of the hours' bounds, and not for the others.
    """
    size = round(_HOUR / dt)
    if size < 2 or wind.shape[1] < 3 * size:
        return False
    sums = np.pad(np.nancumsum(wind, axis=1), ((0, 0), (1, 0)))
    phases = np.arange(sums.shape[1] - size) % size
    squares = [
        np.bincount(phases, each**2) / np.bincount(phases) for each in sums[:, size:] - sums[:, :-size]
    ]
    return any(each.min() < _VANISHED * np.median(each) for each in squares)


def _spectrum_of_changes(wind: FloatArray, size: int) -> tuple[FloatArray, float, FloatArray] | None:
    """Welch's spectrum without frequency 0, each value's degrees of freedom, and the estimate's lag window.

    Changes are nearly white, so that little leaks into the zeros.
    """
    changes = np.diff(wind)
    firsts = np.linspace(0, changes.shape[1] - size, 1 + 4 * (changes.shape[1] - size) // size).astype(int)
    segments = sliding_window_view(changes, size, axis=1)[:, firsts].reshape(-1, size)
    tapers = np.hanning(size + 2)[1:-1] * ~np.isnan(segments)
    power = np.abs(fft.rfft(np.nan_to_num(segments) * tapers)[:, 1:]) ** 2
    weights, totals = (tapers**2).sum(axis=1), power.sum(axis=1)
    used = (totals > 0) & (weights > size / 10)
    if not used.any():
        return None
    mean = (weights[used] / totals[used]) @ power[used]
    lag_window = fft.irfft((np.abs(fft.rfft(tapers[used], 2 * size)) ** 2).sum(axis=0))[:size]
    values = np.count_nonzero(~np.isnan(changes)) * used.mean()
    return mean / mean.mean(), max(values / mean.size, 1.0), lag_window / lag_window[0]


def _as_measured(covariances: FloatArray, lag_window: FloatArray) -> FloatArray:
    """What that estimate shows of each covariance of changes."""
    seen = covariances * lag_window
    return np.maximum(2 * fft.rfft(seen).real[..., 1:] - seen[..., :1], 1e-12 * seen[..., :1])


@lru_cache(maxsize=4)
def _candidates(dt: float, size: int) -> tuple[list[Smoothing], FloatArray, FloatArray]:
    """The filters (none first), and the changes' covariances over (filter, term, lag) and (swing, lag)."""
    longest = min(_LONGEST, size * dt / 4)
    seconds = [*range(30, 100, 10), *range(90, 300, 30), *range(300, 900, 60), 900, 1200, 1800]
    usual = sorted({round(each / dt) for each in seconds if 1.5 * dt <= each <= longest})
    filters = [Smoothing()]
    filters += [Smoothing(kind, steps, dt) for kind in (RUNNING_MEAN, HELD, INTERPOLATED) for steps in usual]
    filters += [
        Smoothing(UNKNOWN, steps, dt) for steps in 1.25 ** np.arange(5, 40) if 50 <= steps * dt <= longest
    ]
    frequency = fft.rfftfreq(4 * size, dt)

    def of_changes(spectra: FloatArray) -> FloatArray:
        return fft.irfft(spectra * np.sin(np.pi * frequency * dt) ** 2)[..., :size]

    def of_means(red: FloatArray, sine: FloatArray) -> tuple[FloatArray, FloatArray]:
        """That spectrum, which falls as ω^−2, and its square, as means over one step show them."""
        return red * (1 - 2 / 3 * sine**2), red**2 * (1 - sine**2 + 2 / 15 * sine**4)

    own_sine = np.sin(np.pi * frequency * dt)
    # Rounding comes after the filter, and its error lasts while a slow signal crosses one step.
    rounding = 1 / (1 + (2 * own_sine * np.array([[0], [_ROUNDING_MEMORY]]) / dt) ** 2)

    def terms(each: Smoothing) -> FloatArray:
        sine = np.sin(np.pi * frequency * each.length) if each.kind in (HELD, INTERPOLATED) else own_sine
        red, steep = of_means(1 / (1 + (sine / _KNEES[:, None]) ** 2), sine)
        return np.vstack([np.vstack([red[::2], steep, rounding[:1]]) * each.gain(frequency), rounding])

    ratio = frequency * np.geomspace(max(120, 3 * dt), 3600, 48)[:, None, None]
    peak = sum(1 / (1 + (np.array([[2.0], [6.0], [20.0]]) * (ratio + side)) ** 2) for side in (-1, 1))
    swings = np.concatenate(of_means(np.asarray(peak), own_sine)).reshape(-1, frequency.size)
    return filters, of_changes(np.array([terms(each) for each in filters])), of_changes(swings)
