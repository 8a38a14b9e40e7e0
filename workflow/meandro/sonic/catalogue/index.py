"""The index of a campaign: which file holds which times, and what to read for a period."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import InstanceOf, TypeAdapter

from meandro.errors import MeandroError
from meandro.results.account import Account, UnreadableFile
from meandro.sonic.catalogue import campaign
from meandro.sonic.catalogue.cache import FileResults
from meandro.sonic.catalogue.copies import find_copies
from meandro.sonic.catalogue.entries import FileEntry, Span, account_of, merged
from meandro.sonic.catalogue.pieces import BATCH
from meandro.sonic.catalogue.raw_file import Decoding, Loaded, Reader, load_rows
from meandro.sonic.catalogue.store import Store
from meandro.sonic.meaning.scalars import missing_column
from meandro.sonic.notes import Notes
from meandro.sonic.rows import SECOND, SiteFacts
from meandro.sonic.settings import LoggerClock, ReadOptions
from meandro.sonic.timing.axis import to_datetime, to_nanoseconds
from meandro.sonic.timing.name_time import name_advice


@dataclass(frozen=True)
class Storage:
    """Where the raw files lie, and where their samples are kept."""

    root: Path | None
    spool: Path | None  # the folder with the decoded samples of large files
    store: InstanceOf[Store] | None = field(default=None, compare=False)  # in memory, and never saved


@dataclass(frozen=True)
class Selection:
    """The files with samples from `start` up to, but not including, `end`."""

    start: datetime
    end: datetime
    utc_offset: float | None  # hours, of `start`, `end` and the files' pieces
    files: Sequence[FileEntry]  # each with only its pieces in the period
    copies: Mapping[str, str]  # the name of each copy among them → that of its original
    decoding: Decoding
    storage: Storage

    def to_json(self) -> str:
        return json.dumps(replace(self, storage=replace(self.storage, store=None)), default=_plain)

    @classmethod
    def from_json(cls, text: str) -> "Selection":
        return TypeAdapter(cls).validate_python(json.loads(text))


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, Path | datetime) else vars(value)


class Index:
    """One sonic's readable files by name, the unreadable ones, and the copies among them."""

    def __init__(
        self, loaded: Sequence[Loaded], decoding: Decoding, clock: LoggerClock, storage: Storage
    ) -> None:
        files = [entry for one in loaded for entry in one.entries]
        unreadable = [file for one in loaded for file in one.unreadable]
        # One undated file can be analysed by itself. Several cannot be put in order, nor one into a night.
        if storage.spool or len(files) > 1:
            unreadable += [_undated(entry.name) for entry in files if not entry.dated]
            files = [entry for entry in files if entry.dated]
        self.utc_offset = campaign.stated_offset(files)
        self._offset = campaign.wanted_offset(files, clock)
        files = campaign.on_one_clock(files, clock)
        lesser = campaign.lesser_tables(files)
        files = campaign.with_changes_of_columns([entry for entry in files if entry.name not in lesser])
        files = campaign.with_one_bearing(campaign.with_changes_of_mounting(files))
        self.files, self.copies = find_copies(files)
        self.unreadable = sorted([*unreadable, *lesser.values()], key=lambda file: file.name)
        self.sonics = [*dict.fromkeys(label for one in loaded for label in one.sonics)]
        described = [(entry.pieces[0].start, entry.site) for entry in self.files if entry.site]
        self.site = min(described, key=lambda pair: pair[0])[1] if described else SiteFacts()
        self._decoding, self._storage = decoding, storage
        _require_scalars(self.files, decoding.options)

    def account(self) -> Account:
        """The account of all files."""
        return replace(account_of(self.files, Notes(), self._offset), unreadable=self.unreadable)

    def spans(self) -> list[Span]:
        """The stretches in which there are samples, copies included. A gap of under a minute ends none."""
        runs = merged((piece for entry in self.files for piece in entry.pieces), 60 * SECOND)
        return [Span(to_datetime(start), to_datetime(end)) for start, end in runs]

    def select(self, start: datetime, end: datetime) -> Selection:
        """What to read for the period from `start` up to, but not including, `end`."""
        first, stop = to_nanoseconds(start), to_nanoseconds(end)
        files = [
            replace(entry, pieces=pieces, peaks="")
            for entry in self.files
            if (pieces := [piece for piece in entry.pieces if piece.start < stop and piece.end >= first])
        ]
        copies = {entry.name: self.copies[entry.name] for entry in files if entry.name in self.copies}
        is_spooled = any(entry.rows > BATCH for entry in files)
        storage = self._storage if is_spooled else replace(self._storage, spool=None)
        return Selection(start, end, self._offset, files, copies, self._decoding, storage)


def index_rows(name: str, read: Reader, options: ReadOptions, clock: LoggerClock) -> Index:
    """The index of rows that lie in no file. Messages call them `name`."""
    decoding, store = Decoding(options, clock.timezone), Store()
    return Index([load_rows(name, read, decoding, store)], decoding, clock, Storage(None, None, store))


def build_index(paths: Iterable[Path], options: ReadOptions, **keywords: Any) -> Index:
    """As `build_indexes`, for the one sonic of the `options`."""
    return build_indexes(paths, options, [options.sonic], **keywords)[0]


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
    """An index for each of `sonics`. A file is parsed once for all of them.

    Files are recalled from the `cache` folder. Without one, their samples are kept instead.
    `progress` gets the number of files that are done and the number that have to be read.
    """
    clock = clock or LoggerClock()
    results = FileResults(_named(paths, root), cache, workers, progress)
    decodings = [Decoding(options.for_sonic(sonic), clock.timezone) for sonic in sonics]
    results.read(decodings)
    for at, decoding in enumerate(decodings):
        entries = [entry for loaded in results.of(decoding) for entry in loaded.entries]
        if (kept := campaign.sonic_to_keep(entries)) and not options.named.keys() & {"u", "speed"}:
            decodings[at] = decoding.for_sonic(kept)
            results.read([decodings[at]])
            results.warn(
                decodings[at],
                f"The files differ in which sonic comes first. {kept} was read where it is named (--sonic).",
            )
    results.tidy()
    storage = Storage(root, results.spool, None if cache else results.store)
    return [Index(results.of(decoding), decoding, clock, storage) for decoding in decodings]


def _require_scalars(files: Sequence[FileEntry], options: ReadOptions) -> None:
    """Some files may lack a scalar. If all do, its name is wrong."""
    for name, column in options.scalars.items():
        if files and not any(name in entry.scalar_units for entry in files):
            opening = missing_column(name, column)
            fallback = f"{opening} Scalars are read from named columns that are sampled as the wind is."
            cause = next((text for text in files[0].warnings if text.startswith(opening)), fallback)
            raise MeandroError(
                files[0].name + cause.removeprefix("It").replace(f"scalar {name}. ", f"scalar {name}.\n  ")
            )


def _undated(name: str) -> UnreadableFile:
    return UnreadableFile(
        name, f"{name} has no date in its rows or its name (--name-time).\n  {name_advice(name)}"
    )


def _named(paths: Iterable[Path], root: Path | None) -> dict[str, Path]:
    """The paths by their names, which count from `root` if they lie within it."""
    base = root.absolute() if root else None
    named = {}
    for path in paths:
        whole = path.absolute() if base else path
        named[(whole.relative_to(base) if base and whole.is_relative_to(base) else whole).as_posix()] = path
    return dict(sorted(named.items()))
