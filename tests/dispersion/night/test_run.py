from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

from meandro.dispersion.night.fallbacks import Fallback
from meandro.errors import MeandroError
from meandro.models import FAF, NAF, Exponential
from meandro.results import netcdf
from meandro.tower import Tower
from tests.dispersion.nights import SUNSET, night, night_fits, notes, station_fits

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(("model", "beta"), [(FAF, 1), (NAF, 2)])
def test_map_arc_and_receptor_agree_with_taylors_plume(model, beta):
    # A thin plume at the sonic's height, all within the sampling layer, travels at the measured 1 m/s.
    fits = night_fits(wind_speed=1.0, sigma_u=0.0, sigma_v=0.2, sigma_w=0.001, m=2.0, T_L=10.0, beta=beta)
    result = night(
        fits,
        Tower(height=20),
        model=model(1, 1).name,
        particles=30000,
        sources=[{"height": 20, "rate": 2}],
        sampling_depth=40,
        arcs=[200],
        grid={"half_width": 220, "cell": 4},
        receptors=[{"name": "on the axis", "east": 200, "radius": 3}],
    )
    for run, correlation in {
        "meandering": model(2, 10 * beta),
        "no_oscillation": Exponential(10 * beta),
    }.items():
        one, sigma = result.sel(run=run), 0.2 * np.sqrt(correlation.displacement_variance(200))
        across = one["concentration"].sel(east=200)
        assert across.sum() * 4 * 40 == pytest.approx(2, rel=0.02)
        assert across["north"].weighted(across).std() == pytest.approx(sigma, rel=0.02)
        assert one["taylor_sigma_y"].sel(model=correlation.name).interp(travel_time=200) == pytest.approx(
            sigma, 0.01
        )
        # The NAF's plume is a mixture of Gaussians, and has a sharper peak than one of the same width.
        peak = across.max() if isinstance(correlation, NAF) else 2 / (40 * np.sqrt(2 * np.pi) * sigma)
        assert one["arc_maximum"].item() == pytest.approx(float(peak), rel=0.06)
        assert one["receptor_concentration"].item() == pytest.approx(float(peak), rel=0.06)
    across = result["concentration"].sel(run="standard", east=200)
    expected = result["standard_sigma_y"].interp(travel_time=200).item()
    assert across["north"].weighted(across).std() == pytest.approx(
        np.hypot(expected, 4 / np.sqrt(12)), rel=0.05
    )


def test_the_plume_goes_downwind_on_a_map_with_north_up():
    result = night(night_fits(3, wind_direction=[0, 90, 225]))
    bearings = result["hourly_arc_maximum_bearing"].sel(run="standard", arc=100)
    np.testing.assert_allclose(bearings, [180, 270, 45], atol=2)
    maps = result["hourly_concentration"].sel(run="meandering")
    assert maps[0].sel(north=-100, east=0) > 20 * maps[0].sel(north=100, east=0)
    receptors = result["hourly_receptor_concentration"].sel(run="standard")
    assert list(receptors.idxmax("receptor")[:2]) == ["south", "west"]


def test_particles_live_on_when_the_wind_turns():
    result = night(night_fits(2, length=1800, wind_direction=[270, 180]), particles=3000)
    # Only what went east in the first half-hour can be carried to the north-east in the second.
    standard = result["concentration"].sel(run="standard")
    assert standard.sel(east=slice(60, 140), north=slice(60, 140)).sum() > 0
    assert standard.sel(east=slice(-140, -60), north=slice(60, 140)).sum() == 0


def test_the_standard_run_overstates_the_peak_and_the_exponential_does_not():
    peaks = night(night_fits(m=0.0, T_L=40.0), particles=3000)["arc_maximum"].sel(arc=100)
    assert peaks.sel(run="meandering") == peaks.sel(run="no_oscillation")
    assert peaks.sel(run="standard") > 4 * peaks.sel(run="meandering")


def test_sources_add_up_wherever_they_stand():
    first, second = {"east": 1000, "north": 40}, {"east": 960, "north": 100, "rate": 3, "height": 1}
    place = [{"name": "house", "east": 1060, "north": 70, "radius": 20}]
    both, *alone = (
        night(night_fits(), sources=sources, receptors=place, particles=3000)["receptor_concentration"][
            0
        ].item()
        for sources in ([first, second], [first], [second])
    )
    assert both == pytest.approx(sum(alone), rel=0.1)


