"""Hours of wind at two levels, with and without a shared swing."""

import numpy as np

from meandro.analysis.evidence.pairs import match
from tests.simulated import nights
from tests.simulated.nights import HOUR

LAG = 47  # s; no multiple of a block


def means(wind, seconds):
    """East + i north in means over `seconds`, from rows of u and v at 1 Hz."""
    blocks = np.ma.masked_invalid((wind[0] + 1j * wind[1]).reshape(-1, seconds))
    return blocks.mean(axis=1).filled(np.nan)


def independent(make):
    return lambda rng: (make(rng, HOUR), make(rng, HOUR))


def real_hours(folder):
    """Two real calm hours that lie more than a night apart in the files."""
    hours = nights.real_hours(folder)

    def make(rng):
        first = rng.integers(len(hours))
        return hours[first], hours[(first + rng.integers(14, len(hours) - 13)) % len(hours)]

    return make


def sharing(swing, own):
    """The lower level has the upper one's swing `LAG` seconds later. Each adds its `own` wind."""

    def make(rng):
        shared, (lower, upper) = nights.pair(swing)(rng, HOUR + LAG), own(rng)
        return shared[:, :HOUR] + lower, shared[:, LAG:] + upper

    return make


def scaled(make, variance):
    return lambda rng: [
        wind * np.sqrt(variance / np.nanvar(wind, axis=1).mean()) for wind in map(np.asarray, make(rng))
    ]


def matches(make, count, rng):
    """For means over 10 s and over 60 s, each hour's verdict and lag."""
    hours, results = [make(rng) for _ in range(count)], {}
    for dt in (10, 60):
        found = [match(*(means(wind, dt) for wind in hour), dt) for hour in hours]
        results[dt] = np.array([each.together for each in found]), np.array([each.lag for each in found])
    return results
