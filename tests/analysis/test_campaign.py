"""The tables that sum up a level, from rows that are built by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import meandro
from meandro.analysis.campaign import level_tables
from meandro.results import netcdf
from meandro.results.tables import stored_table
from meandro.results.variables.analysis import MULTIRESOLUTION

pytestmark = pytest.mark.filterwarnings("error")
CALM = {
    "status": "ok",
    "wind_speed": 0.3,
    "low_wind": True,
    "wandering": True,
    "direction_range": 100.0,
    "sigma_slow": 0.3,
    "stability": -1.0,
    "stability_fast": 0.5,
    "level": "low",
    "height": 2.0,
    "night": "2001-01-22",
}


def rows_of(p_values, windows=1, spectrum=1.0, **columns):
    """`p_values` has each level's nights. A column is one value for all windows, or one for each."""
    start = np.datetime64("2001-01-22T20", "ns") + np.arange(windows) * np.timedelta64(1, "h")
    nights = [(level, f"night {at}", p) for level, own in p_values.items() for at, p in enumerate(own)]
    levels, names, p = map(np.array, zip(*nights, strict=True))
    return xr.Dataset(
        {name: ("window", np.broadcast_to(value, windows)) for name, value in (CALM | columns).items()}
        | {"start": ("window", start), "end": ("window", start + np.timedelta64(1, "h"))}
        | {
            f"mrd_{name}": (("window", "scale"), np.broadcast_to(spectrum, (windows, 2)))
            for name in MULTIRESOLUTION
        }
        | {"nights_level": ("nights", levels), "nights_night": ("nights", names)}
        | {"nights_p_value": ("nights", p), "nights_meandered": ("nights", p < 0.05)}
        | {
            "episodes_level": ("episodes", levels[p < 0.05]),
            "episodes_period": ("episodes", 600 / p[p < 0.05] ** 0.5),
        },
        {"scale": [1800.0, 3600.0]},
    )


def table(name, *arguments, **columns):
    return stored_table(level_tables(rows_of(*arguments, **columns)), name)


def test_a_count_of_nights_is_tested_among_those_that_were_searched():
    row = table("campaign", {"low": [0.04, 0.03, 0.5, 0.6, np.nan, np.nan]}).iloc[0]
    two_or_more = 1 - 0.95**4 - 4 * 0.05 * 0.95**3
    assert (row.nights, row.searched_nights, row.episode_nights, row.best_night) == (6, 4, 2, "night 1")
    assert (row.count_p_value, row.best_night_p_value_corrected) == pytest.approx((two_or_more, 0.12))
    assert (row.p_value, row.p_value_corrected) == pytest.approx([2 * two_or_more] * 2)
    assert row.meandered


def test_one_night_can_stand_on_its_own():
    row = table("campaign", {"low": [0.001, 0.5, 0.6, 0.7]}).iloc[0]
    assert (row.count_p_value, row.p_value) == pytest.approx((1 - 0.95**4, 0.008))
    assert row.meandered


def test_a_level_does_not_pass_on_the_strength_of_another():
    rows = table("campaign", {"low": [0.001], "middle": [0.03], "top": [0.9], "dead": [np.nan]})
    assert rows.p_value_corrected.tolist() == pytest.approx([0.003, 0.09, 1, np.nan], nan_ok=True)
    assert rows.meandered.tolist() == [True, False, False, False]
    assert rows.searched_levels.tolist() == [3] * 4


def test_only_usable_calm_windows_enter_a_levels_totals():
    row = table(
        "campaign",
        {"low": [0.5]},
        windows=6,
        status=["ok", "ok", "ok", "ok", "long gap", "no data"],
        low_wind=[True, True, True, False, True, False],
        wandering=[True, True, False, False, False, False],
        direction_range=[200, 100, 40, 10, 300, np.nan],
    ).iloc[0]
    assert (row.windows, row.usable_windows, row.calm_hours, row.wandering_hours) == (5, 4, 3, 2)
    assert (row.direction_range, row.wandering_direction_range, row.wandering_share) == (100, 150, 2 / 3)


