"""The campaign's mean maps, as rasters that a GIS opens."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import xarray as xr

from meandro.results.whole_files import replacing

_NO_DATA = -9999


def write_maps(
    summed: xr.Dataset, cell: float, latitude: float | None, longitude: float | None, path: Path
) -> None:
    """Write a zip archive with an Esri ASCII grid of each run's mean concentration, in its unit.

    Coordinates are metres from the tower, and `cell` is a cell's side (m). If the tower's position is known,
    each grid gets the .prj file that places it on the Earth.
    """
    concentration, prefix = summed["concentration"], "simulated_" * ("simulated" in summed.attrs)
    projection = None if latitude is None or longitude is None else _around(latitude, longitude)
    with replacing(path) as scratch, ZipFile(scratch, "w") as archive:
        for run in concentration["run"].values:
            texts = {"asc": _ascii_grid(concentration.sel(run=run), cell), "prj": projection}
            for suffix, text in texts.items():
                if text:  # ZipInfo's date is fixed, so the same maps give the same bytes
                    archive.writestr(ZipInfo(f"{prefix}{run}.{suffix}"), text, ZIP_DEFLATED)


def _around(latitude: float, longitude: float) -> str:
    """The projection that keeps distances and bearings from the tower, in Esri's well-known text."""
    from pyproj import CRS

    return CRS(proj="aeqd", lat_0=latitude, lon_0=longitude, datum="WGS84").to_wkt("WKT1_ESRI")


def _ascii_grid(values: xr.DataArray, cell: float) -> str:
    header = {
        "ncols": values.sizes["east"],
        "nrows": values.sizes["north"],
        "xllcenter": float(values["east"][0]),
        "yllcenter": float(values["north"][0]),
        "cellsize": cell,
        "NODATA_value": _NO_DATA,
    }
    from_the_north = np.nan_to_num(values.transpose("north", "east").values[::-1], nan=_NO_DATA)
    rows = (" ".join(f"{value:.5e}" for value in row) for row in from_the_north)
    return "\n".join([*(f"{key} {value}" for key, value in header.items()), *rows, ""])
