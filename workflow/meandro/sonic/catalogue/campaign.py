"""Keeping a campaign's files to one clock and one sonic, whose bearing holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import mode

import numpy as np

from meandro.results.account import UnreadableFile
from meandro.sonic.catalogue import copies
from meandro.sonic.catalogue.entries import FileEntry, Repeated, merged
from meandro.sonic.rows import SECOND
from meandro.sonic.settings import LoggerClock, standard_offset
from meandro.sonic.timing.axis import to_datetime
from meandro.sonic.timing.zones import HOUR

_SLOW = 2  # Hz; a faster table is taken for raw samples
_MUCH_FASTER = 2.5  # times


def stated_offset(files: Sequence[FileEntry]) -> float | None:
    """The zone (hours) of the earliest file that states one."""
    starts = [
        (entry.pieces[0].start - entry.zone * HOUR, entry.zone) for entry in files if entry.zone is not None
    ]
    return min(starts)[1] if starts else None


def wanted_offset(files: Sequence[FileEntry], clock: LoggerClock) -> float | None:
    """The zone (hours) of the record's times, if anything says."""
    if clock.utc_offset is not None:
        return clock.utc_offset
    if clock.timezone and files:
        return standard_offset(clock.timezone, min(entry.start for entry in files))
    return stated_offset(files)


def on_one_clock(files: Sequence[FileEntry], clock: LoggerClock) -> list[FileEntry]:
    """The files, with those that state another zone moved."""
    offset = wanted_offset(files, clock)
    moved = []
    for entry in _with_second_pass(files):
        if entry.zone is not None and offset is not None and entry.zone != offset:
            sentence = f"Times in UTC{entry.zone:+g} were brought to UTC{offset:+g}."
            entry = _shifted(entry, round((offset - entry.zone) * 3600) * SECOND)
            entry = replace(entry, assumed=[*entry.assumed, sentence])
        moved.append(entry)
    if moved and clock.timezone and clock.utc_offset is None:
        last = max(moved, key=lambda entry: entry.end)
        if standard_offset(clock.timezone, last.end) != offset:
            moved[moved.index(last)] = last.warned(
                f"Standard time in {clock.timezone} changed, but the times stay in UTC{offset:+g}. "
                f"For nights and `changes` to follow that, give --utc-offset {offset:g} as well."
            )
    return moved


def _with_second_pass(files: Sequence[FileEntry]) -> list[FileEntry]:
    """Files that lie wholly in autumn's repeated hour fill its first pass, in the order of their names."""
    placed = {entry.name: entry for entry in files if not entry.doubt}
    for entry in sorted((entry for entry in files if entry.doubt), key=_natural_order):
        others = [
            other for other in placed.values() if _overlap(entry, other) and other.rate_hz == entry.rate_hz
        ]
        is_second = any(not {*entry.fingerprints[:1]} & {*other.fingerprints[:1]} - {""} for other in others)
        sentence = (
            "It lies within the hour that autumn repeats. By the order of the files' names, "
            f"it was put in the {'second' if is_second else 'first'} pass."
        )
        entry = _shifted(entry, entry.doubt) if is_second else entry
        placed[entry.name] = replace(entry, assumed=[*entry.assumed, sentence])
    return [placed[entry.name] for entry in files]


def _natural_order(entry: FileEntry) -> list[str | int]:
    """2 before 10, and a name before those that add to it."""
    parts = re.split(r"(\d{1,30})", re.sub(r"(\.[A-Za-z]\w*)+$", "", entry.name))
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _overlap(one: FileEntry, other: FileEntry) -> bool:
    return any(min(a.end, b.end) - max(a.start, b.start) > SECOND for a in one.pieces for b in other.pieces)


def _shifted(entry: FileEntry, shift: int) -> FileEntry:
    keys, times = copies.unpacked(entry.peaks).T
    return replace(
        entry,
        pieces=[piece.shifted(shift) for piece in entry.pieces],
        first_wind=entry.first_wind + shift,
        peaks=copies.packed([(keys, (times + shift).tolist())]),
        repeats=[Repeated(one.start + shift, one.end + shift, one.reason) for one in entry.repeats],
    )


