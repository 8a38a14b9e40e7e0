"""The search of a night for runs of hours in which the wind swings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import logsumexp

from meandro.analysis.evidence.episodes import chance
from meandro.analysis.evidence.episodes.pieces import Pieces, Stretch, frames
from meandro.analysis.evidence.episodes.runs import (
    INTERVAL,
    LEAST_SHARE,
    SCALES,
    VIEW_WEIGHTS,
    VIEWS,
    Profile,
    Runs,
    Spectra,
)
from meandro.analysis.evidence.episodes.smoothing import find_smoothing, lacks_hourly_means
from meandro.analysis.evidence.episodes.spectra import Design
from meandro.analysis.turbulence.trace import Trace, hourly_mean
from meandro.analysis.windows import block_means
from meandro.analysis.windows import runs as true_runs
from meandro.arrays import BoolArray, FloatArray
from meandro.results.significance import SIGNIFICANT

_HOUR = 3600.0
_LONGEST_GAP = 1.25 * _HOUR  # that an episode bridges
_PLAINLY_LESS = 2.0  # standard deviations
_LEAST_PART = 0.25  # of the stronger component's swing; so much leaks across an axis that is 27° off
_HEADING_TIME = 3 * _HOUR  # an hour's mean wind turns with the swing itself
_SHORTEST_WIND = 1200.0  # s; a mean that hovers at the limit must not cut a night to bits
_SHORTEST_CALM = 1700.0  # s; a file of half an hour is enough


@dataclass(frozen=True)
class Episode:
    """A time in which the horizontal wind swings. Times are seconds from the series' start."""

    start: float
    end: float
    period: float  # s
    period_low: float  # the 95 % interval; 0 and inf are open ends
    period_high: float
    share: float  # of the horizontal variance
    p_value: float
    components: tuple[str, ...]  # those that swing, along (u) and across (v) the mean wind
    ts_p_value: float = math.nan  # of a peak in the temperature at this period
    ts_swings: bool = False
    scalar_swings: tuple[tuple[float, bool], ...] = field(default=(), repr=False)  # the same, of each scalar


@dataclass(frozen=True)
class Episodes:
    """The p-value of any episode at all, the significant episodes in order of time, and what was searched."""

    p_value: float
    episodes: tuple[Episode, ...] = ()
    status: str = field(default="ok", kw_only=True)  # or why there was no search; `p_value` is then NaN
    smoothing: str = field(default="", kw_only=True)  # what was found in the data, and allowed for
    hours: float = field(default=0.0, kw_only=True)
    shortest_period: float = field(default=math.nan, kw_only=True)  # s
    longest_period: float = field(default=math.nan, kw_only=True)

    @property
    def meandered(self) -> bool:
        """Whether there is a periodic episode, that is, whether `p_value` is below 0.05."""
        return bool(self.episodes)


