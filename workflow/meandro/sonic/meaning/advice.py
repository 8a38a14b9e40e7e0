"""Values for --columns that fit the file at hand. Each is tried on its first rows before it is offered."""

import re
from collections.abc import Mapping

import numpy as np

from meandro.arrays import FloatArray
from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.meaning import plausibility
from meandro.sonic.meaning.header import Header
from meandro.sonic.meaning.names import DERIVED, columns_of, words
from meandro.sonic.meaning.sets import Sonic
from meandro.sonic.meaning.units import kind_of_unit, speed_scale
from meandro.sonic.notes import excerpt
from meandro.sonic.rows import Heading
from meandro.sonic.settings import ReadOptions

_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(rh|hum|rel ?hum|dew|dwp|press|baro|rain|prec|batt|volt|solar|irrad|radiation"
    r"|[gd][hn]i\b|par\b|[sl]w (in|out|up|down)|soil|co 2|h 2 o|pm \d|lat|lon|tilt|pitch|roll)"
)
_MOST = 200  # columns that are looked at


def by_name(tokens: Mapping[str, str]) -> str:
    return "--columns " + ",".join(f"{role}={token}" for role, token in tokens.items())


def by_position(positions: Mapping[str, int]) -> str:
    roles = {position: role for role, position in positions.items()}
    return "--columns " + ",".join(roles.get(position, "_") for position in range(max(roles) + 1))


def tokens_of(sonic: Sonic, header: Header) -> dict[str, str]:
    """A sonic's channels, as --columns names them."""
    roles = {"u": "speed", "v": "direction"} if sonic.polar else {}
    roles |= {"w": "elevation"} if sonic.has_elevation else {}
    roles |= {"ts": "sos"} if sonic.units.get("ts") == "m/s" else {}
    return {
        roles.get(role, role): header.token(sonic.positions[role])
        for role in CHANNELS
        if role in sonic.positions
    }


def rearranged(heading: Heading, options: ReadOptions, roles: Mapping[str, str]) -> str:
    """The flag that gives each column which was read as a key of `roles` the role beside it."""
    if heading.listed and options.roles:
        return "--columns " + ",".join(roles.get(role, role) for role in options.roles)
    tokens = {roles.get(role, role): token for role, token in heading.tokens.items()}
    others = {role: name for role, name in options.named.items() if role not in tokens}
    return by_name({role: tokens[role] for role in heading.tokens} | others)


def last_line(header: Header, options: ReadOptions) -> str:
    """A last line for a refusal, with the flags that read the columns whose values look like a wind."""
    roles = _open_roles(header)
    scale, unit = speed_scale(options.wind_unit or "m/s") or 1.0, ""
    if not (positions := _likely_wind(header, roles, scale)):
        scale, unit = 0.01, " --wind-unit cm/s"
    if not (positions := positions or _likely_wind(header, roles, scale)):
        return (
            f"\n  No columns look like a wind by their first values: {_ranges(header)}."
            "\n  If some are, name them with --columns."
        )
    last = max(positions.values())
    later = [at for at in range(last + 1, last + 4) if "ts" in roles.get(at, ())]
    if (ts := next((at for at in later if _is_temperature(header, at, scale)), None)) is not None:
        positions["ts"] = ts
        unit += " --ts-unit 0.01C" * (not plausibility.may_be_temperature(header.values(ts)))
    time = header.time_roles(min(positions.values())) if header.time_roles else None
    rate = " --rate 10" * (time is not None and not time and not options.rate)
    tokens = {role: header.token(at) for role, at in positions.items()}
    columns = by_name(tokens) if header.has_names else by_position({**(time or {}), **positions})
    check = "their order and the rate" if rate else "their order"
    return f"\n  Name the columns. Check {check}, but by their values they may be: {columns}{unit}{rate}"


