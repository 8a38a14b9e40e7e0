"""The findings of Nascimento et al. (2019), which the bundled cases must show."""

from functools import cache

import numpy as np
import pytest

from meandro.dispersion.cases.run import run_case
from meandro.dispersion.cases.settings import load_case
from tests.chance import particle_seed
from tests.dispersion.example_cases import varied


@cache
def field(name, interface="open"):
    case = varied(load_case(name).with_interface(interface), particles=40000, seed=particle_seed())
    return run_case(case, 1)["crosswind_concentration"]


def share_below(concentration, height):
    return float(concentration.sel(z=slice(0, height)).sum() / concentration.sum())


@pytest.mark.parametrize("name", ["sunset-60m", "sunset-120m"])
def test_after_a_quarter_of_an_hour_the_plume_reaches_the_ground(name):
    assert share_below(field(name).sel(time=900), 10) > 10 / 300  # more than if it were mixed evenly


def test_the_high_sources_ground_concentration_grows_with_distance():
    ground = field("sunset-120m").sel(time=900, z=slice(0, 10)).mean("z").coarsen(x=10).mean()
    assert (np.diff(ground) > 0).all()


@pytest.mark.parametrize("name", ["sunset-60m", "sunset-120m"])
def test_later_the_ground_is_clean_and_the_maximum_lies_near_the_top_of_the_stable_layer(name):
    concentration = field(name)
    ground = concentration.sel(z=slice(0, 10)).sum(["x", "z"])
    for time, top in {1800: 50, 2700: 60, 3600: 70}.items():
        assert ground.sel(time=time) < 0.02 * ground.sel(time=900)
        far = concentration.sel(time=time, x=slice(1500, 2000)).mean("x")
        assert top - 15 < far.idxmax("z") < top


def test_after_an_hour_the_low_plume_fans():
    def depth(time):
        far = field("sunset-60m").sel(time=time, x=slice(1500, 2000)).mean("x")
        return float(far["z"].weighted(far).std())

    assert depth(3600) < 6
    assert depth(900) > 10 * depth(3600)


def test_with_the_well_mixed_rule_the_plume_never_reaches_the_ground():
    assert share_below(field("sunset-60m", "well_mixed"), 10) < 1e-4


@pytest.mark.parametrize(
    ("floor", "below_h", "below_10m"), [(0.01, 0.56, 0.26), (0.02, 0.49, 0.08), (0.05, 0.44, 0)]
)
def test_the_floor_decides_the_ground_concentration_as_in_an_independent_program(
    shared, floor, below_h, below_10m
):
    case = load_case(shared / "cases" / "sunset-60m.yaml")
    early = varied(
        case,
        {"sigma_floor": floor, "stable_height": [35]},
        times=[900],
        particles=15000,
        seed=particle_seed(),
    )
    concentration = run_case(early, 1)["crosswind_concentration"]
    assert share_below(concentration, 35) == pytest.approx(below_h, abs=0.035)
    assert share_below(concentration, 10) == pytest.approx(below_10m, abs=0.02)
