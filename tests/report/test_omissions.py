import numpy as np

from meandro.dispersion.night.campaign import sum_up, tables_of
from meandro.report.omissions import plume_cautions
from tests.dispersion.nights import night, night_fits, station_fits


def test_hours_that_were_left_out_are_counted_by_their_reason_and_read_no_zero():
    fits = night_fits(5, status=["ok", "ok", "ok", "long gap", "no data"], heat_flux=[-0.004, 0.2, 0.2, 0, 0])
    result = night(fits, particles=100)
    (caution,) = plume_cautions([result])
    assert "only 1 of the 4 hours with data, leaving out 2 as convective and 1 as rejected" in caution
    assert np.isnan(result.hourly_receptor_concentration[..., 1:]).all()
    assert np.isnan(result.minute_concentration[..., 60:]).all()
    assert tables_of(sum_up([("2001-01-22", result)]))["concentrations"].start.nunique() == 1


def test_a_night_with_no_plume_counts_in_the_campaign():
    dark, sunlit = night(station_fits(), particles=100), night(station_fits(2, first="2001-01-23T12:00"))
    left_out, assumed = plume_cautions([dark, sunlit])
    assert "1 of the 3 hours with data, leaving out 2 in daylight" in left_out
    assert "In 1 simulated hour the plume's turbulence was not measured" in assumed
    assert plume_cautions([sunlit])[0].startswith("No plume was simulated.")
    assert "site.latitude" in plume_cautions([night(station_fits(darkness=None))])[1]


def test_nothing_is_said_of_a_whole_night():
    assert not plume_cautions([night(night_fits(2, status=["ok", "no data"]), particles=100)])
