"""Observed means, the scores against them, and the threshold, with values that are set by hand."""

import numpy as np
import pandas as pd
import pytest

from meandro import MeandroError
from meandro.dispersion.night.campaign import sum_up, tables_of
from meandro.dispersion.night.observations import evaluated, unused_inputs
from meandro.dispersion.night.settings import NightSettings
from meandro.results import netcdf
from tests.dispersion.conventions import cf_complaints
from tests.dispersion.nights import night, night_fits, night_with

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NAN = np.nan


@pytest.fixture
def observing(tmp_path):
    def settings(values, step, first="20:00", name="east", without=(), **others):
        times = pd.date_range(f"2001-01-22 {first}", periods=len(values), freq=step)
        pd.DataFrame({"time": times, name: values}).drop(list(without)).to_csv(
            tmp_path / "seen.csv", index=False
        )
        return NightSettings(observations=str(tmp_path / "seen.csv"), **others)

    return settings


def east(settings, result=None):
    return evaluated(night_with(0)[1] if result is None else result, settings).sel(receptor="east")


def test_a_stamp_begins_its_interval(observing):
    seen = east(observing([1, 2, 4, 8, 16], "30min", "19:45"))
    np.testing.assert_allclose(seen.hourly_observed, [(1 + 2 * 2 + 4) / 4, (4 + 2 * 8 + 16) / 4, NAN, NAN])
    assert seen.minute_observed.isnull().all()


def test_fast_samples_become_minutes(observing):
    seen = east(observing(np.arange(12.0), "10s", "20:05"))
    np.testing.assert_allclose(seen.minute_observed[4:8], [NAN, 2.5, 8.5, NAN])


def test_a_gap_is_not_filled_and_an_hour_needs_three_quarters(observing):
    values = np.repeat([1.0, 2, 3, 4], 60)
    values[[9, 69]] = 46  # each is the last before a gap
    values[120:135], values[180:190] = NAN, -9999
    seen = east(observing(values, "1min", without=[*range(10, 25), *range(70, 86)]))
    np.testing.assert_allclose(seen.hourly_observed, [2, NAN, 3, 4])


def test_only_the_simulated_part_of_an_hour_is_observed(observing):
    night = night_with(0)[1]
    night["minute_coverage"][:30] = 0
    assert east(observing([100, 3], "30min"), night).hourly_observed[0] == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], "3h"), "line 2: the observations must be means over an hour or less"),
        (([1], "1h"), "line 2: .* no row follows"),
        (([1, 2], "1h", "20:00", "gate"), "no column that is named for a receptor, only: time, gate"),
    ],
)
def test_observations_that_cannot_be_matched_are_refused(observing, arguments, cause):
    with pytest.raises(MeandroError, match=cause):
        east(observing(*arguments))


def test_odour_hours_that_noise_could_make_get_a_warning():
    # A steady wind has no peaks, so only noise can take a minute above 1.2 times the mean.
    few = night(night_fits(), sources=[{"length": 200}], receptors=[{"name": "gate", "east": 50}])
    settings = NightSettings(threshold=1.2 * float(few.minute_concentration.mean()))
    assert "At gate," in sum_up([("2001-01-22", evaluated(few, settings))]).attrs["noisy_minutes"]
    few["minute_concentration_error"] /= 10
    assert "noisy_minutes" not in sum_up([("2001-01-22", evaluated(few, settings))]).attrs


def test_an_empty_row_ends_an_interval(observing):
    seen = east(observing([1, NAN, NAN, 5, NAN], "1h", without=[2]))
    np.testing.assert_allclose(seen.hourly_observed, [1, NAN, NAN, 5])


def test_the_scores_take_the_observed_hours_with_an_emission(observing):
    name, night = night_with(0, replay=[1, 2, 6, 0], meandering=[1, 1, 3, 0], calm=[1, 1, 0, 1])
    night["hourly_source_rate"][:, 3] = 0
    night["minute_concentration"][:] = np.repeat([1, 2, 6, 0], 60)
    settings = observing(np.repeat([3, -1, 4, 50], 60), "1min")
    summed = sum_up([(name, evaluated(night, settings))])
    tables = tables_of(summed)
    scores = tables["scores"].set_index(["run", "against", "hours"])
    assert scores.index.is_unique and len(scores) == 2 * (4 + 3)
    measures = ["n", "ratio", "fac2", "nmse", "correlation"]
    expected = [3, 3 / 2, 1 / 3, (4 + 9 + 4) / 3 / (3 * 2), 7 / 14]
    replay = scores.loc["replay", "observed", "all"]
    assert list(replay[measures]) == pytest.approx(expected)
    assert list(replay[[f"minute_{each}" for each in measures]]) == pytest.approx([180, *expected[1:]])
    assert list(scores.loc["replay", "observed", "calm"][["n", "ratio"]]) == [2, 3 / 2]
    assert list(scores.loc["meandering", "replay", "all"][["n", "ratio", "fac2"]]) == [3, 5 / 9, 1]
    hours = tables["concentrations"].dropna(subset="observed")
    assert set(hours.place) == {"east"} and list(hours.query("run == 'standard'").observed) == [3, -1, 4, 50]
    assert "these receptors: north, south, west" in unused_inputs(summed, settings)[0]


def test_hours_above_a_threshold_and_those_with_a_tenth_of_their_minutes_above_it(observing, tmp_path):
    name, night = night_with(0, replay=[0.5, 0.6, 2, 6])
    night["minute_concentration"][:] = 6 * (np.arange(60) < [[5], [6], [20], [60]]).ravel()
    summed = sum_up([(name, evaluated(night, observing([3, 1], "1h", threshold=2)))])
    netcdf.write(netcdf.with_provenance(summed, "Concentrations", {}), tmp_path / "summed.nc")
    assert not cf_complaints(tmp_path / "summed.nc")
    tables = tables_of(netcdf.load(tmp_path / "summed.nc"))
    shares = tables["concentrations"].query("place == 'east'").dropna(subset="share_above")
    assert set(shares.run) == {"replay"}
    assert list(shares.share_above) == pytest.approx([5 / 60, 0.1, 1 / 3, 1])
    counts = tables["exceedances"].query("place == 'east'").set_index("run").loc[:, "hours":"odour_hours"]
    np.testing.assert_array_equal(
        counts.loc[["replay", "standard", "observed"]], [[4, 1, 3], [4, 0, NAN], [2, 1, NAN]]
    )
