"""Laying the pieces of several files on one regular axis."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from meandro.arrays import IntArray
from meandro.errors import MeandroError
from meandro.results.account import Exclusion
from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.catalogue.entries import FileEntry
from meandro.sonic.catalogue.index import Selection
from meandro.sonic.catalogue.raw_file import load, samples_key
from meandro.sonic.catalogue.store import Store
from meandro.sonic.limits import LONGEST_RECORD
from meandro.sonic.notes import Notes
from meandro.sonic.rows import SECOND, Channels, at_rows, blank
from meandro.sonic.timing.axis import Piece, Samples, differ, slot_from, time_of, to_datetime, to_nanoseconds
from meandro.sonic.timing.placing import DISPUTED, REPEATED
from meandro.sonic.timing.rates import nominal

_LEAST_SHARE = 0.02  # of a period's samples, in time, for a slower rate to become the record's


class Assembly:
    """A period's samples at `size` consecutive slots from the `first`."""

    def __init__(self, rate: Fraction, first: int, size: int, notes: Notes, units: Mapping[str, str]) -> None:
        self.rate, self.first, self.size, self.notes = rate, first, size, notes
        self.units = units  # of the scalars
        self.values = {name: np.full(size, np.nan) for name in (*CHANNELS, *units)}
        self.excluded: list[Exclusion] = []
        self._reach, self._reacher = 0, ""  # the end of all that was laid, and the file that goes so far
        self._disputes: list[IntArray] = []

    def lay(self, entry: FileEntry, places: IntArray, values: Channels) -> None:
        """Take the next piece in the order of their starts, and remember where it contradicts others."""
        if not places.size:
            return
        for name, unit in entry.scalar_units.items():
            if unit != self.units[name]:
                self.notes.warn(
                    f"{name} is in `{self.units[name]}`, and was left out where it is in `{unit}`."
                )
                values = {channel: column for channel, column in values.items() if channel != name}
        shared = int(places.searchsorted(self._reach))
        if shared:
            self._compare(entry.name, places[:shared], at_rows(values, slice(shared)))
        is_unbroken = places[-1] - places[0] < places.size
        rest = slice(places[0] + shared, places[-1] + 1) if is_unbroken else places[shared:]
        for name, column in values.items():
            self.values[name][rest] = column[shared:]
        if places[-1] >= self._reach:
            self._reach, self._reacher = int(places[-1]) + 1, entry.name

    def _compare(self, name: str, places: IntArray, values: Channels) -> None:
        earlier = at_rows(self.values, places)
        disputed = differ(values, earlier)
        both = np.count_nonzero(~np.isnan(earlier["u"] + values["u"]))
        for channel, column in values.items():
            self.values[channel][places] = np.where(np.isnan(earlier[channel]), column, earlier[channel])
        if not disputed.any():
            self.notes.count(REPEATED, both)
            return
        # Where two records differ throughout, neither is believed in the other's gaps either.
        throughout = disputed.sum() > both / 2
        self._disputes.append(np.arange(places[0], places[-1] + 1) if throughout else places[disputed])
        start, end = (time_of(self.first + int(at), self.rate) for at in (places[0], places[-1] + 1))
        names = (
            " and ".join(_short_names(self._reacher, name))
            if name != self._reacher
            else f"two parts of {name}"
        )
        self.notes.fault(
            DISPUTED,
            self._disputes[-1].size,
            f"They were left empty; the first are from {to_datetime(start)}, in {names}. "
            "Are they of different sonics, or was a clock set back?",
        )
        if throughout and end - start >= 60 * SECOND:
            self.excluded.append(
                Exclusion(to_datetime(start), to_datetime(end), f"{names} differ at the same times")
            )

    def blank_disputes(self) -> None:
        for places in self._disputes:
            blank(self.values, places)

    def remove_lag(self, name: str, lag: float) -> None:
        """Move a scalar `lag` seconds earlier, to the nearest sample."""
        if slots := round(lag * self.rate):
            moved = self.values[name] = np.roll(self.values[name], -slots)
            moved[slice(-slots, None) if slots > 0 else slice(-slots)] = np.nan
        self.notes.assume(
            f"{name} was moved {float(slots / self.rate):g} s earlier, for its lag of {lag:g} s."
        )


