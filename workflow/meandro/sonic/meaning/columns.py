"""Which columns are read: those of each sonic that is asked for, by the header and by --columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.meaning import candidates, plausibility, shared_rows
from meandro.sonic.meaning.advice import by_name, last_line, tokens_of
from meandro.sonic.meaning.conversion import FASTEST_WIND
from meandro.sonic.meaning.header import Header
from meandro.sonic.meaning.names import columns_of, make_by_names, words
from meandro.sonic.meaning.scalars import with_scalars
from meandro.sonic.meaning.sets import Sonic, all_sets, find_sonics
from meandro.sonic.meaning.units import speed_scale, split_unit
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.rows import Context, Heading, Wanted
from meandro.sonic.settings import ROLES, ReadOptions

_Listing = Mapping[str, int | None]  # each role's position; None switches it off
_TIME = re.compile(r"\b(time\w*|tmstamp|date\w*|(nano)?seconds|year|doy)\b")


@dataclass(frozen=True)
class Choice:
    """The columns of one of the context's wanted sonics."""

    sonic: Sonic
    heading: Heading


def choose_sonics(header: Header, context: Context) -> dict[int, Choice]:
    """The choice for each wanted sonic that the header has, by its number. It must have one."""
    choices, refusals = {}, []
    for number, wanted in enumerate(context.wanted):
        try:
            choices[number] = _Chooser(header, context.options, wanted, len(context.wanted) > 1).choose()
        except Unreadable as refusal:
            refusals.append(refusal)
            wanted.refusal = wanted.refusal or refusal
    if not choices:
        raise refusals[0]
    return choices


def heading_of(sonic: Sonic, header: Header, label: str = "", choices: Sequence[str] = ()) -> Heading:
    """What holds for the rows of a sonic, which is `label` among the `choices`."""
    names = {role: header.names[at] for role, at in sonic.positions.items()}
    columns = {role: names[role] for role in CHANNELS if role in names}
    columns |= {scalar: name for scalar, name in names.items() if scalar not in ROLES}
    if sonic.polar:
        columns["u"] = columns["v"] = f"{names['u']} and {names['v']}"
    own = [names[role] for role in (*CHANNELS, "diag") if role in names]
    direction = sonic.positions.get("v" if sonic.polar else "direction")
    return Heading(
        header.format,
        columns,
        {role: sonic.units.get(role, "") for role in columns},
        header.instrument,
        names=names,
        tokens=tokens_of(sonic, header),
        listed=sonic.listed,
        polar=sonic.polar,
        has_elevation=sonic.has_elevation,
        is_towards=direction is not None and header.is_towards(direction),
        has_address=sonic.has_address,
        make="compass" if sonic.polar else make_by_names(own, header.format, sonic.has_address),
        sonic=label,
        choices=tuple(choices),
    )


def no_such_sonic(label: str, wind: Sequence[str]) -> Unreadable:
    return Unreadable(
        f"has no sonic that `{label}` names: its wind is in {', '.join(wind)}. "
        "Leave out `--sonic`, or name another wind with `--columns`."
    )


