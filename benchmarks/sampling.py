"""The particles' sampling error on the real calm nights, as in docs/validation.md.

python -m benchmarks.sampling [FOLDER]    # default ../shared/calm
"""

import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
import xarray as xr

from benchmarks.replay import CALM, campaign, real_nights
from meandro.dispersion.particles import discs

ARCS = (200, 400)
BEARINGS = np.radians(np.arange(0, 360, 15))
RECEPTORS = [
    {
        "name": f"{radius} m, {bearing:.2f}",
        "east": radius * np.sin(bearing),
        "north": radius * np.cos(bearing),
    }
    for radius in ARCS
    for bearing in BEARINGS
]
SEEDS = 4


def over_seeds(nights):
    names = [f"hourly_{name}" for name in ("arc_maximum", "receptor_concentration")]
    names += [f"{name}_error" for name in names]
    runs = (campaign(nights, arcs=ARCS, receptors=RECEPTORS, seed=seed)[names] for seed in range(SEEDS))
    return xr.concat(runs, "seed")


def scatter_over_stated(values, errors):
    return np.sqrt((values.var("seed", ddof=1) / (errors**2).mean("seed")).mean()).item()


def main(folder):
    nights = list(real_nights(folder))[::2]
    usual = over_seeds(nights)
    with patch.object(discs, "_OF_SPREAD", 0):
        unwidened = over_seeds(nights)
    print(f"{usual.sizes['hour']} hours. A plume reaches where it has a tenth of the arc's maximum.\n")
    print("| run | arc | receptors' error | with 5 m discs | mean over theirs | at the peak", end=" ")
    print("| scatter over stated error: receptors | arc |\n" + "| --- " * 8 + "|")
    for run in usual.run.values:
        for number, radius in enumerate(ARCS):
            ring = {"receptor": slice(number * BEARINGS.size, (number + 1) * BEARINGS.size), "arc": number}
            wide, narrow = (each.sel(run=run).isel(ring) for each in (usual, unwidened))
            values, small = wide.hourly_receptor_concentration, narrow.hourly_receptor_concentration
            share = ((values + small) / 2 / wide.hourly_arc_maximum).mean("seed")
            errors = wide.hourly_receptor_concentration_error.where(share > 0.1)
            cells = (
                (errors / values).median(),
                (narrow.hourly_receptor_concentration_error.where(share > 0.1) / small).median(),
                *(
                    values.where(share > least).sum() / small.where(share > least).sum()
                    for least in (0.1, 0.7)
                ),
                scatter_over_stated(values, errors),
                scatter_over_stated(wide.hourly_arc_maximum, wide.hourly_arc_maximum_error),
            )
            print(f"| {run} | {radius} m |", *(f"{float(cell):.3f} |" for cell in cells))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else CALM)
