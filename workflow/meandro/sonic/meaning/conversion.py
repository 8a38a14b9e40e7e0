"""From a file's units and missing-value codes to m/s, kelvin and NaN."""

import re

import numpy as np

from meandro.arrays import FloatArray
from meandro.sonic.meaning import codes
from meandro.sonic.meaning.units import Unit, parse_unit, speed_scale, split_unit
from meandro.sonic.notes import Unreadable, excerpt
from meandro.sonic.rows import WIND, Channels, Context, Heading

_TS_NAMES = {"C": "°C", "K": "kelvin", "F": "°F", "": "a speed of sound"}
_GALE = 30.0  # m/s
FASTEST_WIND = 99.0  # m/s; beyond every sonic's range, and below the codes 99.99 and 999
ZERO_CELSIUS = 273.15  # K
COLDEST, HOTTEST = 183.15, 363.15  # K
SOUND_CONSTANT = 403.0  # m² s⁻² K⁻¹ in c² = 403 Ts (Kaimal and Gaynor 1991)
_COARSE_SPEED, _COARSE_DIRECTION = 0.26, 15.0  # m/s and degrees: whole km/h, and 16 compass points
_NO_BEARING = re.compile(r"(?i)(counter|anti).?clock|(?<![a-z])(ccw|math\w*|from.(e|east|s|south))(?![a-z])")


