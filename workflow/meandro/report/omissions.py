"""What the plume leaves out or assumes, as the terminal and the pages say it."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from meandro.report import wording
from meandro.results.variables.dispersion import Fallback

WINDOW_VARIABLES = ["fallbacks", "start", "end"]
_REASONS = {  # a window counts under the first that fits
    Fallback.CONVECTIVE: "as convective",
    Fallback.DAYLIGHT: "in daylight with no measured turbulence",
    Fallback.SUN_UNKNOWN: "with no measured turbulence",
    Fallback.LEFT_OUT: "as rejected",
}


def plume_cautions(nights: Sequence[xr.Dataset]) -> list[str]:
    """From the `WINDOW_VARIABLES` of each night's dispersion. Windows with no data are not counted."""
    if not nights:
        return []
    masks, starts, ends = (
        np.concatenate([each[name].values for each in nights]) for name in WINDOW_VARIABLES
    )
    noun, masks = wording.window_noun(starts, ends), masks[masks & Fallback.NO_DATA == 0]
    simulated, reasons = masks, []
    for reason, words in _REASONS.items():
        if count := np.count_nonzero(simulated & reason):
            reasons.append(f"{count:,} {words}")
        simulated = simulated[simulated & reason == 0]
    cautions = []
    if reasons and simulated.size:
        cautions.append(
            f"The plume was simulated in only {simulated.size:,} of the {wording.count(masks.size, noun)} "
            f"with data, leaving out {wording.listing(reasons)}. Its maps and means are of the simulated "
            "time alone, so a place that reads 0 may have been reached at other times."
        )
    elif reasons:
        cautions.append(f"No plume was simulated. Every {noun} was left out: {wording.listing(reasons)}.")
    if (masks & Fallback.SUN_UNKNOWN).any():
        cautions.append(
            "Turbulence can be assumed between sunset and sunrise. For that, give `site.latitude`, "
            "`site.longitude` and `site.utc_offset`."
        )
    if assumed := int(np.count_nonzero(simulated & Fallback.ASSUMED_TURBULENCE)):
        cautions.append(
            f"In {wording.count(assumed, f'simulated {noun}')} the plume's turbulence was not measured. It "
            "is assumed from the wind speed and `site.roughness_length`."
        )
    return cautions
