"""A result's tables as rows, and their estimates with intervals."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import xarray as xr

from meandro.report import wording


@dataclass(frozen=True)
class Estimate:
    """A value and its 95 % interval. What is unknown is NaN, and open ends are 0 and inf."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    def interval(self, *, zero_is_open: bool = True) -> str:
        """As in '900 to 1500'; empty if there is none."""
        if math.isnan(self.low) or math.isnan(self.high) or math.isinf(self.low):
            return ""
        return wording.interval(self.low, self.high, zero_is_open=zero_is_open)

    def worded(self, name: str) -> str:
        """As in '1200 s (950 to 1500)', for the variable `name`. Of those, only m can truly be 0."""
        unit = wording.unit(name) if math.isfinite(self.value) else ""
        value = wording.number(self.value) + (f"\u00a0{unit}" if unit else "")
        interval = self.interval(zero_is_open=name != "m")
        if interval and math.isnan(self.value):
            value = "not bounded"
        return f"{value} ({interval})" if interval else value


class Row(SimpleNamespace):
    """A row of a stored table. Its attributes are the table's columns, as `results.variables` lists them."""

    def estimate(self, name: str, model: str = "") -> Estimate:
        """A column with its `_low` and `_high`. The FAF's columns bear its name only where they must."""
        columns = vars(self)
        name = f"{model}_{name}" if f"{model}_{name}" in columns else name
        return Estimate(columns[name], *(columns.get(f"{name}_{end}", math.nan) for end in ("low", "high")))


def rows_of(results: xr.Dataset, table: str) -> list[Row]:
    """Times and curves stay NumPy's; all else is plain Python."""
    columns = {}
    for name, variable in results.variables.items():
        if table in variable.dims:
            values = variable.transpose(table, ...).values
            is_plain = values.ndim == 1 and values.dtype.kind != "M"
            columns[str(name).removeprefix(f"{table}_")] = values.tolist() if is_plain else values
    return [Row(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
