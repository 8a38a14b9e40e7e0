"""The pages of several levels."""

import math
import re

import numpy as np
import pytest

from meandro.report.figures.profiles import WindProfile, draw_profiles
from meandro.report.levels import levels_of, split_levels
from meandro.report.pages.campaign import write_campaign_page
from meandro.report.pages.campaign_verdict import outcome
from meandro.report.pages.night import write_night_page
from meandro.report.pages.pairs import pairs_of
from meandro.report.pages.tower import LevelOutcome, tower_verdict
from meandro.report.rows import Estimate
from meandro.report.states import WindowCounter
from meandro.results.significance import among_levels
from meandro.results.tables import DIMENSIONS
from tests.report.nights import campaign_of, moved, paired, staged, tower, with_night
from tests.report.reading import dead_links, read_page

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

PAIRS = paired(
    *((hour, "low", "mid", math.nan, math.nan, False) for hour in range(3)),
    (0, "low", "top", 0.9, 30.0, True),
    (1, "low", "top", 0.8, 50.0, True),
    (2, "low", "top", 0.1, -280.0, False),
)


@pytest.fixture(scope="module")
def levels():
    return tower("v v calm", "absent absent absent", "calm calm rejected")


@pytest.fixture(scope="module")
def night(levels, tmp_path_factory):
    path = tmp_path_factory.mktemp("night") / "report.html"
    write_night_page(path, levels, None, PAIRS, site="Tower")
    assert all(address.startswith("../../") for address in dead_links(path))
    return read_page(path)


@pytest.fixture(scope="module")
def fits(levels):
    return [each for _, each in levels]


def test_each_question_has_one_answer_and_the_levels_stand_as_on_the_tower(night):
    assert [each.text for each in night.all(".claim")[:3]] == [
        "The wind wandered at low (2 m), over 120°.",
        "The wind kept a period at low (2 m). The period was 1200 s.",
        "In the calm hours, m is 2.1 at 2 levels, and TL is 80 s at 2 levels.",
    ]
    assert [each.text for each in night.one("#wandering").all("summary")] == [
        "top (30 m) The wind was calm for 2 hours, and its direction stayed within 40°.",
        "mid (8 m) No verdict: this level has no data.",
        "low (2 m) The wind wandered from 18:00 to 20:00, over 120°.",
    ]
    signs = ["".join(each.text for each in strip.all("span")) for strip in night.all(".strip")]
    assert signs == ["· 40°··· 40°··×××", "↔ 120°·●↔ 120°·●· 40°··"]


def test_every_p_value_of_a_night_allows_for_the_levels_searched(night):
    """Two were, and by themselves they have 0.40 and 0.002."""
    assert re.findall(r"p-value (?:of )?([\d.]+\d)", night.one("#period").text) == ["0.004", "0.80", "0.004"]


def test_each_level_has_its_own_details_figures_and_ids(night):
    top, mid, low = night.one("#period").all(".level")
    assert ["open" in each.attrs for each in (top, mid, low)] == [False, False, True]
    assert [len(each.all(".episode")) for each in (top, mid, low)] == [0, 0, 1]
    folders = [{image.attrs["src"].split("/")[1] for image in each.all("img")} for each in (top, mid, low)]
    assert folders == [{"top"}, set(), {"low"}]
    ids = [each.attrs["id"] for each in night.all() if "id" in each.attrs]
    assert len(ids) == len(set(ids))


def test_the_lag_comes_only_from_the_windows_that_swing_together(night):
    rows = night.one("#pairs").rows()
    assert rows[1:3] == [
        ["low (2 m) and mid (8 m)", "0", "0", "–", "–", "–"],
        ["low (2 m) and top (30 m)", "3", "2", "0.80", "+40 (+35 to +45)", "top"],
    ]
    assert [row[2] for row in rows[4:]] == ["0.90, +30 s", "0.80, +50 s", "0.10"]
    assert "low and top, in 2 of 3 hours; top leads by 40 s." in night.text


@pytest.mark.parametrize(("lags", "leader"), [((-30.0, -50.0), "low"), ((-30.0, 50.0), None)])
def test_a_level_leads_only_if_the_lags_agree(fits, lags, leader):
    table = paired(*((hour, "low", "mid", 0.9, lag, True) for hour, lag in enumerate(lags)))
    [pair] = pairs_of(table, levels_of(fits))
    assert (pair.leader and pair.leader.name) == leader


def test_the_profiles_table_gives_each_levels_own_composite(night):
    assert night.one("#profiles").rows()[2:] == [
        ["mid (8 m)", "–", "0", "0", "–", "–", "–", "–", "–"],
        # 2π (1 + m²) T_L / m = 1295 s
        [
            "low (2 m)",
            "0.72",
            "3",
            "2",
            "120°",
            "0.004",
            "1200 (950 to 1500)",
            "2.1 (1.1 to 4.2)",
            "1300 (650 to 2600)",
        ],
    ]


def test_the_wind_profile_compares_the_same_hours_at_every_working_level():
    wind = WindProfile.of([each for _, each in tower("calm windy", "absent absent", "calm rejected")])
    assert wind.windows == 1
    assert [each.value for each in wind.speeds] == pytest.approx([0.72, math.nan, 1.0], nan_ok=True)


