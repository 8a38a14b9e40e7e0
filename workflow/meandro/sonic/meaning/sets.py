"""The sets of columns that may be a sonic's, as far as their names tell."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby, product

from meandro.sonic.meaning.names import POLAR, SONIC_WORDS, Column, columns_of, words
from meandro.sonic.meaning.units import speed_scale

_FOREIGN = re.compile(
    r"\b(gps|gnss|ins|imu|ground|platform|drone|uav|aircraft|ship|boat|vehicle|body|acc\w*|gyro\w*|mag\w*"
    r"|pos\w*|model|rot\w*|fan|pump|sun|solar|wave|current)\b"
)
_PLACE = re.compile(r"^$|\d|\b(top|bottom|low(er)?|high|up(per)?|down|mid(dle)?|above|below|[abcdhl])\b")
_HIGH = re.compile(r"\bhi(gh)?\b")
_ANY_VELOCITY = re.compile(r"\b(v|vel) ?x\b")
_OUTDOORS = re.compile(r"\b(avg|average|mean|out|outside|outdoor|ambient|lbl)\b")
_TEMPERATURES = ("ts", "sos", "t", "c")  # from the surest
_MOST_ALIKE = 6  # columns of one role and label that are tried


@dataclass(frozen=True)
class Sonic:
    """Where one sonic's columns are."""

    label: str
    # Its channels, and any of diag, direction and record. If `polar`, u is the speed and v the direction.
    positions: Mapping[str, int]
    units: Mapping[str, str] = field(default_factory=dict)
    polar: bool = False
    has_elevation: bool = False  # in place of w
    has_address: bool = False  # its diagnostic is the first of a Gill's status pair
    temperatures: Sequence[Column] = ()  # all that are as likely to be Ts, by their names
    witnesses: Sequence[Column] = ()  # speeds and directions, by which components can be checked
    glued: bool = False
    doubtful: bool = False  # any velocity or position could be spelled so
    bare_axes: bool = False  # x, y and z
    is_separate: bool = False  # one of several sonics, rather than one of several candidates for a sonic
    key: tuple[int, tuple[str, ...]] | None = None  # a column that labels the rows, and its first labels
    listed: bool = False  # by --columns

    @property
    def wind(self) -> list[int]:
        return [self.positions[role] for role in "uvw" if role in self.positions]

    def without(self, *roles: str) -> "Sonic":
        return replace(self, positions={role: at for role, at in self.positions.items() if role not in roles})

    @property
    def is_foreign(self) -> bool:
        """Whether its label is that of a platform or a derived quantity."""
        return _FOREIGN.search(self.label) is not None


def find_sonics(names: Sequence[str], units: Sequence[str] = ()) -> list[Sonic]:
    """The likeliest sets of wind columns, each with its temperature and its diagnostic."""
    sets = all_sets(tuple(names), tuple(units))
    return [sonic for sonic in sets if sonic.is_separate] or _likeliest(sets)


def telling_names(names: Sequence[str], standard_names: Sequence[str]) -> Sequence[str]:
    """The variables' own names, or their CF standard names if only those show a wind."""
    if find_sonics(standard_names) and not find_sonics(names):
        return [standard or name for standard, name in zip(standard_names, names, strict=True)]
    return names


@lru_cache(maxsize=64)
def all_sets(names: tuple[str, ...], units: tuple[str, ...]) -> tuple[Sonic, ...]:
    """Every set of wind columns, in the order of the file."""
    columns = columns_of(names, units)
    sets = [*_components(columns, "uvw"), *_components(columns, "xyz"), *_polar(columns)]
    sets.sort(key=lambda sonic: min(sonic.wind))
    separate = _separate(_likeliest(sets), columns)
    labels = [sonic.label for sonic in separate]
    return tuple(
        _with_companions(sonic, columns, labels or [sonic.label], sonic in separate) for sonic in sets
    )


