import re

import numpy as np
import pytest

from meandro.report.composite_classes import composite_classes
from meandro.report.figures import gral
from meandro.report.figures.classes import draw_by_class
from meandro.report.figures.episodes import draw_episodes
from meandro.report.figures.occurrence import draw_occurrence, occurrences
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
        assert set(dead_links(path)) == {f"nights/{night}/report.html" for night in campaign.night.values}
        return read_page(path)

    return written


@pytest.fixture(scope="module")
def campaign():
    nights = staged("v", "uv", "rule", "calm"), staged("windy", "windy", "rule"), staged("rejected")
    return campaign_of(
        [moved(night, days) for night, days in zip(nights, (0, 1, 10), strict=True)],
        unreadable_files={"raw/x.dat": "It is empty."},
        failed_nights={"2001-01-24": "fit: out of memory."},
    )


def signs(row):
    return ["".join(state.sign if state else " " for state in row.hours[name]) for name in "uv"]


def test_the_page_counts_nights_and_names_what_was_left_out(write, campaign):
    page = write(campaign)
    assert page.one("#verdict").text == (
        "The wind wandered in 4 of 5 calm hours, typically over 120°. "
        "It kept a period on 1 of the 2 nights searched, and on 2001-01-22 beyond chance."
    )
    assert [" | ".join(row) for row in page.one("#nights").rows()[2:]] == [
        "2001-01-22 | 3 | 120° | 0.30 | 0.002 | 2 | 1200 (950 to 1500) | 2.1 (1.1 to 4.2) | "
        "2 | 4 | 4 | 0 | 0.70",
        "2001-01-23 | 1 | 120° | 0.30 | 0.40 | 0 | – | 2.1 (too few windows) | 1 | 1 | 3 | 0 | 2.9",
        "2001-02-01 | – | – | – | not searched | – | – | – | 0 | 0 | 0 | 1 | –",
    ]
    assert [len(page.one(part).all("img")) for part in ("#wandering", "#scales")] == [2, 1]
    assert [month.one("h3").text for month in page.all(".month")] == ["January 2001", "February 2001"]
    assert page.one(".failed").text == "24 failed"
    assert "raw/x.dat It is empty." in page.one("#problems").text
    assert "2001-01-24 fit: out of memory." in page.one("#problems").text


def test_the_tables_beside_the_page_are_offered(write, tmp_path):
    names = ["nights.csv", "composites.csv", "campaign.csv", "wandering.csv", "scales.csv", "spectra.csv"]
    for name in names:
        (tmp_path / name).touch()
    assert write(campaign_of([staged("rejected")])).one(".downloads").addresses() == names


def test_the_table_of_composites_marks_long_periods_and_thin_classes(write, campaign):
    page = write(with_composites(campaign))
    rows = page.one("#by-stability").rows()[1:]
    assert rows[0] == [
        "< 0",
        "20",
        "u, FAF",
        "2.0 (1.0 to 4.0)",
        "100 (50 to 200)",
        "900 (450 to 1800)",
        "0.35",
        "1.0×10⁻⁴",
    ]
    assert rows[4][:3] == ["0–1", "2", "too few windows"]
    assert rows[5][:6] == [
        "1–2",
        "30",
        "u, FAF",
        "0.40 (0 to 0.80)",
        "100 (50 to 200)",
        "5000† (2500 to open)",
    ]
    assert rows[6][5] == "not bounded (2500 to open)"
    assert len(rows) == 9  # the empty class at the end is left out
    assert len(page.one("#composites").all("img")) == 2


def test_composites_lie_over_the_single_fits_and_gral_ends_at_its_limit(campaign):
    classes = composite_classes(with_composites(campaign))["wind_speed"]
    [axes] = dict(draw_scatters(campaign, classes, 3600, False))["m_v"].axes
    lines = {line.get_label(): line for line in axes.lines}
    assert lines["GRAL"].get_xdata().max() == pytest.approx(2.5) and axes.get_xlim()[1] > 4
    for model in ("FAF", "NAF"):
        assert list(lines[f"{model} composite"].get_ydata()) == [2]
        assert lines[f"{model} composite"].get_xdata() == pytest.approx([0.7], abs=0.04)
        assert lines[f"{model} composite"].zorder > lines["single fit in an episode"].zorder
    assert [bar[:, 1].tolist() for bar in axes.collections[0].get_segments()] == [[1, 4]]


