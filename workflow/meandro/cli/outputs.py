"""Checks on a file that a command is about to write, made before the work and not after it."""

from collections.abc import Iterable
from pathlib import Path

from meandro.errors import MeandroError
from meandro.sonic.settings import ReadOptions


def check_output(path: Path, inputs: Iterable[Path], options: ReadOptions | None = None) -> None:
    """Refuse a path that cannot be written, or at which raw data would be lost."""
    if path.is_dir():
        raise MeandroError(f"{path} is a folder. Name a file to write.")
    if path.exists():
        if not path.is_file():
            raise MeandroError(f"{path} is not an ordinary file. Name a file to write.")
        if any(source.exists() and path.samefile(source) for source in inputs) or _is_raw(path, options):
            raise MeandroError(f"{path} is input, which is never overwritten. Name another file to write.")
    path.parent.mkdir(parents=True, exist_ok=True)


def check_folder(folder: Path) -> None:
    """Refuse a path at which there can be no folder."""
    if folder.exists() and not folder.is_dir():
        raise MeandroError(f"{folder} is a file. Name a folder to write into.")


def _is_raw(path: Path, options: ReadOptions | None) -> bool:
    """`-o *.dat`, with the output's own name forgotten, names a raw file."""
    from meandro.sonic.inspection import inspect

    try:
        inspect(path, options or ReadOptions())
    except MeandroError:
        return False
    return True
