"""What the raw files of each level hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from meandro.errors import MeandroError
from meandro.sonic.catalogue.index import Index, build_indexes
from meandro.sonic.settings import LoggerClock, ReadOptions


@dataclass(frozen=True)
class FileSet:
    """A level's files, how they are read, and the folder from which their names count."""

    paths: tuple[Path, ...]
    options: ReadOptions
    root: Path | None = None


def index_levels(
    levels: Sequence[FileSet],
    clock: LoggerClock,
    workers: int = 1,
    cache: Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Index]:
    """Each level's index. Files are parsed once for all levels that differ only in their sonic."""
    groups: dict[FileSet, list[FileSet]] = {}
    for level in levels:
        groups.setdefault(replace(level, options=level.options.for_sonic(None)), []).append(level)
    found: dict[FileSet, Index] = {}
    for number, (shared, own) in enumerate(groups.items()):
        indexes = build_indexes(
            shared.paths,
            shared.options,
            [level.options.sonic for level in own],
            root=shared.root,
            cache=cache and cache / f"index{number or ''}",
            workers=workers,
            progress=progress,
            clock=clock,
        )
        found |= zip(own, indexes, strict=True)
    return [found[level] for level in levels]


def require_samples(found: Index, where: str = "") -> None:
    """Stop, with a typical cause, if no file gave a sample."""
    if found.spans():
        return
    errors = [bad.error for bad in found.unreadable]
    if len(errors) == 1:
        raise MeandroError(where + errors[0])
    example = f" For example:\n  {errors[len(errors) // 2]}" if errors else ""
    raise MeandroError(f"{where}none of the {len(errors):,} files can be read as a sonic's record.{example}")