def test_a_figure_by_class_shows_thin_classes_long_periods_and_open_intervals(campaign):
    classes = composite_classes(with_composites(campaign))["stability"]
    upper, lower = draw_by_class(classes, "u", "z/L", 3600, False).axes
    assert [text.get_position()[0] for text in upper.texts if text.get_text() == "too few windows"] == [1]
    [shade], top = lower.patches, lower.get_ylim()[1]
    assert (shade.get_label(), shade.get_y()) == ("longer than the window", 3600)
    assert lower.collections[0].get_segments()[1][:, 1].tolist() == [2500, top]
    assert [list(line.get_ydata()) for line in lower.lines if line.get_marker() == "^"] == [[top], [top]]


def test_every_episode_is_in_the_histogram_under_its_period():
    periods = np.array([150, 1000, 1050, 3600.0])
    campaign = campaign_of([staged("u", "v", "u", "v")]).assign(
        episodes_period=("episodes", periods), episodes_ts_swings=("episodes", periods == 1000)
    )
    [axes] = dict(draw_episodes(campaign, False))["episode_periods"].axes
    bars = [bar for stack in axes.containers for bar in stack]
    heights = [
        sum(bar.get_height() for bar in bars if 0 <= each - bar.get_x() < bar.get_width()) for each in periods
    ]
    assert heights == [1, 2, 2, 1]
    assert sum(axes.containers[1].datavalues) == 1


def test_the_mean_spectra_of_u_and_v_stand_on_the_page(write):
    page = write(campaign_of([moved(analysed()[1], days) for days in range(2)]))
    shown = [image.attrs["src"] for image in page.one("#spectra").all("img")]
    assert shown[:2] == ["figures/spectra_u.png", "figures/spectra_v.png"]


def test_a_windy_campaign_gets_a_sentence_in_place_of_empty_charts(write):
    section = write(campaign_of([staged("windy", "windy")])).one("#occurrence")
    assert "there was none" in section.text and not section.all("img")


def test_the_calendar_puts_each_window_under_its_hour(campaign):
    calendar = Calendar(campaign)
    assert list(calendar.hours) == [18, 19, 20, 21]
    assert [signs(row) for row in calendar.rows] == [["·●◐·", "●●◐·"], ["»»◐ "] * 2, ["×   "] * 2]


@pytest.mark.parametrize(("minutes", "expected"), [(30, ["◐·", "◐●"]), (120, ["××◐◐··»»", "××◐◐●●»»"])])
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


def test_shares_are_of_calm_windows_and_stand_beside_chance(campaign):
    by_speed, by_stability, by_hour = occurrences(campaign, Calendar(campaign).middle, 1.5)
    assert {name: tally.calm for name, tally in by_speed.classes.items() if tally.usable} == {"0.6–0.9": 5}
    assert by_stability.classes["≥ 2"].by_rule == 3
    episodes, rule = draw_occurrence(by_hour, "hour", False).axes
    assert [list(bars.datavalues) for bars in episodes.containers] == [[100, 100, 0, 0]]
    assert [list(bars.datavalues) for bars in rule.containers] == [[0, 100, 100, 0], [25] * 4]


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
    figure = dict(draw_scatters(campaign, [], 3600, False))["period_u"]
    assert [text.get_text() for text in figure.texts] == ["Not shown: 5 fits above the axis, or with m = 0."]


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
    assert len(figures) == 17
    assert all("Simulated data" in figure.read_text(encoding="utf-8") for figure in figures)


def test_without_a_temperature_the_page_says_why_stability_is_absent(write):
    page = write(campaign_of([analysed(hours=1, temperature="missing")[1]]))
    assert "Stability is not shown" in page.text
    assert len(page.one("#occurrence").all("img")) == 2


def test_a_campaign_with_no_usable_window_says_why(write, tmp_path):
    page = write(campaign_of([analysed(hours=2, blank=(0, 1))[1]]))
    assert "The record has no data in 2 windows." in page.text
    assert list((tmp_path / "figures").iterdir()) == []


def test_a_campaign_with_no_window_at_all_has_a_page(write):
    empty = campaign_of([analysed(hours=1, length=7200)[1]])
    assert write(empty).one("#verdict").text.startswith("No hour is usable.")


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
