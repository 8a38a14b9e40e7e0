"""The columns that a user lists, in the file's order or by name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.meaning import cures, likeness
from meandro.sonic.meaning.header import Header
from meandro.sonic.meaning.names import columns_of, words
from meandro.sonic.meaning.sets import Sonic
from meandro.sonic.meaning.units import FASTEST_WIND, speed_scale
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.settings import ReadOptions

Listing = Mapping[str, int | None]  # each role's position; None switches it off
_TIME = re.compile(r"\b(time\w*|tmstamp|date\w*|(nano)?seconds|year|doy)\b")


def listing_of(header: Header, options: ReadOptions) -> Listing:
    """Where --columns puts each role in this file."""
    listing: dict[str, int | None] = {role: at for at, role in enumerate(options.roles) if role != "_"}
    if (needed := max((at + 1 for at in listing.values() if at is not None), default=0)) > len(header.names):
        raise Unreadable(
            f"has {len(header.names)} columns, but --columns names {needed}.{cures.advice(header, options)}"
        )
    for role, name in options.named.items():
        found = [None] if name == "_" else header.find(name)
        if len(found) > 1:
            raise Unreadable(
                f"has {len(found)} columns named {name}. Give one by its number, as in "
                + cures.by_name({**options.named, role: str((found[0] or 0) + 1)})
            )
        if not found:
            raise Unreadable(
                f"has no column named {name}, which --columns takes for {role}.\n"
                f"  Its columns are: {excerpt(', '.join(header.names), 300)}{cures.advice(header, options)}"
            )
        listing[role] = found[0]
    return listing


def listed_wind(listing: Listing, header: Header) -> Sonic | None:
    """The wind that a listing names, with nothing else; None if it leaves the wind to the header."""
    given = {role: at for role, at in listing.items() if at is not None}
    polar = "u" not in given
    roles = ("speed", "direction", "w" if "w" in given else "elevation") if polar else "uvw"
    positions = {own: given[role] for own, role in zip("uvw", roles, strict=True) if role in given}
    if "u" not in positions:
        return None
    units = {role: header.unit(at) for role, at in positions.items()}
    has_elevation = "w" in positions and roles[2] == "elevation"
    return Sonic("", positions, units, polar, has_elevation, listed=True)


def why_no_wind(sonic: Sonic, header: Header, options: ReadOptions, by_names: bool) -> str | None:
    """What one of the listed columns is, if it cannot be wind."""
    roles = {column.position: column.role for column in columns_of(header.names) if not column.glued}
    for at in sonic.wind[: 1 if sonic.polar else 3]:
        name, values = header.names[at], header.values(at)
        if likeness.counts(values) or (by_names and roles.get(at) == "record"):
            return f"{name} is a counter"
        if not by_names:
            continue
        if _TIME.search(words(name)):
            return f"{name} is a time"
        if roles.get(at) in {"ts", "t", "sos", "diag", "address"}:
            return f"{name} is a {'status' if roles[at] in {'diag', 'address'} else 'temperature'}"
        scale = speed_scale(options.wind_unit or header.unit(at)) or 1
        if at not in roles and likeness.typical(values) * scale > FASTEST_WIND:
            return f"{name} is too large"
    return None


def with_header_companions(listed: Sonic, sets: Sequence[Sonic], header: Header, in_order: bool) -> Sonic:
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


def with_listed_companions(sonic: Sonic, listing: Listing, header: Header, options: ReadOptions) -> Sonic:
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
            positions[own], units[own] = at, "m/s" if role == "sos" else header.unit(at)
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
