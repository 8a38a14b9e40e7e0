"""What a run is to do: the nights that the index found, what the user asked for, and why a night failed."""

import json
import os
from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from meandro.analysis.settings import WindowSettings
from meandro.project.nights import Night
from meandro.results.whole_files import write_text


@dataclass(frozen=True)
class _Stored:
    """Kept as JSON between a job and those who come after it."""

    def save(self, path: Path) -> None:
        write_text(path, json.dumps(asdict(self), indent=1))

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls(**json.loads(path.read_text(encoding="utf-8")))


@dataclass(frozen=True)
class Plan(_Stored):
    """The work that the raw files call for. Variants with other windows share it."""

    periods: Mapping[str, Mapping[str, str]]  # each night that has samples, as `Night.as_attrs` gives it
    file_count: int
    unreadable: Mapping[str, str]  # a file's name, and why
    empty_folders: Sequence[str] = ()  # a sentence for each level that has no files
    nearby: Mapping[str, Sequence[str]] = field(default_factory=dict)  # unreadable files, by night

    @staticmethod
    def lies_at(path: Path) -> bool:
        """Whether there is one to load. Those of versions up to 0.2.0 name the nights without their times."""
        return path.exists() and "periods" in json.loads(path.read_text(encoding="utf-8"))

    def nights(self, windows: WindowSettings, failed: Container[str] = ()) -> list[str]:
        """Those that are long enough to hold one of these windows, and have not failed."""
        return [
            name
            for name, period in self.periods.items()
            if name not in failed and Night.from_attrs(period).window_starts(windows)
        ]

    def unreadable_of(self, night: str) -> dict[str, str]:
        """Those that may belong to the night, since their names are next to those of its own files."""
        return {name: self.unreadable[name] for name in self.nearby.get(night, ())}


@dataclass(frozen=True)
class Summary(_Stored):
    """What came of a run."""

    windows: int
    rejected: int
    empty: int
    warnings: Sequence[str]
    assumed: Sequence[str]
    no_plume: Sequence[str]  # what the plume leaves out or assumes


_VARIABLE = "MEANDRO_RUN_OPTIONS"


@dataclass(frozen=True)
class RunOptions:
    """Settings to lay over the config, and the nights to leave out because they failed.

    It travels in the environment, which leaves Snakemake's own `--config` free for the user.
    """

    overrides: Mapping[str, Any] = field(default_factory=dict)
    failed: Mapping[str, str] = field(default_factory=dict)  # a night, and the log of its failed job
    variant: str | None = None
    is_indexed: bool = False  # the plan is known to be current, so no rule need wait for the index

    def as_environment(self) -> dict[str, str]:
        return {_VARIABLE: json.dumps(asdict(self))}

    @classmethod
    def from_environment(cls) -> "RunOptions":
        return cls(**json.loads(os.environ.get(_VARIABLE, "{}")))


def logged_error(log: Path) -> str | None:
    """The message with which a job ended, if it left one."""
    text = "\n" + log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
    _, found, message = text.rpartition("\nerror: ")
    return message.strip() if found else None


def explain(project: Path, log: str) -> str:
    """Why a night failed, in one line."""
    cause = logged_error(project / log) or "it was stopped from outside, perhaps for lack of memory or disk."
    return f"{Path(log).parent.name}: {' '.join(cause.split())} See {log}."