def test_a_source_above_the_stable_layer_is_warned_of_and_seen_only_aloft():
    receptors = [{"name": "roof", "east": 100, "height": 200}, {"name": "street", "east": 100}]
    result = night(night_fits(), sources=[{"height": 200}], receptors=receptors)
    assert "above the stable layer" in notes(result)
    assert (result["receptor_concentration"].sel(receptor="roof") > 0).all()
    assert (result["receptor_concentration"].sel(receptor="street") == 0).all()


@pytest.mark.parametrize("is_missing", [False, True])
def test_an_hour_without_a_usable_window_enters_no_mean(is_missing):
    fits = night_fits(3, status=["ok", "low coverage", "ok"], wind_direction=[270, 90, 270])
    result = night(fits.isel(window=[0, 2]) if is_missing else fits, particles=2000)
    hourly = result["hourly_concentration"]
    assert list(result["hour_coverage"]) == [1, 0, 1]
    assert hourly.isel(hour=1).isnull().all()
    assert result["hourly_arc_maximum"].isel(hour=1).isnull().all()
    np.testing.assert_allclose(result["concentration"], hourly.mean("hour"), rtol=1e-5)
    assert result["fallbacks"][-1] == Fallback.AFTER_GAP
    assert "2 of 3 hours" in notes(result)
    # The hour after the gap has the same weather as the first, and so the same plume.
    totals = hourly.sel(run="meandering").sum(["east", "north"])
    assert totals[2].item() == pytest.approx(totals[0].item(), rel=0.08)


def test_a_night_that_begins_and_ends_with_rejected_windows_keeps_all_its_hours():
    result = night(night_fits(4, status=["no data", "ok", "no data", "no data"]))
    assert list(result["hour_coverage"]) == [0, 1, 0, 0]
    empty = Fallback.LEFT_OUT | Fallback.NO_DATA
    assert list(result["fallbacks"]) == [empty, 0, empty, empty]
    np.testing.assert_array_equal(result["concentration"], result["hourly_concentration"].isel(hour=1))


@pytest.mark.parametrize(
    ("windows", "length", "step", "coverage"),
    [
        (7, 3600, 600, [1, 1]),
        (3, 1800, None, [1, 0.5]),
        (1, 7200, None, [1, 1]),
        (4, 600, 1800, [1 / 3, 1 / 3]),
    ],
)
def test_steady_weather_gives_the_same_mean_however_it_is_cut_into_windows(windows, length, step, coverage):
    result = night(night_fits(windows, length=length, step=step), particles=2000)
    np.testing.assert_allclose(result["hour_coverage"], coverage)
    assert result["time_used"].sum() == pytest.approx(3600 * sum(coverage))
    whole = night(night_fits(), particles=2000)
    assert result["concentration"].sum() == pytest.approx(whole["concentration"].sum().item(), rel=0.06)


@pytest.mark.parametrize(
    ("changes", "fallback", "words"),
    [
        ({"heat_flux": 0.005, "obukhov_length": -3.0}, Fallback.STILL_UPWARD_FLUX, "taken as noise"),
        ({"heat_flux": 0.005, "wind_speed": 3.0}, Fallback.UPWARD_HEAT_FLUX, "neutral"),
        (
            {"heat_flux": 0.02, "wind_speed": 8.0, "obukhov_length": -800.0},
            Fallback.UPWARD_HEAT_FLUX,
            "neutral",
        ),
        ({"heat_flux": np.nan, "obukhov_length": np.nan}, Fallback.NO_TEMPERATURE, "no heat flux"),
        ({"u_star": 0.0, "obukhov_length": 0.0}, Fallback.TINY_U_STAR | Fallback.VERY_STABLE, "u* is below"),
        ({"m": np.nan}, Fallback.EXPONENTIAL_INSTEAD, "exponential fit stands in"),
        ({"T_L": np.nan}, Fallback.EXPONENTIAL_INSTEAD | Fallback.NO_FIT, "median"),
        ({"wind_speed": 0.0, "wind_direction": np.nan}, Fallback.NEAR_CALM, "mean wind is below"),
    ],
)
def test_a_fallback_is_used_recorded_and_explained(changes, fallback, words):
    result = night(night_fits(**changes), particles=200)
    assert result["fallbacks"].item() == fallback
    assert words in notes(result)
    assert np.isfinite(result["concentration"]).all()
    assert (result["concentration"].sum(["east", "north"]) > 0).all()


