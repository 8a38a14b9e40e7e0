"""Project Prairie Grass as meandro's cases, and the scores of a model against its observations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from meandro.dispersion.cases.run import run_case
from meandro.dispersion.cases.settings import Case
from tests.chance import particle_seed

SOURCE_HEIGHT, SAMPLER_HEIGHT, ROUGHNESS = 0.46, 1.5, 0.006  # m, as in the experiment


@dataclass(frozen=True)
class Scores:
    nmse: float
    fac2: float
    fractional_bias: float  # negative where the model is too high


def score(observed, modelled):
    return Scores(
        nmse=np.mean((observed - modelled) ** 2) / (observed.mean() * modelled.mean()),
        fac2=np.mean((modelled >= observed / 2) & (modelled <= observed * 2)),
        fractional_bias=2 * (observed.mean() - modelled.mean()) / (observed.mean() + modelled.mean()),
    )


def modelled(table, particles=40000):
    """meandro's value for each row."""
    values = pd.Series(np.nan, table.index)
    for _, rows in table.groupby("run"):
        weather = rows.iloc[0]
        case = Case(
            seed=particle_seed(),
            particles=particles,
            times=[1800],
            averaging=900,
            source={"release": "continuous", "height": SOURCE_HEIGHT, "rate": 1},
            wind={"speed": weather.wind_2m, "height": 2, "roughness": ROUGHNESS},
            turbulence={"kind": "stable", **weather[["u_star", "obukhov_length", "stable_height"]]},
            grid={"x": {"start": 5, "stop": 825, "step": 10}, "z": {"stop": 2, "step": 1}},
        )
        field = run_case(case)["crosswind_concentration"]
        values[rows.index] = field.sel(time=1800, z=SAMPLER_HEIGHT, x=rows["x"].to_numpy()).values
    return values
