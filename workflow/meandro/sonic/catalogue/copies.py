"""Finding files, and stretches within one, that hold earlier wind under other times."""

import base64
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from statistics import mode

import numpy as np

from meandro.arrays import FloatArray, IntArray
from meandro.sonic.catalogue.entries import FileEntry, Repeated
from meandro.sonic.rows import SECOND
from meandro.sonic.timing.axis import to_datetime

KEPT = "Both stretches were kept, though a repeat can pass for meandering."
_LENGTHS = (128, 512, 2048, 8192)  # valid rows
_SHORTEST_REPEAT = 512  # rows
_SPACING = 256  # rows
_REACH = 3  # stretches to either side, which a peak must top to be kept in the index
_ROWS = np.arange(8)  # those from a peak on, which make its key
_WEIGHTS = np.cumprod(np.full(3 * _ROWS.size, 0x1E3779B97F4A7C15))


def fingerprints(components: Sequence[FloatArray]) -> list[str]:
    """Digests of ever longer beginnings of the wind, so that a copy is known even if it was cut short."""
    wind = np.array([component[: 2 * _LENGTHS[-1]] for component in components])
    wind = wind.compress(~np.isnan(wind.sum(axis=0)), axis=1)
    rounded = _coarse(wind).astype("<i2")
    # Two files of a stuck sensor are alike without being copies.
    return [
        hashlib.sha256(rounded[:, :length].tobytes()).hexdigest()[:16]
        if len(set(rounded[:2, : length : length // 64].ravel().tolist())) > 6
        else ""
        for length in _LENGTHS
        if length <= rounded.shape[1]
    ]


def find_copies(entries: Sequence[FileEntry]) -> tuple[list[FileEntry], dict[str, str]]:
    """The entries with the stretches that they repeat, and each whole copy's name → that of its original."""
    whole = _with_same_beginning(entries)
    others = [entry for entry in entries if entry.name not in whole]
    if len(others) == 1 and len(others[0].pieces) == 1:
        return [*entries], whole
    marked: dict[str, FileEntry] = {}
    peaks = [unpacked(entry.peaks) for entry in others]
    for (later, is_own, lag), found in _shared(peaks).items():
        copy, times = others[later], [time for time, _ in found]
        original = others[mode(file for _, file in found)]
        if is_own and any(piece.start <= times[0] - lag and times[0] <= piece.end for piece in copy.pieces):
            continue  # Scanning has found what a piece repeats of itself.
        if not is_own and _run_through(times, np.sort(peaks[later][:, 1])):
            whole.setdefault(copy.name, original.name)
            continue
        start, end = to_datetime(times[0]), to_datetime(times[-1])
        when = f"from {start:%F %T} to {end:%F %T}" if end > start else f"around {start:%F %T}"
        copy = marked.get(copy.name) or copy.warned(
            f"It repeats the wind that {'it' if is_own else original.name} has "
            f"{timedelta(seconds=lag // SECOND)} earlier, at least {when}. {KEPT}"
        )
        stretch = Repeated(times[0], times[-1] + SECOND, f"repeats the wind of {original.name}")
        marked[copy.name] = replace(copy, repeats=[*copy.repeats, stretch])
    return [entry if entry.name in whole else marked.get(entry.name, entry) for entry in entries], whole


def _shared(marks: Sequence[IntArray]) -> dict[tuple[int, bool, int], list[tuple[int, int]]]:
    """The peaks that were met before, by their file, whether that was in itself, and the lag in ns.

    Each is given by its time and the file that had it first.
    """
    keys, times = np.concatenate([np.empty((0, 2), np.int64), *marks]).T
    files = np.arange(len(marks)).repeat([len(one) for one in marks])
    order = keys.argsort()
    is_twin = keys[order[1:]] == keys[order[:-1]]
    twins = np.union1d(order[1:][is_twin], order[:-1][is_twin])
    twins = twins[times[twins].argsort(kind="stable")]
    firsts: dict[int, tuple[int, int]] = {}
    shared: dict[tuple[int, bool, int], list[tuple[int, int]]] = {}
    for key, time, file in zip(*(column[twins].tolist() for column in (keys, times, files)), strict=True):
        first_time, first_file = firsts.setdefault(key, (time, file))
        if time - first_time > SECOND:  # The same values at the same times are a second download.
            lag = round((time - first_time) / SECOND) * SECOND
            shared.setdefault((file, file == first_file, lag), []).append((time, first_file))
    return shared


def _run_through(shared: Sequence[int], times: IntArray) -> bool:
    """Whether the `shared` ones among the `times` of a file's peaks reach from its start to its end.

    Even a whole copy lacks a few, above all at its ends.
    """
    slack = max(1, times.size // 10)
    return (
        len(shared) >= max(3, times.size / 2)
        and shared[0] <= times[slack]
        and shared[-1] >= times[-1 - slack]
    )


def _with_same_beginning(entries: Sequence[FileEntry]) -> dict[str, str]:
    holders: dict[str, FileEntry] = {}  # the earliest file with each beginning
    enders: dict[str, FileEntry] = {}  # the earliest file for which it is the longest one
    copies = {}
    for entry in sorted(entries, key=lambda entry: entry.first_wind):
        prints = [digest for digest in entry.fingerprints if digest]
        if not prints:
            continue
        original = holders.get(prints[-1]) or next(
            (enders[digest] for digest in prints if digest in enders), None
        )
        # The same values at the same times are a second download.
        if original and abs(entry.first_wind - original.first_wind) > SECOND:
            copies[entry.name] = original.name
            continue
        enders.setdefault(prints[-1], entry)
        for digest in prints:
            holders.setdefault(digest, entry)
    return copies


@dataclass(frozen=True)
class Repeat:
    """Rows that hold exactly the wind of earlier ones."""

    original: int  # an offset, as in Samples
    start: int
    last: int
    size: int  # rows


class Peaks:
    """The row with the largest u in each stretch, which is known by its values alone.

    A copy's stretches lie otherwise, but share most of the peaks.
    """

    def __init__(self, offsets: IntArray, wind: Sequence[FloatArray]) -> None:
        self._offsets, self._wind = offsets, wind
        u, _, _ = wind
        count = max(0, u.size - _ROWS.size) // _SPACING
        stretches = np.fmax(u[: count * _SPACING], -np.inf).reshape(count, _SPACING)  # no NaN for argmax
        self._rows = stretches.argmax(axis=1) + np.arange(0, stretches.size, _SPACING)
        self._heights = u[self._rows]
        near = np.array([component[self._rows[:, None] + _ROWS] for component in wind])
        rounded = _coarse(near)
        # A stuck sensor, or very still air, looks the same in many places.
        self._telling = ((rounded[..., 1:] != rounded[..., :-1]).sum(axis=(0, 2)) >= 12) & (
            near.sum(axis=(0, 2)) > -np.inf
        )
        self._keys = rounded.transpose(1, 0, 2).reshape(count, _WEIGHTS.size) @ _WEIGHTS

    def strongest(self) -> tuple[IntArray, IntArray]:
        """The keys and the offsets of the few peaks by which files are compared."""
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


def _coarse(wind: FloatArray) -> IntArray:
    """The wind in cm/s, with the steps between round values, so that a file's format makes no difference."""
    return np.floor(wind * 100 + 0.4987).astype(np.int64)


def packed(parts: Iterable[tuple[IntArray, Sequence[int]]]) -> str:
    """Keys and their times in ns, as text for the index."""
    return base64.b64encode(b"".join(np.array(part, "<i8").T.tobytes() for part in parts)).decode()


def unpacked(text: str) -> IntArray:
    """(peaks, 2): the keys and the times."""
    return np.frombuffer(base64.b64decode(text), "<i8").reshape(-1, 2)
