"""Writing files so that they appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_SUFFIX = ".partial"
_notes: list[list[Path]] = []


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # The name is plain ASCII, which every library can open on every system.
    scratch = path.with_name(f".{os.urandom(8).hex()}{PARTIAL_SUFFIX}")
    try:
        yield scratch
        # A full disk or a power cut must not leave an empty file under the final name.
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
        for paths in _notes:
            paths.append(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def noting_writes() -> Iterator[list[Path]]:
    """Yield a list that gains each file that this process writes inside the block."""
    _notes.append([])
    try:
        yield _notes[-1]
    finally:
        _notes.pop()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with Unix line ends."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode("utf-8", "backslashreplace"))