def _likeliest(sets: Sequence[Sonic]) -> list[Sonic]:
    """Three components under a wind's own names outrank all but other velocities."""
    whole = [sonic for sonic in sets if not sonic.polar and "w" in sonic.positions]
    if all(sonic.doubtful for sonic in whole):
        # A station's `high` speed is its gust, unless there is a `low` one too.
        has_low = any(re.search(r"\blo", sonic.label) for sonic in sets)
        means = [sonic for sonic in sets if has_low or not (sonic.polar and _HIGH.search(sonic.label))]
        return means or [*sets]
    return [sonic for sonic in whole if not sonic.bare_axes]


def _separate(sets: Sequence[Sonic], columns: Sequence[Column]) -> list[Sonic]:
    """The sets that are sonics side by side: each is labelled as a place, or has a temperature of its own."""
    owners = {column.label for column in columns if column.role in {"ts", "sos", "t", "diag"}}
    sets = [sonic for sonic in sets if not sonic.doubtful] or sets
    sets = [sonic for sonic in sets if not sonic.polar] or sets
    found = [
        sonic
        for sonic in sets
        if not sonic.is_foreign
        and (sonic.label in owners or _PLACE.search(sonic.label) or SONIC_WORDS.search(sonic.label))
    ]
    return found if 1 < len(found) == len({sonic.label for sonic in found}) else []


def _components(columns: Sequence[Column], axes: str) -> Iterator[Sonic]:
    for label in dict.fromkeys(column.label for column in columns if column.role == axes[0]):
        us, vs, ws = (
            [c for c in columns if (c.role, c.label) == (axis, label)][:_MOST_ALIKE] for axis in axes
        )
        is_only = len(us) == len(vs) == len(ws) == 1
        ranked = [(_rank(one, is_only), one) for one in (*product(us, vs, ws), *product(us, vs))]
        ranked.sort(key=lambda pair: -pair[0])
        used: set[Column] = set()
        # Sets of equal rank may share columns. They are then candidates.
        for rank, group in groupby(ranked, key=lambda pair: pair[0]):
            free = [one for _, one in group if rank and used.isdisjoint(one)]
            used.update(*free)
            yield from (_from_components(one) for one in free if _may_be_wind(one))


def _rank(columns: Sequence[Column], is_only: bool) -> int:
    """How surely two or three columns belong together; 0 if they do not."""
    spelled = all(_spelled_alike(columns[0].name, other.name) for other in columns[1:])
    together = [column.position - columns[0].position for column in columns] == [*range(len(columns))]
    if any(column.glued for column in columns) and not (spelled and len(columns) == 3):
        return 0
    if len(columns) == 2:
        has_other_unit = any(column.unit and not speed_scale(column.unit) for column in columns)
        return 0 if has_other_unit else together + 2 * spelled
    if spelled:
        return 6 + together
    return 5 if together else 4 * is_only


def _spelled_alike(one: str, other: str) -> bool:
    """Whether two names differ in just one letter, and not in its case."""
    one, other = (re.sub(r"(?i)aux \d+|east|north|\s", "", name) for name in (one, other))
    pairs = [pair for pair in zip(one, other, strict=False) if pair[0] != pair[1]]
    return len(one) == len(other) and len(pairs) <= 1 and all(a.isupper() == b.isupper() for a, b in pairs)


def _may_be_wind(columns: Sequence[Column]) -> bool:
    """x, y and z also name positions and much else, and a mere U and V may be voltages."""
    first = columns[0]
    says_so = speed_scale(first.unit) or re.search("(?i)wind|sonic", first.name)
    if first.role == "u":
        return bool(len(columns) == 3 or says_so or _PLACE.search(re.sub("avg|mean", "", first.label)))
    is_plain = len(columns) == 3 and not first.unit and not first.glued
    return bool(says_so or is_plain) and not _FOREIGN.search(first.label)


def _from_components(columns: Sequence[Column]) -> Sonic:
    own, first = dict(zip("uvw", columns, strict=False)), columns[0]
    return Sonic(
        first.label,
        {role: column.position for role, column in own.items()},
        {role: column.unit for role, column in own.items()},
        glued=first.glued,
        doubtful=bool(
            first.role == "x" or _ANY_VELOCITY.search(words(first.name)) or _FOREIGN.search(first.label)
        ),
        bare_axes=first.role == "x",
    )