class _Chooser:
    """Chooses for one wanted sonic below one header."""

    def __init__(self, header: Header, options: ReadOptions, wanted: Wanted, has_company: bool) -> None:
        self._header, self._options, self._wanted, self._notes = header, options, wanted, wanted.notes
        self._has_company = has_company
        names, units = header.believed
        self._sets, self._likeliest = all_sets(names, units), find_sonics(names, units)

    def choose(self) -> Choice:
        header, options, among = self._header, self._options, self._likeliest
        self._offer(among)
        listing = _listing_of(header, options)
        sonic = _listed_wind(listing, header)
        if sonic and self._is_overruled(sonic):
            sonic, listing = None, {}
        if sonic:
            sonic = _with_header_companions(sonic, self._sets, header, in_order=bool(options.roles))
            self._mention_unused_flags(sonic, listing)
        else:
            sonic = self._by_header()
        sonic = _with_listed_companions(sonic, listing, header, options)
        sonic = candidates.likeliest_temperature(sonic, header, options, self._notes)
        if turns := shared_rows.taking_turns(sonic, header):
            self._offer(among := turns)
            sonic = self._one_of(turns, turns)
        elif not sonic.label and len(among) < 2 and (lone := shared_rows.lone_labels(sonic, header)):
            label = self._wanted.asked or lone[0].label
            later = replace(lone[0], label=words(label))  # Its rows may yet come.
            sonic = _matching(lone, header, label) or _numbered(lone[:1], label) or later
        elif (asked := self._wanted.label) and not _matching(self._sets, header, asked):
            if self._has_company:
                raise Unreadable(f"has no sonic that `{asked}` names. Read it by itself.")
            if not _numbered(among or [sonic], asked):
                raise no_such_sonic(asked, [header.names[at] for at in sonic.wind])
        choices = [self._shown(one, among) for one in among] if len(among) > 1 else []
        label = self._shown(sonic, among) if sonic.label or choices else ""
        if choices and self._wanted.settled is None:
            self._wanted.settled = label  # A later header may list the sonics in another order.
        sonic = with_scalars(sonic, header, options, self._notes)
        return Choice(sonic, heading_of(sonic, header, label, choices))

    def _offer(self, sonics: Sequence[Sonic]) -> None:
        labels = [self._shown(sonic, sonics) for sonic in sonics if sonic.is_separate]
        self._wanted.offered += [label for label in labels if label not in self._wanted.offered]

    def _mention_unused_flags(self, listed: Sonic, listing: _Listing) -> None:
        for sonic in self._sets if "diag" not in {*listed.positions, *listing} else ():
            if {*sonic.wind} == {*listed.wind} and "diag" in sonic.positions:
                name = self._header.names[sonic.positions["diag"]]
                self._notes.assume(f"--columns does not list {name} as diag, so it rejects no sample.")

    def _is_overruled(self, listed: Sonic) -> bool:
        """Whether the header is followed, although --columns names a wind."""
        header, options = self._header, self._options
        if cause := _why_no_wind(listed, header, options, by_names=bool(self._likeliest)):
            if not self._likeliest:
                raise Unreadable(f"has no wind where --columns puts it: {cause}.{last_line(header, options)}")
            self._notes.warn(f"--columns names what cannot be wind: {cause}. The header was used.")
            return True
        label = self._wanted.asked
        named = _matching(self._sets, header, label) if label and len(self._likeliest) > 1 else None
        if named and {*named.wind}.isdisjoint(listed.wind):
            self._notes.warn(
                f"--columns puts the wind elsewhere than the sonic {label}. The header was used."
            )
            return True
        return False

    def _by_header(self) -> Sonic:
        header, found = self._header, self._likeliest
        if not header.has_names:
            first = (
                ",".join(header.texts(at, 1)[0] for at in range(len(header.names))) if header.texts else ""
            )
            raise Unreadable(
                f"has no header, so its columns are unknown.\n"
                f"  Its first row is: {excerpt(first.rstrip(','))}" + last_line(header, self._options)
            )
        if not found:
            doubts = "".join(f" {header.names[at]} {cause}." for at, cause in header.doubts.items())
            raise Unreadable(
                "has no wind columns: neither u and v nor a speed and a direction are among its names."
                f"{doubts[:200]}\n"
                f"  They are: {excerpt(', '.join(header.names), 300)}{last_line(header, self._options)}"
            )
        label = self._wanted.asked
        if label and (named := _matching(self._sets, header, label)):
            return named
        if found[0].is_separate or (label and any(sonic.label for sonic in found)):
            return self._one_of(found, self._sets)
        return candidates.likeliest_wind(found, header, self._options, self._notes)

    def _one_of(self, sonics: Sequence[Sonic], all_named: Sequence[Sonic]) -> Sonic:
        """The sonic that --sonic names, or else the first."""
        label = self._wanted.asked
        names = self._header.names
        choices = ", ".join(
            f"--sonic {self._shown(sonic, sonics)} ({names[sonic.key[0] if sonic.key else sonic.wind[0]]})"
            for sonic in sonics
        )
        if label is None:
            self._notes.warn(f"It holds {len(sonics)} sonics, and the first was read. Choose: {choices}.")
            return sonics[0]
        if chosen := _matching(all_named, self._header, label) or _numbered(sonics, label):
            return chosen
        raise Unreadable(f"has no one sonic that `{label}` names. Give one of: {choices}.")

    def _shown(self, sonic: Sonic, among: Sequence[Sonic]) -> str:
        """What --sonic takes for a sonic, wherever in a file it stands."""
        if sonic.label and sum(other.label == sonic.label for other in among) <= 1:
            return shared_rows.shown(sonic.label)
        token = self._header.token(sonic.wind[0])
        return "1" if token.isdigit() else token


def _matching(sonics: Sequence[Sonic], header: Header, label: str) -> Sonic | None:
    """The one sonic with this label, or with this name for its u."""
    wanted = words(label)
    whole = [sonic for sonic in sonics if sonic.is_separate] or [s for s in sonics if not s.polar] or sonics
    position = None if label.isdigit() else header.find(label)
    tests = [
        lambda sonic: not sonic.key and position == sonic.wind[:1],
        lambda sonic: sonic.label == wanted,
        lambda sonic: sonic.label == words(split_unit(f"_{label}")[0]),
        lambda sonic: sonic.label.startswith(f"{wanted} "),
        lambda sonic: wanted == f"{sonic.label} m",
        # `5m` must not find 0.5m.
        lambda sonic: re.search(rf"(?<!\d) {re.escape(wanted)} ", f" {sonic.label} "),
    ]
    for test in tests:
        if matches := [*filter(test, whole)] or [*filter(test, sonics)]:
            return matches[0] if len(matches) == 1 else None
    return _numbered([sonic for sonic in sonics if sonic.is_separate], label)


def _numbered(sonics: Sequence[Sonic], label: str) -> Sonic | None:
    numbered = {str(number): sonic for number, sonic in enumerate(sonics, 1) if not sonic.label.isdigit()}
    return numbered.get(label)


