"""Listing the raw files of a folder. This runs whenever the Snakefile is read, so it opens none of them."""

import os
import re
from fnmatch import translate
from pathlib import Path

from meandro.errors import MeandroError
from meandro.sonic.archives import is_evidently_not_data


def find_files(folder: Path | str, pattern: str = "*") -> list[Path]:
    """The files in and below `folder` whose name, or path within it, matches `pattern` in any letter case."""
    folder = Path(folder)
    if folder.is_file():
        return [folder]
    if not folder.is_dir():
        raise MeandroError(
            f"The folder {folder} does not exist. Check the path, and that its disk is mounted."
        )
    matches = re.compile(translate(pattern.removeprefix("**/")), re.IGNORECASE).match
    found: list[str] = []
    visited: set[Path] = set()
    for parent, folders, names in os.walk(folder, followlinks=True, onerror=_refuse_folder):
        real = Path(parent).resolve()
        if real in visited:  # a link that leads back
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not is_evidently_not_data(name))
        within = "".join(f"{part}/" for part in Path(parent).relative_to(folder).parts)
        found += [
            within + name
            for name in names
            if (matches(name) or matches(within + name)) and not is_evidently_not_data(name)
        ]
    return [folder / name for name in sorted(found)]


def _refuse_folder(error: OSError) -> None:
    # Passing over it would drop its nights from the results without a word.
    if Path(error.filename).name != "lost+found":
        raise MeandroError(f"The folder {error.filename} cannot be listed: {error.strerror}.")
