"""Which results meandro wrote. Each job leaves a receipt, and no file is removed without one that fits it.

Paths are relative to the project. A job is known by its first output.
"""

import json
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from meandro.project import layout
from meandro.results.whole_files import noting_writes, write_text

SNAKEMAKES_STAMP = ".snakemake_timestamp"  # in each folder that is an output


@dataclass(frozen=True)
class Receipt:
    """What one job wrote."""

    project: Path
    job: Path
    files: Mapping[Path, list[int]]  # each one's size and checksum

    @classmethod
    def of(cls, project: Path, job: Path) -> "Receipt":
        """An empty one, if the job has left none."""
        files = {}
        with suppress(FileNotFoundError):
            files = json.loads(_place(project, job).read_text(encoding="utf-8"))
        return cls(project, job, {Path(name): mark for name, mark in files.items()})

    def rewrite(self, path: Path, text: str) -> None:
        """Change one of its files, which stays meandro's own unless somebody had changed it before."""
        is_own = _mark(self.project / path) == self.files.get(path)
        write_text(self.project / path, text)
        if is_own and (mark := _mark(self.project / path)):
            _save(self.project, self.job, {**self.files, path: mark})

    def remove(self, paths: Iterable[Path]) -> None:
        """Remove those of its files that nobody has changed since, and strike them all off."""
        struck = self.files.keys() & set(paths)
        for path in struck:
            if _mark(self.project / path) == self.files[path]:
                (self.project / path).unlink()
        if struck:
            _save(self.project, self.job, {path: self.files[path] for path in self.files.keys() - struck})


def every_receipt(project: Path) -> list[Receipt]:
    """Of all runs and variants so far."""
    places = sorted((project / layout.RECEIPTS).glob("*.json"))
    return [Receipt.of(project, Path(unquote(place.stem))) for place in places]


def withdraw(project: Path, job: Path) -> None:
    """Remove all that a job wrote."""
    receipt = Receipt.of(project, job)
    receipt.remove(receipt.files)


def issue(project: Path, job: Path, paths: Iterable[Path]) -> None:
    """Note that a job wrote these files as they now are."""
    _save(project, job, {path: mark for path in paths if (mark := _mark(project / path))})


@contextmanager
def replacing_results(job: Path) -> Iterator[None]:
    """Inside a job: what it writes now takes the place of all that it wrote before."""
    withdraw(Path(), job)
    with noting_writes() as paths:
        try:
            yield
        finally:
            issue(Path(), job, (path for path in paths if path.is_relative_to(layout.RESULTS)))


def remove_empty_folders(project: Path, removed: Iterable[Path]) -> None:
    """Those that held the `removed` files, and now hold nothing."""
    folders = {folder for path in removed for folder in path.parents if layout.RESULTS in folder.parents}
    for folder in sorted(folders, reverse=True):
        if folder.name == layout.FIGURES and any((project / folder.parent).glob("*.html")):
            continue  # a page may have no figure, and its folder is an output all the same
        with suppress(OSError):
            if [path.name for path in (project / folder).iterdir()] == [SNAKEMAKES_STAMP]:
                (project / folder / SNAKEMAKES_STAMP).unlink()
            (project / folder).rmdir()


def _place(project: Path, job: Path) -> Path:
    return project / layout.RECEIPTS / f"{quote(job.as_posix(), safe='')}.json"


def _save(project: Path, job: Path, files: Mapping[Path, list[int]]) -> None:
    if files:
        write_text(_place(project, job), json.dumps({path.as_posix(): mark for path, mark in files.items()}))
    else:
        _place(project, job).unlink(missing_ok=True)


def _mark(path: Path) -> list[int] | None:
    """A file's size and checksum. Its time would not survive a copy of the project."""
    if path.is_symlink() or not path.is_file():
        return None
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
        return [file.tell(), checksum]
