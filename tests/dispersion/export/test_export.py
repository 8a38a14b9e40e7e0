"""The exported hours, and the layouts that AERMOD 24142 and GRAL 24.11 read."""

import math
from datetime import datetime

import numpy as np
import pytest

from meandro.dispersion.export import aermod, gral
from meandro.dispersion.export.hours import hours_of
from meandro.dispersion.export.note import Place, note
from meandro.dispersion.night.settings import NightSettings
from meandro.errors import MeandroError
from meandro.tower import Tower
from tests.dispersion.nights import SUNSET, TOWER, night_fits, station_fits

PLACE = Place("a field", -3.01, -54.54, -4.0, 0.03, 0.0)


def fits(*windows, **columns):
    defaults = {"scalar_speed": 0.8, "mean_ts": 283.15}
    return night_fits(*windows, **defaults | columns).assign_attrs(sunset=SUNSET.isoformat())


def hours(*nights, tower=TOWER, **settings):
    return hours_of([[night] for night in nights], NightSettings(**settings), tower)


def rows(export, name):
    return [line.split() for line in export.files[name].splitlines()]


def aermods_sigma_v(degrees, speed):
    s = math.radians(degrees)
    return speed * s * math.sqrt(1 - (math.sin(s) * (1 - 0.073864 * s)) ** 2)


@pytest.mark.parametrize("intensity", [0.06, 0.2, 0.5, 0.62, 0.63, 0.64, 0.75, 0.87])
def test_aermod_gets_back_the_measured_sigma_v_from_the_file(intensity):
    export = aermod.export(hours(fits(sigma_v=0.8 * intensity)), PLACE)
    row = rows(export, "meandro.pfl")[20]
    assert aermods_sigma_v(float(row[9]), float(row[7])) == pytest.approx(0.8 * intensity, rel=0.002)
    assert not export.table[["sigma_v_too_large", "sigma_v_too_small"]].any(axis=None)


def test_a_small_sigma_theta_is_sigma_v_over_the_speed():
    assert aermod.sigma_theta(0.05, 5.0) == pytest.approx(math.degrees(0.01), rel=0.001)


def test_hours_whose_sigma_v_aermod_cannot_take_are_counted_and_never_missing():
    export = aermod.export(hours(fits(4, sigma_v=[0.3, 0.72, 2.0, 0.03])), PLACE)
    assert export.table.sigma_v_too_large.tolist() == [False, True, True, False]
    assert all(98.9 < float(row[9]) < 99 for row in rows(export, "meandro.pfl")[21:23])
    text = " ".join(note(export, PLACE, export.warnings).split())
    assert "In 2 of 4 hours, σ_v is more" in text and "In 1 of 4 hours, σ_v is less" in text


def test_aermods_hours_name_their_end_and_run_through_whole_days():
    nights = fits(3, first="2000-12-31T22:00", status=["ok", "ok", "spikes"]), fits(first="2001-01-02T00:00")
    export = aermod.export(hours(*nights), PLACE)
    (header, *surface), profile = rows(export, "meandro.sfc"), rows(export, "meandro.pfl")
    assert header[:2] == ["3.010S", "54.540W"] and header[-2:] == ["VERSION:", "24142"]
    assert {len(row) for row in surface} == {26} and {len(row) for row in profile} == {11}
    days = [(0, 12, 31, 366), (1, 1, 1, 1), (1, 1, 2, 2)]
    assert [tuple(map(int, row[:5])) for row in surface] == [(*day, h) for day in days for h in range(1, 25)]
    assert [row[:4] for row in profile] == [[*row[:3], row[4]] for row in surface]
    assert [index for index, row in enumerate(surface) if float(row[15]) < 90] == [22, 23, 48]
    assert [*map(float, profile[24][6:])] == [999, 99, 99, 99, 99]


def test_aermods_fields_are_in_its_order_and_units():
    raised = Tower(height=9, displacement_height=7)
    export = aermod.export(hours(fits(), tower=raised, stable_height=80), PLACE)
    surface, profile = rows(export, "meandro.sfc")[21], rows(export, "meandro.pfl")[20]
    assert float(surface[5]) == pytest.approx(-0.004 * 1200, rel=0.05)  # W/m²
    expected = [0.05, -9, -9, -999, 80, 2.3, 0.03, -9, -9, 0.8, 270, 2, 283.15, 2]
    assert [*map(float, surface[6:20])] == pytest.approx(expected, rel=0.001)
    assert [float(profile[index]) for index in (4, 5, 6, 7, 8, 10)] == [2, 1, 270, 0.8, 10, 0.06]


