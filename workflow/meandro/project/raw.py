"""The raw files of a project."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from meandro.config import Folder
from meandro.errors import MeandroError
from meandro.project import layout
from meandro.sonic.catalogue.folders import find_files


@dataclass(frozen=True)
class RawFiles:
    """Files, and the folder from which their names count."""

    root: Path
    paths: list[Path]


def list_raw_files(data: Folder, project: Path = Path()) -> RawFiles:
    """The files that `data` names, which may be none. A relative path counts from `project`."""
    folder = project / Path(data.path).expanduser()
    if folder.is_file():
        return RawFiles(folder.parent, [folder])
    if not folder.is_dir():
        raise MeandroError(
            f"the folder of raw files, {folder}, does not exist.\n"
            f"  Mount its disk, or correct `data.path`, or the level's `path`, in {project / layout.CONFIG}."
        )
    paths = find_files(folder, data.pattern)
    if project.resolve().is_relative_to(folder.resolve()):
        # The project lies among its raw files, and must not read its own results.
        inner = folder / project.resolve().relative_to(folder.resolve())
        own = [inner / part for part in (layout.RESULTS, layout.LOGS, layout.CONFIG.parent, "Snakefile")]
        paths = [path for path in paths if not any(path.is_relative_to(part) for part in own)]
    return RawFiles(folder, paths)


def _listed(folders: Iterable[Folder], project: Path) -> list[RawFiles]:
    """The files of each. A folder that several levels share is listed once."""
    plain = [Folder(path=each.path, pattern=each.pattern) for each in folders]
    found = {folder: list_raw_files(folder, project) for folder in dict.fromkeys(plain)}
    return [found[folder] for folder in plain]


def require_raw_files(folders: Sequence[Folder], project: Path = Path()) -> list[RawFiles]:
    """The files of each of the folders, of which one at least must hold some."""
    raws = _listed(folders, project)
    if not any(raw.paths for raw in raws):
        raise MeandroError(
            f"{no_files(folders[0], raws[0])}\n"
            f"  Put them there, or correct `data.path` or `data.pattern`, or the level's own, "
            f"in {project / layout.CONFIG}."
        )
    return raws


def no_files(data: Folder, raw: RawFiles) -> str:
    """The sentence for a folder that is empty."""
    matching = "" if data.pattern == "*" else f" whose names match {data.pattern}"
    return f"{raw.root} holds no raw files{matching}."


def fingerprint(folders: Iterable[Folder]) -> str:
    """Text that changes whenever a file in these folders is added, removed or written to."""
    digest = hashlib.sha256()
    for path in dict.fromkeys(path for raw in _listed(folders, Path()) for path in raw.paths):
        try:
            status = path.stat()
            state = f"{status.st_size} {status.st_mtime_ns} {status.st_mode}"
        except OSError as error:
            state = str(error.errno)
        digest.update(os.fsencode(f"{path} {state}\n"))
    return digest.hexdigest()
