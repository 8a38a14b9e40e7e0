"""The `.metadata` within a LI-COR `.ghg`: the site, the sonic's mounting, and what its columns hold.

The keys mean what they do to EddyPro.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from meandro.results.account import Account
from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import WIND, Context, Facts, Rows, SiteFacts

_MODELS = {
    r"csat3|irgason": "Campbell",
    r"wm|wmpro|hs_|r3": "Gill",
    r"r2": "Gill R2",
    r"usa1": "Metek",
    r"usoni": "Metek MP",
    r"81000": "Young",
    r"generic_sonic": "generic",
}
# Each as a multiple of a unit that the reader knows.
_UNITS = {
    "m_sec": (1, "m/s"),
    "cm_sec": (0.01, "m/s"),
    "mm_sec": (0.001, "m/s"),
    "celsius": (1, "C"),
    "ccelsius": (0.01, "C"),
    "kelvin": (1, "K"),
    "ckelvin": (0.01, "K"),
}
_MISSING = -9999
# From the velocities along a Gill's three paths, which lean by 45°, to u, v and w in its `axis` alignment.
_FROM_PATHS = np.array([[2, -1, -1], [0, -math.sqrt(3), math.sqrt(3)], [1, 1, 1]]) * math.sqrt(2) / 3


class Metadata:
    """What the `key=value` lines say. LI-COR writes 0 for a length or a place that was never entered."""

    def __init__(self, text: str) -> None:
        pairs = re.findall(r"(?m)^([^=\n]+)=(.*)$", text)
        self._keys = keys = {key.strip(): value.strip().lower() for key, value in pairs}
        instruments = [f"instr_{count}" for count in range(1, 9)]
        known = (
            (instrument, make)
            for instrument in instruments
            for pattern, make in _MODELS.items()
            if re.match(pattern, keys.get(f"{instrument}_model", ""))
        )
        with_bearing = (one for one in instruments if self._number(f"{one}_north_offset", -360, 360))
        self._sonic, self._make = next(known, (next(with_bearing, "instr_1"), ""))
        self._format = keys.get(f"{self._sonic}_wformat") or "uvw"
        if self._make == "Gill" and "axis" in (self._format, keys.get(f"{self._sonic}_wref")):
            self._make = "Gill axis"
        self._azimuth = self._number(f"{self._sonic}_north_offset", -360, 360)

    def facts(self) -> Facts:
        number, make, azimuth = self._number, self._make, self._azimuth
        latitude, longitude = number("latitude", -90, 90), number("longitude", -180, 180)
        is_placed = latitude is not None and longitude is not None and bool(latitude or longitude)
        canopy = number("canopy_height", 0, 200)
        site = SiteFacts(
            height=number(f"{self._sonic}_height", 0, 1000) or None,
            displacement_height=number("displacement_height", 0, 200)
            or (round(canopy * 2 / 3, 3) if canopy else None),
            roughness_length=number("roughness_length", 0, 20) or None,
            latitude=latitude if is_placed else None,
            longitude=longitude if is_placed else None,
            north_offset=Account(make=make).north_offset(azimuth) if make and azimuth is not None else None,
        )
        return Facts(make, site=site)

    def followed(self, blocks: Iterator[Rows], context: Context) -> Iterator[Rows]:
        """The rows with their columns' gains applied, and the wind in right-handed axes."""
        for rows in blocks:
            rows = self._scaled(rows, context)
            if not rows.heading.polar:
                rows = self._in_axes(rows, context)
            elif context.facts.site:  # A direction counts from the mark, however the axes lie.
                context.facts.site = replace(context.facts.site, north_offset=self._azimuth)
            yield rows

    def _number(self, key: str, lowest: float = -math.inf, highest: float = math.inf) -> float | None:
        try:
            value = float(self._keys.get(key, ""))
        except ValueError:
            return None
        return value if math.isfinite(value) and lowest <= value <= highest else None

    def _column(self, *variables: str) -> str | None:
        """The start of the keys of the sonic's column that holds the first of these that it has."""
        own = (None, "", self._keys.get(f"{self._sonic}_model"))
        columns = (
            key.removesuffix("_variable")
            for variable in variables
            for key, value in self._keys.items()
            if value == variable and key.endswith("_variable")
        )
        return min(columns, key=lambda one: self._keys.get(f"{one}_instrument") not in own, default=None)

    def _conversion(self, column: str, name: str) -> tuple[float, float, str]:
        """A column's gain and offset, and the unit that they lead to."""
        kind = self._keys.get(f"{column}_conversion") or "none"
        if kind == "none":
            return 1, 0, self._keys.get(f"{column}_unit_in", "")
        a, b, low, high = (self._number(f"{column}_{key}_value") or 0 for key in ("a", "b", "min", "max"))
        unit = self._keys.get(f"{column}_unit_out", "")
        if kind == "gain_offset" and a:
            return a, b, unit
        if kind == "zero_fullscale" and a != b and low != high:
            gain = (b - a) / (high - low)
            return gain, a - gain * low, unit
        raise Unreadable(
            f"has metadata whose conversion of {name} is unknown or incomplete. Correct {column}."
        )

    def _scaled(self, rows: Rows, context: Context) -> Rows:
        heading, values, units = rows.heading, dict(rows.values), dict(rows.heading.units)
        variables = {role: [role] for role in WIND}
        if heading.polar:  # With polar_w, u is the direction and v the speed.
            variables |= {"u": ["v"], "v": ["u"]} if self._format == "polar_w" else {"u": [], "v": []}
        is_sound = re.search("(?i)sos|sound", heading.names.get("ts", ""))
        variables["ts"] = ["sos"] if is_sound else ["ts", "sos"]
        for role in (role for role in variables if role in values):
            if column := self._column(*variables[role]):
                name = heading.names[role]
                gain, offset, stated = self._conversion(column, name)
                is_converted = (gain, offset) != (1, 0)
                if is_converted:
                    context.notes.assume(f"By its metadata, {name} was converted as {gain:g} x {offset:+g}.")
                elif role != "ts" and context.options.wind_unit:
                    continue
                if heading.polar and role == "v":
                    stated = ""
                size, units[role] = _UNITS.get(stated, (1, "" if is_converted else units[role]))
                if is_converted or size != 1:
                    values[role] = (
                        np.where(values[role] == _MISSING, np.nan, values[role] * gain + offset) * size
                    )
        # One gas may fill several columns, in several units, so its gain may be that of another.
        for gas in heading.columns.keys() - variables.keys():
            column = self._column(gas.lower())
            if self._keys.get(f"{column}_conversion", "") not in {"", "none"}:
                context.notes.warn(f"Its metadata give a gain for {gas}, which was not applied.")
        return replace(rows, heading=replace(heading, units=units), values=values)

    def _in_axes(self, rows: Rows, context: Context) -> Rows:
        values = rows.values
        if self._format == "axis" and self._make == "Gill axis" and "w" in values:
            paths = np.array([values[name] for name in WIND])
            wind = _FROM_PATHS @ np.where(paths == _MISSING, np.nan, paths)
            values = values | dict(zip(WIND, wind, strict=True))
            context.notes.assume("By its metadata, the wind was computed from the paths' velocities.")
        elif self._format != "uvw":
            cure = "Convert them, and correct the metadata."
            if self._format == "polar_w":
                u, v = (rows.heading.tokens.get(role, role) for role in "uv")
                cure = f"If they hold a direction and a speed, give --columns direction={u},speed={v}"
                cure += f",w={rows.heading.tokens['w']}" if "w" in rows.heading.tokens else ""
            raise Unreadable(f"has no u and v by its metadata, but wformat={self._format[:20]}.\n  {cure}")
        if self._make == "Gill R2":
            values = values | {"u": values["v"], "v": values["u"]}
            context.notes.assume("A Gill R2's axes are left-handed, so u and v were exchanged.")
        elif self._azimuth and not self._make:
            context.notes.warn(
                f"Its metadata turn the sonic by {self._azimuth:g}°, but name no known model, so that was "
                f"not used. Give --azimuth {self._azimuth:g} with --make, or --north-offset."
            )
        return replace(rows, values=values)
