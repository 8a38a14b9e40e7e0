"""The replay against what a known wind must do."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from meandro.dispersion.night.fallbacks import Fallback
from meandro.dispersion.night.replay import Replay
from meandro.models import FAF, Exponential
from meandro.tower import Tower
from tests.dispersion.nights import night, night_fits, notes

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
GAP = complex(np.nan, np.nan)


def thin_plume(windows=1, *, source=20, settings=None, **weather):
    """A plume that keeps its height, all within a sampling layer of 40 m, under a sonic at 20 m."""
    fits = night_fits(windows, **{"wind_speed": 1.0, "sigma_w": 0.001} | weather)
    return night(fits, Tower(height=20), sources=[{"height": source}], sampling_depth=40, **settings or {})


def test_a_steady_wind_gives_taylors_plume_for_the_fast_turbulence_alone():
    settings = {"particles": 10000, "arcs": [200], "grid": {"half_width": 220, "cell": 4}}
    result = thin_plume(fast=0.3, sigma_v=1.0, settings=settings)
    assert list(result["run"]) == ["meandering", "no_oscillation", "standard", "replay"]
    replay, sigma = (
        result.sel(run="replay"),
        0.3 * np.sqrt(Exponential(10 / np.pi).displacement_variance(200)),
    )
    across = replay["concentration"].sel(east=200)
    assert across.sum() * 4 * 40 == pytest.approx(1, rel=0.02)
    assert across["north"].weighted(across).std() == pytest.approx(np.hypot(sigma, 4 / np.sqrt(12)), rel=0.03)
    assert replay["arc_maximum"].item() == pytest.approx(1 / (40 * np.sqrt(2 * np.pi) * sigma), rel=0.06)
    assert replay["arc_maximum_bearing"].item() == pytest.approx(90, abs=1)


def test_a_wind_that_switches_gives_a_peak_at_each_bearing_by_its_share_of_the_time():
    towards = np.repeat([30, 135], [240, 120])
    wind = 2j * np.exp(-1j * np.radians(towards))
    result = thin_plume(wind=wind, wind_speed=2.0, fast=0.2, settings={"particles": 6000})
    arc = result["arc_concentration"].sel(run="replay", arc=100)
    for bearing, share in ((30, 2 / 3), (135, 1 / 3)):
        near = arc.sel(bearing=slice(bearing - 10, bearing + 10))
        assert near["bearing"].weighted(near).mean() == pytest.approx(bearing, abs=0.3)
        # What crosses the arc is the source's 1 g/s, but for the 50 s of travel after the switch.
        assert near.sum() * np.radians(100) * 40 * 2 == pytest.approx(share, abs=0.03)
    assert result["arc_maximum_bearing"].sel(run="replay").item() == pytest.approx(30, abs=1.5)


def test_over_many_faf_hours_the_replays_mean_is_the_meandering_runs(rng):
    model, sigma, hours = FAF(3, 8), 0.3, 40
    memory = np.exp(-model.p + 1j * model.q)  # of one second
    noise = rng.standard_normal((2, (hours + 1) * 3600, 2)) @ [1, 1j] * np.sqrt(1 - abs(memory) ** 2)
    u, v = sigma * lfilter([1], [1, -memory], noise).real[:, 3600:]
    blocks = (1 + u + 1j * v).reshape(-1, 10)
    result = thin_plume(
        hours,
        **{"m": model.m, "T_L": model.T_L, "sigma_u": sigma, "sigma_v": sigma},
        wind=blocks.mean(axis=1),
        fast=np.sqrt(blocks.var(axis=1).mean() / 2),
        settings={"particles": 800, "grid": {"half_width": 150, "cell": 10}},
    )
    maps = result["hourly_concentration"].sel(east=slice(50, 150), north=slice(-45, 45)).sum("east")
    replay, fitted, plain = (maps.sel(run=run) for run in ("replay", "meandering", "no_oscillation"))

    def misfit(other):
        difference = replay - other
        return abs(difference.mean("hour")) / difference.std("hour", ddof=1) * np.sqrt(hours)

    assert misfit(fitted).max() < 4.3  # Student's t, for nine places and a risk of 0.001
    assert replay.sel(north=0).mean() == pytest.approx(fitted.sel(north=0).mean().item(), rel=0.05)
    assert misfit(plain).max() > 5, "the test can tell the wrong model"


def test_every_run_keeps_all_the_mass(rng):
    wind = rng.normal(0, 0.5, (360, 2)) @ [1, 1j]
    wind[100:130] = GAP
    everywhere = {"grid": {"half_width": 20000, "cell": 2000}, "sampling_depth": 500, "spin_up": 0}
    mass = (
        night(night_fits(wind=wind), particles=4000, **everywhere)["concentration"].sum(["east", "north"])
        * 2000**2
        * 500
    )
    np.testing.assert_allclose(mass, 1800, rtol=3e-4)  # the hour's mean of 1 g/s × t


def test_the_measured_wind_changes_with_height_like_the_mean_wind():
    neutral = {"heat_flux": 0.0, "wind_speed": 2.0, "sigma_w": 1e-5}
    result = thin_plume(source=2, fast=0.01, settings={"particles": 2000}, **neutral)
    speed = 2 * np.log(2 / 0.03) / np.log(20 / 0.03)
    across = result["concentration"].sel(run="replay", east=100).sum()
    assert across * 20 * 40 * speed == pytest.approx(1, rel=0.02)
    assert "0.65 times the sonic's" in notes(result)


def test_overlapping_windows_replay_each_moment_once():
    record = np.repeat([1, 1j, -1, -1j], 180)  # half an hour each to the east, north, west and south
    wind = [record[first : first + 360] for first in (0, 180, 360)]
    result = night(night_fits(3, step=1800, wind=wind), particles=2000)
    hours = result["hourly_receptor_concentration"].sel(run="replay").transpose("hour", "receptor")
    seen = [set(hour["receptor"].values[hour > hour.max() / 3]) for hour in hours]
    assert seen == [{"east", "north"}, {"west", "south"}]


def test_a_gap_and_the_time_before_a_window_mirror_the_wind_beside_them():
    east = np.array([1, 2, 3, np.nan, np.nan, np.nan, np.nan, 8, 9, np.nan])
    filled = Replay(10, east, -east, 0.1).during(-25, 100)
    assert list(filled.east) == [3, 2, 1, 1, 2, 3, 3, 2, 9, 8, 8, 9, 9, 8]
    assert (filled.head_start, list(filled.north)) == (5, list(-filled.east))


def test_a_gap_is_flagged_and_changes_no_other_run():
    wind = np.full(360, 0.7 + 0j)
    whole = night(night_fits(wind=wind))
    wind[200:250] = GAP
    gappy = night(night_fits(wind=wind))
    assert gappy["fallbacks"].item() == Fallback.GAP_MIRRORED
    assert "mirror image" in notes(gappy)
    xr.testing.assert_equal(gappy["concentration"], whole["concentration"])
