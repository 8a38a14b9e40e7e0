from zipfile import ZipFile

import numpy as np
import pytest
import xarray as xr
from pyproj import Geod, Transformer

from meandro.results.maps import write_maps

SUMMED = xr.Dataset(
    {"concentration": (("run", "north", "east"), [[[1e-12, 2, 3], [4, np.nan, 6]]])},
    coords={"run": ["replay"], "north": [30.0, 50.0], "east": [-100.0, -80.0, -60.0]},
)


def test_a_map_has_north_up_and_lies_at_the_site(tmp_path):
    write_maps(SUMMED, 20, 43.07, -76.2, tmp_path / "maps.zip")
    with ZipFile(tmp_path / "maps.zip") as archive:
        lines, projection = (
            archive.read("replay.asc").decode().splitlines(),
            archive.read("replay.prj").decode(),
        )
    header = {key.lower(): float(value) for key, value in map(str.split, lines[:6])}
    corner = {"xllcenter": -100, "yllcenter": 30}
    assert header == {"ncols": 3, "nrows": 2, "cellsize": 20, "nodata_value": -9999} | corner
    assert np.loadtxt(lines[6:]).tolist() == [[4, -9999, 6], [1e-12, 2, 3]]
    place = Transformer.from_crs(projection, "EPSG:4326", always_xy=True).transform(300, 300)
    bearing, _, distance = Geod(ellps="WGS84").inv(-76.2, 43.07, *place)
    assert (bearing, distance) == pytest.approx((45, 300 * np.sqrt(2)))


def test_a_site_with_no_position_gets_no_projection_and_simulated_maps_say_so(tmp_path):
    write_maps(SUMMED.assign_attrs(simulated=1), 20, None, None, tmp_path / "maps.zip")
    with ZipFile(tmp_path / "maps.zip") as archive:
        assert archive.namelist() == ["simulated_replay.asc"]
