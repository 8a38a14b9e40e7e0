from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

from meandro import FAF
from meandro.analysis.campaign import join_nights, summary
from meandro.analysis.fitting import red_noise
from meandro.analysis.settings import FitSettings
from meandro.results import netcdf
from meandro.results.tables import fits_table, joined_table, windows_table
from tests.chance import generator
from tests.simulated.records import START, analysed, fits_of, gaussian_series, meandering_hour, record_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:meandro")


@pytest.fixture(scope="module")
def measured():
    """Four hours: swings in u and v, in v alone, in both under a fresh wind, and half an hour of data.

    u and v share the period, and differ in m, T_L and σ.
    """
    rng = generator(7)

    def series(m, T_L, sigma=0.2):
        return gaussian_series(rng, lambda f: sigma**2 * 2 * np.pi * FAF(m, T_L).spectrum(2 * np.pi * f), 1)

    u = np.r_[1 + series(8, 6), 1 + series(0, 3), 4 + series(8, 6), 1 + series(8, 6)[:1800]]
    v = np.concatenate([series(12, 4, 0.15) for _ in range(4)])[: u.size]
    record = record_of(u, v, rng.normal(0, 0.05, u.size), 290 + v, rate=1)
    return analysed(record, [START + timedelta(hours=hour) for hour in range(4)])


@pytest.fixture(scope="module")
def fits(measured):
    return fits_of(measured, FitSettings(), 2.0)


def test_the_usual_rule_needs_a_calm_and_a_lobe_in_both_components(fits):
    assert fits.low_wind.values.tolist() == [True, True, False, True]
    # The second hour's u is red noise, which has a lobe by chance now and then.
    by_chance = fits.m.sel(component="u", model="faf").values[1] > 1
    assert fits.meandering.values.tolist() == [True, by_chance, False, False]


def test_only_calm_windows_that_are_ok_can_be_confirmed(fits):
    assert fits.confirmed.values[[0, 2, 3]].tolist() == [[True, True], [False, False], [False, False]]


def test_an_oscillating_model_is_best_only_where_the_swing_is_significant(fits):
    oscillating = np.isin(fits.best_model.values, ["faf", "naf"])
    assert oscillating[:3, 1].all()
    assert not (oscillating & ~(fits.p_value.values < 0.05)).any()


def test_each_component_has_its_own_variance_and_chance_of_a_lobe(fits):
    first = fits.isel(window=0)
    plain = first.sel(model="exponential")
    variances = np.array([first.sigma_u, first.sigma_v]) ** 2
    assert plain.epsilon.values == pytest.approx(2 * variances / (4 * plain.T_L.values))
    assert first.lobe_by_chance.values == pytest.approx(
        [red_noise.lobe_by_chance(T_L, 3600) for T_L in plain.T_L.values]
    )


def test_chance_is_zero_in_a_wind_and_unknown_without_a_fit(fits):
    calm, _, windy, rejected = fits.meandering_by_chance.values
    assert 0 < calm < fits.lobe_by_chance[0].min()
    assert windy == 0
    assert np.isnan(rejected)


def test_a_real_lobe_leaves_the_noise_band(fits):
    assert (fits.acf < fits.noise_low - 0.2).sel(component="v")[0].any()


def test_beta_and_c0_change_epsilon_and_not_the_fitted_times(measured, fits):
    other = fits_of(measured, FitSettings(C0=6, beta=4))
    xr.testing.assert_equal(other.T_L, fits.T_L)
    xr.testing.assert_allclose(other.epsilon, fits.epsilon / 6)
    taylor = fits.sel(component="u", model="exponential").isel(window=1)
    assert taylor.epsilon.item() == pytest.approx(2 * 0.04 / (4 * 3), rel=0.4)  # T_L scatters by a tenth


def test_the_temperature_is_fitted_on_request_and_changes_nothing_else(measured, fits):
    both = fits_of(measured, FitSettings(temperature=True), 2.0)
    of_ts = ["episodes_ts_p_value", "episodes_ts_swings"]
    xr.testing.assert_equal(both.sel(component=["u", "v"]).drop_vars(of_ts), fits.drop_vars(of_ts))
    ts, v = (both.sel(component=name, model="faf").isel(window=0) for name in ("ts", "v"))
    assert ts.period.item() == pytest.approx(v.period.item(), rel=0.01)
    assert ts.confirmed
    assert np.isnan(ts.epsilon)


def test_the_tables_have_a_row_for_each_window_and_each_fit(fits):
    assert len(windows_table(fits)) == 4
    table = fits_table(fits)
    assert len(table) == 3 * 2 * 4
    for column in ("p_value", "confirmed", "m_low"):
        assert table[column].notna().tolist() == (table.model == "faf").tolist()
    last = joined_table(fits).iloc[24:]
    assert last[["status", "flags"]].values.tolist() == [["low coverage", "low_coverage long_gap"]]


def test_results_survive_the_disk(measured, fits, tmp_path):
    for name, result in {"measured": measured, "fits": fits}.items():
        netcdf.write(netcdf.with_provenance(result, name, {}), tmp_path / f"{name}.nc")
    refitted = fits_of(netcdf.load(tmp_path / "measured.nc"), FitSettings(), 2.0)
    for result in (refitted, netcdf.load(tmp_path / "fits.nc")):
        assert joined_table(result).to_csv() == joined_table(fits).to_csv()


def test_nights_of_any_rate_or_of_no_data_join_into_one_table(fits, rng):
    nothing = record_of([], [], [])
    later = [START + timedelta(days=1)]
    others = [analysed(meandering_hour(rng, 20)), analysed(nothing, later), analysed(nothing, [])]
    nights = [fits, *(fits_of(night, FitSettings()) for night in others)]
    assert fits_table(nights[-1]).empty
    assert joined_table(nights[-1]).empty
    campaign = join_nights([summary(night, str(number)) for number, night in enumerate(nights)])
    assert windows_table(campaign).status.tolist()[3:] == ["low coverage", "ok", "no data"]
