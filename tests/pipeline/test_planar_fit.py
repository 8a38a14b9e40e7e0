import json
from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from meandro.demo import santarem
from tests.pipeline.projects import command, configure


def test_one_plane_is_fitted_to_all_nights_and_takes_the_tilt_out_of_w(tmp_path, rng):
    for day, bearings in ((22, [0, 60, 120, 180]), (23, [240, 300, 30, 210])):
        angle = np.repeat(np.radians(bearings), 1800 * 4)
        u, v = (
            2 * np.cos(angle) + rng.normal(0, 0.5, angle.size),
            2 * np.sin(angle) + rng.normal(0, 0.5, angle.size),
        )
        w = 0.1 * u - 0.05 * v + rng.normal(0, 0.02, angle.size)
        samples = np.column_stack([u, v, w, rng.normal(300, 0.1, angle.size)])
        santarem.write_toa5(tmp_path / f"data/{day}.dat", datetime(2001, 1, day, 21), 4, samples)
    command("init", tmp_path, "--data", tmp_path / "data")
    configure(tmp_path, nights={"start": "21:00", "end": "23:00"}, rotation={"method": "planar"})
    command("run", tmp_path, "--", "--until", "autocorrelate")
    plane = json.loads((tmp_path / "results/plane.json").read_text())
    assert (plane["slope_u"], plane["slope_v"], plane["count"]) == pytest.approx((0.1, -0.05, 8), abs=1e-3)
    for path in (tmp_path / f"results/nights/2001-01-{day}/autocorrelation.nc" for day in (22, 23)):
        assert xr.load_dataset(path).sigma_w.values == pytest.approx([0.02, 0.02], rel=0.03)
