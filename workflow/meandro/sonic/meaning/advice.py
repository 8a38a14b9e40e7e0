"""Values for --columns that fit the file at hand."""

from collections.abc import Mapping

import numpy as np

from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.meaning import plausibility
from meandro.sonic.meaning.header import Header
from meandro.sonic.meaning.names import columns_of
from meandro.sonic.meaning.sets import Sonic
from meandro.sonic.meaning.units import speed_scale
from meandro.sonic.rows import Heading
from meandro.sonic.settings import ReadOptions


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
    scale, unit = speed_scale(options.wind_unit or "m/s") or 1.0, ""
    if not (positions := _likely_wind(header, scale)):
        scale, unit = 0.01, " --wind-unit cm/s"
    if not (positions := positions or _likely_wind(header, scale)):
        return "\n  No columns look like a wind by their values. If some are, name them with --columns."
    later = range(max(positions.values()) + 1, len(header.names))
    if (ts := next((at for at in later[:3] if _is_temperature(header, at, scale)), None)) is not None:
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


def _likely_wind(header: Header, scale: float) -> dict[str, int]:
    """Three neighbours, with the calmer end as w; or else a speed and a direction; or else two neighbours."""
    width = min(len(header.names), 200)
    roles = {column.position: column.role for column in columns_of(header.names, header.units)}

    def is_windy(at: int) -> bool:
        values = plausibility.known(header.values(at))
        return (
            roles.get(at) not in {"ts", "t", "sos", "diag", "address", "record", "direction"}
            and len({*values.tolist()}) > 2
            and not plausibility.rises_steadily(values)
            and not (np.diff(values) >= 0).all()
            and plausibility.typical(values) * scale < 15
            and (scale < 1 or bool((values % 1).any()))
        )

    def size(at: int) -> float:
        return plausibility.typical(header.values(at)) * scale

    windy = [at for at in range(width) if is_windy(at)]
    numeric = [at for at in range(width) if np.isfinite(header.values(at)).any()]
    for three in zip(numeric, numeric[1:], numeric[2:], strict=False):
        if {*three} <= {*windy}:
            # w comes last as a rule, so the first must be clearly calmer.
            found = dict(zip("wuv" if 1.5 * size(three[0]) < size(three[2]) else "uvw", three, strict=True))
            if not plausibility.is_tilted(size(found["w"]), np.hypot(size(found["u"]), size(found["v"]))):
                return found
    for speed in (at for at in windy if plausibility.known(header.values(at)).min() >= 0):
        for at in (speed + 1, speed - 1):
            values = plausibility.known(header.values(at)) if 0 <= at < width else np.empty(0)
            is_angle = values.size and values.min() >= 0 and values.max() <= 360 and np.ptp(values) > 15
            if scale > 0.1 and is_angle and not (np.diff(values) >= 0).mean() > 0.9:
                return {"speed": speed, "direction": at}
    return next(({"u": at, "v": at + 1} for at in windy if at + 1 in windy and scale > 0.1), {})
