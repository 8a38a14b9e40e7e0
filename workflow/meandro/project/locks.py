"""Locks that the operating system lifts when their process dies, so that none is ever stale."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from meandro.project import layout

WAITING = "Another run is at work in this project. Waiting for it to end…"


@contextmanager
def holding(project: Path, name: str, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Hold the project's lock of this name, waiting first for whoever has it."""
    folder = project / layout.LOCKS
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / f"{name}.lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        on_wait()
        lock.acquire(poll_interval=0.2)
    try:
        yield
    finally:
        lock.release()