class Supply:
    """The samples of some selections. A file that has to be parsed is parsed once for all of them."""

    def __init__(self, selections: Sequence[Selection]) -> None:
        self._selections, self._parsed = selections, Store()

    def samples(self, selection: Selection, entry: FileEntry, piece: Piece) -> Samples:
        key = f"{samples_key(entry.file, entry.member, entry.sha256, selection.decoding)}-{piece.number}"
        kept = selection.storage.store or Store(selection.storage.spool, memory=0)
        samples = kept.get(key) or self._parsed.get(key)
        if samples is None:
            self._parse(selection, entry.file)
            samples = self._parsed.get(key)
        if samples is None:
            raise MeandroError(f"{entry.name} has changed since it was indexed. Run again.")
        return samples

    def _parse(self, selection: Selection, file: str) -> None:
        sharing = [
            (other.decoding, entry.member)
            for other in self._selections
            if (other.storage.root, other.decoding.for_sonic(None))
            == (selection.storage.root, selection.decoding.for_sonic(None))
            for entry in other.files
            if entry.file == file
        ]
        decodings = [*dict.fromkeys([selection.decoding, *(decoding for decoding, _ in sharing)])]
        path, members = (selection.storage.root or Path()) / file, {member for _, member in sharing}
        own = {file, *(entry.name for entry in selection.files)}
        for bad in load(path, file, decodings, self._parsed, members=members)[0].unreadable:
            if bad.name in own:
                raise MeandroError(bad.error)


def assemble(selection: Selection, supply: Supply | None = None) -> Assembly:
    """The samples of a selection, from its first to its last."""
    supply = supply or Supply([selection])
    start, end = to_nanoseconds(selection.start), to_nanoseconds(selection.end)
    pieces = sorted(
        ((entry, piece) for entry in selection.files for piece in entry.pieces),
        key=lambda pair: pair[1].start,
    )
    options = selection.decoding.options
    units = {name: _usual_unit(name, selection.files) for name in options.scalars}
    if not pieces:
        return Assembly(nominal(options.rate or 1), 0, 0, Notes(), units)
    notes = Notes()
    rate = _common_rate([piece for _, piece in pieces], start, end, notes)
    pieces = [(entry, piece) for entry, piece in pieces if piece.rate >= rate]
    first = slot_from(max(start, pieces[0][1].start), rate)
    stop = slot_from(min(end, max(piece.end for _, piece in pieces) + 1), rate)
    if stop - first > LONGEST_RECORD:
        earliest, latest = pieces[0][0], pieces[-1][0]
        raise MeandroError(
            f"{earliest.name} begins on {earliest.start:%Y-%m-%d} and {latest.name} ends on "
            f"{latest.end:%Y-%m-%d}. That span is {stop - first:,} samples, and the limit for one record is "
            f"{LONGEST_RECORD:,}.\n  Read fewer files at once, or use `meandro fit` or `meandro run`."
        )
    assembly = Assembly(rate, first, max(0, stop - first), notes, units)
    for entry, piece in pieces:
        if entry.name not in selection.copies:
            assembly.lay(entry, *_on_axis(piece, supply.samples(selection, entry, piece), assembly))
    assembly.blank_disputes()
    for name, lag in options.scalar_lags.items():
        assembly.remove_lag(name, lag)
    for entry, piece in pieces:
        if entry.name in selection.copies:
            _exclude_copy(entry, piece, selection.copies[entry.name], assembly)
    assembly.excluded.sort(key=lambda exclusion: exclusion.start)
    if len(stations := sorted({entry.instrument for entry in selection.files} - {""})) > 1:
        notes.warn(
            f"The files come from different stations ({', '.join(stations)}). Read one station at a time."
        )
    return assembly


