"""What the campaign's step took from each night's file, kept so that the next run reads only new files."""

import hashlib
import pickle
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from meandro.results.whole_files import replacing
from meandro.version import __version__

Excerpt = TypeVar("Excerpt")


def remembered(store: Path, paths: Iterable[Path], read: Callable[[Path], Excerpt]) -> list[Excerpt]:
    """What `read` gives for each path. A file is known by its name and content, so nothing goes stale."""
    versions = __version__, *map(version, ("numpy", "pandas", "xarray"))
    keys = [(path, hashlib.sha256(path.read_bytes()).digest(), versions) for path in paths]
    known = {}
    with suppress(Exception), store.open("rb") as file:  # a store that is missing or damaged only costs time
        known = pickle.load(file)
    excerpts = {key: known[key] if key in known else read(key[0]) for key in keys}
    if excerpts.keys() != known.keys():
        with replacing(store) as scratch, scratch.open("wb") as file:
            pickle.dump(excerpts, file)
    return list(excerpts.values())
