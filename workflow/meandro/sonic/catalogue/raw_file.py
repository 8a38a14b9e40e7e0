"""Reading one file on disk into entries and stored samples. A bad file is reported, never raised."""

import hashlib
import stat
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from meandro.errors import MeandroError
from meandro.results.account import UnreadableFile
from meandro.sonic.archives import Source, sources_in
from meandro.sonic.catalogue.entries import FileEntry
from meandro.sonic.catalogue.pieces import BATCH, Scan, scan
from meandro.sonic.catalogue.store import Store
from meandro.sonic.formats.ghg_metadata import Metadata
from meandro.sonic.formats.recognition import read_rows
from meandro.sonic.notes import Notes, Unreadable
from meandro.sonic.rows import Context, Facts, Rows, Wanted
from meandro.sonic.settings import ReadOptions
from meandro.sonic.threads import executor
from meandro.sonic.timing.axis import Samples
from meandro.version import __version__

Reader = Callable[[Context], Iterable[Rows]]
_READ_WHOLE = 2**23  # bytes


@dataclass(frozen=True)
class Decoding:
    """All that a file's samples depend on, beside its bytes."""

    options: ReadOptions
    timezone: str | None = None

    def for_sonic(self, sonic: str | None) -> "Decoding":
        return Decoding(self.options.for_sonic(sonic), self.timezone)


@dataclass(frozen=True)
class Loaded:
    """What one file on disk gave for one sonic. A zip may give several of each."""

    entries: list[FileEntry] = field(default_factory=list)
    unreadable: list[UnreadableFile] = field(default_factory=list)
    sonics: list[str] = field(default_factory=list)  # the labels of all that it holds, if several
    lasting: bool = True  # False after a failure of the disk, which the next attempt may not meet


@lru_cache(maxsize=64)
def samples_key(file: str, member: str, sha256: str, decoding: Decoding) -> str:
    """The start of the keys of a source's pieces. It changes with all that their samples depend on."""
    return hashlib.sha256(ascii((file, member, sha256, decoding, __version__)).encode()).hexdigest()[:24]


def load(
    path: Path,
    name: str,
    decodings: Sequence[Decoding],
    store: Store,
    *,
    only_large: bool = False,
    members: Collection[str] | None = None,
) -> list[Loaded]:
    """Read a file, or some `members` of it, once for all `decodings`, which differ only in their sonic.

    With `only_large`, what is quick to parse again is not stored.
    """
    results = [Loaded() for _ in decodings]
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Unreadable("is a folder, not a file." if path.is_dir() else "is not a regular file.")
        content = _content(path, status.st_size)
        with _checksum(path, content) as digest:
            for source in sources_in(path, content):
                if members is None or source.member in members:
                    origin = _Origin(name, source.member, source.full_name, status.st_size, digest)
                    read, facts = _reader(source)
                    keepers = [_Keeper(store, only_large, partial(origin.key, one)) for one in decodings]
                    _read(read, origin, facts, decodings, keepers, results)
    except Unreadable as error:
        for loaded in results:
            loaded.unreadable.append(UnreadableFile(name, f"{name} {error}"))
    except OSError as error:
        absent = isinstance(error, FileNotFoundError)
        cause = "does not exist. Check the path." if absent else f"cannot be read: {error.strerror or error}."
        return [Loaded([], [UnreadableFile(name, f"{name} {cause}")], lasting=False) for _ in decodings]
    return results


def _reader(source: Source) -> tuple[Reader, Facts]:
    if not source.metadata:
        return partial(read_rows, source), Facts()
    metadata = Metadata(source.metadata)
    return lambda context: metadata.followed(read_rows(source, context), context), metadata.facts()


def load_rows(name: str, read: Reader, decoding: Decoding, store: Store) -> Loaded:
    """As `load`, for rows that lie in no file."""
    origin, loaded = _Origin(name, "", name, 0, lambda: ""), Loaded()
    _read(read, origin, Facts(), [decoding], [_Keeper(store, False, partial(origin.key, decoding))], [loaded])
    return loaded


