"""A few fixed nights, whose evidence chance.json records so that a change to the search shows."""

import numpy as np

from meandro.analysis.evidence.episodes.of_series import search_series
from tests.simulated.nights import HOUR, faf, mixed, pair, slope

_KNEE = slope(4, 100)
_NIGHTS = [
    (1, pair(_KNEE)),
    (4, pair(slope(2, 300), mixed((1, _KNEE), (0.5, faf(4, 500))))),
    (8, pair(_KNEE)),
    (8, pair(mixed((1, _KNEE), (1, faf(4, 4000))))),
]


def probes():
    """Each night's log ratio. These are fixed inputs: NumPy promises never to change `RandomState`."""
    rng = np.random.RandomState(0)
    return [search_series(*make(rng, hours * HOUR), 1.0).log_ratio() for hours, make in _NIGHTS]
