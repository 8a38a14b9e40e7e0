from datetime import date, datetime, timedelta

import pytest
from astral import Observer
from astral.sun import sunrise, sunset

from meandro.analysis.settings import WindowSettings
from meandro.config import Location, Nights
from meandro.project.nights import Night, night_of

SANTAREM = Location(latitude=-3.01, longitude=-54.54, utc_offset=-4)
SVALBARD = Location(latitude=78.2, longitude=15.6, utc_offset=1)


@pytest.mark.parametrize(
    ("latitude", "longitude", "utc_offset", "zone"),
    [
        (-3.01, -54.54, -4, "Etc/GMT+4"),
        (38.41, -120.95, 0, "Etc/GMT+8"),  # sunset falls on the logger's next day
        (-33.9, 151.2, 0, "Etc/GMT-10"),
        (-13.8, -171.8, 13, "Etc/GMT-13"),  # the calendar is a day ahead of the longitude
    ],
)
def test_a_night_runs_from_the_local_evenings_sunset_to_the_next_sunrise(
    latitude, longitude, utc_offset, zone
):
    evening, place = date(2003, 6, 30), Observer(latitude, longitude)
    night = night_of(
        evening, Nights(), Location(latitude=latitude, longitude=longitude, utc_offset=utc_offset)
    )
    for ours, theirs in (
        (night.start, sunset(place, evening, zone)),
        (night.end, sunrise(place, evening + timedelta(days=1), zone)),
    ):
        on_the_loggers_clock = (theirs - theirs.utcoffset() + timedelta(hours=utc_offset)).replace(
            tzinfo=None
        )
        assert abs(ours - on_the_loggers_clock) < timedelta(minutes=1)


def test_the_midnight_sun_has_no_night():
    assert night_of(date(2020, 6, 21), Nights(), SVALBARD) is None


@pytest.mark.parametrize("location", [SVALBARD, Location(latitude=40, longitude=-90, utc_offset=0)])
def test_no_window_belongs_to_two_nights_of_a_year(location):
    nights = (night_of(date(2020, 1, 1) + timedelta(days=day), Nights(), location) for day in range(366))
    starts = [start for night in nights if night for start in night.window_starts(WindowSettings())]
    assert len(starts) == len(set(starts))
    assert len(starts) == pytest.approx(
        366 * 12, rel=0.07
    )  # anywhere, the sun is down for about half the year


def test_the_polar_night_runs_from_noon_to_noon():
    night = night_of(date(2020, 12, 21), Nights(), SVALBARD)
    assert len(night.window_starts(WindowSettings())) == 24


def test_fixed_hours_cross_midnight_and_keep_the_real_sunset():
    night = night_of(date(2001, 1, 22), Nights(start="22:00", end="4:00"), SANTAREM)
    assert (night.start, night.end) == (datetime(2001, 1, 22, 22), datetime(2001, 1, 23, 4))
    assert abs(night.sunset - datetime(2001, 1, 22, 18)) < timedelta(minutes=5)
    assert [start.hour for start in night.window_starts(WindowSettings())] == [22, 23, 0, 1, 2, 3]


def test_a_whole_day_knows_both_of_its_dark_stretches():
    day = night_of(date(2001, 1, 22), Nights(start="00:00", end="00:00"), SANTAREM)
    assert sorted(dusk.day for dusk, _ in day.darkness) == [21, 22]
    assert Night.from_attrs(day.as_attrs()) == day
    assert (
        "darkness"
        not in night_of(date(2001, 1, 22), Nights(start="18:00", end="6:00"), Location()).as_attrs()
    )
