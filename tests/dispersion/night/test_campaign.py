"""A campaign's statistics, from nights whose hourly values are set by hand."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest

from meandro.dispersion.night.campaign import concentrations_table, sum_up
from meandro.errors import MeandroError
from meandro.results import netcdf
from tests.dispersion.nights import night, night_fits, night_with

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def row(summed, run, name):
    at = summed.sel(run=run).isel(place=list(summed["place_name"]).index(name))
    return pd.Series(
        {key.removeprefix("place_"): at[key].values[()] for key in at if key.startswith("place_")}
    )


def test_the_table_has_a_row_for_each_simulated_hour_run_and_place():
    summed = sum_up([night_with(0, replay=[1, 2, 3, 4], coverage=[1, 0, 0.5, 1]), night_with(1)])
    table = concentrations_table(summed)
    assert len(table) == 7 * 4 * 5
    rows = table[(table.start == "2001-01-22 22:00") & (table.run == "replay")].set_index("place")
    assert list(rows.index) == ["arc 100 m", "north", "east", "south", "west"]
    assert list(rows.iloc[0]["concentration":"distance"]) == [3, pytest.approx(0.1), "arc", 100]
    assert list(rows.iloc[0]["bearing":"height"]) == [pytest.approx(90, abs=15), 0.5, "low", 2]
    assert rows["bearing"][1:].isna().all()


def test_the_mean_the_percentile_and_the_highest_hour_with_its_date():
    values = np.arange(1.0, 13)
    summed = sum_up(
        [night_with(day, replay=part) for day, part in enumerate(np.split(values[::-1], 3)[::-1])]
    )
    for name in ("arc 100 m", "east"):
        found = row(summed, "replay", name)
        assert (found.hours, found["mean"], found.highest) == (12, pytest.approx(6.5), 12)
        assert found.percentile_98 == pytest.approx(1 + 0.98 * 11)
        assert found.mean_error == pytest.approx(0.1 / np.sqrt(12))
        assert (found.highest_start, found.highest_night) == (np.datetime64("2001-01-24T20:00"), "2001-01-24")


def test_hours_weigh_by_the_time_simulated_and_a_short_one_is_not_ranked():
    name, short = night_with(1, replay=[100, 1, np.nan, np.nan], coverage=[0.5, 1, 0, 0])
    full = night_with(0, replay=[1, 2, 3, 4])
    full[1]["concentration"][:], short["concentration"][:] = 1, 12
    skipped = night(night_fits(status="no data"))
    summed = sum_up([full, (name, short), ("2001-01-24", skipped)])
    np.testing.assert_allclose(summed["concentration"], (4 * 1 + 1.5 * 12) / 5.5, rtol=1e-6)
    found = row(summed, "replay", "arc 100 m")
    assert (found.hours, found["mean"], found.highest) == (5, pytest.approx(61 / 5.5), 4)
    assert [summed.attrs[key] for key in ("nights_simulated", "nights_skipped")] == [2, 1]
    assert sum_up([("2001-01-24", skipped)]) is None


def test_the_maps_error_and_the_mean_rate_weigh_by_the_time_simulated():
    nights = [night_with(0), night_with(1, coverage=[0.5, 0.5, 0, 0])]
    for (_, each), error, rate in zip(nights, (1, 3), (2, 7), strict=True):
        each["concentration_error"][:], each["hourly_source_rate"][:] = error, rate
    summed = sum_up(nights)
    np.testing.assert_allclose(summed["concentration_error"], np.hypot(4 * 1, 1 * 3) / 5, rtol=1e-6)
    assert summed["source_rate"].item() == pytest.approx((4 * 2 + 1 * 7) / 5)


def test_calm_and_windy_hours_are_scored_apart():
    calm = night_with(0, replay=[2, 4, 8, 0], meandering=[1, 1, 8, 0], no_oscillation=[0.5, 0.5, 8, 0])
    windy = night_with(1, replay=[1, 1, 1, 1], meandering=[3, 3, 3, 3], no_oscillation=[2, 2, 2, 2], calm=0)
    summed = sum_up([calm, windy]).sel(run="meandering", arc=100)
    assert list(summed["score_hours"]) == [3, 4]
    assert list(summed["score_ratio"]) == [0.5, 3]
    assert list(summed["score_fac2"]) == pytest.approx([2 / 3, 0])
    assert list(summed["score_nmse"]) == pytest.approx([(10 / 3) / (10 / 3 * 14 / 3), 4 / 3])
    assert (list(summed["oscillation_closer"]), list(summed["oscillation_further"])) == ([2, 0], [0, 4])
    assert list(summed["oscillation_p_value"]) == pytest.approx([2 / 2**2, 2 / 2**4])


def test_a_difference_within_sampling_error_is_a_tie():
    summed = sum_up([night_with(0, replay=[2, 2, 2, 2], meandering=[1.05, 0.95, 1.3, 1])]).sel(wind="calm")
    assert (summed["oscillation_closer"], summed["oscillation_further"]) == (1, 0)


def test_a_place_that_nothing_reached_has_no_highest_hour():
    found = row(sum_up([night_with(0, replay=[0, 0, 0, 0])]), "replay", "east")
    assert (found.highest, str(found.highest_start), found.highest_night) == (0, "NaT", "")


def test_nights_with_other_places_are_refused():
    name, other = night_with(1)
    with pytest.raises(MeandroError, match="2001-01-23"):
        sum_up([night_with(0), (name, other.assign_coords(arc=[50.0]))])


def test_no_nights_hourly_maps_are_kept():
    maps = []

    def nights():
        for day in range(5):
            name, result = night_with(day)
            maps.append(weakref.ref(result["hourly_concentration"].values))
            yield name, result
        gc.collect()
        assert sum(each() is not None for each in maps) <= 2  # the first and the latest

    assert sum_up(nights()).sizes["hour"] == 20


def test_a_campaign_without_receptors_survives_the_disk(tmp_path):
    name, result = night_with(0, standard=[0, 0, 0, 0])
    netcdf.write(
        netcdf.with_provenance(result.drop_dims(["receptor", "minute_start"]), "A night", {}),
        tmp_path / "night.nc",
    )
    summed = sum_up([(name, netcdf.load(tmp_path / "night.nc"))])
    netcdf.write(netcdf.with_provenance(summed, "Concentrations", {}), tmp_path / "summed.nc")
    assert concentrations_table(netcdf.load(tmp_path / "summed.nc")).equals(concentrations_table(summed))