def test_each_level_counts_its_own_nights_and_episodes():
    rows = table(
        "campaign",
        {"low": [0.04, 0.01, 0.0004, 0.5, 0.6], "top": [0.0025, 0.5]},
        windows=6,
        level=["low"] * 5 + ["top"],
        night=["night 0", "night 0", "night 1", "night 2", "night 3", "night 1"],
        low_wind=[True, True, True, True, False, False],
        wandering=[True, True, True, False, False, False],
        sigma_slow=[0.1, 0.2, 0.4, 0.9, 5, 6],
    )
    counts = ["nights", "calm_nights", "wandering_nights", "calm_windows", "wandering_windows", "episodes"]
    assert rows[counts].values.tolist() == [[5, 3, 2, 4, 3, 3], [2, 0, 0, 0, 0, 1]]
    assert rows.median_period.tolist() == pytest.approx([6000, 12000])  # of 3000, 6000 and 30000 s
    assert rows.sigma_slow.tolist() == pytest.approx([0.3, np.nan], nan_ok=True)


def test_classes_go_by_the_fast_stability_in_calm_windows_only():
    rows = table(
        "wandering",
        {"low": [0.5]},
        windows=6,
        wind_speed=[0.3] * 5 + [3],
        low_wind=[True] * 5 + [False],
        wandering=[False, True, True, True, True, False],
        direction_range=[50, 100, 150, 200, 250, 20],
    ).set_index(["by", "low"])
    assert rows.windows.to_dict() == {
        ("wind_speed", 0.25): 5,
        ("wind_speed", 3): 1,
        ("stability", -np.inf): 1,
        ("stability", 0.3): 5,
    }
    quartiles = rows[[f"direction_range_{name}" for name in ("lower_quartile", "median", "upper_quartile")]]
    assert quartiles.loc["stability", 0.3].tolist() == [100, 150, 200]
    assert quartiles.loc["wind_speed", 3].tolist() == pytest.approx([np.nan, 20, np.nan], nan_ok=True)
    assert rows.share["wind_speed"].tolist() == [0.8, 0]


def test_a_scale_counts_the_windows_that_resolve_it_and_keeps_its_sign():
    spectrum = [[np.nan, -1], [np.nan, -2], [np.nan, -3], [7, -4], [9, -5], [99, 99]]
    rows = table("scales", {"low": [0.5]}, windows=6, spectrum=spectrum, status=["ok"] * 5 + ["long gap"])
    heat = rows.query("by == 'wind_speed' and quantity == 'heat'")
    assert heat[["scale", "windows", "median"]].values.tolist() == [[1800, 2, 8], [3600, 5, -3]]
    assert (heat.lower_quartile.iloc[1], heat.upper_quartile.iloc[1]) == (-4, -2)


@pytest.mark.parametrize("name", ["wandering", "scales", "campaign"])
@pytest.mark.parametrize("status", ["ok", "no data"])
def test_a_table_keeps_its_columns_in_a_file_even_with_no_rows(tmp_path, name, status):
    netcdf.write(level_tables(rows_of({"low": [np.nan]}, status=status)), tmp_path / "campaign.nc")
    stored = stored_table(netcdf.load(tmp_path / "campaign.nc"), name)
    assert list(stored) == list(table(name, {"low": [0.5]}))
    assert stored.empty == (status == "no data" and name != "campaign")


def test_overlapping_windows_count_their_time_once():
    angle = np.radians(2.0 * np.arange(180))
    minutes = pd.DataFrame(
        {"u": np.cos(angle), "v": np.sin(angle)}, pd.date_range("2001-01-22 20:00", periods=180, freq="min")
    )
    result = meandro.analyse(minutes, step="20min", split="2min", wandering_limit=90, curves=False)
    assert result.windows.wandering.sum() == 7
    assert result.nights.wandering_hours.item() == result.campaign.wandering_hours.item() == 3
    assert result.nights.direction_range.item() == pytest.approx(26 * 4)  # 27 of 30 blocks, 4° apart
    assert set(result.scales.quantity) == {"u", "v"}
    assert result.wandering.share.tolist() == [1]