class Search:
    """The evidence of every run and view of a trace. No run reaches over a time that is not `calm`.

    With `rotated`, the trace's axes already lie along and across the mean wind.
    """

    def __init__(self, trace: Trace, calm: BoolArray, rotated: bool = False) -> None:
        self._trace, self._rotated = trace, rotated
        wind = np.array([trace.east, trace.north])
        known = ~np.isnan(wind[0])
        self._stretches = _stretches(known, calm, trace.dt)
        self.hours = np.count_nonzero(known & calm) * trace.dt / _HOUR
        # The windy hours went through the same filter, and show it as well.
        self.smoothing = find_smoothing(_between_ends(wind), trace.dt)
        self.scales: list[Runs] = []
        for scale in SCALES[:1] if lacks_hourly_means(wind, trace.dt) else SCALES:
            design = Design(max(1, round(scale.block / trace.dt)) * trace.dt, scale.piece, self.smoothing)
            stretches = [
                self._stretch(wind, first, stop, design)
                for first, stop in self._stretches
                if (stop - first) * trace.dt >= scale.shortest_stretch
            ]
            if len(pieces := Pieces(stretches, design)) and len((runs := Runs(pieces, scale)).spans):
                self.scales.append(runs)

    def log_ratio(self, taken: Sequence[Episode] = ()) -> float:
        """ln of the mean likelihood ratio, over the scales, views, swings and runs outside those `taken`."""
        weights = np.concatenate([runs.weights(_free(runs.spans, taken)) for runs in self.scales])
        if not weights.any():
            return 0.0
        ratios = np.concatenate([runs.log_ratio for runs in self.scales])
        # A long filter leaves nothing of the short pieces. They then count as no evidence either way.
        hidden = 0 if self.scales[0].scale is SCALES[0] else SCALES[0].weight
        weights = np.append(weights, hidden)
        return float(logsumexp(np.append(ratios, 0), b=weights / weights.sum()))

    def episodes(self) -> Episodes:
        """Take the best run for as long as what is left of the night is significant."""
        if not self.scales:
            cause = "too smooth or too short" if str(self.smoothing) else "too little calm wind"
            return Episodes(math.nan, status=cause, smoothing=str(self.smoothing))
        found: list[Episode] = []
        night = p_value = chance.p_value(self.log_ratio(), self.hours)
        while p_value < SIGNIFICANT:
            found.append(self._describe(*self._best_run(found), p_value))
            left = self.hours - sum(each.end - each.start for each in found) / _HOUR
            p_value = max(chance.p_value(self.log_ratio(found), left), p_value)
        return Episodes(
            night,
            tuple(sorted(found, key=lambda episode: episode.start)),
            smoothing=str(self.smoothing),
            hours=self.hours,
            shortest_period=min(runs.shortest_period for runs in self.scales),
            longest_period=max(runs.longest_period for runs in self.scales),
        )

    def _stretch(self, signals: FloatArray, first: int, stop: int, design: Design) -> Stretch:
        factor, own = round(design.block / self._trace.dt), signals[:, first:stop]
        means = block_means(own, factor)
        within = self._trace.variance[first:stop] if len(signals) > 1 else 0
        fast = block_means(within + (own**2).sum(axis=0), factor) - (means**2).sum(axis=0)
        return Stretch(first * self._trace.dt, means, fast.clip(0))

    def _best_run(self, taken: Sequence[Episode]) -> tuple[Runs, FloatArray, BoolArray]:
        """The most likely scale, span and view, with each end then free to move by two hours."""
        with np.errstate(divide="ignore"):
            scores = [
                runs.log_ratio + np.log(_free(runs.spans, taken)[:, None] * VIEW_WEIGHTS * runs.scale.weight)
                for runs in self.scales
            ]
        runs, score = max(zip(self.scales, scores, strict=True), key=lambda each: each[1].max())
        run, view = np.unravel_index(score.argmax(), score.shape)
        span, pieces = runs.spans[run], runs.pieces
        own = pieces.stretch == pieces.stretch[runs.spectra.weights(span[None]).argmax()]
        first = max([pieces.start[own].min(), *(each.end for each in taken if each.end < span.mean())])
        last = min([pieces.end[own].max(), *(each.start for each in taken if each.start > span.mean())])
        shifts = (np.indices((5, 5)).reshape(2, -1).T - 2) * _HOUR
        near = np.unique((span + shifts).clip(first, last), axis=0)
        near = near[runs.spectra.weights(near).any(axis=1)]
        return runs, near[runs.over_swings(near, VIEWS[view, None]).argmax()], VIEWS[view]

    def _describe(self, runs: Runs, span: FloatArray, view: BoolArray, p_value: float) -> Episode:
        def profile_of(weights: FloatArray) -> Profile:
            return Profile(runs.spectra, weights, view, runs.longest_period, LEAST_SHARE)

        weights = runs.spectra.weights(span[None])[0]
        profile = profile_of(weights)
        trimmed, kept = _without_still_ends(runs, span, view, profile)
        if (trimmed != span).any() and (narrower := profile_of(kept)).share >= LEAST_SHARE:
            span, weights, profile = trimmed, kept, narrower
        swings_too = partial(self._swings_too, span=span, design=runs.pieces.design, wind=profile)
        return Episode(
            float(span[0]),
            float(span[1]),
            profile.period,
            *profile.interval(),
            profile.share,
            p_value,
            self._components(runs.pieces, weights, profile),
            *swings_too(self._trace.ts),
            tuple(map(swings_too, self._trace.scalars.values())),
        )

    def _components(self, pieces: Pieces, weights: FloatArray, wind: Profile) -> tuple[str, ...]:
        """The clearer one, and the other too if it passes a test of its own and is no mere leak."""
        trace, heading = self._trace, np.zeros(len(pieces))
        if not self._rotated:
            sums = np.append(0, np.nancumsum(trace.east + 1j * trace.north))
            bounds = np.array(self._stretches)[
                np.searchsorted([first * trace.dt for first, _ in self._stretches], pieces.start, "right") - 1
            ]
            middle = (pieces.start + pieces.end) / 2 / trace.dt
            first, stop = (middle + np.array([[-0.5], [0.5]]) * _HEADING_TIME / trace.dt).clip(*bounds.T)
            heading = np.angle(sums[stop.astype(int)] - sums[first.astype(int)])
        evidence = Spectra(pieces, frames(heading)).evidence(
            np.array([weights, weights]), np.eye(2, dtype=bool), wind.swing
        )
        log_ratio, share = evidence.log_ratio[:, 0], evidence.share[:, 0]
        # Two axes are tested, so each gets half of the chance of a false alarm.
        passes = np.array([math.erfc(math.sqrt(each)) / 2 < SIGNIFICANT / 2 for each in log_ratio])
        if not passes.any():
            return "u", "v"
        swings = passes & (share >= _LEAST_PART * share[passes].max())
        return tuple(name for name, does in zip("uv", swings, strict=True) if does)

    def _swings_too(
        self, scalar: FloatArray, span: FloatArray, design: Design, wind: Profile
    ) -> tuple[float, bool]:
        """The p-value of the wind's swing in a scalar, and whether it has that and no other period."""
        first, stop = np.rint(span / self._trace.dt).astype(int)
        if not len(pieces := Pieces([self._stretch(scalar[None], first, stop, design)], design)):
            return math.nan, False
        spectra = Spectra(pieces, np.ones((len(pieces), 1, 1)))
        profile = Profile(spectra, spectra.weights(span[None])[0], np.array([True]))
        # A swing's size cannot be negative, so χ²'s tail is halved; twice that pays for its free shape.
        p_value = max(math.erfc(math.sqrt(profile.by_period[wind.best])), chance.SMALLEST_P_VALUE)
        apart = wind.by_period.max() + profile.by_period.max() - (wind.by_period + profile.by_period).max()
        return p_value, bool(p_value < SIGNIFICANT and apart < INTERVAL)


