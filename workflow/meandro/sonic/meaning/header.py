"""A table's columns, as every format offers them to be chosen from."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meandro.arrays import FloatArray
from meandro.sonic.meaning import plausibility
from meandro.sonic.meaning.names import Column, columns_of, name_and_unit, words
from meandro.sonic.meaning.units import kind_of_unit, speed_scale, split_unit, stated_unit, unit_in_legend

FIRST_ROWS = 400  # by whose values columns are told apart
GLANCE = 16  # rows that cost nothing to look at
_TOWARDS = re.compile(
    r"\bto dir|\b(blow|go|head|mov|travel)\w* to\b|\btowards?\b(?! (the )?(true|mag|north|n\b))|oceanographic"
)
_TO = re.compile(r"(?<!rel )(?<!relative )(?<!respect )(?<!\d )\bto\b(?! (true|mag\w*|north|n|bow)\b)")
_FROM = re.compile(r"\bfrom (dir|which|where)|\b(blow|com)\w* from\b")
_EXTREME = re.compile(r"(?i)hi|max|min|gust|std")
_ALL_UNITS = re.compile(r"(?i)\W*(all )?(wind ?)?(speeds? )?(units?\b|(?<=[ds] )(are |is )?in\b)")


@dataclass(frozen=True)
class Header:
    """The names, the units and the first values of all columns."""

    format: str
    names: Sequence[str]
    units: Sequence[str]
    values: Callable[[int], FloatArray]  # of a column's first rows; NaN if missing, and inf for other text
    instrument: str = ""
    has_names: bool = True  # False if they are only `column 1` and so on
    # The columns that give the time, by role, among the first so many. None if the format has its own clock.
    time_roles: Callable[[int], Mapping[str, int]] | None = None
    texts: Callable[[int, int | None], list[str]] | None = None  # a column of text, up to so many rows
    descriptions: Sequence[str] = ()  # what else the file says of each column, such as its standard_name
    remarks: Sequence[str] = ()  # the lines above the table
    glance: Callable[[int], FloatArray] | None = None  # as `values`, of fewer rows, where that is quicker

    def unit(self, position: int) -> str:
        """As the file spells it, in a line of units, the name, a legend or a later column; or empty."""
        stated = stated_unit(self.units[position]) if position < len(self.units) else ""
        if unit := stated or name_and_unit(self.names[position])[1]:
            return unit
        if (description := self._description(position)) and (unit := unit_in_legend(description)):
            return unit
        if position not in self._speeds:
            return ""
        later = range(position + 1, min(position + 4, len(self.names)))
        beside = [text for at in later for text in self.texts(at, 1)] if self.texts else []
        for_all = [unit_in_legend(line) for line in self.remarks if _ALL_UNITS.match(line)]
        return next(filter(speed_scale, [*beside, *for_all]), "")

    def wind_unit(self, position: int) -> str:
        """The same, for what is no temperature: the C of `u_C` is a label."""
        return "" if (unit := self.unit(position)).upper() in {"C", "K", "F"} else unit

    def is_towards(self, position: int) -> bool:
        """Whether a direction is that in which the wind blows, by its description, its unit or its name."""
        description = words(self._description(position))
        if _TOWARDS.search(description) or _FROM.search(description):
            return not _FROM.search(description)
        stated = self.units[position] if position < len(self.units) else ""
        spelled = (words(re.sub("(?<=[a-z])(?=[A-Z])", " ", text)) for text in (stated, self.names[position]))
        if re.search("(?i)downwind", self.names[position]):  # unless that is the name of a mast
            return sum("downwind" in name.lower() for name in self.names) == 1
        return any(_TOWARDS.search(text) or _TO.search(text) for text in spelled)

    @cached_property
    def believed(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The names and the units of the columns that have a role. All others' are empty."""
        names, units = [""] * len(self.names), [""] * len(self.names)
        for column in self._named:
            if column.position not in self.doubts:
                unit = self.unit if column.role in {"t", "ts"} else self.wind_unit
                names[column.position], units[column.position] = column.name, unit(column.position)
        return tuple(names), tuple(units)

    @cached_property
    def doubts(self) -> dict[int, str]:
        """Why columns do not get the roles that their names suggest."""
        causes = {column.position: self._doubt(column) for column in self._named}
        return {position: cause for position, cause in causes.items() if cause}

    @cached_property
    def _named(self) -> list[Column]:
        return columns_of(self.names, [*map(stated_unit, self.units)]) if self.has_names else []

    @cached_property
    def _speeds(self) -> set[int]:
        return {column.position for column in self._named if column.role in {"speed", *"uvwxyz"}}

    def _doubt(self, column: Column) -> str:
        at, role = column.position, column.role
        if column.glued or role not in {"ts", "t", "speed", "direction", "elevation"}:
            return ""
        values = (self.glance or self.values)(at)
        if np.isinf(values).mean() > 0.5:
            return "holds text"
        if role in {"ts", "t"}:
            is_clock = words(column.name) in {"t", "ts"} and plausibility.is_clock(values)
            return "is a time" * is_clock
        if _EXTREME.fullmatch(self._description(at)):
            return "is no mean"
        if role == "elevation":  # It may as well be the station's.
            values = self.values(at)
            return "is a height" * (plausibility.is_constant(values) or plausibility.typical(values) > 45)
        if role == "direction" and "/" in column.unit and kind_of_unit(column.unit) != "angle":
            return f"is in {column.unit}"
        if role == "direction" and words(column.name) in {"d", "dd"} and plausibility.is_day(values):
            return "is the day" * plausibility.is_day(self.values(at))
        return ""

    def _description(self, position: int) -> str:
        own = self.descriptions[position] if position < len(self.descriptions) else ""
        return self._legend.get(self.names[position].lower(), own) if self.remarks else own

    @cached_property
    def _legend(self) -> dict[str, str]:
        """What remarks such as `FF = wind speed in 0.1 m/s` say, by name."""
        entries = (re.match(r"\W*(\w[^=:]{0,60}?)\s*[=:]\s*(.+)", line[:400]) for line in self.remarks)
        return {entry[1].lower(): entry[2].strip(' ",;') for entry in entries if entry}

    def find(self, name: str) -> list[int]:
        """The columns that a user means by a name, with or without its unit and case, or by a number."""
        spellings: list[Callable[[str], str]] = [
            str,
            _bare,
            str.lower,
            lambda text: _bare(text).lower(),
            words,
        ]
        for spelled in spellings:
            if found := [at for at, own in enumerate(self.names) if own and spelled(own) == spelled(name)]:
                return found
        return [int(name) - 1] if name.isdecimal() and 0 < int(name[:9]) <= len(self.names) else []

    def token(self, position: int) -> str:
        """What finds a column, and is safe in any shell: its name if possible, or else its number."""
        name = self.names[position]
        for text in (_bare(name), name):
            text = re.sub(r"[^\w.]+", "_", text).strip("_")
            if self.has_names and text and self.find(text) == [position]:
                return text
        return str(position + 1)


def _bare(name: str) -> str:
    return split_unit(name)[0].strip(" _")