def _is_temperature(header: Header, position: int, scale: float) -> bool:
    values = plausibility.known(header.values(position))
    if not values.size or plausibility.is_constant(values) or plausibility.rises_steadily(values):
        return False
    return plausibility.may_be_temperature(values) or (
        scale == 0.01 and plausibility.may_be_temperature(values / 100)
    )


def _ranges(header: Header) -> str:
    known = {name: plausibility.known(header.values(at)) for at, name in enumerate(header.names[:30])}
    spans = [f"{name} {own.min():g} to {own.max():g}" for name, own in known.items() if own.size]
    return excerpt("; ".join(spans), 600) or "none holds numbers"


def _open_roles(header: Header) -> dict[int, set[str]]:
    """The roles that each column's name and unit do not rule out."""
    by_role = {"t": {"ts"}, "ts": {"ts"}, "sos": {"ts"}, "direction": {"direction"}, "speed": {"speed"}}
    by_role |= {role: set() for role in ("diag", "address", "record")}
    by_unit = {"speed": {"speed", "component", "ts"}, "angle": {"direction"}, "temperature": {"ts"}}
    anything = {"speed", "component", "direction", "ts"}
    named = {column.position: column.role for column in columns_of(*header.believed) if not column.glued}
    found = {}
    for at, name in enumerate(header.names[:_MOST]):
        spelled, kind = words(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)), kind_of_unit(header.wind_unit(at))
        if at not in header.doubts and not (DERIVED.search(spelled) or _OTHER_QUANTITY.search(spelled)):
            found[at] = by_role.get(named.get(at, ""), anything) & (
                by_unit.get(kind, set()) if kind else anything
            )
    return found


def _likely_wind(header: Header, roles: Mapping[int, set[str]], scale: float) -> dict[str, int]:
    """Three neighbours, with the calmer end as w; or else a speed and a direction; or else two neighbours."""

    def wind(at: int) -> FloatArray:
        return header.values(at) * (speed_scale(header.unit(at)) or scale)

    def is_windy(at: int) -> bool:
        values, stated = plausibility.known(header.values(at)), speed_scale(header.unit(at))
        return (
            len({*values.tolist()}) > 2
            and not plausibility.rises_steadily(values)
            and not (np.diff(values) >= 0).all()
            and plausibility.typical(values) * (stated or scale) < 15
            and bool(scale < 1 or stated or (values % 1).any() or roles[at] == {"speed"})
        )

    windy = [at for at in roles if roles[at] & {"speed", "component"} and is_windy(at)]
    components = {at for at in windy if "component" in roles[at]}
    numeric = [at for at in range(min(len(header.names), _MOST)) if np.isfinite(header.values(at)).any()]
    for three in zip(numeric, numeric[1:], numeric[2:], strict=False):
        if {*three} <= components:
            # w comes last as a rule, so the first must be clearly calmer.
            first, _, last = (plausibility.typical(wind(at)) for at in three)
            found = dict(zip("wuv" if 1.5 * first < last else "uvw", three, strict=True))
            if plausibility.are_components([wind(found[role]) for role in "uvw"]):
                return found
    if scale < 0.1:
        return {}
    speeds = [at for at in windy if plausibility.is_speed(wind(at))]
    for direction in sorted(roles, key=lambda at: len(roles[at])):
        is_named = roles[direction] == {"direction"}
        if "direction" in roles[direction] and plausibility.is_direction(header.values(direction), is_named):
            near = sorted({*speeds} - {direction}, key=lambda at: (len(roles[at]), abs(at - direction), at))
            if near and (is_named or abs(near[0] - direction) <= 2):
                # Of speeds that rise and fall together, the mean lies between the lull and the gust.
                alike = [at for at in near if plausibility.go_together(wind(at), wind(near[0]))]
                alike.sort(key=lambda at: plausibility.typical(wind(at)))
                return {"speed": alike[(len(alike) - 1) // 2], "direction": direction}
    pairs = (at for at in sorted(components) if at + 1 in components)
    return next(
        ({"u": at, "v": at + 1} for at in pairs if plausibility.are_components([wind(at), wind(at + 1)])), {}
    )
