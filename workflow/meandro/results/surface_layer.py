"""Which fluxes describe a window's turbulence."""

import numpy as np
import xarray as xr

from meandro.arrays import FloatArray


def of_turbulence(windows: xr.Dataset, name: str) -> FloatArray:
    """`stability`, `u_star`, `heat_flux` or `obukhov_length`: the fast part in calm windows, else the whole.

    A calm window's covariances hold what its few slow swings give by chance, which can outweigh the
    turbulence and reverse its sign.
    """
    return np.where(windows["low_wind"].values, windows[f"{name}_fast"].values, windows[name].values)
