"""The particle model against theory."""

import numpy as np
import pytest
from scipy.special import chdtrc, ndtr, stdtrit

from meandro.dispersion.cases.run import run_case
from meandro.dispersion.cases.settings import load_case
from meandro.dispersion.particles.scenario import Process
from meandro.errors import MeandroError
from meandro.models import FAF, Exponential, model_named
from tests.chance import RISK, particle_seed
from tests.dispersion.example_cases import STABLE, SUNSET, UNIFORM, plume, puff, varied
from tests.dispersion.particles import in_numpy

# The errors come from 32 batches, so they follow Student's t. Each test makes up to a dozen comparisons.
ERRORS = stdtrit(31, 1 - RISK / 2 / 12)


def taylor(component, times):
    model = model_named(component.model, component.m or 0, component.T_L)
    return component.sigma * np.sqrt(model.displacement_variance(np.array(times)))


@pytest.mark.parametrize(
    ("model", "m", "T_L"),
    [
        ("faf", 2.7, 100),
        ("naf", 3.8, 60),
        ("faf", 30, 0.5),
        ("exponential", 0, 0.2),
        ("phillips_panofsky", 0, 30),
    ],
)
def test_a_puff_spreads_as_taylor_says_along_all_axes(model, m, T_L):
    component = {"model": model, "m": m, "T_L": T_L}
    case = puff(
        particles=20000 if model in ("faf", "exponential") else 40000,  # heavy tails make σ noisier
        times=[20, 100, 400, 900],
        source={"release": "puff", "height": 5000},
        turbulence=UNIFORM
        | {"u": component | {"sigma": 0.2}, "v": component | {"sigma": 0.4}}
        | {"w": component | {"sigma": 0.1}},
    )
    result = run_case(case, 1)
    for axis, name in zip("xyz", "uvw", strict=True):
        expected = taylor(getattr(case.turbulence, name), case.times)
        np.testing.assert_allclose(result[f"sigma_{axis}"], expected, rtol=0.02)
    assert (abs(result["mean_x"] - 2 * result["time"]) < ERRORS * result["mean_x_error"]).all()


def test_the_shared_puff_follows_taylor_within_two_per_cent(shared):
    case = varied(load_case(shared / "cases" / "puff.yaml"), seed=particle_seed())
    result = run_case(case, 1)
    np.testing.assert_allclose(result["sigma_x"], taylor(case.turbulence.u, case.times), rtol=0.02)
    np.testing.assert_allclose(result["sigma_y"], taylor(case.turbulence.v, case.times), rtol=0.02)


@pytest.mark.parametrize("averaging", [0, 100])
def test_a_plume_in_uniform_turbulence_is_a_reflected_gaussian(averaging):
    steady_along = UNIFORM | {"u": {"sigma": 0, "T_L": 50}}
    case = plume(
        particles=10000 if averaging else 100000, times=[220], averaging=averaging, turbulence=steady_along
    )
    result = run_case(case, 1).isel(time=0).sel(x=[110, 190], z=slice(4, 16))
    sigma = 0.1 * np.sqrt(Exponential(10).displacement_variance(result["x"].values / 2))
    z = result["z"].values[:, None]
    share = sum(ndtr((z + 1 - source) / sigma) - ndtr((z - 1 - source) / sigma) for source in (10, -10))
    misfit = (result["crosswind_concentration"] - 3 / 2 * share / 2) / result["crosswind_concentration_error"]
    assert abs(misfit).max() < ERRORS


def chance_of_being_uniform(turbulence, top, particles=16000):
    """The least χ² p-value of a tracer that starts uniform, after 10 minutes and after an hour."""
    case = puff(
        particles=particles,
        times=[600, 3600],
        source={"release": "puff", "height": 0, "top": top, "mass": particles},
        turbulence=turbulence,
        grid={"z": {"stop": top, "step": top / 20}},
    )
    counts = run_case(case, 1)["mass_profile"].values * top / 20
    np.testing.assert_allclose(counts.sum(axis=1), particles)
    expected = particles / 20
    return chdtrc(19, ((counts - expected) ** 2 / expected).sum(axis=1)).min()


SHALLOW_SUNSET = SUNSET | {"z_i": 150, "w_star": 1.0}  # so that much of the tracer is below h


