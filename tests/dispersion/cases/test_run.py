import netCDF4
import numpy as np
import pytest
import xarray as xr

from meandro.dispersion.cases.run import run_case
from meandro.errors import MeandroError
from meandro.results import netcdf
from tests.chance import particle_seed
from tests.dispersion.conventions import cf_complaints
from tests.dispersion.example_cases import PLUME, STABLE, SUNSET, UNIFORM, plume, puff

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("turbulence", [UNIFORM, STABLE, SUNSET], ids=lambda each: each["kind"])
@pytest.mark.parametrize("profile", [{}, {"height": 10, "exponent": 0.3}, {"height": 10, "roughness": 0.1}])
@pytest.mark.parametrize("make", [puff, plume])
def test_any_release_goes_with_any_wind_and_any_turbulence(make, profile, turbulence):
    case = make(
        particles=200, times=[60], wind={"speed": 2} | profile, turbulence=turbulence, grid=PLUME["grid"]
    )
    result = run_case(case, 1)
    assert all(np.isfinite(variable).all() for variable in result.values())
    assert result["crosswind_concentration"].sum() > 0


def test_results_are_on_cell_centres_and_plain_seconds_after_a_round_trip(tmp_path):
    result = run_case(puff(grid=PLUME["grid"], turbulence=STABLE), 1)
    netcdf.write(netcdf.with_provenance(result, "A case", {}), tmp_path / "case.nc")
    read = xr.load_dataset(tmp_path / "case.nc")
    xr.testing.assert_equal(read, result)
    assert read["crosswind_concentration"].dims == ("time", "z", "x")
    assert (list(read["time"]), read["x"][0], read["z"][0]) == ([100, 300], 10, 1)


def test_only_the_name_of_its_time_axis_keeps_a_case_from_passing_the_cf_check(tmp_path):
    # The checker wants a date on any axis called `time`, and readers would then no longer get seconds.
    result = run_case(puff(particles=100, grid=PLUME["grid"], turbulence=STABLE), 1)
    netcdf.write(netcdf.with_provenance(result, "A case", {}), tmp_path / "case.nc")
    with netCDF4.Dataset(tmp_path / "case.nc") as file:
        assert (file["time"].units, file["time"].standard_name) == ("s", "forecast_period")
    assert all("should have standard_name='time'" in each for each in cf_complaints(tmp_path / "case.nc"))


def test_a_seed_gives_the_same_bits_on_any_number_of_threads():
    case = puff(turbulence=SUNSET, grid=PLUME["grid"], averaging=50)
    one = run_case(case, 1)
    for threads in (2, 5, 64):
        xr.testing.assert_identical(run_case(case, threads), one)
    assert not run_case(case.model_copy(update={"seed": case.seed + 1}), 1).equals(one)


@pytest.mark.parametrize(("make", "name"), [(puff, "sigma_y"), (plume, "crosswind_concentration")])
def test_the_stated_error_is_the_scatter_between_seeds(make, name):
    grid = {"x": {"stop": 200, "step": 20}, "z": {"stop": 20, "step": 4}}
    cases = [
        make(seed=particle_seed(seed), particles=1000, times=[30, 200], averaging=20, grid=grid)
        for seed in range(30)
    ]
    results = xr.concat([run_case(case, 1) for case in cases], "seed")
    ratio = np.sqrt(
        results[name].var("seed", ddof=1).sum() / (results[f"{name}_error"] ** 2).mean("seed").sum()
    )
    assert 0.65 < ratio < 1.4  # 30 seeds give one value's scatter to 13 %


def test_a_source_with_no_vertical_turbulence_keeps_its_height():
    result = run_case(puff(turbulence=UNIFORM | {"w": {"sigma": 0, "T_L": 10}}), 1)
    np.testing.assert_allclose(result["mean_z"], 10, atol=1e-4)
    np.testing.assert_allclose(result["sigma_z"], 0, atol=1e-4)


def test_progress_rises_to_one():
    shares = []
    run_case(plume(), 2, shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


def test_an_interrupt_ends_a_run_that_would_take_hours():
    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_case(puff(particles=500_000, times=[1e7], turbulence=STABLE), 2, interrupt)


@pytest.mark.parametrize(
    "changes",
    [{"particles": 10**15}, {"grid": {"x": {"stop": 1e6, "step": 0.01}, "z": {"stop": 1e4, "step": 0.01}}}],
)
def test_a_case_too_large_for_memory_is_refused_before_it_starts(changes):
    with pytest.raises(MeandroError, match=r"GB of memory(.|\n)*fewer `particles`"):
        run_case(plume(**changes))