def _polar(columns: Sequence[Column]) -> Iterator[Sonic]:
    speeds, directions, elevations = (
        [column for column in columns if column.role == role and not _FOREIGN.search(column.label)][:50]
        for role in POLAR
    )
    pairs = [pair for pair in product(speeds, directions) if pair[0].label == pair[1].label]
    if not pairs and len(speeds) == len(directions) == 1:
        # A word in brackets that is no label of both stands where a unit does.
        stray = re.search(r"[(\[]([^\W\d]+)[)\]]$", speeds[0].name)
        unit = stray[1] if stray and words(stray[1]) == speeds[0].label else ""
        pairs = [(replace(speeds[0], unit=speeds[0].unit or unit), directions[0])]
    for speed, direction in pairs:
        own = {"u": speed, "v": direction}
        # The Vz of a platform is no part of the wind.
        thirds = [
            c for c in columns if c.role == "w" and not c.glued and "z" not in c.name.lower()
        ] + elevations
        if third := next((column for column in thirds if column.label == speed.label), None):
            own["w"] = third
        yield Sonic(
            speed.label,
            {role: column.position for role, column in own.items()},
            {role: column.unit for role, column in own.items()},
            polar=True,
            has_elevation=third in elevations,
        )


def _with_companions(
    sonic: Sonic, columns: Sequence[Column], labels: Sequence[str], is_separate: bool
) -> Sonic:
    own = [column for column in columns if _belongs(column, sonic, labels)]
    positions = dict(sonic.positions)
    flags = [column for column in own if column.role in {"address", "diag"}]
    flag = min(flags, key=lambda column: (column.role, not column.label), default=None)
    witnesses = [] if sonic.polar else [column for column in own if column.role in {"speed", "direction"}]
    for role, column in {
        "diag": flag,
        "direction": next((column for column in witnesses if column.role == "direction"), None),
        "record": next((column for column in columns if column.role == "record"), None),
    }.items():
        if column:
            positions[role] = column.position
    temperatures = [
        column
        for column in own
        if column.role in _TEMPERATURES
        and (column.role != "c" or column.unit.startswith("m/s"))
        and (column.role != "t" or column.unit.lower() not in {"s", "ms", "sec"})
    ]

    def doubt(column: Column) -> tuple[int, bool, bool]:
        # Tc and Tv are Ts only if nothing else is.
        is_corrected = re.search(r"\bt ?[cv]\b", words(column.name))
        return _TEMPERATURES.index(column.role), bool(is_corrected), not column.label

    temperatures = [column for column in temperatures if doubt(column) == min(map(doubt, temperatures))]
    sonic = replace(
        sonic,
        positions=positions,
        has_address=flag is not None and flag.role == "address",
        temperatures=temperatures,
        witnesses=witnesses,
        is_separate=is_separate,
    )
    return with_temperature(sonic, temperatures[0]) if temperatures else sonic


def with_temperature(sonic: Sonic, column: Column) -> Sonic:
    """The sonic with this column as its Ts."""
    unit = "m/s" if column.role in {"sos", "c"} else column.unit
    return replace(
        sonic, positions={**sonic.positions, "ts": column.position}, units={**sonic.units, "ts": unit}
    )


def _belongs(column: Column, sonic: Sonic, labels: Sequence[str]) -> bool:
    def plain(text: str) -> list[str]:
        return SONIC_WORDS.sub("", _OUTDOORS.sub("", text) if sonic.polar else text).split()

    if column.glued and not column.label:  # `AirT` is a slow sensor, which only a station makes do with.
        return "w" not in sonic.positions and len(labels) == 1
    if column.label in labels:
        return column.label == sonic.label
    if [other for other in labels if plain(other) == plain(column.label)] == [sonic.label]:
        return True
    # With one sonic, a plain `Ts` is its own. A `T_cell` or a `diag_irga` is not.
    return len(labels) == 1 and not plain(column.label)