def lesser_tables(files: Sequence[FileEntry]) -> dict[str, UnreadableFile]:
    """The files of each table, such as a logger's means, that a faster or a fuller one outranks."""
    tables: dict[tuple[float, bool, str], list[FileEntry]] = {}
    for entry in files:
        tables.setdefault((entry.rate_hz, "w" in entry.columns, entry.columns["u"]), []).append(entry)
    found = {}
    for (rate, has_w, _), own in tables.items():
        faster = [
            e for key, them in tables.items() if rate <= _SLOW and key[0] >= _MUCH_FASTER * rate for e in them
        ]
        fuller = [e for key, them in tables.items() if key[1] > has_w and key[0] >= rate for e in them]
        stations = {entry.instrument for entry in own} - {""}
        # Even where the fast table has a gap, the means must not stand in for it.
        if faster and (rate < 1 or _covers(faster, own) or any(e.instrument in stations for e in faster)):
            pace = f"{rate:g} Hz" if rate >= 1 else f"a row every {1 / rate:g} s"
            cause = f"is a slow table ({pace}) beside faster files, which are preferred."
        elif fuller and _covers(fuller, own):
            cause = "has no vertical wind, and files that have it cover the same times."
        else:
            continue
        for entry in own:
            found[entry.name] = UnreadableFile(
                entry.name, f"{entry.name} {cause} To use it, read it without them."
            )
    return found


def _covers(better: Iterable[FileEntry], own: Sequence[FileEntry]) -> bool:
    """Whether the better files cover a tenth of any of the others."""
    spans = np.array(merged((piece for entry in better for piece in entry.pieces), SECOND))
    return any(
        10 * sum(np.ptp(np.clip(spans, piece.start, piece.end), axis=1).sum() for piece in entry.pieces)
        > sum(piece.end - piece.start for piece in entry.pieces)
        for entry in own
    )


def sonic_to_keep(files: Sequence[FileEntry]) -> str | None:
    """If files that offer several sonics gave different ones: that of the earliest, to be read from all."""
    offering = [entry for entry in files if entry.choices]
    if not offering:
        return None
    first = min(offering, key=lambda entry: entry.pieces[0].start).sonic
    others = {label for entry in offering for label in entry.choices} - {first}
    return first if any(entry.sonic in others for entry in files) else None


def with_changes_of_columns(files: Sequence[FileEntry]) -> list[FileEntry]:
    """Warn of each file whose wind has another sonic's label, or the same names in other roles."""
    if not files:
        return []
    first = min(files, key=lambda entry: entry.pieces[0].start)

    def wind(entry: FileEntry) -> list[str]:
        return [entry.columns[role] for role in "uvw" if role in entry.columns]

    def warning(entry: FileEntry) -> str | None:
        own, usual = wind(entry), wind(first)
        is_reordered = any(name in usual and name not in usual[at : at + 1] for at, name in enumerate(own))
        may_be_another = (entry.sonic and first.sonic) or entry.choices or first.choices
        if is_reordered or (may_be_another and entry.sonic != first.sonic and own != usual):
            return (
                f"Its wind is from {', '.join(own)}, but that of {first.name} from {', '.join(usual)}. "
                "If they are not one sonic's u, v and w, read them apart."
            )
        return None

    return [entry.warned(warning(entry)) for entry in files]


def with_changes_of_mounting(files: Sequence[FileEntry]) -> list[FileEntry]:
    """Warn of each file whose metadata give another height or bearing than those of the file before."""
    described = sorted((entry.pieces[0].start, entry.name, entry.site) for entry in files if entry.site)
    warnings = {}
    for (_, _, before), (start, name, site) in pairwise(described):
        now = {key: getattr(site, key) for key in ("height", "north_offset")}
        new = [f"{key}: {value:g}" for key, value in now.items() if value not in (None, getattr(before, key))]
        if new:
            warnings[name] = (
                "Its metadata say that the sonic was moved or turned. A project follows that only with this "
                f"entry under `changes`: {{from: {to_datetime(start):%Y-%m-%d %H:%M}, {', '.join(new)}}}"
            )
    return [entry.warned(warnings.get(entry.name)) for entry in files]


def with_one_bearing(files: Sequence[FileEntry]) -> list[FileEntry]:
    """A file too calm to show how its axes lie takes the bearing of the others with the same columns."""
    shown: dict[str, list[float]] = {}
    for entry in files:
        if entry.north_offset is not None:
            shown.setdefault(entry.columns["u"], []).append(entry.north_offset)
    usual = {name: mode(offsets) for name, offsets in shown.items()}
    return [
        replace(entry, north_offset=usual[entry.columns["u"]])
        if entry.north_offset is None and entry.columns["u"] in usual
        else entry
        for entry in files
    ]