def test_grals_rows_are_the_usable_hours_with_sigma_along_east_and_north():
    night = fits(4, wind_direction=[270, 0, 180, 0], heat_flux=[-0.004, 0.1, -0.004, -0.004])
    night["status"].values[3] = "no"
    export = gral.export(hours(night, model="naf"), PLACE)
    assert [[*map(float, row)] for row in rows(export, "sonic.dat")] == [
        [2],
        [0.7, 270, 0.05, 0.25, 0.3, 0.06, 2.3, 0, 3, 40],
        [0.7, 180, 0.05, 0.3, 0.25, 0.06, 2.3, 0, 3, 40],
    ]
    assert export.table.situation.tolist() == [1, 2]
    assert export.table.start.tolist() == [datetime(2001, 1, 22, 20), datetime(2001, 1, 22, 22)]


def test_a_swing_along_the_east_axis_stays_there_in_a_diagonal_wind():
    east = 0.5 + 0.4 * np.resize([1, -1], 360)
    sigma = math.sqrt(0.4**2 / 2 + 0.1**2)
    (hour,) = hours(fits(wind=east + 0.5j, wind_direction=225, sigma_u=sigma, sigma_v=sigma))
    assert (hour.sigma_east, hour.sigma_north) == pytest.approx((math.hypot(0.4, 0.1), 0.1))


def test_neither_model_gets_a_missing_value_where_one_was_assumed():
    unknown = {"mean_ts": np.nan, "obukhov_length": np.nan, "heat_flux": [np.nan, 0.001]}
    own = hours(fits(2, m=np.nan, T_L=np.nan, wind_speed=[0.7, 3], scalar_speed=[0.8, 3], **unknown))
    values = np.array(rows(gral.export(own, PLACE), "sonic.dat")[1:], float)
    assert np.isfinite(values).all() and (values[:, 9] > 0).all() and values[1, 6] == 8888
    export = aermod.export(own, PLACE)
    assert float(rows(export, "meandro.sfc")[21][18]) == 288
    assert "In 2 of 2 hours, no temperature was measured, so 288 K is assumed." in export.warnings
    assert "no_temperature" in export.table.fallbacks[0] and "no_temperature" not in export.table.fallbacks[1]
    assert any(text.startswith("In 1 of 2 hours, there is no heat flux") for text in export.assumed)


def test_a_station_with_no_w_is_exported_in_the_dark_and_marked_as_assumed():
    station = station_fits(2, "2001-01-22T21:00/2001-01-23T06:00", mean_ts=np.nan)
    station.attrs["sunset"] = SUNSET.isoformat()
    export = gral.export(hours(station), PLACE)
    (row,) = export.table.itertuples()
    assert row.start.hour == 21 and row.fallbacks == "assumed_turbulence"
    assert row.sigma_w == pytest.approx(1.3 * row.u_star, rel=0.01) and row.sigma_north > 0.3
    assert export.assumed[0].startswith("In 1 of 1 hours, the turbulence is assumed")


def test_a_level_with_no_w_takes_it_from_another():
    levels = fits(sigma_w=np.nan, u_star=np.nan, sampling_rate=1.0), fits(u_star=0.11, height=4.0)
    (row,) = gral.export(hours_of([levels], NightSettings(), TOWER), PLACE).table.itertuples()
    assert (row.u_star, row.fallbacks) == (pytest.approx(0.11), "other_level")


def test_half_hours_are_pooled_with_the_turn_between_them_and_a_lone_one_is_left_out():
    night = fits(3, length=1800, wind_speed=1.0, wind_direction=[330, 30, 0], sigma_u=0.2, sigma_v=0.2)
    (hour,) = hours(night)
    assert math.cos(math.radians(hour.wind_direction)) == pytest.approx(1)
    assert (hour.wind_speed, hour.sigma_v) == pytest.approx((math.sqrt(3) / 2, math.hypot(0.2, 0.5)))


def test_windows_weigh_in_an_hour_by_their_share_of_it():
    first, _ = hours(fits(3, length=2400, wind_speed=[1.0, 4.0, 4.0], mean_ts=[280.0, 286.0, 286.0]))
    assert (first.wind_speed, first.temperature) == pytest.approx((2, 282))


def test_a_long_window_gives_each_of_its_hours():
    assert [(hour.start.hour, round(hour.sigma_v, 6)) for hour in hours(fits(length=7200))] == [
        (20, 0.3),
        (21, 0.3),
    ]


def test_gral_is_refused_a_sonic_that_was_moved():
    with pytest.raises(MeandroError, match="changes at 2001-01-22 21:00"):
        gral.export(hours(fits(2, height=[2.0, 3.0])), PLACE)
