"""The reader's account: which files a record came from, and all that was dropped or assumed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import PurePath
from typing import Any

from meandro.errors import MeandroError

SIMULATED_PREFIX = "TOA5_simulated_"  # of the demo's files
STORED_AS = ("input_files", "reading", "excluded", "repeats", "frame")
_FRAME = ("utc_offset", "make", "stated_north_offset")
# Degrees clockwise from a sonic's own mark to the +v axis of its record. The manual shows each of them.
MARK_TO_V = {
    "Campbell": 90.0,  # The mark is -x, the way its head points.
    "Gill": 270.0,  # +u points to the north spar.
    "Gill axis": 240.0,  # +u lies along the first pair of transducers.
    "Gill R2": 150.0,  # once u and v are exchanged
    "generic": 270.0,  # EddyPro's own axes, for a .ghg that names no model
    "Metek MP": 0.0,
    "Metek": 0.0,  # once the USA-1's x and y are exchanged
    "Young": 180.0,  # u is the wind from the east, and v that from the north.
    "TriSonica": 0.0,
    "older TriSonica": 180.0,  # once U and V are exchanged
    "compass": 0.0,  # u and v were computed from a speed and a direction.
}


@dataclass(frozen=True)
class InputFile:
    """A raw file on disk."""

    name: str
    size: int  # bytes
    sha256: str


@dataclass(frozen=True)
class UnreadableFile:
    """A file that gives no samples. `error` is the whole message, and begins with the name."""

    name: str
    error: str


@dataclass(frozen=True)
class Exclusion:
    """A stretch from `start` up to `end`, and what is wrong with its samples."""

    start: datetime
    end: datetime
    reason: str


@dataclass(frozen=True)
class Account:
    """It travels as a dataset's attribute `account`, and is JSON only on disk and in `meandro.read`."""

    files: Sequence[InputFile] = ()
    counts: Mapping[str, int] = field(default_factory=dict)
    assumed: Sequence[str] = ()
    warnings: Sequence[str] = ()  # each begins with the name of its file, if it concerns one
    unreadable: Sequence[UnreadableFile] = ()
    excluded: Sequence[Exclusion] = ()  # stretches that were blanked
    repeats: Sequence[Exclusion] = ()  # stretches that repeat earlier wind, and were kept
    utc_offset: float | None = None  # hours, of the record's times, if the files or the caller say
    make: str = ""  # a key of MARK_TO_V, or "" if unknown
    stated_north_offset: float | None = None  # degrees, by the files' metadata or their direction column

    @property
    def is_simulated(self) -> bool:
        """Whether any of the files is one that meandro generated."""
        return any(PurePath(file.name).name.startswith(SIMULATED_PREFIX) for file in self.files)

    def north_offset(self, azimuth: float | None = None) -> float:
        """Degrees from true north to +v, if the sonic's mark points to `azimuth`, or else as the files say.

        If nothing says, the mark is taken to point north. A Campbell sonic has no north mark, so its +v is.
        """
        if azimuth is None and self.stated_north_offset is not None:
            return self.stated_north_offset
        if azimuth is None:
            return 0.0 if self.make == "Campbell" else MARK_TO_V.get(self.make, 0.0)
        if self.make not in MARK_TO_V:
            raise MeandroError(
                f"An azimuth of {azimuth:g}° needs the sonic's make, which the data do not show.\n"
                "  Add --make campbell, gill, metek or young (`data.make`). Or give the bearing of +v: "
                f"if the mark is +v, that is --north-offset {azimuth:g}."
            )
        return (azimuth + MARK_TO_V[self.make]) % 360

    @classmethod
    def of(cls, attrs: Mapping[str, Any]) -> "Account":
        """The account among a dataset's attributes, in either form. It is empty if there is none."""
        if "account" in attrs:
            return attrs["account"]
        reading = json.loads(attrs.get("reading", "{}"))
        return cls(
            **reading | {"unreadable": [UnreadableFile(**file) for file in reading.get("unreadable", [])]},
            **json.loads(attrs.get("frame", "{}")),
            files=[InputFile(**file) for file in json.loads(attrs.get("input_files", "[]"))],
            excluded=_stretches(attrs.get("excluded", "[]")),
            repeats=_stretches(attrs.get("repeats", "[]")),
        )


def _stretches(text: str) -> list[Exclusion]:
    moment = datetime.fromisoformat
    return [Exclusion(moment(one["start"]), moment(one["end"]), one["reason"]) for one in json.loads(text)]


def spelled_out(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes, with their account as JSON under the names `STORED_AS`."""
    plain = dict(attrs)
    if account := plain.pop("account", None):
        reading = asdict(account)
        parts = {
            "input_files": reading.pop("files"),
            "excluded": reading.pop("excluded"),
            "repeats": reading.pop("repeats"),
            "frame": {name: reading.pop(name) for name in _FRAME},
            "reading": reading,
        }
        plain |= {name: json.dumps(parts[name], default=datetime.isoformat) for name in STORED_AS}
    return plain
