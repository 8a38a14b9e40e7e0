"""`meandro.find_episodes`: the search, on a user's own series."""

import numpy as np
from numpy.typing import ArrayLike

from meandro.analysis.evidence.episodes.pieces import FEWEST_BLOCKS
from meandro.analysis.evidence.episodes.runs import SCALES
from meandro.analysis.evidence.episodes.search import Episodes, Search
from meandro.analysis.turbulence.trace import BLOCK, Trace
from meandro.analysis.user_series import checked_series
from meandro.analysis.windows import block_means
from meandro.errors import MeandroError

_LEAST_MEAN_WIND = 0.5  # of σ; below it, the series' own axes say more than its mean does


def find_episodes(
    u: ArrayLike, v: ArrayLike, dt: float | None = None, *, ts: ArrayLike | None = None
) -> Episodes:
    """Search the horizontal wind for periodic episodes, with periods from 150 s to two hours.

    The whole series is searched, so set its windy times to NaN first.

    Parameters
    ----------
    u, v
        The wind (m/s) along any two fixed axes at right angles, with NaN in the gaps.
    dt
        The time between samples (s). By default it comes from the series' own times, or else is 1 s.
    ts
        The temperature at the same times. With it, each episode says whether the temperature oscillates too.

    Returns
    -------
    Episodes
        Its `p_value` is for the whole series, and `meandered` is true if that is below 0.05. Each of its
        `episodes` has `start` and `end` (s from the series' start), `period` (s), `share` of the variance,
        `p_value` and `components`. The components are along (u) and across (v) the mean wind. If the series
        has almost no mean wind, they are the u and v that you gave.

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 4 * 3600, 10)
    >>> u, v = np.random.default_rng(1).normal(scale=0.02, size=(2, time.size)).cumsum(axis=1)
    >>> night = meandro.find_episodes(u, v + np.sin(2 * np.pi * time / 900), dt=10)
    >>> round(night.episodes[0].period / 60)  # minutes
    15
    """
    return search_series(u, v, dt, ts).episodes()


def search_series(u: ArrayLike, v: ArrayLike, dt: float | None, ts: ArrayLike | None = None) -> Search:
    """The evidence behind `find_episodes`."""
    east, dt = checked_series(u, dt, FEWEST_BLOCKS, may_be_constant=True)
    north, _ = checked_series(v, dt, FEWEST_BLOCKS, may_be_constant=True)
    temperature = np.full(east.size, np.nan) if ts is None else checked_series(ts, dt, FEWEST_BLOCKS)[0]
    for name, other in (("v", north), ("ts", temperature)):
        if other.size != east.size:
            raise MeandroError(
                f"u has {east.size} values and {name} has {other.size}. Give both at the same times."
            )
    # The results do not depend on the unit, and squares of these values neither overflow nor vanish.
    wind = np.where(np.isnan(east + north), np.nan, [east, north]) / (np.nanmax(np.abs([east, north])) or 1)
    factor = max(1, round(BLOCK / dt))
    means = block_means(wind, factor)
    variance = block_means((wind**2).sum(axis=0), factor) - (means**2).sum(axis=0)
    trace = Trace(
        np.datetime64(0, "s"), factor * dt, means[0], means[1], block_means(temperature, factor), variance
    )
    known = means[:, ~np.isnan(variance)]
    rotated = (
        not known.size or np.hypot(*known.mean(axis=1)) ** 2 < _LEAST_MEAN_WIND**2 * known.var(axis=1).mean()
    )
    search = Search(trace, np.ones(variance.size, dtype=bool), bool(rotated))
    if not search.scales and not str(search.smoothing):
        raise MeandroError(
            f"There is nothing to search: no hour holds {FEWEST_BLOCKS} means over "
            f"{max(SCALES[0].block, dt):g} s of a wind that varies. Is dt = {dt:g} s the time between "
            "samples?"
        )
    return search
