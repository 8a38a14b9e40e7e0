"""Campaigns with staged tables, whose numbers a test of the page can read off here."""

import numpy as np
import pandas as pd

from meandro.analysis.campaign import _campaign_row
from meandro.results.tables import DIMENSIONS


def with_composites(campaign):
    """Intervals run from half the value to twice it, but are open where m is small. No class is by hour."""
    classes = [
        ("all", np.nan, np.nan, 52, 2, 900),
        ("wind_speed", 0.5, 1, 52, 2, 900),
        ("wind_speed", 1, 2, 9, np.nan, np.nan),
        ("stability", -np.inf, 0, 20, 2, 900),
        ("stability", 0, 1, 2, np.nan, np.nan),
        ("stability", 1, 2, 30, 0.4, 5000),
        ("stability", 2, np.inf, 0, np.nan, np.nan),
    ]
    rows = pd.DataFrame(
        [(*each, component, model) for each in classes for component in "uv" for model in ("faf", "naf")],
        columns=["by", "low", "high", "windows", "m", "period", "component", "model"],
    ).assign(T_L=100.0, sigma=0.35, sigma_model=0.28, epsilon=1e-4, wind_speed=0.7)
    rows.loc[rows.component == "v", ["m", "T_L", "sigma_model"]] *= 1.5
    rows.loc[rows.model == "naf", ["m", "T_L", "sigma_model"]] *= 2
    rows["status"] = np.select([rows.windows == 0, rows.m.isna()], ["no windows", "too few windows"], "ok")
    for name in ("m", "T_L", "period"):
        rows[f"{name}_low"], rows[f"{name}_high"] = rows[name] / 2, rows[name] * 2
    rows.loc[rows.m < 1, ["m_low", "period_high"]] = 0, np.inf
    rows.loc[(rows.m < 1) & (rows.model == "naf"), "period"] = np.nan
    return campaign.drop_dims("composites", errors="ignore").assign(
        {f"composites_{name}": ("composites", rows[name].to_numpy()) for name in rows}
    )


def repeated(campaign, nights):
    """A campaign of one night, on so many dates. Its tables by class stay those of the one night."""
    tables = {"window": "night", "nights": "nights_night", "episodes": "episodes_night"}
    sizes, first = campaign.sizes, np.datetime64(campaign.night.values[0])
    long = campaign.isel({table: np.tile(np.arange(sizes[table]), nights) for table in tables})
    for table, name in tables.items():
        days = np.arange(nights).repeat(sizes[table]).astype("timedelta64[D]")
        long[name] = table, (first + days).astype(str)
        for key in [key for key, each in long.items() if each.dims == (table,) and each.dtype.kind == "M"]:
            long[key] = table, long[key].values + days
    row = _campaign_row(long, 1)
    return long.assign({f"campaign_{name}": (DIMENSIONS["campaign"], value) for name, value in row.items()})
