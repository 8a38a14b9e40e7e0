"""`meandro.analyse`."""

import warnings
from typing import Any

from meandro.notebook.analysis import Analysis
from meandro.notebook.nights import carry_out
from meandro.notebook.request import ConfigLike, Data, request_for


def analyse(
    data: Data | None = None, *, config: ConfigLike | None = None, curves: bool = True, **options: Any
) -> Analysis:
    """Measure and fit every window, and search each night, from noon to noon, for periodic episodes.

    `data` is a raw file, a folder or a list of them; a Dataset from `read`; or a DataFrame over time with
    u and v, or speed and direction, and perhaps w and ts (m/s, degrees, K or °C).

    The options are the flags of `meandro fit`: window, step, detrend, split, rotation, despike, height,
    displacement_height, utc_offset, timezone, azimuth, north_offset, low_wind, wandering_limit, C0, beta,
    temperature, and those of `read`. For several levels give lists, as in sonic=["2m", "4m"], height=[2, 4].

    `config` is a project's folder, its config file, or a dict with that file's sections. It gives all
    settings, the levels and their history, and the data if none is given. The options win over it.

    With `curves=False` only the tables are kept, and a long campaign needs little memory.
    """
    result = carry_out(request_for(data, config, options), curves=curves)
    for message in (*result.unreadable, *result.warnings):
        warnings.warn(message, stacklevel=2)
    return result
