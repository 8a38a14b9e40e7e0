"""Reading many files, each only if it is new, and once for all the sonics that are asked of it."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter

from meandro.results.whole_files import write_text
from meandro.sonic.catalogue.pieces import BATCH
from meandro.sonic.catalogue.raw_file import Decoding, Loaded, load, samples_key
from meandro.sonic.catalogue.store import Store
from meandro.version import __version__


class FileResults:
    """What each file gives for each decoding, from the journals or else from the file."""

    def __init__(
        self,
        named: Mapping[str, Path],
        cache: Path | None,
        workers: int,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._named, self._cache, self._workers, self._progress = named, cache, workers, progress
        self.spool = cache / "samples" if cache else None
        self.store = Store(self.spool, memory=0) if cache else Store()
        self._signatures = {name: _signature(path) for name, path in named.items()} if cache else {}
        self._journals: dict[Decoding, Journal] = {}
        self._results: dict[Decoding, dict[str, Loaded]] = {}

    def of(self, decoding: Decoding) -> list[Loaded]:
        return [self._results[decoding][name] for name in self._named]

    def read(self, decodings: Sequence[Decoding]) -> None:
        decodings = [decoding for decoding in dict.fromkeys(decodings) if decoding not in self._results]
        for decoding in decodings:
            self._results[decoding] = self._recalled(decoding)
        new = [name for name in self._named if any(name not in self._results[one] for one in decodings)]

        def load_one(name: str) -> list[Loaded]:
            return load(self._named[name], name, decodings, self.store, only_large=self._cache is not None)

        # Threads are enough: Arrow, NumPy and the checksum all release the interpreter.
        threads = ThreadPoolExecutor(min(self._workers, 8))
        try:
            loads = (threads.map if self._workers > 1 and len(new) > 1 else map)(load_one, new)
            for done, (name, found) in enumerate(zip(new, loads, strict=True), 1):
                for decoding, loaded in zip(decodings, found, strict=True):
                    self._results[decoding][name] = loaded
                    if self._cache and loaded.lasting:
                        self._journals[decoding].add(name, self._signatures[name], loaded)
                if self._progress:
                    self._progress(done, len(new))
        finally:
            threads.shutdown(cancel_futures=True)

    def warn(self, decoding: Decoding, sentence: str) -> None:
        """Add a warning to all files of a decoding."""
        for name, loaded in self._results[decoding].items():
            entries = [entry.warned(sentence) for entry in loaded.entries]
            self._results[decoding][name] = replace(loaded, entries=entries)

    def tidy(self) -> None:
        """Forget the files that are gone, and the sonics that are no longer asked for."""
        if not self._cache or not self.spool:
            return
        for journal in self._journals.values():
            journal.keep_only(self._named)
        keys = {
            samples_key(entry.file, entry.member, entry.sha256, decoding)
            for decoding in self._results
            for loaded in self.of(decoding)
            for entry in loaded.entries
            if entry.rows > BATCH
        }
        stale = {*self._cache.glob("files*.jsonl")} - {journal.path for journal in self._journals.values()}
        for path in [
            *stale,
            *(path for path in self.spool.glob("*") if path.name.partition("-")[0] not in keys),
        ]:
            path.unlink(missing_ok=True)

    def _recalled(self, decoding: Decoding) -> dict[str, Loaded]:
        if not self._cache:
            return {}
        journal = self._journals[decoding] = Journal(self._cache, decoding)
        return {name: known for name in self._named if (known := journal.get(name, self._signatures[name]))}


def _signature(path: Path) -> list[int]:
    try:
        status = path.stat()
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns]


class Journal:
    """What each file gave, under one set of options, while its size and time of change stay the same."""

    def __init__(self, folder: Path, decoding: Decoding) -> None:
        sonic = decoding.options.sonic
        own = "" if sonic is None else f"-{hashlib.sha256(ascii(sonic).encode()).hexdigest()[:8]}"
        self.path = folder / f"files{own}.jsonl"
        self._heading = hashlib.sha256(ascii((decoding, __version__)).encode()).hexdigest()
        self._parse = TypeAdapter(tuple[str, list[int], Loaded]).validate_python
        self._lines: dict[str, tuple[list[int], Loaded, str]] = {}
        try:
            text = self.path.read_text("ascii", "replace")
        except FileNotFoundError:
            text = ""
        heading, *lines = text.split("\n")
        if heading == self._heading:
            for line in lines:
                self._recall(line)
        self._written = len(lines) - 1
        if heading != self._heading or lines[-1:] != [""]:
            self._rewrite()

    def _recall(self, line: str) -> None:
        try:
            name, signature, loaded = self._parse(json.loads(line))
        except ValueError:
            return  # A line that an interruption cut short: its file is read again.
        self._lines[name] = signature, loaded, line

    def get(self, name: str, signature: list[int]) -> Loaded | None:
        known = self._lines.get(name)
        return known[1] if known and known[0] == signature else None

    def add(self, name: str, signature: list[int], loaded: Loaded) -> None:
        line = json.dumps([name, signature, loaded], default=vars, separators=(",", ":"))
        self._lines[name] = signature, loaded, line
        with self.path.open("ab") as file:
            file.write(f"{line}\n".encode())
        self._written += 1

    def keep_only(self, names: Collection[str]) -> None:
        """Forget the files that are gone, and the earlier states of those that changed."""
        self._lines = {name: known for name, known in self._lines.items() if name in names}
        if self._written != len(self._lines):
            self._rewrite()

    def _rewrite(self) -> None:
        write_text(self.path, "\n".join([self._heading, *(line for _, _, line in self._lines.values()), ""]))
        self._written = len(self._lines)
