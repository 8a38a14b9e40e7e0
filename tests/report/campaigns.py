"""Campaigns with staged tables, whose numbers a test of the page can read off here."""

import numpy as np
import pandas as pd


def with_composites(campaign):
    """Intervals run from half the value to twice it, but are open where m is small. No class is by hour."""
    classes = [
        ("all", np.nan, np.nan, 52, 2, 900),
        ("wind_speed", 0.5, 1, 52, 2, 900),
        ("stability", -np.inf, 0, 20, 2, 900),
        ("stability", 0, 1, 2, np.nan, np.nan),
        ("stability", 1, 2, 30, 0.4, 5000),
        ("stability", 2, np.inf, 0, np.nan, np.nan),
    ]
    rows = pd.DataFrame(
        [(*each, component, model) for each in classes for component in "uv" for model in ("faf", "naf")],
        columns=["by", "low", "high", "windows", "m", "period", "component", "model"],
    ).assign(T_L=100.0, sigma=0.35, epsilon=1e-4, wind_speed=0.7)
    rows["status"] = np.select([rows.windows == 0, rows.m.isna()], ["no windows", "too few windows"], "ok")
    for name in ("m", "T_L", "period"):
        rows[f"{name}_low"], rows[f"{name}_high"] = rows[name] / 2, rows[name] * 2
    rows.loc[rows.m < 1, ["m_low", "period_high"]] = 0, np.inf
    rows.loc[(rows.m < 1) & (rows.model == "naf"), "period"] = np.nan
    return campaign.drop_dims("composites", errors="ignore").assign(
        {f"composites_{name}": ("composites", rows[name].to_numpy()) for name in rows}
    )
