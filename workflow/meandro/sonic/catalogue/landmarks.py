"""Places in the wind that can be told by their values alone, wherever a copy of them begins or ends."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from meandro.arrays import FloatArray, IntArray

_SHORTEST_REPEAT = 512  # rows
_SPACING = 256  # rows
_REACH = 3  # stretches to either side, which a landmark must top to be kept in the index
_ROWS = np.arange(8)  # those from a landmark on, which make its key
_WEIGHTS = np.cumprod(np.full(3 * _ROWS.size, 0x1E3779B97F4A7C15))


@dataclass(frozen=True)
class Repeat:
    """Rows that hold exactly the wind of earlier ones."""

    original: int  # an offset, as in Samples
    start: int
    last: int
    size: int  # rows


class Landmarks:
    """The row with the largest u in each stretch. A copy's stretches lie otherwise, but share most."""

    def __init__(self, offsets: IntArray, wind: Sequence[FloatArray]) -> None:
        self._offsets, self._wind = offsets, wind
        u, _, _ = wind
        count = max(0, u.size - _ROWS.size) // _SPACING
        stretches = u[: count * _SPACING].reshape(count, _SPACING)
        self._rows = stretches.argmax(axis=1) + np.arange(0, stretches.size, _SPACING)
        if (gappy := np.isnan(u[self._rows]).nonzero()[0]).size:  # argmax takes NaN for the largest
            self._rows[gappy] = np.fmax(stretches[gappy], -np.inf).argmax(axis=1) + _SPACING * gappy
        self._heights = u[self._rows]
        near = np.array([component[self._rows[:, None] + _ROWS] for component in wind])
        rounded = coarse(near)
        # A stuck sensor, or very still air, looks the same in many places.
        self._telling = ((rounded[..., 1:] != rounded[..., :-1]).sum(axis=(0, 2)) >= 12) & (
            near.sum(axis=(0, 2)) > -np.inf
        )
        self._keys = rounded.transpose(1, 0, 2).reshape(count, _WEIGHTS.size) @ _WEIGHTS

    def strongest(self) -> tuple[IntArray, IntArray]:
        """The keys and the offsets of the few landmarks by which files are compared."""
        # A peak that stands above its neighbours does so however the stretches lie.
        heights, rim = np.where(self._telling, self._heights, -np.inf), np.full(_REACH, -np.inf)
        around = np.concatenate([rim, heights, rim])[
            np.arange(heights.size)[:, None] + np.arange(2 * _REACH + 1)
        ]
        chosen = (around.argmax(axis=1) == _REACH) & self._telling
        return self._keys[chosen], self._offsets[self._rows[chosen]]

    def repeat(self) -> Repeat | None:
        """The stretch that most evidently repeats an earlier one, if any does."""
        keys, rows = self._keys[self._telling], self._rows[self._telling]
        order = keys.argsort(kind="stable")
        twins = (keys[order[1:]] == keys[order[:-1]]).nonzero()[0]
        if not twins.size:
            return None
        lags, counts = np.unique(rows[order[twins + 1]] - rows[order[twins]], return_counts=True)
        lag = int(lags[counts.argmax()])
        wind = np.array(self._wind)
        earlier, later = wind[:, :-lag], wind[:, lag:]
        same = ((earlier == later) | np.isnan(earlier + later)).all(axis=0)
        edges = np.concatenate([[-1], np.flatnonzero(~same), [same.size]])
        # Gaps agree with anything, so they break no repeat, but neither do they make one.
        known = np.concatenate([[0], np.cumsum(~np.isnan(earlier[0] + later[0]))])
        sizes = known[edges[1:]] - known[edges[:-1] + 1]
        at = int(sizes.argmax())
        if sizes[at] < _SHORTEST_REPEAT:
            return None
        first = int(edges[at]) + 1
        original, start, last = self._offsets[[first, first + lag, edges[at + 1] - 1 + lag]].tolist()
        return Repeat(original, start, last, int(sizes[at]))


def coarse(wind: FloatArray) -> IntArray:
    """The wind in cm/s, with the steps between round values, so that a file's format makes no difference."""
    return np.floor(wind * 100 + 0.4987).astype(np.int64)


def packed(parts: Iterable[tuple[IntArray, Sequence[int]]]) -> str:
    """Keys and their times in ns, as text for the index."""
    return base64.b64encode(b"".join(np.array(part, "<i8").T.tobytes() for part in parts)).decode()


def unpacked(text: str) -> IntArray:
    """(landmarks, 2): the keys and the times."""
    return np.frombuffer(base64.b64decode(text), "<i8").reshape(-1, 2)
