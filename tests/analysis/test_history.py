from datetime import timedelta

import netCDF4
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from meandro import MeandroError
from meandro.analysis.campaign import join_nights, summary
from meandro.analysis.night import fit_night, measure_night
from meandro.analysis.settings import AnalysisSettings
from meandro.analysis.turbulence.planar import fit_plane, wind_means
from meandro.analysis.turbulence.rotation import Plane
from meandro.results import netcdf
from meandro.results.account import Account, Exclusion
from meandro.results.tables import all_tables, windows_table
from tests.simulated.records import START, record_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:meandro")
HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)


def westerly(rng, hours):
    """Rows of east, north and up at 1 Hz."""
    return rng.normal([2, 0, 0], [0.3, 0.3, 0.1], (3600 * hours, 3))


def measured_of(wind, account=None, plane=None, **settings):
    record = record_of(*wind.T, 290 - wind[:, 2], rate=1).assign_attrs(account=account or Account())
    starts = [START + hour * HOUR for hour in range(max(len(wind) // 3600, 1))]
    return measure_night(record, starts, AnalysisSettings(**settings), plane)


def fits_of(wind, account=None, **settings):
    return fit_night(measured_of(wind, account, **settings), AnalysisSettings(**settings))


def test_a_turned_sonic_gives_unbroken_directions(rng):
    wind = westerly(rng, 3)
    # Once +v points to 70°, it takes sin 70° of an eastward wind.
    wind[5400:] = Rotation.from_euler("z", 70, degrees=True).apply(wind[5400:])
    changes = [{"from": START + 90 * MINUTE, "north_offset": 70}]
    measured = measured_of(wind, changes=changes, screening={"tower_sector": (180, 220)})
    assert measured.status.values.tolist() == ["ok", "straddles a change", "ok"]
    assert measured.wind_direction.values == pytest.approx(270, abs=1)
    assert np.nanmax(abs(measured.minute_wind_direction - 270)) < 5
    assert measured.block_east.mean("block").values == pytest.approx(2, abs=0.03)
    assert measured.tower_share.max() < 0.01


def test_a_change_on_the_hour_costs_no_window_and_each_has_its_own_height(rng):
    changes = [{"from": START + HOUR, "height": 12}]
    fits = fits_of(westerly(rng, 3), changes=changes, level="top", height=7, displacement_height=2)
    assert set(fits.status.values) == {"ok"}
    assert (fits.stability * fits.obukhov_length).values == pytest.approx([5, 10, 10])
    tables = all_tables(join_nights([summary(fits, "2001-01-22")]))
    assert tables["windows"].height.tolist() == [7, 12, 12]
    assert tables["nights"].height.tolist() == [12]
    for table in tables.values():
        assert set(table.level) <= {"top"} and set(table.height) <= {7, 12}
        assert set(table.level) <= {"top"}


def test_an_outage_gives_its_reason_to_every_window_that_it_touches_and_leaves_no_trace_in_them(rng):
    wind = westerly(rng, 3)
    wind[3480:7200] += 5
    outage = {"from": START + 58 * MINUTE, "to": START + 2 * HOUR, "reason": "maintenance"}
    measured = measured_of(wind, exclude=[outage])
    assert measured.status.values.tolist() == ["maintenance", "maintenance", "ok"]
    assert measured.wind_speed.values == pytest.approx([2, np.nan, 2], abs=0.03, nan_ok=True)


def test_a_repeated_stretch_flags_its_window_and_rejects_none(rng):
    account = Account(repeats=[Exclusion(START + 70 * MINUTE, START + 80 * MINUTE, "b repeats a")])
    table = windows_table(fits_of(westerly(rng, 2), account))
    assert table[["status", "flags"]].values.tolist() == [["ok", ""], ["ok", "repeated"]]


@pytest.mark.parametrize(
    ("make", "rotation", "direction"),
    [
        ("", {}, 270),
        ("Gill", {}, 180),  # +u points to the north spar
        ("Gill", {"azimuth": 30}, 210),
        ("Gill", {"north_offset": 0}, 270),
        ("Campbell", {"azimuth": 200}, 200),  # +u is the wind that blows into the head
    ],
)
def test_a_wind_along_u_gets_its_direction_from_the_make_and_the_azimuth(rng, make, rotation, direction):
    measured = measured_of(westerly(rng, 1), Account(make=make), rotation=rotation)
    assert measured.wind_direction.item() == pytest.approx(direction, abs=1)


def test_an_azimuth_needs_a_make_unless_the_level_is_dead(rng):
    with pytest.raises(MeandroError, match="make"):
        measured_of(westerly(rng, 1), rotation={"azimuth": 30})
    assert measured_of(westerly(rng, 0), rotation={"azimuth": 30}).status.item() == "no data"


def test_each_period_between_changes_gets_its_own_plane(rng):
    def tilted(degrees, bearings):
        tilt = Rotation.from_euler("y", degrees, degrees=True)
        turns = (tilt * Rotation.from_euler("z", bearing, degrees=True) for bearing in bearings)
        return [turn.apply(westerly(rng, 1)) for turn in turns]

    wind = np.vstack([*tilted(8, (0, 120, 240)), *tilted(-5, (0, 120, 240)), *tilted(0, [0])])
    times = [START + 3 * HOUR, START + 6 * HOUR]
    settings = {"rotation": {"method": "planar"}, "changes": [{"from": at, "height": 3} for at in times]}
    plane = fit_plane([wind_means(record_of(*wind.T, rate=1), AnalysisSettings(**settings))], times)
    assert [plane.slope_u, plane.later[0].slope_u] == pytest.approx(np.tan(np.radians([-8, 5])), abs=0.003)
    measured = measured_of(wind, plane=Plane.model_validate_json(plane.model_dump_json()), **settings)
    assert measured.status.values.tolist() == ["ok"] * 6 + ["no plane for its period"]
    assert measured.u_star[:6].max() < 0.05  # the tilts alone would give 0.08 and 0.1 m/s


@pytest.mark.parametrize(
    ("own", "given", "hour"), [(None, -4, "01:00"), (5.5, None, "15:30"), (None, None, "NaT")]
)
def test_stored_times_say_which_clock_they_are_on(rng, tmp_path, own, given, hour):
    fits = fits_of(westerly(rng, 1), Account(utc_offset=own), utc_offset=given)
    netcdf.write(netcdf.with_provenance(fits, "Fits", {}), tmp_path / "fits.nc")
    stored = netcdf.load(tmp_path / "fits.nc")
    assert stored.start.values[0] == np.datetime64(START)
    assert np.datetime_as_string(stored.start_utc.values[0], "m").endswith(hour)
    with netCDF4.Dataset(tmp_path / "fits.nc") as file:
        assert file["start_utc"].comment.startswith("In UTC")
        for name in ("start", "end", "episodes_start", "moment"):
            assert ("not stated" if hour == "NaT" else f"UTC{own or given:+g}") in file[name].comment