def test_a_profile_has_each_value_at_its_height_and_an_arrow_for_an_open_end(fits):
    m = {"FAF": [Estimate(4, 2, 8), Estimate(), Estimate(1, 0, math.inf)]}
    figures = dict(draw_profiles(levels_of(fits), WindProfile.of(fits), m, {}, 3600, False))
    assert list(figures) == ["profile_wind", "profile_m"]
    [axes] = figures["profile_m"].axes
    _, bars, marks, arrows = (
        line.get_xydata()[np.isfinite(line.get_xdata())].tolist() for line in axes.lines
    )
    edge = axes.get_xlim()[1]
    assert (marks, arrows) == ([[4, 2], [1, 30]], [[edge, 30]])
    assert bars == [[2, 2], [8, 2], [0, 30], [edge, 30]]


@pytest.mark.parametrize(
    ("p_values", "sentence"),
    [
        ((0.01, 0.01, 0.01), "It kept a period at all 3 levels."),
        ((0.01, 0.04, 0.04), "It kept a period at low (2 m)."),
        ((0.02, 0.5, 0.5), "There were no more periodic episodes than chance would give."),
        ((0.02, math.nan, math.nan), "It kept a period at low (2 m)."),
        ((0.2, 0.5, math.nan), "It kept no period at the 2 levels searched."),
        ((math.nan,) * 3, "No level could be searched for a period."),
    ],
)
def test_the_verdict_names_only_levels_that_pass_after_allowing_for_the_others(fits, p_values, sentence):
    tally = WindowCounter(fits[0]).tally()
    outcomes = [
        LevelOutcome(level, tally, 120, int(own < 0.05), corrected, passed, "")
        for level, own, corrected, passed in zip(
            levels_of(fits), p_values, *among_levels(np.array(p_values)), strict=True
        )
    ]
    said = tower_verdict(outcomes, "", "hour").sentence.replace("\u00a0", " ")
    assert said == f"The wind wandered at all 3 levels, over 120°. {sentence}"


def test_one_weak_night_in_ten_does_not_give_a_level_a_period(fits):
    calm, swinging = staged("calm"), with_night(staged("v"), p_value=0.03)
    campaign = campaign_of([moved(calm if days else swinging, days) for days in range(10)])
    found = outcome(levels_of(fits)[0], campaign)
    assert not found.meandered and found.p_value == pytest.approx(2 * 10 * 0.03)


def test_every_table_of_a_campaign_is_split_by_level(fits):
    campaign = campaign_of([fits[0], fits[2]])
    for name, level in zip(("low", "top"), split_levels(campaign), strict=True):
        held = {
            table: set(level[f"{table}_level"].values) for table in DIMENSIONS if f"{table}_level" in level
        }
        assert (
            held["campaign"] == held["wandering"] == held["scales"] == set().union(*held.values()) == {name}
        )


def test_a_moved_sonic_is_labelled_with_its_heights_and_levels_are_sorted_by_height(fits):
    lowered = moved(fits[2], 1).assign(height=fits[2].height - 2)
    labels = [each.label for each in levels_of(split_levels(campaign_of([fits[2], lowered, fits[0]])))]
    assert labels == ["low (2\u00a0m)", "top (28–30\u00a0m)"]


def test_a_campaign_counts_each_level_apart(fits, tmp_path):
    campaign = campaign_of(
        [moved(each, days) for days in (0, 1) for each in fits], pairs={"2001-01-22": PAIRS}
    )
    write_campaign_page(tmp_path / "index.html", campaign)
    assert all(address.startswith("nights/") for address in dead_links(tmp_path / "index.html"))
    page = read_page(tmp_path / "index.html")
    assert "2 nights" in page.one("h1").text
    assert page.one("#wandering").one(".claim").text == (
        "The wind wandered for 67 % of the calm time at low (2 m) and for 0 % of the calm time at top (30 m)."
    )
    assert [each.text for each in page.one("#period").one(".verdicts").all("dd")] == [
        "The wind kept no period on the 2 nights searched.",
        "No night could be searched for a period.",
        "The wind kept a period on 2 of the 2 nights searched, more than chance would give.",
    ]
    assert [row[:5] for row in page.one("#nights").rows()[1:4]] == [
        ["2001-01-22", "top", "0", "40°", "0.30"],
        ["2001-01-22", "mid", "–", "–", "–"],
        ["2001-01-22", "low", "2", "120°", "0.30"],
    ]
    top, mid, _ = (each.text for each in page.one("#coverage").all("p"))
    assert "4 could be used, 2 were rejected" in top and "6 had no data" in mid
    assert not page.all("#level-2-wandering") and len(page.all(".month")) == 3
    assert "nights/2001-01-23/report.html#level-3-20010123T1900" in page.one("#calendar").addresses()
    ids = [each.attrs["id"] for each in page.all() if "id" in each.attrs]
    assert len(ids) == len(set(ids))
    assert page.one("#pairs").rows()[2][4] == "+40 (+35 to +45)"
