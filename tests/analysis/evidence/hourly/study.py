"""How often the likelihood tests pass simulated hours, and how often their intervals hold the truth."""

from dataclasses import dataclass

import numpy as np

from meandro.analysis.evidence.hourly import assess
from tests.chance import generator
from tests.simulated.hours import with_gap

LEVEL = 0.05


@dataclass(frozen=True)
class Shares:
    """Percentages of the hours. `covered` is for m, T_L and the period, and empty if they have no truth."""

    significant: float
    peaked: float
    covered: tuple[float, ...]


def simulate(process, hours, seed, gap=False):
    rng = generator(*np.atleast_1d(seed))
    return [with_gap(rng, process.draw(rng)) if gap else process.draw(rng) for _ in range(hours)]


def shares(series, truth):
    results = [assess(values, 1.0) for values in series]
    covered = [
        percent(
            getattr(result, f"{name}_low") <= value <= getattr(result, f"{name}_high") for result in results
        )
        for name, value in zip(("m", "T_L", "period"), truth or (), strict=False)
    ]
    return Shares(
        percent(result.p_value < LEVEL for result in results),
        percent(result.p_value_peak < LEVEL for result in results),
        tuple(covered),
    )


def percent(outcomes):
    return 100 * float(np.mean(list(outcomes)))