class Converter:
    """Converts the rows below one heading. A unit that is found from the values holds for all of them."""

    def __init__(self, heading: Heading, context: Context) -> None:
        self._heading, self._options, self._notes = heading, context.options, context.notes
        self._ts_unit = parse_unit(context.options.ts_unit or "")

    def convert(self, values: Channels) -> None:
        """Turn the wind into m/s and Ts into K, in place. Any other channel keeps its unit."""
        heading = self._heading
        for role in WIND:
            is_angle = (role == "v" and heading.polar) or (role == "w" and heading.has_elevation)
            if role in heading.columns and not is_angle:
                self._convert_wind(values[role], role)
        if heading.polar:
            self._from_polar(values)
        if "ts" in heading.columns:
            self._convert_ts(values["ts"])

    def _from_polar(self, values: Channels) -> None:
        """From the speed, the direction that the wind comes from, and w or the elevation."""
        speed, name = np.where(values["u"] >= 0, values["u"], np.nan), self._heading.names["u"].lower()
        if (step := codes.step_of(speed)) > _COARSE_SPEED:
            self._warn_of_steps("u", f"{step:.1f} m/s")
        if self._heading.has_elevation:
            elevation = np.radians(self._degrees(values["w"], "w", -90, 90))
            if re.search("2.?d|horiz", name):
                values["w"] = speed * np.tan(elevation)
            else:
                speed, values["w"] = speed * np.cos(elevation), speed * np.sin(elevation)
        elif "w" in self._heading.columns and re.search("3.?d", name):
            speed = np.sqrt(np.maximum(speed**2 - values["w"] ** 2, 0))
        direction = np.radians(np.where(speed == 0, 0, self._bearings(values["v"])))  # A calm has none.
        values["u"], values["v"] = -speed * np.sin(direction), -speed * np.cos(direction)
        sense = "blows towards" if self._heading.is_towards else "comes from"
        self._notes.assume(
            f"u (east) and v (north) were computed from the speed and the direction that the wind {sense}."
        )

    def _bearings(self, direction: FloatArray) -> FloatArray:
        """Where the wind comes from, in degrees."""
        name, unit = self._heading.names["v"], self._heading.units["v"]
        if found := _NO_BEARING.search(f"{name} {unit}"):
            raise Unreadable(
                f"says `{found[0]}` of {name}, which is then no compass bearing. "
                "Convert it to degrees clockwise from north."
            )
        self._blank_codes(direction, "v", codes.OF_A_DIRECTION)
        direction = self._degrees(direction, "v", -180, 540)
        if doubt := codes.unlike_degrees(direction):
            self._notes.warn(f"{name} was read as degrees, but {doubt}")
        elif (step := codes.step_of(direction)) > _COARSE_DIRECTION:
            self._warn_of_steps("v", f"{np.ceil(step / 2.5) * 2.5:g}°")
        return direction + 180 if self._heading.is_towards else direction

    def _degrees(self, angle: FloatArray, role: str, lowest: float, highest: float) -> FloatArray:
        name, stated = self._heading.names[role], self._heading.units[role]
        if self._heading.listed and speed_scale(stated):  # A logger keeps `U (m/s)` for a sonic set to polar.
            stated = ""
        unit = parse_unit(stated or "deg")
        if unit is None or unit.kind != "angle":
            raise Unreadable(
                f"gives {name} in `{excerpt(stated, 40)}`, which is no unit of angle that meandro knows.\n"
                "  Correct the header, to a unit such as deg, 10 deg or rad."
            )
        degrees = angle * unit.scale
        beyond = (degrees < lowest) | (degrees > highest)
        if codes.are_no_codes(angle, beyond):
            raise Unreadable(
                f"has values such as {np.median(angle[beyond]):g} in {name}, "
                f"which are no angles in {stated or 'degrees'}.\n"
                "  Check the columns, or give the unit in the header, as in [0.1 deg]."
            )
        return np.where(beyond | np.isin(angle, (-99, -99.9, -99.99)), np.nan, degrees)

    def _warn_of_steps(self, role: str, step: str) -> None:
        self._notes.warn(
            f"{self._heading.names[role]} comes in steps of {step}. In a weak wind that can be too coarse "
            "for the fits: the rounding adds variance, and hides small swings."
        )

    def _blank_codes(self, values: FloatArray, role: str, suspects: tuple[float, ...]) -> None:
        for code in codes.blank_codes(values, suspects):
            self._notes.assume(f"In {self._heading.names[role]}, {code:g} was taken for a missing value.")

    def _convert_wind(self, wind: FloatArray, role: str) -> None:
        name, stated = self._heading.names[role], self._options.wind_unit or self._heading.units[role]
        scale = speed_scale(stated)
        if stated and scale is None:
            raise Unreadable(
                f"gives {name} in `{excerpt(stated, 40)}`, which is no unit of speed that meandro knows.\n"
                "  If it stands for one, give that with `--wind-unit`. If not, convert the values."
            )
        if not self._options.wind_unit and speed_scale(named := split_unit(name)[1]) not in {None, scale}:
            self._notes.warn(f"{name} was read in {stated}, though its name says {named} (--wind-unit).")
        if scale and scale != 1:
            self._blank_codes(wind, role, codes.OF_A_SPEED if scale >= 0.1 else codes.OF_SMALL_UNITS)
            wind *= scale
            self._notes.assume(f"The wind was converted from {stated} to m/s.")
        strongest = max(np.fmax.reduce(wind), -np.fmin.reduce(wind))
        if scale is None:
            self._check_unstated(wind, strongest, name)
        if strongest >= FASTEST_WIND:
            beyond = np.abs(wind) >= FASTEST_WIND
            if codes.are_no_codes(wind, beyond):
                self._notes.warn(
                    f"Many values of the wind lie beyond {FASTEST_WIND:g} m/s, and were dropped. "
                    "Check --wind-unit and --columns."
                )
            wind[beyond] = np.nan

    def _check_unstated(self, wind: FloatArray, strongest: float, name: str) -> None:
        if strongest > _GALE and (example := _unlike_metres_per_second(wind)):
            unit = "mm/s" if example > 1500 else "0.1m/s" if self._heading.polar and example < 60 else "cm/s"
            raise Unreadable(
                f"gives no unit for {name}, whose values (such as {example:g}) "
                f"do not look like m/s.\n  Check the columns, or give the unit, as in --wind-unit {unit}"
            )
        self._notes.assume("The wind has no known unit, and was taken to be in m/s (--wind-unit).")

    def _convert_ts(self, ts: FloatArray) -> None:
        self._ts_unit = self._ts_unit or self._find_ts_unit(ts)
        if self._ts_unit and self._ts_unit.kind == "speed":
            self._notes.assume(f"Ts was computed from the speed of sound, as c²/{SOUND_CONSTANT:g}.")
        if self._ts_unit and self._ts_unit.scale != 1:
            self._blank_codes(ts, "ts", codes.OF_SMALL_UNITS)
        ts[:] = _kelvin(ts, self._ts_unit) if self._ts_unit else np.nan
        if np.fmin.reduce(ts) < COLDEST or np.fmax.reduce(ts) > HOTTEST:
            ts[(ts < COLDEST) | (ts > HOTTEST)] = np.nan

    def _find_ts_unit(self, ts: FloatArray) -> Unit | None:
        stated = parse_unit(self._heading.units["ts"])
        stated = None if stated and stated.kind == "angle" else stated  # a bare `deg`
        for sample in (ts[:: max(1, ts.size // 200)], ts):
            # Without codes such as -99.99 and 999.9, and the zeros that some loggers write for nothing.
            whole = np.floor(np.abs(sample))
            sample = sample[(sample != 0) & (whole < 6000) & (whole != 99) & (whole != 999)]
            if sample.size:
                break
        else:
            return stated
        typical = np.sort(sample)[sample.size // 2 :][:1]
        if stated and COLDEST < _kelvin(typical, stated)[0] < HOTTEST - 20:
            return stated
        # From 300 to 325 it could be either: 27 to 52 °C, or the speed of sound below -11 °C.
        ranges = {"C": (-80, 65), "K": (195, 325), "m/s": (325, 370)}
        fitting = [unit for unit, (low, high) in ranges.items() if low <= typical[0] < high]
        found = parse_unit(fitting[0]) if fitting else None
        name = self._heading.columns["ts"]
        if found is None:
            self._notes.warn(
                f"The values of {name} are no temperatures in a known unit, and were left out (--ts-unit)."
            )
        elif stated:
            self._notes.warn(
                f"{name} cannot be in {self._heading.units['ts']}, "
                f"and was read as {_TS_NAMES[found.symbol]} (--ts-unit)."
            )
        else:
            self._notes.assume(
                f"Ts has no known unit; by its values it was read as {_TS_NAMES[found.symbol]} (--ts-unit)."
            )
        return found


def _unlike_metres_per_second(wind: FloatArray) -> float | None:
    """A typical one of values that are too large, or large and all whole; None if they may be m/s."""
    sample = np.unique(np.abs(wind[:: max(1, wind.size // 500)]))
    sample = sample[(sample < 6000) & ~np.isin(sample, codes.OF_A_SPEED)]
    if sample.size < 8:
        return None
    is_whole = sample[-1] > _GALE and (sample == np.rint(sample)).all()
    return float(sample[sample.size // 2]) if is_whole or np.median(sample) > 45 else None


def _kelvin(values: FloatArray, unit: Unit) -> FloatArray:
    values = values if unit.scale == 1 else values / (1 / unit.scale)
    if unit.kind == "speed":
        return np.clip(values, 0, 1000) ** 2 / SOUND_CONSTANT
    if unit.symbol == "F":
        return (values - 32) / 1.8 + ZERO_CELSIUS
    return values if unit.symbol == "K" else values + ZERO_CELSIUS