@pytest.mark.parametrize(
    ("turbulence", "top"),
    [
        (STABLE, 40),
        (STABLE | {"obukhov_length": 4.8, "alpha1": 2, "alpha2": 3}, 40),
        (SHALLOW_SUNSET | {"stable_height": 40}, 150),
        (SHALLOW_SUNSET, 150),
    ],
    ids=["settled night", "early night", "across a steady h", "across a growing h"],
)
def test_a_uniform_tracer_stays_uniform_for_an_hour(turbulence, top):
    assert chance_of_being_uniform(turbulence, top) > RISK / 2


def test_an_open_interface_unmixes_a_uniform_tracer():
    assert chance_of_being_uniform(SHALLOW_SUNSET | {"interface": "open"}, 150, particles=2000) < 1e-12


@pytest.mark.parametrize("turbulence", [UNIFORM, STABLE, SUNSET, SUNSET | {"interface": "open"}])
@pytest.mark.parametrize("averaging", [0, 100])
def test_all_the_mass_that_was_emitted_is_in_the_air(turbulence, averaging):
    everywhere = {"x": {"start": -3000, "stop": 3000, "step": 500}, "z": {"stop": 1350, "step": 50}}
    result = run_case(plume(times=[150, 200], turbulence=turbulence, averaging=averaging, grid=everywhere), 1)
    mass = result["crosswind_concentration"].sum(["x", "z"]) * 500 * 50
    np.testing.assert_allclose(mass, 3 * (result["time"] - averaging / 2), rtol=0.003)
    if not averaging:
        assert mass[-1] == pytest.approx(600, rel=1e-12)


def test_mass_that_leaves_the_grid_and_drifts_back_is_not_lost():
    def mass_near_the_source(half_width):
        grid = {"x": {"start": -half_width, "stop": half_width, "step": 20}, "z": {"stop": 400, "step": 400}}
        case = plume(particles=20000, times=[1000], averaging=200, wind={"speed": 0}, grid=grid)
        return float(run_case(case, 1)["crosswind_concentration"].sel(x=[-10, 10]).sum())

    # An edge at 60 m that kept what crossed it would take about half of this mass.
    assert mass_near_the_source(60) == pytest.approx(mass_near_the_source(2000), rel=0.1)


@pytest.mark.parametrize(
    ("turbulence", "height"),
    [
        (STABLE, 2),
        (SUNSET | {"stable_height": 35}, 15),
        (SUNSET | {"stable_height": 35, "interface": "open"}, 60),
    ],
    ids=["stable", "well_mixed", "open"],
)
def test_halving_the_step_changes_nothing_beyond_sampling_error(turbulence, height):
    case = puff(
        particles=15000,
        times=[600],
        source={"release": "puff", "height": height},
        wind={"speed": 5, "height": 60, "exponent": 0.25},
        turbulence=turbulence,
        grid={"z": {"stop": 3, "step": 3}},
    )
    # Another seed, so that the two errors are independent.
    usual, fine = run_case(case, 1), run_case(varied(case, step=case.step / 2, seed=case.seed + 1), 1)
    for name in ("mean_z", "sigma_z", "sigma_y", "mass_profile"):
        error = np.hypot(usual[f"{name}_error"], fine[f"{name}_error"]).item()
        assert abs(usual[name] - fine[name]).item() < ERRORS * error, name


@pytest.mark.parametrize(
    ("method", "options"), [(in_numpy.with_common_step, {"step": 0.25}), (in_numpy.with_own_steps, {})]
)
def test_the_numpy_versions_are_the_same_model(method, options):
    case = in_numpy.puff(8000, duration=200)
    other, result = in_numpy.in_numpy(method, case, **options), run_case(case, 1)
    for name, value in other.items():
        assert abs(value - result[name].item()) < ERRORS * np.sqrt(2) * result[f"{name}_error"].item(), name


def test_a_model_with_another_envelope_is_refused():
    class Gaussian(FAF):
        name = "gaussian"
        envelope = staticmethod(lambda x: np.exp(-x * x))

    with pytest.raises(MeandroError, match="cannot simulate the model gaussian"):
        Process.of(Gaussian(m=2, T_L=100), sigma=0.3)
