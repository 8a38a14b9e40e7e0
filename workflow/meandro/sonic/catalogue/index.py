"""The index of a campaign: which file holds which times, and what to read for a period."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from meandro.results.account import Account, UnreadableFile
from meandro.sonic.catalogue import clocks, mixtures
from meandro.sonic.catalogue.copies import find_copies
from meandro.sonic.catalogue.entries import FileEntry, Span, account_of, merged
from meandro.sonic.catalogue.library import Library
from meandro.sonic.catalogue.pieces import BATCH
from meandro.sonic.catalogue.raw_file import Loaded, Request
from meandro.sonic.catalogue.store import Store
from meandro.sonic.notes import Notes
from meandro.sonic.rows import SECOND, SiteFacts
from meandro.sonic.settings import LoggerClock, ReadOptions
from meandro.sonic.timing.axis import Piece, to_datetime, to_nanoseconds
from meandro.sonic.timing.name_time import name_advice


@dataclass(frozen=True)
class Selection:
    """The files with samples from `start` up to, but not including, `end`."""

    start: datetime
    end: datetime
    options: ReadOptions
    root: Path | None
    files: Sequence[FileEntry]  # each with only its pieces in the period
    copies: Mapping[str, str]  # the name of each copy among them → that of its original
    spool: Path | None  # the folder with the decoded samples of large files
    store: Store | None = field(default=None, compare=False)  # samples in memory, which are not saved
    timezone: str | None = None  # by which the stamps were brought to standard time
    utc_offset: float | None = None  # hours, of `start`, `end` and the files' pieces

    @property
    def request(self) -> Request:
        return Request(self.options, self.timezone)

    def to_json(self) -> str:
        return json.dumps(
            {
                "start": self.start.isoformat(),
                "end": self.end.isoformat(),
                "options": self.options.model_dump(mode="json", exclude_defaults=True),
                "root": self.root and str(self.root),
                "spool": self.spool and str(self.spool),
                "copies": self.copies,
                "files": self.files,
                "timezone": self.timezone,
                "utc_offset": self.utc_offset,
            },
            default=vars,
        )

    @classmethod
    def from_json(cls, text: str) -> "Selection":
        saved = json.loads(text)
        return cls(
            start=datetime.fromisoformat(saved["start"]),
            end=datetime.fromisoformat(saved["end"]),
            options=ReadOptions.model_validate(saved["options"]),
            root=saved["root"] and Path(saved["root"]),
            files=[FileEntry.from_json(entry) for entry in saved["files"]],
            copies=saved["copies"],
            spool=saved["spool"] and Path(saved["spool"]),
            timezone=saved.get("timezone"),
            utc_offset=saved.get("utc_offset"),
        )


@dataclass(frozen=True)
class _Place:
    """Where the raw files lie, and where their samples are kept."""

    root: Path | None
    spool: Path | None
    store: Store | None


class Index:
    """One sonic's readable files by name, the unreadable ones, and the copies among them."""

    def __init__(self, loaded: Sequence[Loaded], request: Request, clock: LoggerClock, place: _Place) -> None:
        files = [entry for one in loaded for entry in one.entries]
        unreadable = [file for one in loaded for file in one.unreadable]
        # One undated file can be analysed by itself. Several cannot be put in order, nor one into a night.
        if place.spool or len(files) > 1:
            unreadable += [_undated(entry.name) for entry in files if not entry.dated]
            files = [entry for entry in files if entry.dated]
        self.utc_offset = clocks.stated_offset(files)
        self._offset = clocks.wanted_offset(files, clock)
        files = clocks.on_one_clock(files, clock)
        lesser = mixtures.lesser_tables(files)
        files = mixtures.with_changes_of_columns([entry for entry in files if entry.name not in lesser])
        files = mixtures.with_one_bearing(mixtures.with_changes_of_mounting(files))
        copies = find_copies(files)
        self.files = [
            replace(
                entry,
                warnings=[*entry.warnings, copies.partial[entry.name]],
                repeats=[*entry.repeats, *copies.stretches[entry.name]],
            )
            if entry.name in copies.partial
            else entry
            for entry in files
        ]
        self.unreadable = sorted([*unreadable, *lesser.values()], key=lambda file: file.name)
        self.copies = copies.whole
        self.sonics = [*dict.fromkeys(label for one in loaded for label in one.sonics)]
        described = [(entry.pieces[0].start, entry.site) for entry in self.files if entry.site]
        self.site = min(described, key=lambda pair: pair[0])[1] if described else SiteFacts()
        self._request, self._place = request, place
        self._pieces = [(number, piece) for number, entry in enumerate(self.files) for piece in entry.pieces]
        self._starts = np.array([piece.start for _, piece in self._pieces], np.int64)
        self._ends = np.array([piece.end for _, piece in self._pieces], np.int64)

    def account(self) -> Account:
        """The account of all files."""
        return replace(account_of(self.files, Notes(), self._offset), unreadable=self.unreadable)

    def spans(self) -> list[Span]:
        """The stretches in which there are samples, copies included. A gap of under a minute ends none."""
        runs = merged((piece for _, piece in self._pieces), 60 * SECOND)
        return [Span(to_datetime(start), to_datetime(end)) for start, end in runs]

    def select(self, start: datetime, end: datetime) -> Selection:
        """What to read for the period from `start` up to, but not including, `end`."""
        pieces: dict[int, list[Piece]] = {}
        for at in np.flatnonzero(
            (self._starts < to_nanoseconds(end)) & (self._ends >= to_nanoseconds(start))
        ):
            number, piece = self._pieces[at]
            pieces.setdefault(number, []).append(piece)
        files = [replace(self.files[number], pieces=found, landmarks="") for number, found in pieces.items()]
        copies = {entry.name: self.copies[entry.name] for entry in files if entry.name in self.copies}
        place, request = self._place, self._request
        spool = place.spool if any(entry.rows > BATCH for entry in files) else None
        return Selection(
            start,
            end,
            request.options,
            place.root,
            files,
            copies,
            spool,
            place.store,
            request.timezone,
            self._offset,
        )