def _listing_of(header: Header, options: ReadOptions) -> _Listing:
    """Where --columns puts each role in this file."""
    listing: dict[str, int | None] = {role: at for at, role in enumerate(options.roles) if role != "_"}
    if (needed := max((at + 1 for at in listing.values() if at is not None), default=0)) > len(header.names):
        raise Unreadable(
            f"has {len(header.names)} columns, but --columns names {needed}.{last_line(header, options)}"
        )
    for role, name in options.named.items():
        found = [None] if name == "_" else header.find(name)
        if len(found) > 1:
            raise Unreadable(
                f"has {len(found)} columns named {name}. Give one by its number, as in "
                + by_name({**options.named, role: str((found[0] or 0) + 1)})
            )
        if not found:
            raise Unreadable(
                f"has no column named {name}, which --columns takes for {role}.\n"
                f"  Its columns are: {excerpt(', '.join(header.names), 300)}{last_line(header, options)}"
            )
        listing[role] = found[0]
    return listing


def _listed_wind(listing: _Listing, header: Header) -> Sonic | None:
    """The wind that a listing names, with nothing else; None if it leaves the wind to the header."""
    given = {role: at for role, at in listing.items() if at is not None}
    polar = "u" not in given
    roles = ("speed", "direction", "w" if "w" in given else "elevation") if polar else "uvw"
    positions = {own: given[role] for own, role in zip("uvw", roles, strict=True) if role in given}
    if "u" not in positions:
        return None
    units = {role: header.wind_unit(at) for role, at in positions.items()}
    has_elevation = "w" in positions and roles[2] == "elevation"
    return Sonic("", positions, units, polar, has_elevation, listed=True)


def _why_no_wind(sonic: Sonic, header: Header, options: ReadOptions, by_names: bool) -> str | None:
    """What one of the listed columns is, if it cannot be wind."""
    roles = {column.position: column.role for column in columns_of(*header.believed) if not column.glued}
    for at in sonic.wind[: 1 if sonic.polar else 3]:
        name, values = header.names[at], header.values(at)
        if plausibility.counts(values) or (by_names and roles.get(at) == "record"):
            return f"{name} is a counter"
        if not by_names:
            continue
        if _TIME.search(words(name)):
            return f"{name} is a time"
        if roles.get(at) in {"ts", "t", "sos", "diag", "address"}:
            return f"{name} is a {'status' if roles[at] in {'diag', 'address'} else 'temperature'}"
        scale = speed_scale(options.wind_unit or header.unit(at)) or 1
        if at not in roles and plausibility.typical(values) * scale > FASTEST_WIND:
            return f"{name} is too large"
    return None


def _with_header_companions(listed: Sonic, sets: Sequence[Sonic], header: Header, in_order: bool) -> Sonic:
    """Add what the header has for the same wind. A list in the file's order says itself what Ts is."""
    twin = next((sonic for sonic in sets if {*sonic.wind[:2]} <= {*listed.wind}), None)
    if twin is None and not in_order:
        twin = sets[0] if len(sets) == 1 else None
    records = [column.position for column in columns_of(header.names) if column.role == "record"]
    positions = {"record": records[0]} if records else {}
    if twin is None:
        return replace(listed, positions=positions | dict(listed.positions))
    # Putting the wind in order must not switch off the sonic's flags. But where names are glued, projects
    # have had to list their columns, and have read them without the flags.
    kept = ["direction", *([] if in_order and twin.glued else ["diag"]), *([] if in_order else ["ts"])]
    positions |= {role: at for role, at in twin.positions.items() if role in kept and at not in listed.wind}
    return replace(
        listed,
        label=twin.label,
        positions=positions | dict(listed.positions),
        units={**twin.units, **listed.units},
        has_address=twin.has_address,
        temperatures=twin.temperatures if "ts" in positions else (),
    )


def _with_listed_companions(sonic: Sonic, listing: _Listing, header: Header, options: ReadOptions) -> Sonic:
    """Put in, or switch off, all that the listing names beside the wind."""
    positions, units = dict(sonic.positions), dict(sonic.units)
    for role in ("direction", "record", "diag"):
        # A list in order always had to skip the diagnostic to reach a later column.
        if role != "diag" and options.roles[positions.get(role, len(options.roles)) :][:1] == ["_"]:
            del positions[role]
    own_roles = {"sos": "ts"} | {role: role for role in CHANNELS if role not in {"u", "v"}}
    own_roles |= {"elevation": "w", "diag": "diag", "record": "record"}
    for role, own in (own_roles | ({} if sonic.polar else {"direction": "direction"})).items():
        if (at := listing.get(role)) is not None and role != "elevation":
            unit = header.unit if own == "ts" else header.wind_unit
            positions[own], units[own] = at, "m/s" if role == "sos" else unit(at)
        elif role in listing and at is None and (role != "sos" or units.get("ts") == "m/s"):
            positions.pop(own, None)
    addresses = [column.position for column in columns_of(header.names) if column.role == "address"]
    return replace(
        sonic,
        positions=positions,
        units=units,
        has_elevation=sonic.has_elevation and "w" in positions and "w" not in listing,
        has_address=positions.get("diag") in addresses,
        temperatures=() if {"ts", "sos"} & listing.keys() else sonic.temperatures,
    )
