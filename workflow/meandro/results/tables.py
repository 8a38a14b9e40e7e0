"""The results as tables, and as CSV that any program reads the same way."""

import numpy as np
import pandas as pd
import xarray as xr

from meandro.results.flags import to_names
from meandro.results.variables import VARIABLES

_LAST_COLUMNS = ("start_utc", "level", "height")
# These stand after all others, so that the older columns keep their places.
_SLOW_MOTION = (
    *("direction_range", "sigma_direction", "scalar_speed", "sigma_slow", "slow_share", "wandering"),
    *("u_star_fast", "heat_flux_fast", "stability_fast"),
)
_OF_STORED_TABLES = (
    *("_sigma", "_fast_share", "_sigma_model"),
    *("_search_status", "_searched_hours", "_shortest_period", "_longest_period", "_smoothing"),
)
# Each stored table's dimension. `wandering` is a variable of the windows, so no dimension can have that name.
DIMENSIONS = {
    name: name for name in ("nights", "episodes", "composites", "spectra", "scales", "campaign", "pairs")
} | {"wandering": "wandering_class"}
WINDOW_COLUMNS = (
    *("night", "start", "end", "status", "coverage", "wind_speed", "wind_direction"),
    *("sigma_u", "sigma_v", "sigma_w", "u_star", "heat_flux", "obukhov_length", "low_wind", "meandering"),
    *("meandering_by_chance", "stability", "tke", "mean_u", "mean_v", "mean_w", "mean_ts", "sigma_ts"),
    *("epsilon_inertial", "inertial_slope", "inertial_flags"),
    *("longest_gap", "spike_count", "flags", "temperature_flags"),
    *_LAST_COLUMNS,
    *_SLOW_MOTION,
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
    *_LAST_COLUMNS,
)


def windows_table(fits: xr.Dataset) -> pd.DataFrame:
    """A row for each window, rejected ones too. `night` is empty unless the dataset names it."""
    columns = {name: fits[name].values for name in WINDOW_COLUMNS if name in fits.variables}
    return _with_readable_flags(pd.DataFrame(columns).reindex(columns=list(WINDOW_COLUMNS)))


def fits_table(fits: xr.Dataset) -> pd.DataFrame:
    """A row for each fitted window, component and model. The likelihood's columns are on the rows of faf."""
    sizes = {name: fits.sizes[name] for name in ("window", "component", "model")}
    present = [name for name in FIT_COLUMNS if name in fits.variables]
    table = pd.DataFrame({name: fits.variables[name].set_dims(sizes).values.ravel() for name in present})
    table = table.reindex(columns=list(FIT_COLUMNS))
    table = table[table["rmse"].notna()].reset_index(drop=True).astype({"confirmed": "boolean"})
    for name in _FAF_COLUMNS:
        table[name] = table[name].where(table["model"] == "faf")
    return _with_readable_flags(table)


def joined_table(fits: xr.Dataset) -> pd.DataFrame:
    """Each fit beside its window's columns; a window with no fit keeps one row."""
    joined = windows_table(fits).merge(fits_table(fits), on=["start", *_LAST_COLUMNS], how="left")
    last = [*_LAST_COLUMNS, *_SLOW_MOTION]
    return joined[[*joined.columns.drop(last), *last]]


def stored_table(results: xr.Dataset, table: str) -> pd.DataFrame:
    """One of `DIMENSIONS`, with its columns in the order of the table of variables."""
    rows = (DIMENSIONS[table],)
    names = [name for name in VARIABLES if name in results.variables and results[name].dims == rows]
    names.sort(key=lambda name: name.endswith(_OF_STORED_TABLES))
    return pd.DataFrame({name.removeprefix(f"{table}_"): results[name].values for name in names})


def all_tables(campaign: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Each table by the name of its CSV file."""
    stored = {
        name: stored_table(campaign, name) for name, rows in DIMENSIONS.items() if rows in campaign.dims
    }
    return {"windows": windows_table(campaign), "fits": fits_table(campaign)} | stored


def _with_readable_flags(table: pd.DataFrame) -> pd.DataFrame:
    for name in table.columns:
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