def _between_ends(wind: FloatArray) -> FloatArray:
    known = np.flatnonzero(~np.isnan(wind[0]))
    return wind[:, known[0] : known[-1] + 1] if known.size else wind[:, :0]


def _stretches(known: BoolArray, calm: BoolArray, dt: float) -> list[tuple[int, int]]:
    """From a first calm value up to a last one (blocks), with no windy time and no long gap between."""
    stretches: list[tuple[int, int]] = []
    for first, size in zip(*true_runs(known & calm), strict=True):
        start, last = stretches[-1] if stretches else (0, -math.inf)
        if (first - last) * dt <= _LONGEST_GAP and calm[last:first].all():
            stretches[-1] = start, first + size
        else:
            stretches.append((first, first + size))
    return stretches


def _free(spans: FloatArray, taken: Sequence[Episode]) -> BoolArray:
    free = np.ones(len(spans), dtype=bool)
    for each in taken:
        free &= (spans[:, 1] <= each.start) | (each.end <= spans[:, 0])
    return free


def _without_still_ends(
    runs: Runs, span: FloatArray, view: BoolArray, profile: Profile
) -> tuple[FloatArray, FloatArray]:
    """The span without ends that plainly lack its swing, and its pieces' weights.

    A strong swing shows even when diluted. A piece counts against the run if its evidence is plainly less
    than usual, and under half of it. A piece that the swing half fills still counts for it, so a new end
    lies in the middle of the last one.
    """
    pieces, weights = runs.pieces, runs.spectra.weights(span[None])[0]
    own = np.flatnonzero(weights)
    own = own[pieces.start[own].argsort()]
    alone = np.equal.outer(own, np.arange(len(pieces))) * 1.0
    sigmas = np.sqrt(
        2 * runs.spectra.evidence(alone, np.tile(view, (own.size, 1)), profile.swing).log_ratio[:, 0]
    )
    usual = np.quantile(sigmas, 0.75)
    sums = np.append(0, np.cumsum(sigmas - min(usual - _PLAINLY_LESS, usual / 2)))
    first, stop = np.unravel_index(np.triu(sums - sums[:, None]).argmax(), (sums.size, sums.size))
    middles = (pieces.start[own] + pieces.end[own]) / 2
    trimmed = np.array(
        [middles[first] if first else span[0], middles[stop - 1] if stop < own.size else span[1]]
    )
    lack = max(pieces.design.piece - (trimmed[1] - trimmed[0]), 0)
    trimmed = (trimmed + np.array([-lack, lack]) / 2).clip(*span)
    kept = runs.spectra.weights(trimmed[None])[0]
    return (trimmed, kept) if kept.any() else (span, weights)


def search_night(trace: Trace, low_wind: float, temperature: bool) -> Episodes:
    """The episodes of the times at which the mean wind is below `low_wind` (m/s)."""
    known, calm = ~np.isnan(trace.east), calm_times(trace, low_wind)
    if not (known & calm).any():
        return Episodes(math.nan, status="no calm wind" if known.any() else "no usable wind")
    if not temperature:
        trace = replace(trace, ts=np.full_like(trace.ts, np.nan))
    return Search(trace, calm).episodes()


def calm_times(trace: Trace, low_wind: float) -> BoolArray:
    """The blocks around which the hour's mean wind is not known to reach `low_wind` (m/s)."""
    calm = ~(abs(hourly_mean(trace.east + 1j * trace.north, trace.dt)) >= low_wind)
    for first, size in zip(*true_runs(~calm), strict=True):
        calm[first : first + size] = size * trace.dt < _SHORTEST_WIND and 0 < first < calm.size - size
    for first, size in zip(*true_runs(calm), strict=True):
        known = np.count_nonzero(~np.isnan(trace.east[first : first + size]))
        calm[first : first + size] = known * trace.dt >= _SHORTEST_CALM or size == calm.size
    return calm
