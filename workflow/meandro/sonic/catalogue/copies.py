"""Finding files that hold another file's values under other times."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from statistics import mode

import numpy as np

from meandro.arrays import FloatArray, IntArray
from meandro.sonic.catalogue import landmarks
from meandro.sonic.catalogue.entries import FileEntry, Repeated
from meandro.sonic.rows import SECOND
from meandro.sonic.timing.axis import to_datetime

KEPT = "Both stretches were kept, though a repeat can pass for meandering."
_LENGTHS = (128, 512, 2048, 8192)  # valid rows


@dataclass(frozen=True)
class Copies:
    """What files have taken from others, by their names."""

    whole: dict[str, str]  # each copy → its original, which is the one with the earlier time
    partial: dict[str, str]  # each file that shares only a stretch → a warning
    stretches: dict[str, list[Repeated]]  # each of those files → all such stretches, as far as they are known


def fingerprints(components: Sequence[FloatArray]) -> list[str]:
    """Digests of ever longer beginnings of the wind, so that a copy is known even if it was cut short."""
    wind = np.array([component[: 2 * _LENGTHS[-1]] for component in components])
    wind = wind.compress(~np.isnan(wind.sum(axis=0)), axis=1)
    rounded = landmarks.coarse(wind).astype("<i2")
    # Two files of a stuck sensor are alike without being copies.
    return [
        hashlib.sha256(rounded[:, :length].tobytes()).hexdigest()[:16]
        if len(set(rounded[:2, : length : length // 64].ravel().tolist())) > 6
        else ""
        for length in _LENGTHS
        if length <= rounded.shape[1]
    ]


def find_copies(entries: Sequence[FileEntry]) -> Copies:
    copies = Copies(_with_same_beginning(entries), {}, {})
    others = [entry for entry in entries if entry.name not in copies.whole]
    if len(others) == 1 and len(others[0].pieces) == 1:  # Scanning has found what a piece repeats.
        return copies
    marks = [landmarks.unpacked(entry.landmarks) for entry in others]
    for (later, is_own, lag), found in _shared(marks).items():
        copy, times = others[later], [time for time, _ in found]
        original = others[mode(file for _, file in found)]
        if is_own and any(piece.start <= times[0] - lag and times[0] <= piece.end for piece in copy.pieces):
            continue
        if not is_own and _run_through(times, np.sort(marks[later][:, 1])):
            copies.whole.setdefault(copy.name, original.name)
            continue
        start, end = to_datetime(times[0]), to_datetime(times[-1])
        when = f"from {start:%F %T} to {end:%F %T}" if end > start else f"around {start:%F %T}"
        reason = f"repeats the wind of {original.name}"
        copies.stretches.setdefault(copy.name, []).append(Repeated(times[0], times[-1] + SECOND, reason))
        copies.partial.setdefault(
            copy.name,
            f"It repeats the wind that {'it' if is_own else original.name} has "
            f"{timedelta(seconds=lag // SECOND)} earlier, at least {when}. {KEPT}",
        )
    partial = {name: text for name, text in copies.partial.items() if name not in copies.whole}
    return Copies(copies.whole, partial, copies.stretches)


def _shared(marks: Sequence[IntArray]) -> dict[tuple[int, bool, int], list[tuple[int, int]]]:
    """The landmarks that were met before, by their file, whether that was in itself, and the lag in ns.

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
    """Whether the `shared` ones among the `times` of a file's landmarks reach from its start to its end.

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
