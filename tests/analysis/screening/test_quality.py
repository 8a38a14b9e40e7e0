import numpy as np
import pytest

from meandro.analysis.settings import FitSettings, RotationSettings, ScreeningSettings
from meandro.results.flags import to_names
from meandro.results.variables.analysis import SCREENING_FLAGS
from tests.simulated.records import analysed, fits_of, record_of


def judged(record, which="flags", **settings):
    window = analysed(record, screening=ScreeningSettings(**settings))
    return window.status.item(), set(to_names(window[which].item(), SCREENING_FLAGS)) - {"non_stationary"}


def test_a_clean_hour_raises_no_flag(hour):
    assert judged(hour) == ("ok", set())


def test_impossible_values_are_removed_even_without_despiking(hour):
    clean = analysed(hour)
    hour.u[100], hour.w[200] = -9999, np.inf
    spoilt = analysed(hour, screening=ScreeningSettings(despike=False))
    assert spoilt.out_of_limits_count.item() == 2
    assert spoilt.sigma_u.item() == pytest.approx(clean.sigma_u.item(), rel=1e-3)


@pytest.mark.parametrize(
    ("where", "value", "status"),
    [
        (np.s_[:], np.nan, "no data"),
        (np.s_[::3], np.nan, "low coverage"),
        (np.s_[1000:7500], np.nan, "long gap"),
        (np.s_[1000:4000], np.nan, "ok"),
        (np.s_[1000:7000], 0.42, "stuck values"),
        (np.s_[:], 0.0, "stuck values"),
        (np.s_[::10], 99.0, "values out of limits"),
        (np.s_[::12], 9.0, "too many spikes"),
    ],
)
def test_a_rejected_window_names_the_cause(hour, where, value, status):
    hour.v[where] = value
    assert judged(hour)[0] == status


def test_a_short_stuck_stretch_becomes_a_gap(hour):
    hour.u[1000:1900] = 0.555
    window = analysed(hour)
    assert (window.status.item(), window.stuck_count.item(), window.longest_gap.item()) == ("ok", 900, 90)


def test_a_logger_that_repeats_its_last_record_leaves_a_gap_but_one_resting_component_does_not(hour):
    for name in "uvw":
        hour[name][1000:1200] = hour[name].values[1000]
    hour.w[5000:5200] = hour.w.values[5000]
    window = analysed(hour)
    assert (window.status.item(), window.stuck_count.item(), window.longest_gap.item()) == ("ok", 200, 20)


def test_an_hour_that_is_frozen_half_the_time_is_rejected(hour):
    for name in "uvw":
        minutes = hour[name].values.reshape(60, 600)
        minutes[:, :300] = minutes[:, :1]
    assert judged(hour)[0] == "stuck values"


def test_a_dropout_is_flagged(hour, rng):
    hour.u[1000:1500] = -2 + rng.normal(0, 0.003, 500)
    status, flags = judged(hour)
    assert status == "ok"
    assert "dropout" in flags


def test_a_signal_lost_in_its_resolution_is_flagged(hour):
    hour["w"] = hour.w.round(1) * (abs(hour.w) < 0.15)
    assert "low_resolution" in judged(hour)[1]


@pytest.mark.parametrize("draught", [2, -2])
def test_intermittence_and_a_turning_wind_flag_but_reject_only_on_request(hour, draught):
    hour.w[1000:1400] += np.hanning(400) * draught
    hour["v"] += np.linspace(-2, 2, 36000)
    window = analysed(hour)
    assert window.status.item() == "ok"
    assert {"skewness", "kurtosis", "non_stationary"} <= set(to_names(window.flags.item(), SCREENING_FLAGS))
    assert judged(hour, also_reject=["non_stationary"])[0] == "non-stationary"


@pytest.mark.parametrize(("sector", "status"), [((340, 20), "wind from behind the tower"), ((20, 340), "ok")])
def test_the_tower_sector_is_in_compass_degrees_and_may_span_north(rng, sector, status):
    u, v, w = rng.normal(0, 0.1, (3, 36000))
    from_the_sonics_west = record_of(u + 2, v, w)
    window = analysed(
        from_the_sonics_west,
        screening=ScreeningSettings(tower_sector=sector),
        rotation=RotationSettings(north_offset=90),
    )
    assert window.status.item() == status


@pytest.mark.parametrize(("where", "value"), [(np.s_[:], np.nan), (np.s_[:], 273.15), (np.s_[600:], 0.0)])
def test_a_dead_thermometer_costs_the_heat_flux_and_not_the_wind(hour, where, value):
    hour.ts[where] = value
    fits = fits_of(analysed(hour), FitSettings(temperature=True), 2.0)
    assert (fits.status.item(), fits.coverage.item()) == ("ok", 1)
    assert np.isnan([fits.heat_flux.item(), fits.obukhov_length.item()]).all()
    assert fits.m.notnull().all("model").values.tolist() == [[True, True, False]]
    assert "low_coverage" in judged(hour, "temperature_flags")[1]
