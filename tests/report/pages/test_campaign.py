import re

import numpy as np
import pytest

from meandro.report.composite_classes import composite_classes
from meandro.report.figures import gral
from meandro.report.figures.episodes import draw_episodes
from meandro.report.figures.scales import draw_scales
from meandro.report.figures.scatter import draw_scatters
from meandro.report.figures.wandering import draw_wandering
from meandro.report.pages.calendar import Calendar
from meandro.report.pages.campaign import write_campaign_page
from meandro.results.account import Account
from tests.report.campaigns import with_composites
from tests.report.nights import analysed, campaign_of, moved, staged, station
from tests.report.reading import dead_links, read_page

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture
def write(tmp_path):
    def written(campaign, **options):
        path = tmp_path / "index.html"
        write_campaign_page(path, campaign, **options)
        assert {address.partition("#")[0] for address in dead_links(path)} == {
            f"nights/{night}/report.html" for night in campaign.nights_night.values
        }
        return read_page(path)

    return written


@pytest.fixture(scope="module")
def campaign():
    nights = staged("v", "uv", "rule", "calm"), staged("windy", "windy", "rule"), staged("rejected", "absent")
    return campaign_of(
        [moved(night, days) for night, days in zip(nights, (0, 1, 10), strict=True)],
        unreadable_files={"raw/x.dat": "It is empty."},
        failed_nights={"2001-01-24": "fit: out of memory."},
    )


def signs(row):
    return "".join(hour.state.sign if hour else " " for hour in row.hours)


def test_the_page_counts_nights_and_names_what_was_left_out(write, campaign):
    page = write(campaign)
    assert page.one("#verdict").text == (
        "The wind wandered in 4 of 5 calm hours, typically over 120°. "
        "A periodic episode was found on 1 of the 2 nights searched, and that of 2001-01-22 is beyond chance."
    )
    assert [" | ".join(row) for row in page.one("#nights").rows()[1:]] == [
        "2001-01-22 | 3 | 120° | 0.30 | 0.70 | 0.002 | 1200 (950 to 1500) | 2.1 (1.1 to 4.2) | 4 | 4 | 0 | 0",
        "2001-01-23 | 1 | 120° | 0.30 | 2.9 | 0.40 | – | – | 1 | 3 | 0 | 0",
        "2001-02-01 | – | – | – | – | not searched | – | – | 0 | 0 | 1 | 1",
    ]
    # Of the 11 dates from 22 January to 1 February, three have data and one failed.
    assert [each.text for each in page.one("#coverage").all("p")] == [
        "Of 9 hours, 7 could be used, 1 was rejected and 1 had no data. "
        "Those rejected had these faults: long gap (1 hour).",
        "Between the first night and the last, 7 more nights had no data at all.",
    ]
    assert page.one("#wandering").one(".claim").text == (
        "The wind wandered for 80 % of the calm time, typically over 120°."
    )
    for question in ("#wandering", "#period", "#fit"):
        folded = [image for fold in page.one(question).all("details") for image in fold.all("img")]
        assert len(page.one(question).all("img")) - len(folded) == 1
    assert "switched off" in page.one("#concentrations").one(".claim").text
    assert [month.one("h3").text for month in page.all(".month")] == ["January 2001", "February 2001"]
    assert page.one(".failed").text == "24 failed"
    assert "raw/x.dat It is empty." in page.one("#problems").text
    assert "2001-01-24 fit: out of memory." in page.one("#problems").text


def test_the_tables_beside_the_page_are_offered(write, tmp_path):
    names = ["nights.csv", "composites.csv", "campaign.csv", "wandering.csv", "scales.csv", "spectra.csv"]
    for name in names:
        (tmp_path / name).touch()
    assert write(campaign_of([staged("rejected")])).one(".downloads").addresses() == names


