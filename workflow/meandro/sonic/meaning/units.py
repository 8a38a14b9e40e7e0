"""From a file's units and missing-value codes to m/s, kelvin and NaN."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from meandro.arrays import FloatArray
from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import WIND, Channels, Context, Heading

_PER_SECOND = r"(/s(ec(ond)?)?|s-1|s1|ps|persec(ond)?|s)"
_WIND_UNITS = {
    rf"(m|meters?|metres?){_PER_SECOND}": 1.0,
    rf"(cm|centimet(er|re)s?){_PER_SECOND}|0\.01m/s": 0.01,
    rf"mm{_PER_SECOND}": 0.001,
    r"km/hr?|kmh(-1)?|kph": 1 / 3.6,
    r"knots?|kts?|kn": 1852 / 3600,
    r"mph|mi/h": 0.44704,
    r"ft/s|fps": 0.3048,
    r"ft/min|fpm": 0.00508,
}
_DEGREES = r"(°|o|deg(rees?)?|grad|graus|ø|\W{1,2})?"
_TS_UNITS = {
    rf"{_DEGREES}(c|celsius|centigrade)": "C",
    rf"{_DEGREES}(k|kelvins?)": "K",
    rf"{_DEGREES}(f|fahrenheit)": "F",
    rf"0\.01{_DEGREES}c": "0.01C",
    rf"m{_PER_SECOND}": "m/s",
}
_ANY_UNIT = re.compile("|".join([*_WIND_UNITS, *_TS_UNITS]))
_TS_NAMES = {"C": "°C", "K": "kelvin", "F": "°F", "0.01C": "0.01 °C", "m/s": "a speed of sound"}
_CODES = (6999, 7999, 9999, 32767, 32768, 99999)  # ± these are missing in any unit
_GALE = 30.0  # m/s
FASTEST_WIND = 99.0  # m/s; beyond every sonic's range, and below the codes 99.99 and 999
ZERO_CELSIUS = 273.15  # K
COLDEST, HOTTEST = 183.15, 363.15  # K
SOUND_CONSTANT = 403.0  # m² s⁻² K⁻¹ in c² = 403 Ts (Kaimal and Gaynor 1991)


@lru_cache(maxsize=1024)
def _spelled(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).lower().replace("−", "-")
    return re.sub(r"[\s_^*·()\[\]{}]|\+1|(?<=[a-z])\.", "", unit)


def is_unit(text: str) -> bool:
    """Whether this is a unit of speed or temperature."""
    return _ANY_UNIT.fullmatch(_spelled(text)) is not None


@lru_cache(maxsize=64)
def speed_scale(unit: str) -> float | None:
    """The m/s in a unit of speed; None if it is none."""
    return next((scale for name, scale in _WIND_UNITS.items() if re.fullmatch(name, _spelled(unit))), None)


class Converter:
    """Converts the rows below one heading. A unit that is found from the values holds for all of them."""

    def __init__(self, heading: Heading, context: Context) -> None:
        self._heading, self._options, self._notes = heading, context.options, context.notes
        self._ts_unit: str | None = context.options.ts_unit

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
        if self._heading.has_elevation:
            elevation = self._radians(values["w"], "w", -90, 90)
            if re.search("2.?d|horiz", name):
                values["w"] = speed * np.tan(elevation)
            else:
                speed, values["w"] = speed * np.cos(elevation), speed * np.sin(elevation)
        elif "w" in self._heading.columns and re.search("3.?d", name):
            speed = np.sqrt(np.maximum(speed**2 - values["w"] ** 2, 0))
        direction = np.where(speed == 0, 0, self._radians(values["v"], "v", -180, 540))  # A calm has none.
        values["u"], values["v"] = -speed * np.sin(direction), -speed * np.cos(direction)
        self._notes.assume(
            "u (east) and v (north) were computed from the speed and the direction that the wind comes from."
        )

    def _radians(self, angle: FloatArray, role: str, lowest: float, highest: float) -> FloatArray:
        name = self._heading.names[role]
        if re.search(r"(?<![a-z])rad(ians?)?\b", f"{name} {self._heading.units[role]}".lower()):
            angle = np.degrees(angle)
        elif role == "v" and np.unique(angle[:2000]).size > 100 and np.fmax.reduce(np.abs(angle)) < 6.3:
            self._notes.warn(
                f"{name} was read as degrees, but stays below 2π. If it is not, add _rad to its name."
            )
        is_code = (angle < lowest) | (angle > highest) | np.isin(angle, (-99, -99.9, -99.99))
        return np.radians(np.where(is_code, np.nan, angle))

    def _convert_wind(self, wind: FloatArray, role: str) -> None:
        stated = self._options.wind_unit or self._heading.units[role]
        scale = speed_scale(stated)
        if scale and scale != 1:
            _blank_codes(wind)
            wind *= scale
        strongest = max(np.fmax.reduce(wind), -np.fmin.reduce(wind))
        if scale is None:
            self._check_unstated(wind, strongest, stated, role)
        if strongest >= FASTEST_WIND:
            beyond = np.abs(wind) >= FASTEST_WIND
            # A file has a code or two, not hundreds.
            if beyond.mean() > 0.05 and np.unique(wind[beyond]).size > 10:
                self._notes.warn(
                    f"Many values of the wind lie beyond {FASTEST_WIND:g} m/s, and were dropped. "
                    "Check --wind-unit and --columns."
                )
            wind[beyond] = np.nan

    def _check_unstated(self, wind: FloatArray, strongest: float, stated: str, role: str) -> None:
        name = self._heading.names[role]
        if _spelled(stated) in {"v", "mv", "volt", "volts"}:
            raise Unreadable(
                f"gives {name} in {stated}, not as a speed. If that is wrong, give --wind-unit m/s."
            )
        if strongest > _GALE and (example := _unlike_metres_per_second(wind)):
            raise Unreadable(
                f"gives no unit for {name}, whose values (such as {example:g}) "
                "do not look like m/s.\n  Check the columns, or give the unit, "
                f"as in --wind-unit {'mm/s' if example > 1500 else 'cm/s'}"
            )
        self._notes.assume("The wind has no known unit, and was taken to be in m/s (--wind-unit).")

    def _convert_ts(self, ts: FloatArray) -> None:
        self._ts_unit = self._ts_unit or self._find_ts_unit(ts)
        if self._ts_unit == "m/s":
            self._notes.assume(f"Ts was computed from the speed of sound, as c²/{SOUND_CONSTANT:g}.")
        if self._ts_unit == "0.01C":
            _blank_codes(ts)
        ts[:] = _kelvin(ts, self._ts_unit) if self._ts_unit else np.nan
        if np.fmin.reduce(ts) < COLDEST or np.fmax.reduce(ts) > HOTTEST:
            ts[(ts < COLDEST) | (ts > HOTTEST)] = np.nan

    def _find_ts_unit(self, ts: FloatArray) -> str | None:
        spelled = _spelled(self._heading.units["ts"])
        stated = next((name for unit, name in _TS_UNITS.items() if re.fullmatch(unit, spelled)), None)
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
        found = next((unit for unit, (low, high) in ranges.items() if low <= typical[0] < high), None)
        name = self._heading.columns["ts"]
        if found is None:
            self._notes.warn(
                f"The values of {name} are no temperatures in a known unit, and were left out (--ts-unit)."
            )
        elif stated:
            self._notes.warn(
                f"{name} cannot be in {_TS_NAMES[stated]}, and was read as {_TS_NAMES[found]} (--ts-unit)."
            )
        else:
            self._notes.assume(
                f"Ts has no known unit; by its values it was read as {_TS_NAMES[found]} (--ts-unit)."
            )
        return found


def _unlike_metres_per_second(wind: FloatArray) -> float | None:
    """A typical one of values that are too large, or large and all whole; None if they may be m/s."""
    sample = np.unique(np.abs(wind[:: max(1, wind.size // 500)]))
    sample = sample[sample < 6000]
    if sample.size < 8:
        return None
    is_whole = sample[-1] > _GALE and (sample == np.rint(sample)).all()
    return float(sample[sample.size // 2]) if is_whole or np.median(sample) > 45 else None


def _blank_codes(values: FloatArray) -> None:
    """In small units ±999 is a possible value. It is a code if it outnumbers all values near it."""
    values[np.isin(np.abs(values), _CODES)] = np.nan
    for sign in (1, -1):
        near = np.flatnonzero(np.abs(values - sign * 999) < 100)
        nines = near[np.trunc(values[near]) == sign * 999]
        if 2 * nines.size > near.size:
            values[nines] = np.nan


def _kelvin(values: FloatArray, unit: str) -> FloatArray:
    if unit == "m/s":
        return np.clip(values, 0, 1000) ** 2 / SOUND_CONSTANT
    if unit == "F":
        return (values - 32) / 1.8 + ZERO_CELSIUS
    return values if unit == "K" else (values / 100 if unit == "0.01C" else values) + ZERO_CELSIUS