def build_index(
    paths: Iterable[Path],
    options: ReadOptions,
    *,
    root: Path | None = None,
    cache: Path | None = None,
    workers: int = 1,
    progress: Callable[[int, int], None] | None = None,
    clock: LoggerClock | None = None,
) -> Index:
    """Read the files, or recall them from the `cache` folder. Without one, their samples are kept instead.

    `progress` gets the number of files that are done and the number that have to be read.
    """
    return build_indexes(
        paths,
        options,
        [options.sonic],
        root=root,
        cache=cache,
        workers=workers,
        progress=progress,
        clock=clock,
    )[0]


def build_indexes(
    paths: Iterable[Path],
    options: ReadOptions,
    sonics: Sequence[str | None],
    *,
    root: Path | None = None,
    cache: Path | None = None,
    workers: int = 1,
    progress: Callable[[int, int], None] | None = None,
    clock: LoggerClock | None = None,
) -> list[Index]:
    """As `build_index`, with an index for each of `sonics`. A file is parsed once for all of them."""
    clock = clock or LoggerClock()
    library = Library(_named(paths, root), cache, workers, progress)
    requests = [Request(options.for_sonic(sonic), clock.timezone) for sonic in sonics]
    library.read(requests)
    for at, request in enumerate(requests):
        entries = [entry for loaded in library.results(request) for entry in loaded.entries]
        if (kept := mixtures.sonic_to_keep(entries)) and not options.named.keys() & {"u", "speed"}:
            requests[at] = request.for_sonic(kept)
            library.read([requests[at]])
            library.warn(
                requests[at],
                f"The files differ in which sonic comes first. {kept} was read where it is named (--sonic).",
            )
    library.tidy()
    place = _Place(root, library.spool, None if cache else library.store)
    return [Index(library.results(request), request, clock, place) for request in requests]


def _undated(name: str) -> UnreadableFile:
    return UnreadableFile(
        name, f"{name} has no date in its rows or its name (--name-time).\n  {name_advice(name)}"
    )


def _named(paths: Iterable[Path], root: Path | None) -> dict[str, Path]:
    # As text, since Path.relative_to takes a third of a second for a year of files.
    prefix = root.as_posix().rstrip("/") + "/" if root else ""
    named = {}
    for path in paths:
        name = path.as_posix()
        if root and name.startswith(prefix):
            name = name[len(prefix) :]
        elif root:
            whole, base = path.absolute(), root.absolute()
            name = (whole.relative_to(base) if base in whole.parents else whole).as_posix()
        named[name] = path
    return dict(sorted(named.items()))