def test_the_modeller_gets_the_bounded_fits_by_wind_speed(write, campaign):
    page = write(with_composites(campaign))
    assert page.one("#fit").one(".claim").text == (
        "Across the wind, the 52 calm hours give m = 3.0 (1.5 to 6.0), TL = 150 s (75 to 300) "
        "and ε = 1×10⁻⁴ m²/s³."
    )
    assert page.one("#for-a-model").rows()[1:] == [
        ["across the wind (v)"],
        ["0.70", "52", "0.42", "3.0 (1.5 to 6.0)", "150 (75 to 300)", "1×10⁻⁴"],
        ["along the wind (u)"],
        ["0.70", "52", "0.28", "2.0 (1.0 to 4.0)", "100 (50 to 200)", "1×10⁻⁴"],
    ]
    assert "leaves out 2 fits that the data do not bound" in page.one("#for-a-model").text
    assert [row[0] for row in page.one("#by-stability").rows()[2:4]] == ["< 0", "1–2"]


def test_composites_lie_over_the_single_fits_and_gral_ends_at_its_limit(campaign):
    classes = composite_classes(with_composites(campaign))["wind_speed"]
    [axes] = dict(draw_scatters(campaign, classes, 3600, False))["m_v"].axes
    lines = {line.get_label(): line for line in axes.lines}
    assert lines["GRAL"].get_xdata().max() == pytest.approx(2.5) and axes.get_xlim()[1] > 4
    for model in ("FAF", "NAF"):
        assert list(lines[f"{model} composite"].get_ydata()) == [3 if model == "FAF" else 6]
        assert lines[f"{model} composite"].get_xdata() == pytest.approx([0.7], abs=0.04)
        assert lines[f"{model} composite"].zorder > lines["single fit in an episode"].zorder
    assert [bar[:, 1].tolist() for bar in axes.collections[0].get_segments()] == [[1.5, 6]]


@pytest.mark.parametrize(("words", "names"), [("v", []), ("uv", ["episode_shares"])])
def test_few_episodes_get_no_histogram(words, names):
    assert list(dict(draw_episodes(campaign_of([staged(*words)]), False))) == names


def test_every_episode_is_in_the_histogram_under_its_period():
    periods = np.array([150, 1000, 1050, 3600.0] * 3)
    campaign = campaign_of([staged(*"uv" * 6)]).assign(
        episodes_period=("episodes", periods), episodes_ts_swings=("episodes", periods == 1000)
    )
    [axes] = dict(draw_episodes(campaign, False))["episode_periods"].axes
    bars = [bar for stack in axes.containers for bar in stack]
    heights = [
        sum(bar.get_height() for bar in bars if 0 <= each - bar.get_x() < bar.get_width()) for each in periods
    ]
    assert heights == [3, 6, 6, 3] * 3
    assert sum(axes.containers[1].datavalues) == 3


def test_the_mean_spectra_of_u_and_v_stand_on_the_page(write):
    page = write(campaign_of([moved(analysed()[1], days) for days in range(2)]))
    shown = [image.attrs["src"] for image in page.one("#spectra").all("img")]
    assert shown[:2] == ["figures/spectra_u.png", "figures/spectra_v.png"]


def test_a_windy_campaign_gets_a_sentence_in_place_of_empty_charts(write):
    page = write(campaign_of([staged("windy", "windy")]))
    assert page.one("#period").one(".claim").text == "No night could be searched for a period."
    assert not page.one("#period").all("img")


def test_the_calendar_puts_each_window_under_its_hour(campaign):
    calendar = Calendar(campaign)
    assert list(calendar.hours) == [18, 19, 20, 21]
    assert [signs(row) for row in calendar.rows] == ["●●↔·", "»»↔ ", "×–  "]
    assert [hour.anchor for hour in calendar.rows[1].hours[:2]] == ["20010123T1800", "20010123T1900"]


@pytest.mark.parametrize(("minutes", "expected"), [(30, "↔●"), (120, "××↔↔●●»»")])
def test_the_calendar_keeps_its_hours_for_shorter_and_longer_windows(minutes, expected):
    fits, length = staged("rejected", "rule", "v", "windy"), np.timedelta64(minutes, "m")
    start = fits.start.values[0] + np.arange(4) * length
    [row] = Calendar(campaign_of([fits.assign(start=("window", start), end=("window", start + length))])).rows
    assert signs(row) == expected