@dataclass(frozen=True)
class _Origin:
    """Where some rows come from."""

    file: str
    member: str
    full_name: str
    size: int  # bytes, of the file
    digest: Callable[[], str]

    def key(self, decoding: Decoding) -> str:
        return samples_key(self.file, self.member, self.digest(), decoding)


class _Keeper:
    """Passes a source's pieces to the store, holding them back while the source may yet prove small."""

    def __init__(self, store: Store, only_large: bool, key: Callable[[], str]) -> None:
        self._store, self._key = store, key
        self._rows_to_go = BATCH if only_large else 0
        self._waiting: dict[int, Samples] = {}

    def __call__(self, number: int, samples: Samples) -> None:
        self._waiting[number] = samples
        self._rows_to_go -= samples.offsets.size
        if self._rows_to_go >= 0:
            return
        key = self._key()
        try:
            while self._waiting:
                number, samples = self._waiting.popitem()
                self._store.put(f"{key}-{number}", samples)
        except OSError as error:  # No fault of the raw file, which must not be blamed for it.
            raise MeandroError(f"Decoded samples could not be stored ({error}). Is the disk full?") from None


def _read(
    read: Reader,
    origin: _Origin,
    facts: Facts,
    decodings: Sequence[Decoding],
    keepers: Sequence[_Keeper],
    results: list[Loaded],
) -> None:
    """Add what a source gives to each decoding's result."""
    wanted = [Wanted(decoding.options.sonic) for decoding in decodings]
    context = Context(origin.full_name, decodings[0].options, Notes(), wanted, decodings[0].timezone, facts)
    with np.errstate(all="ignore"):
        scans = scan(read(context), context, keepers)
    for found, asked, loaded in zip(scans, wanted, results, strict=True):
        loaded.sonics.extend(label for label in asked.offered if label not in loaded.sonics)
        if isinstance(found, Scan):
            loaded.entries.append(_entry(found, asked.notes, origin, context))
        else:
            name = f"{origin.file}/{origin.member}".rstrip("/")
            loaded.unreadable.append(UnreadableFile(name, f"{name} {found}"))


def _entry(found: Scan, notes: Notes, origin: _Origin, context: Context) -> FileEntry:
    zone, site = context.facts.zone, context.facts.site
    if zone is None and found.summer_time and found.dated:
        zone = found.summer_time.offset
        notes.assume(f"The times follow {context.timezone}, and were brought to its standard time.")
    north_offset = site.north_offset if site else None
    return FileEntry(
        file=origin.file,
        member=origin.member,
        size=origin.size,
        sha256=origin.digest(),
        format=found.heading.format,
        instrument=found.heading.instrument,
        columns=found.heading.columns,
        rows=found.rows,
        dated=found.dated,
        pieces=found.pieces,
        first_wind=found.first_wind,
        fingerprints=found.fingerprints,
        peaks=found.peaks,
        counts=dict(notes.counts),
        assumed=notes.assumed,
        warnings=notes.warnings,
        repeats=found.repeats,
        sonic=found.heading.sonic,
        choices=[*found.heading.choices],
        make=found.interpreter.make,
        north_offset=found.interpreter.north_offset if north_offset is None else north_offset,
        site=site,
        zone=zone,
        doubt=found.summer_time.doubt if found.summer_time else 0,
        scalar_units=found.scalar_units,
    )


def _content(path: Path, size: int) -> bytes | None:
    """All of a small file, so that the disk is asked once. What a logger adds meanwhile is left for later."""
    if size > _READ_WHOLE:
        return None
    with path.open("rb") as file:
        return file.read(size)


@contextmanager
def _checksum(path: Path, content: bytes | None) -> Iterator[Callable[[], str]]:
    """Take a file's SHA-256 while it is being parsed, and give up once nobody can ask for it."""
    unwanted = threading.Event()

    def compute() -> str:
        if content is not None:
            return hashlib.sha256(content).hexdigest()
        digest, buffer = hashlib.sha256(), memoryview(bytearray(2**20))
        with path.open("rb", buffering=0) as file:
            while not unwanted.is_set() and (size := file.readinto(buffer)):
                digest.update(buffer[:size])
        return digest.hexdigest()

    future = executor("checksums").submit(compute)
    try:
        yield future.result
    finally:
        unwanted.set()