def test_a_still_hour_with_a_tiny_upward_flux_is_stable_and_a_windy_one_neutral():
    result = night(night_fits(2, heat_flux=0.001, obukhov_length=-9.0, wind_speed=[0.3, 4.0]), particles=100)
    # L = u*² T / (κ g θ*), with θ* = 0.08 K
    assert list(result["obukhov_length_used"]) == pytest.approx([0.05**2 * 288 / (0.4 * 9.81 * 0.08), np.inf])


def test_a_convective_window_is_left_out_with_its_flag():
    result = night(night_fits(2, heat_flux=[-0.004, 0.1], obukhov_length=[2.3, -5.0]), particles=100)
    assert list(result["fallbacks"]) == [0, Fallback.LEFT_OUT | Fallback.CONVECTIVE]
    assert list(result["hour_coverage"]) == [1, 0]
    assert "convective" in notes(result) and "rejected" not in notes(result)


def test_the_fast_fluxes_drive_a_calm_window_and_the_whole_ones_a_windy_one():
    whole = {"heat_flux": [0.1, -0.004, -0.004], "obukhov_length": [-5.0, 2.3, 2.3]}
    fast = {"u_star_fast": 0.03, "heat_flux_fast": [-0.001, -0.001, 0.1], "obukhov_length_fast": [2, 2, -5.0]}
    result = night(night_fits(3, low_wind=[True, False, True], **whole, **fast), particles=100)
    assert list(result["fallbacks"]) == [0, 0, Fallback.LEFT_OUT | Fallback.CONVECTIVE]
    assert list(result["u_star_used"][:2]) == pytest.approx([0.03, 0.05])
    assert list(result["obukhov_length_used"][:2]) == pytest.approx([2, 2.3])


def test_each_window_has_its_own_sonic_height():
    moved = night(night_fits(2, height=[30.0, np.nan]), particles=100)
    assert list(moved["hour_sonic_height"]) == [30, 2]
    high = night(night_fits(2), Tower(height=30), particles=100)
    xr.testing.assert_equal(moved["hourly_concentration"][:, 0], high["hourly_concentration"][:, 0])
    with pytest.raises(MeandroError, match=r"dispersion\.level"):
        night(night_fits(height=5.0), Tower(height=30, displacement_height=20))


def test_over_a_canopy_heights_count_from_the_displacement_height():
    forest = night(night_fits(), Tower(height=58, displacement_height=28, roughness_length=2))
    bare = night(night_fits(), Tower(height=30, roughness_length=2))
    xr.testing.assert_equal(forest["concentration"], bare["concentration"])
    assert forest["fallbacks"].item() == Fallback.CANOPY


def test_the_stable_layer_grows_from_sunset_but_is_never_too_shallow():
    def heights(hours_after_sunset, **settings):
        sunset = SUNSET + timedelta(hours=2.5 - hours_after_sunset)
        return night(night_fits(), sunset=sunset, particles=100, **settings)["stable_height"].item()

    assert [heights(-1), heights(4), heights(4, stable_height=80)] == pytest.approx([35, 140, 80])
    assert heights(1, tower=Tower(height=50)) == 100


@pytest.mark.parametrize(
    ("fits", "reason"),
    [
        (night_fits(2, status="low coverage"), "low coverage (2)"),
        (night_fits(sigma_v=np.nan), "no wind statistics"),
        (night_fits(0), "no windows"),
        (night_fits(heat_flux=0.2, obukhov_length=-4.0), "convective (1)"),
        (station_fits(darkness=None), "give `site.latitude`"),
        (station_fits(darkness=""), "daylight, with no measured turbulence (1)"),
    ],
)
def test_a_night_with_nothing_usable_says_why(tmp_path, fits, reason):
    netcdf.write(netcdf.with_provenance(night(fits), "A night", {}), tmp_path / "dispersion.nc")
    assert reason in netcdf.load(tmp_path / "dispersion.nc").attrs["skipped"]


@pytest.mark.parametrize("settings", [{}, {"receptors": []}])
def test_a_night_is_the_same_on_any_number_of_threads_and_after_a_round_trip(tmp_path, settings):
    fits = night_fits(2, heat_flux=[0.01, -0.004])
    netcdf.write(netcdf.with_provenance(night(fits, **settings), "A night", {}), tmp_path / "dispersion.nc")
    xr.testing.assert_equal(netcdf.load(tmp_path / "dispersion.nc"), night(fits, threads=3, **settings))


def test_a_map_too_large_for_memory_is_refused():
    with pytest.raises(MeandroError, match=r"dispersion\.grid\.cell"):
        night(night_fits(12), grid={"half_width": 1e5, "cell": 0.5})
