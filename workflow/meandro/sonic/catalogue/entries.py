"""What is known of a file once it has been read, without its samples."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from statistics import mode
from typing import NamedTuple, TypeVar

from meandro.results.account import MARK_TO_V, Account, InputFile
from meandro.sonic.notes import Notes
from meandro.sonic.rows import SiteFacts
from meandro.sonic.timing.axis import Piece, to_datetime

Value = TypeVar("Value", str, float)


class Repeated(NamedTuple):
    """A stretch that repeats earlier wind."""

    start: int  # ns
    end: int
    reason: str


@dataclass(frozen=True)
class FileEntry:
    """A readable file, or a readable member of a zip."""

    file: str  # the file on disk, relative to the index's root
    member: str
    size: int
    sha256: str
    format: str
    instrument: str
    columns: Mapping[str, str]
    rows: int
    dated: bool  # False if its times count from an unknown start, which is then put at 1970-01-01
    pieces: Sequence[Piece]  # by time
    first_wind: int  # ns, of the sample with which the fingerprints begin
    fingerprints: Sequence[str]
    peaks: str  # packed
    counts: Mapping[str, int]
    assumed: Sequence[str]
    warnings: Sequence[str]
    repeats: Sequence[Repeated] = ()
    sonic: str = ""  # as in Heading
    choices: Sequence[str] = ()
    make: str = ""
    north_offset: float | None = None  # degrees, by its metadata or its direction column
    site: SiteFacts | None = None
    zone: float | None = None  # hours, of its stamps, if it or a named time zone says
    doubt: int = 0  # ns by which it may be later, if all of it lies in autumn's repeated hour
    scalar_units: Mapping[str, str] = field(default_factory=dict)  # of those that it has

    @property
    def name(self) -> str:
        return f"{self.file}/{self.member}" if self.member else self.file

    @property
    def rate_hz(self) -> float:
        """The rate of its largest piece."""
        return float(max(self.pieces, key=lambda piece: piece.size).rate)

    @property
    def start(self) -> datetime:
        return to_datetime(self.pieces[0].start)

    @property
    def end(self) -> datetime:
        """The time of its last sample."""
        return to_datetime(max(piece.end for piece in self.pieces))

    def warned(self, warning: str | None) -> "FileEntry":
        """The entry with one more warning, if there is one."""
        return replace(self, warnings=[*self.warnings, warning]) if warning else self


@dataclass(frozen=True)
class Span:
    """The times of the first and the last sample of a stretch."""

    start: datetime
    end: datetime


def merged(pieces: Iterable[Piece], bridge: int) -> list[list[int]]:
    """The first and last time (ns) of each run of pieces with no gap longer than `bridge` between them."""
    runs: list[list[int]] = []
    for start, end in sorted((piece.start, piece.end) for piece in pieces):
        if runs and start - runs[-1][1] <= bridge:
            runs[-1][1] = max(runs[-1][1], end)
        else:
            runs.append([start, end])
    return runs


def account_of(files: Sequence[FileEntry], notes: Notes, utc_offset: float | None = None) -> Account:
    """Join the files' notes with those on putting them together. What many files share is said once."""
    counts = Counter(notes.counts)
    concerned: dict[str, list[str]] = {}
    for entry in files:
        counts.update(entry.counts)
        for warning in entry.warnings:
            concerned.setdefault(warning, []).append(entry.name)
    assumed = [sentence for entry in files for sentence in entry.assumed] + notes.assumed
    if not all(entry.dated for entry in files):
        assumed.append("The file gives no date, so its times count from 1970-01-01 00:00 (--name-time).")
    warnings = [
        f"{first}{f' and {len(others)} more' if others else ''}: {warning}"
        for warning, (first, *others) in concerned.items()
    ]
    on_disk = dict.fromkeys(InputFile(entry.file, entry.size, entry.sha256) for entry in files)
    make = _commonest(entry.make or None for entry in files) or ""
    bearings = {
        MARK_TO_V[entry.make] if entry.north_offset is None else entry.north_offset
        for entry in files
        if entry.make or entry.north_offset is not None
    }
    if len(bearings) > 1 and max(bearings) - min(bearings) > 3:
        warnings.append(
            "The files differ in how the sonic's axes lie, by their makes or their own words. "
            "Directions follow the commonest. If it was turned or replaced, give the date under `changes`."
        )
    return Account(
        [*on_disk],
        dict(counts),
        [*dict.fromkeys(assumed)],
        warnings + notes.warnings,
        utc_offset=utc_offset,
        make=make,
        stated_north_offset=_commonest(entry.north_offset for entry in files),
    )


def _commonest(values: Iterable[Value | None]) -> Value | None:
    known = [value for value in values if value is not None]
    return mode(known) if known else None