def _usual_unit(scalar: str, files: Sequence[FileEntry]) -> str:
    """The unit in which most rows have it."""
    rows: Counter[str] = Counter()
    for entry in files:
        if scalar in entry.scalar_units:
            rows[entry.scalar_units[scalar]] += sum(piece.size for piece in entry.pieces)
    return max(rows, key=rows.__getitem__, default="")


def _common_rate(pieces: Sequence[Piece], start: int, end: int, notes: Notes) -> Fraction:
    """The slowest rate that matters. Faster samples can be thinned to it; slower ones cannot be made up."""
    durations: Counter[Fraction] = Counter()
    for piece in pieces:
        durations[piece.rate] += min(piece.end, end) - max(piece.start, start) + 1
    rate = min(
        rate for rate, duration in durations.items() if duration >= _LEAST_SHARE * max(durations.values())
    )
    if rate < 1 and max(durations) >= 5 * rate:  # Those are means, which must not thin out raw samples.
        rate = min(other for other in durations if other >= 5 * rate)
    if max(durations) > rate:
        listed = " and ".join(f"{float(other):g}" for other in sorted(durations))
        notes.warn(f"The rate changes ({listed} Hz). The faster samples were thinned to {float(rate):g} Hz.")
    notes.fault(
        "samples in a short stretch at a slower rate",
        sum(piece.size for piece in pieces if piece.rate < rate),
        f"They were dropped, to keep the rest at {float(rate):g} Hz.",
    )
    return rate


def _on_axis(piece: Piece, samples: Samples, assembly: Assembly) -> tuple[IntArray, Channels]:
    """A piece's places in the assembly and its values, as far as it lies within."""
    if piece.rate == assembly.rate:
        shift = piece.first - assembly.first
        within = slice(*samples.offsets.searchsorted([-shift, assembly.size - shift]))
        return samples.offsets[within] + shift, at_rows(samples.values, within)
    # Picking keeps the variance and the noise of single samples, which averaging would not.
    slots, ratio = samples.offsets + piece.first, assembly.rate / piece.rate
    nearest = (2 * slots * ratio.numerator + ratio.denominator) // (2 * ratio.denominator)
    picked = (2 * nearest * ratio.denominator + ratio.numerator) // (2 * ratio.numerator) == slots
    places = nearest - assembly.first
    within = slice(*np.searchsorted(places, [0, assembly.size]))
    assembly.notes.count("samples thinned out", np.count_nonzero(~picked[within]))
    return places[within][picked[within]], at_rows(at_rows(samples.values, within), picked[within])


def _short_names(one: str, other: str) -> tuple[str, str]:
    """Two files' names without the folders that they share, to fit in a window's status."""
    while "/" in one and "/" in other and one.partition("/")[0] == other.partition("/")[0]:
        one, other = one.partition("/")[2], other.partition("/")[2]
    return one, other


def _exclude_copy(entry: FileEntry, piece: Piece, original: str, assembly: Assembly) -> None:
    assembly.notes.warn(
        f"{entry.name} is a copy of {original}, under another time. Its samples were left out."
    )
    reason = " is a copy of ".join(_short_names(entry.name, original))
    first, stop = (
        min(max(slot_from(time, assembly.rate) - assembly.first, 0), assembly.size)
        for time in (piece.start, piece.end + 1)
    )
    assembly.notes.count("samples in copied files", stop - first)
    # Another file may hold the true samples of that time.
    if stop > first and np.isnan(assembly.values["u"][first:stop]).mean() > 0.5:
        start, end = (to_datetime(time_of(assembly.first + at, assembly.rate)) for at in (first, stop))
        assembly.excluded.append(Exclusion(start, end, reason))