def test_a_polar_night_fills_24_hours(write):
    page = write(campaign_of([staged(*["calm"] * 23, "v")]))
    hours = [each.text for each in page.one(".heads").all("small")]
    assert hours == [f"{hour % 24:02}" for hour in range(18, 42)]
    assert page.one("#verdict").text.endswith("It kept a period on the one night searched.")


def test_the_wandering_is_drawn_for_each_class_of_wind(campaign):
    sigma, arc, share = dict(draw_wandering(campaign, "hour", 60, False))["wandering_by_wind_speed"].axes
    shown = [axes.lines[0].get_ydata() for axes in (sigma, arc)]
    assert [each[np.isfinite(each)].tolist() for each in shown] == [[0.3, 0.3], [120, 20]]
    assert np.nanmax(share.containers[0].datavalues) == pytest.approx(80)  # four of the five calm hours


def test_every_spectrum_has_a_line_for_each_class_of_wind_and_the_split(campaign):
    panels = draw_scales(campaign, "hour", 60, False).axes
    assert len(panels) == 6
    for axes in panels:
        lines = {line.get_label(): line for line in axes.lines}
        assert [name.partition("m/s ")[2] for name in lines if "m/s" in name] == ["(5 hours)", "(2 hours)"]
        assert list(lines["split, 60 s"].get_xdata()) == [60, 60]


def test_fits_without_a_period_are_counted_in_the_figure(campaign):
    figure = dict(
        draw_scatters(campaign, composite_classes(with_composites(campaign))["wind_speed"], 3600, False)
    )["period_u"]
    assert [text.get_text() for text in figure.texts] == ["Not shown: 6 fits above the axis, or with m = 0."]


def test_grals_curves_give_the_values_worked_by_hand():
    speeds = np.array([0.0, 1.0])
    assert gral.loop_parameter(speeds).tolist() == [8.5, 2.125]
    assert gral.period(speeds).tolist() == [2050, 775]


def test_every_figure_of_a_simulated_campaign_says_so(write, tmp_path):
    windows = campaign_of([analysed(hours=1, rate=10)[1]]).drop_dims("episodes", errors="ignore")
    episodes = campaign_of([staged("v")]).drop_dims(windows.dims, errors="ignore")
    campaign = with_composites(windows.assign(episodes.data_vars)).assign_attrs(simulated="From a seed.")
    assert write(campaign, figure_format="svg").all(".simulated")
    figures = list((tmp_path / "figures").iterdir())
    assert len(figures) == 9
    assert all("Simulated data" in figure.read_text(encoding="utf-8") for figure in figures)


def test_a_campaign_with_no_usable_window_says_why(write, tmp_path):
    page = write(campaign_of([analysed(hours=2, blank=(0, 1))[1]]))
    assert "none was rejected and 2 had no data." in page.text
    assert list((tmp_path / "figures").iterdir()) == []


def test_a_campaign_with_no_window_at_all_has_a_page(write):
    empty = campaign_of([analysed(hours=1, length=7200)[1]])
    assert write(empty).one("#verdict").text.startswith("There are no data.")


def test_warnings_are_pointed_to_from_the_top_and_listed_with_the_assumptions(write):
    account = Account(warnings=["Check `site.utc_offset`.", "a.dat: <copy>"], assumed=["The height is 9 m."])
    page = write(campaign_of([staged("rejected")]).assign_attrs(account=account, variant="two_hours"))
    assert page.one(".alert").text.startswith("2 warnings") and page.one(".alert").addresses() == [
        "#warnings"
    ]
    assert [each.text for each in page.one("#warnings").all("li")] == [
        "Warning: Check site.utc_offset .",
        "Warning: a.dat: <copy>",
        "Assumed: The height is 9 m.",
    ]
    assert "variant two_hours" in page.one("h1").text


def test_a_station_by_day_has_no_stability_no_inertial_range_and_no_nights(write):
    page = write(campaign_of([station()[1]]))
    assert "gives no fluxes" in page.one(".limitation").text
    assert not page.all(".alert") and "inertial" not in page.text and "z/L" not in page.text
    assert not re.search("night", page.text, re.IGNORECASE)
