"""What the pages say of the gases and other scalars."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from meandro.report.figures.gallery import Gallery, Picture
from meandro.report.figures.scalars import covariance_unit, draw_covariances, printed_unit
from meandro.report.rows import Row, rows_of
from meandro.results.tables import stored_table
from meandro.results.variables.scalars import HOURS


@dataclass(frozen=True)
class NightScalar:
    """One scalar in one night."""

    name: str
    unit: str
    covariance_unit: str
    windows: list[Row]  # of the table `scalars`, where there are data


@dataclass(frozen=True)
class CampaignScalar:
    """One scalar over all nights."""

    name: str
    covariance_unit: str
    classes: list[Row]  # of the table `covariances`
    picture: Picture | None
    left_out: dict[str, int]  # the number of usable windows, by the scalar's status
    tested: int  # episodes
    swung: int


def night_scalars(fits: xr.Dataset) -> list[NightScalar]:
    rows = rows_of(fits, "scalars")
    return [
        NightScalar(
            name,
            printed_unit(unit),
            covariance_unit(unit),
            [row for row in rows if row.scalar == name and row.status != "no data"],
        )
        for name, unit in {row.scalar: row.unit for row in rows}.items()
    ]


def campaign_scalars(level: xr.Dataset, gallery: Gallery, simulated: bool) -> list[CampaignScalar]:
    """Draw each scalar's figure, for a campaign that holds one level."""
    if not level.sizes.get("scalars"):
        return []
    hours = np.select([level.wandering.values, level.low_wind.values], HOURS[:2], HOURS[2])
    windows = pd.DataFrame({"start": level.start.values, "hours": hours})[level.status.values == "ok"]
    table, found = stored_table(level, "scalars").merge(windows), []
    for name in dict.fromkeys(level.scalars_scalar.values.tolist()):
        own, picture = table[table.scalar == name], None
        classes = [row for row in rows_of(level, "covariances") if row.scalar == name]
        unit = classes[0].unit if classes else ""
        if classes:
            drawn = own[(own.status == "ok") & (own.unit == unit)].dropna(subset="covariance_fast")
            picture = gallery.add(f"covariance_{name}", draw_covariances(drawn, name, unit, simulated))
        swings = level[f"episodes_{name}_swings"].values
        left_out = dict(Counter(own.status[own.status != "ok"]))
        tested, swung = np.count_nonzero(~np.isnan(swings)), np.count_nonzero(swings == 1)
        found.append(
            CampaignScalar(name, covariance_unit(unit), classes, picture, left_out, int(tested), int(swung))
        )
    return found
