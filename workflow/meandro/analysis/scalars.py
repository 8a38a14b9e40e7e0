"""The user's scalars through a night and a campaign: their table, their fits and their covariances."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from meandro.analysis.fitting.least_squares import fit_models
from meandro.analysis.fitting.one_series import can_be_fitted
from meandro.analysis.wandering import as_columns, is_calm, quartiles
from meandro.arrays import FloatArray
from meandro.results.flags import to_mask
from meandro.results.variables.analysis import FIT_FLAGS, ORIGIN
from meandro.results.variables.scalars import COVARIANCES, HOURS, OF_SCALAR, episode_columns

_CURVES = {"acf": ("lag",), "mrd": ("scale",), "block": ("block",)}
_KINDS = dict.fromkeys(("scalar", "unit", "hours"), str) | dict.fromkeys(
    ("windows", "slow_outweighs", "sign_reversed"), np.int32
)


def scalars_table(
    rows: Sequence[Mapping[str, Any]], starts: np.ndarray, units: Mapping[str, str]
) -> dict[str, tuple]:
    """The variables of the table, from a row for each window and, within that, for each scalar of `units`."""
    columns = {name: np.array([row[name] for row in rows])[: starts.size * len(units)] for name in rows[0]}
    columns |= {
        "start": starts.repeat(len(units)),
        "scalar": np.tile([*units], starts.size),
        "unit": np.tile([*units.values()], starts.size),
    }
    return {f"scalars_{name}": (("scalars", *_CURVES.get(name, ())), each) for name, each in columns.items()}


def fit_scalars(measured: xr.Dataset) -> dict[str, tuple]:
    """The least-squares FAF of each row that is ok."""
    acf = measured.scalars_acf.values.astype(float)
    columns = {name: np.full(len(acf), np.nan) for name in ("m", "T_L", "period", "rmse")}
    flags = np.zeros(len(acf), np.int32)
    for row in np.flatnonzero(measured.scalars_status.values == "ok"):
        if can_be_fitted(acf[row]):
            curve = fit_models(acf[row], float(measured.lag.values[1]), ["faf"])["faf"]
            flags[row] = to_mask(curve.flags, FIT_FLAGS)
            for name, column in columns.items():
                column[row] = getattr(curve if name == "rmse" else curve.model, name)
    return {f"scalars_{name}": ("scalars", each) for name, each in (columns | {"fit_flags": flags}).items()}


def swing_columns(scalar: str, tests: Sequence[tuple[float, bool]]) -> dict[str, xr.Variable]:
    """A scalar's columns of the table `episodes`, from each episode's p-value and verdict."""
    p_values, swings = np.array(tests, float).reshape(-1, 2).T
    both = (p_values, np.where(np.isnan(p_values), np.nan, swings))
    return {
        f"episodes_{name}": xr.Variable("episodes", values, {"long_name": entry.long_name, OF_SCALAR: scalar})
        for (name, entry), values in zip(episode_columns(scalar).items(), both, strict=True)
    }


def cospectra(level: xr.Dataset) -> dict[str, FloatArray]:
    """Each scalar's over (window, scale), for one level. It is NaN where the scalar is not usable."""
    found = {}
    for scalar, _, rows in _usable(level):
        found[scalar] = level.scalars_mrd.values[rows]
        found[scalar][rows < 0] = np.nan
    return found


def covariances_by_class(level: xr.Dataset) -> dict[str, np.ndarray]:
    """The columns of the table `covariances`, for one level. A class with no window has no row."""
    calm, wandering, table = is_calm(level), level.wandering.values, []
    for scalar, unit, rows in _usable(level):
        whole, fast = (level[f"scalars_covariance{part}"].values[rows] for part in ("", "_fast"))
        for hours, members in zip(HOURS, (wandering, calm & ~wandering, ~calm), strict=True):
            if (among := members & (rows >= 0) & ~np.isnan(whole + fast)).any():
                table.append(
                    {"scalar": scalar, "unit": unit, "hours": hours, "windows": among.sum()}
                    | quartiles(whole[among], "whole_")
                    | quartiles(fast[among], "fast_")
                    | {"slow_outweighs": np.count_nonzero(among & (abs(whole - fast) > abs(fast)))}
                    | {"sign_reversed": np.count_nonzero(among & (whole * fast < 0))}
                )
    return as_columns(table, [name for name in COVARIANCES if name not in ORIGIN], _KINDS)


def mixed_units(campaign: xr.Dataset) -> list[str]:
    """A sentence for each scalar whose unit changes from night to night."""
    if "scalars" not in campaign.dims:
        return []
    table = pd.DataFrame({name: campaign[f"scalars_{name}"].values for name in ("level", "scalar", "unit")})
    units = table[campaign.scalars_status.values == "ok"].groupby(["level", "scalar"]).unit.unique()
    return [
        f"The unit of {scalar} changes between nights ({', '.join(f'`{unit}`' for unit in own)}). Each row "
        "of scalars.csv names its own, and only the commonest counts in scales.csv and covariances.csv."
        for (_, scalar), own in zip(units.index, units, strict=True)
        if len(own) > 1
    ]


def _usable(level: xr.Dataset) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each scalar, its commonest unit, and each window's row if that is ok and in this unit, or else -1."""
    if "scalars" not in level.dims:
        return
    names, units = level.scalars_scalar.values, level.scalars_unit.values
    for scalar in dict.fromkeys(names.tolist()):
        if (ok := (names == scalar) & (level.scalars_status.values == "ok")).any():
            ((unit, _),) = Counter(units[ok].tolist()).most_common(1)
            rows = np.flatnonzero(ok & (units == unit))
            places = pd.Index(level.scalars_start.values[rows]).get_indexer(pd.Index(level.start.values))
            yield scalar, unit, np.append(rows, -1)[places]
