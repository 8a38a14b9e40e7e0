"""The gases and other scalars that --scalar names: their columns, their units and their missing values."""

import re
from dataclasses import replace

import numpy as np

from meandro.arrays import FloatArray
from meandro.sonic.meaning.header import Header
from meandro.sonic.meaning.names import words
from meandro.sonic.meaning.sets import Sonic
from meandro.sonic.notes import Notes, excerpt
from meandro.sonic.settings import ReadOptions

# +999 is left alone: it is a usual pressure in hPa, and a usual humidity in mmol/m³.
_CODES = (
    *(sign * code for code in (6999, 7999, 9999, 99999) for sign in (1, -1)),
    *(-99, -99.9, -99.99, -999, -999.9, -999.99, -9999.9, -9999.99, -32767, -32768, -999999),
)
_GAS = re.compile(r"(co 2|h 2 o|ch 4|n 2 o|nh 3)\b")
_CONCENTRATION = re.compile(r"mol|pp[mbt]|g ?(/ ?m|m\^?-3|/kg)", re.IGNORECASE)


def missing_column(name: str, column: str) -> str:
    """How the warning begins, where a scalar's column is not found."""
    return f"It has no one column named {column}, for the scalar {name}."


def with_scalars(sonic: Sonic, header: Header, options: ReadOptions, notes: Notes) -> Sonic:
    """Add the scalars' columns. A file that lacks one keeps its wind."""
    positions, units = dict(sonic.positions), dict(sonic.units)
    for name, column in options.scalars.items():
        if len(found := header.find(column)) == 1:
            positions[name], units[name] = found[0], _unit(header, found[0])
        else:
            own = [header.names[at] for at in found] or filter(None, header.names)
            lead = "Give one of these in full, or by its number" if found else "Its columns are"
            notes.warn(f"{missing_column(name, column)} {lead}: {excerpt(', '.join(own), 600)}")
    if "ts" in positions and _is_a_gas(header, at := positions["ts"]):
        notes.warn(
            f"{header.names[at]} looks like a gas, but was read as the sonic temperature, so the heat flux "
            f"and the stability are wrong. For a gas, give --scalar NAME={header.token(at)} instead."
        )
    return replace(sonic, positions=positions, units=units)


def blank_codes(values: FloatArray) -> None:
    """Make gaps of the codes that loggers write for a missing value."""
    values[np.isin(values, _CODES) | ~(np.abs(values) < 1e30)] = np.nan


def _unit(header: Header, position: int) -> str:
    bracketed = re.search(r"[(\[]([^)\]]*[^\d)\]][^)\]]*)[)\]]\s*$", header.names[position][:120])
    unit = header.unit(position) or (bracketed[1] if bracketed else "")
    return excerpt(
        unit + ")" * (unit.count("(") > unit.count(")")), 40
    )  # The header strips that of mg/(m^3).


def _is_a_gas(header: Header, position: int) -> bool:
    name = words(header.names[position])
    is_named_so = _GAS.search(name) and not re.search(r"\b(ts?|temp\w*|sos)\b", name)
    return bool(is_named_so or _CONCENTRATION.search(_unit(header, position)))
