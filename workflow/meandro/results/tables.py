"""The results as tables, and as CSV that any program reads the same way.

A column never moves, so a new one goes at the end of its table's list: below for the windows and the fits,
and in `variables` for all others.
"""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from meandro.results.flags import to_names
from meandro.results.variables import VARIABLES
from meandro.results.variables.scalars import OF_SCALAR, SCALARS

# Each stored table's dimension. `wandering` is a variable of the windows, so no dimension can have that name.
DIMENSIONS = {
    name: name
    for name in (
        "nights",
        "episodes",
        "composites",
        "spectra",
        "scales",
        "campaign",
        "pairs",
        "scalars",
        "covariances",
    )
} | {"wandering": "wandering_class"}
_LEVEL_COLUMNS = {"window": "level"} | {rows: f"{name}_level" for name, rows in DIMENSIONS.items()}
_OF_CONCENTRATIONS = {"scores": "comparison", "exceedances": "exceedance"}  # in concentrations.nc
_ORIGIN = ("site", "start_utc", "level", "height")
WINDOW_COLUMNS = (
    *("night", "start", "end", "status", "coverage", "wind_speed", "wind_direction"),
    *("sigma_u", "sigma_v", "sigma_w", "u_star", "heat_flux", "obukhov_length", "low_wind", "meandering"),
    *("meandering_by_chance", "stability", "tke", "mean_u", "mean_v", "mean_w", "mean_ts", "sigma_ts"),
    *("epsilon_inertial", "inertial_slope", "inertial_flags"),
    *("longest_gap", "spike_count", "flags", "temperature_flags"),
    *_ORIGIN,
    *("direction_range", "sigma_direction", "scalar_speed", "sigma_slow", "slow_share", "wandering"),
    *("u_star_fast", "heat_flux_fast", "stability_fast"),
)
_FAF_COLUMNS = (
    *("p_value", "p_value_peak", "confirmed"),
    *(f"{name}_{part}" for name in ("m", "T_L", "period") for part in ("ml", "low", "high")),
    "lobe_by_chance",
)
FIT_COLUMNS = (
    *("start", "component", "model", "m", "T_L", "p", "q", "period", "integral_time", "epsilon", "rmse"),
    *_FAF_COLUMNS,
    *("best_model", "fit_flags"),
    *_ORIGIN,
)


def windows_table(fits: xr.Dataset, site: str | None = None) -> pd.DataFrame:
    """A row for each window, rejected ones too. `night` is empty unless the dataset names it."""
    return _readable(_flat(fits, WINDOW_COLUMNS, ["window"], site))


def fits_table(fits: xr.Dataset, site: str | None = None) -> pd.DataFrame:
    """A row for each fitted window, component and model. The likelihood's columns are on the rows of faf."""
    table = _flat(fits, FIT_COLUMNS, ["window", "component", "model"], site)
    table = table[table["rmse"].notna()].reset_index(drop=True).astype({"confirmed": "boolean"})
    for name in _FAF_COLUMNS:
        table[name] = table[name].where(table["model"] == "faf")
    return _readable(table)


def joined_table(fits: xr.Dataset) -> pd.DataFrame:
    """Each fit beside its window's columns, and then each scalar's. A window with no fit keeps one row."""
    joined = windows_table(fits).merge(fits_table(fits), how="left")
    last = WINDOW_COLUMNS[WINDOW_COLUMNS.index("start_utc") :]
    joined = joined[[*joined.columns.drop(list(last)), *last]]
    for scalar, rows in stored_table(fits, "scalars").groupby("scalar", sort=False):
        own = rows.set_index(["start", "level"]).drop(columns=["night", "scalar", "height"])
        own = own.add_prefix(f"{scalar}_").reset_index()
        joined = joined.merge(own, "left", ["start", "level"], suffixes=("", "_of_scalar"))
    return joined


def stored_table(results: xr.Dataset, table: str, site: str | None = None) -> pd.DataFrame:
    """One of `DIMENSIONS`, or of the concentrations' tables. One that the results lack has no rows."""
    rows, prefix = ((DIMENSIONS | _OF_CONCENTRATIONS)[table],), f"{table}_"
    if rows[0] not in results.dims:
        names = [name.removeprefix(prefix) for name in VARIABLES if name.startswith(prefix)]
        return pd.DataFrame(columns=[name for name in names if table != "scalars" or name in SCALARS])
    columns: dict[Hashable, object] = {
        name: each.values for name, each in results.variables.items() if each.dims == rows
    }
    columns |= {} if site is None else {f"{table}_site": site}
    frame = pd.DataFrame({name.removeprefix(prefix): columns[name] for name in VARIABLES if name in columns})
    for name, each in results.variables.items():
        if each.dims == rows and OF_SCALAR in each.attrs:
            kind = "boolean" if str(name).endswith("_swings") else float
            frame[str(name).removeprefix(prefix)] = pd.Series(each.values).astype(kind)
    return _readable(frame) if table == "scalars" else frame


def rows_of_level(results: xr.Dataset, level: str) -> xr.Dataset:
    """One level's rows of every table that has levels."""
    return results.isel(
        {rows: results[name].values == level for rows, name in _LEVEL_COLUMNS.items() if name in results}
    )


def as_variables(rows: pd.DataFrame, table: str) -> xr.Dataset:
    """One of the concentrations' tables, as `stored_table` finds it."""
    return xr.Dataset(
        {f"{table}_{name}": (_OF_CONCENTRATIONS[table], np.array(rows[name].tolist())) for name in rows}
    )


def all_tables(campaign: xr.Dataset, site: str | None = None) -> dict[str, pd.DataFrame]:
    """Each table by the name of its CSV file. Only with a `site` do the tables have that column."""
    stored = {
        name: stored_table(campaign, name, site) for name, rows in DIMENSIONS.items() if rows in campaign.dims
    }
    return {"windows": windows_table(campaign, site), "fits": fits_table(campaign, site)} | stored


def _flat(fits: xr.Dataset, names: Sequence[str], over: Sequence[str], site: str | None) -> pd.DataFrame:
    sizes = {name: fits.sizes[name] for name in over}
    columns = {name: fits.variables[name].set_dims(sizes).values.ravel() for name in names if name in fits}
    table = pd.DataFrame(columns).reindex(columns=list(names))
    return table.drop(columns="site") if site is None else table.assign(site=site)


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    """With the flags by name."""
    for name in table.columns.intersection(list(VARIABLES)):
        if meanings := VARIABLES[name].flags:
            text = {mask: " ".join(to_names(mask, meanings)) for mask in np.unique(table[name])}
            table[name] = table[name].map(text).astype(str)
    return table


_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: pd.DataFrame) -> str:
    """Eight significant digits, ISO times, and no text that a spreadsheet would run as a formula."""
    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[name] = safe[name].map(_as_text)
    return safe.to_csv(index=False, float_format="%.8g", date_format="%Y-%m-%dT%H:%M:%S", lineterminator="\n")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
