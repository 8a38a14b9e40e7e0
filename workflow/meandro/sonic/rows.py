"""What every format hands on: blocks of rows as the file has them, and what its header says of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from meandro.arrays import BoolArray, FloatArray, IntArray
from meandro.sonic.notes import Notes, Unreadable
from meandro.sonic.settings import ReadOptions

Channels = dict[str, FloatArray]  # equally long, by name. One that a file lacks is left out.
WIND = ("u", "v", "w")
SLAB = 2**18  # rows in a block, for formats that can be cut anywhere
NO_TIME = np.iinfo(np.int64).min
SECOND = 10**9
DAY = 86_400 * SECOND


@dataclass
class Wanted:
    """One sonic that is asked of a file, and what has come of asking."""

    label: str | None
    notes: Notes = field(default_factory=Notes)  # on what concerns only this sonic
    settled: str | None = None  # the label that the file's first header gave it among others
    offered: list[str] = field(default_factory=list)  # the labels of the file's sonics, if it has several
    refusal: Unreadable | None = None

    @property
    def asked(self) -> str | None:
        """The label to look for in the next header."""
        return self.settled or self.label


@dataclass(frozen=True)
class SiteFacts:
    """What a file's metadata say of the site, in m and degrees. None is unknown."""

    height: float | None = None
    displacement_height: float | None = None
    roughness_length: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    north_offset: float | None = None


@dataclass
class Facts:
    """What a file has been found to say of itself."""

    make: str = ""
    zone: float | None = None  # hours ahead of UTC
    dates_are_sure: bool = False  # True if no pause, however long, makes a date a stray
    site: SiteFacts | None = None


@dataclass(frozen=True)
class Context:
    """What a format's reader needs beside the bytes."""

    name: str  # the whole path, with forward slashes, down to the member of a zip
    options: ReadOptions
    notes: Notes
    wanted: Sequence[Wanted]
    timezone: str | None = None
    facts: Facts = field(default_factory=Facts)


@dataclass(frozen=True)
class Heading:
    """What holds for all rows of one sonic below one header."""

    format: str
    columns: Mapping[str, str]  # where each channel comes from, in the file's own names
    units: Mapping[str, str]  # of each channel, as the file spells them; "" if it does not
    instrument: str = ""  # the station, if the file names it
    dated: bool = True  # False if the stamps count from an unknown moment
    elapsed: bool = False  # The stamps count from the time in the file's name.
    period: int | None = None  # s; set if the format's files last this long and are named for their end
    names: Mapping[str, str] = field(default_factory=dict)  # of all columns that are read, by role
    tokens: Mapping[str, str] = field(default_factory=dict)  # for --columns; empty if it has no say
    listed: bool = False  # --columns chose the wind
    polar: bool = False  # u holds the speed, and v the direction
    has_elevation: bool = False  # in place of w
    is_towards: bool = False  # Its direction is that in which the wind blows.
    has_address: bool = False  # The diagnostic is the first of a Gill's status pair.
    make: str = ""
    sonic: str = ""  # its label, as --sonic takes it
    choices: tuple[str, ...] = ()  # those of all sets of columns that could have been read, if several


@dataclass(frozen=True)
class Rows:
    """Consecutive rows. A damaged line is a row of NaN, so that it keeps its place."""

    heading: Heading
    time: IntArray | None  # ns since 1970, NO_TIME where unreadable; None if the file has no stamps
    values: Channels  # in the file's units, and with any of diag, direction and record
    sonic: int = 0  # its place among the wanted ones

    @property
    def size(self) -> int:
        return self.values["u"].size


def at_rows(values: Channels, rows: slice | IntArray | BoolArray) -> Channels:
    return {name: column[rows] for name, column in values.items()}


def blank(values: Channels, rows: IntArray | BoolArray) -> None:
    """Make a gap of these rows."""
    for column in values.values():
        column[rows] = np.nan


def run_edges(changes: BoolArray) -> IntArray:
    """The first row of each run, and then the number of rows. `changes` compares each row with the next."""
    return np.concatenate([[0], changes.nonzero()[0] + 1, [changes.size + 1]])
