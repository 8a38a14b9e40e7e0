"""The sections on dispersion, rendered on their own."""

import pytest

from meandro.dispersion.night.campaign import sum_up
from meandro.report.figures.gallery import Gallery
from meandro.report.figures.style import page_style
from meandro.report.pages.concentrations import describe_concentrations
from meandro.report.pages.plume_text import describe_plume
from meandro.report.pages.rendering import write_page
from tests.dispersion.nights import night_with
from tests.report.nights import staged
from tests.report.reading import dead_links, read_page

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# What the rest of a night's page gives to the section.
AROUND = {"tower": None, "driving": {"name": "main"}, "plume_cautions": (), "cautions": {"unoriented": ()}}


@pytest.fixture
def section(tmp_path):
    def rendered(name, describe, *results):
        path = tmp_path / "page.html"
        with page_style():
            described = describe(*results, Gallery(path, "png"), False)
        write_page(path, f"{name}.html", **{name: described}, **AROUND)
        assert set(dead_links(path)) <= {"#cautions", "maps.zip"}
        return read_page(path)

    return rendered


def test_a_night_says_how_far_the_fit_was_from_the_replay(section):
    _, result = night_with(0, replay=[2, 4, 1, 0], meandering=[1, 1, 2, 1])
    page = section("plume", describe_plume, result, staged(*["calm"] * 4))
    assert "FAF gives 0.50 times the hourly peak that the measured wind gives" in page.text
    assert "median of 3 hours (from 0.25 to 2.0)" in page.text
    assert page.one("#runs").rows()[0] == ["arc", "meandering", "no oscillation", "standard", "replay"]
    assert "no tracer" in page.text and "no sonic data" not in page.text


def test_a_night_begins_with_the_replays_highest_whole_hour(section):
    _, result = night_with(0, coverage=[1, 1, 0.5, 1], replay=[2, 4, 9, 0], standard=50)
    result.hourly_arc_maximum.loc[{"run": "replay"}] *= 0.25
    result = result.isel(receptor=[0]).assign_coords(receptor=["school"])
    result.receptor_east[:], result.receptor_north[:] = (
        result.source_east[0] - 30,
        result.source_north[0] + 40,
    )
    result.arc_concentration[:] = 1
    start = result.hour.dt.hour.values[1]
    assert section("plume", describe_plume, result, staged(*["calm"] * 4)).one(".claim").text == (
        f"The highest hour had 4.0 g/m³, from {start}:00 to {start + 1}:00. "
        "That was at the receptor “school”, 50 m away at a bearing of 323° from the source."
    )


def test_a_result_by_day_speaks_of_no_night(section):
    day = night_with(0)[1].assign_attrs(daytime=1)
    pages = (
        section("plume", describe_plume, day, staged(*["calm"] * 4).assign_attrs(daytime=1)),
        section("concentrations", describe_concentrations, sum_up([("2001-01-22", day)])),
    )
    for page in pages:
        assert "night" not in page.text


def test_a_campaign_gives_its_highest_hour_and_says_whether_the_oscillation_helps(section):
    calm = {"replay": [2, 2, 9, 2], "meandering": [1.5, 1.5, 3, 1.5], "no_oscillation": [0.5] * 4}
    summed = sum_up([night_with(0, **calm), night_with(1, **calm), night_with(2, calm=0)])
    page = section("concentrations", describe_concentrations, summed)
    assert "the fit 0.75 times" in page.one(".claim").text and "began at 2001-01-22 22:00" in page.text
    calm, windy = (each.text for each in page.one("#against-replay").all(".cautions"))
    assert "helps. With it, 8 hours came closer and 0 went further" in calm
    assert "changes nothing" in windy
    assert "Only usable night hours are counted: 12 in 3 nights" in page.text
    scores = page.all(".scores")[0]
    assert "8 calm hours" in scores.text and scores.rows()[1][:3] == ["100 m, meandering", "0.75", "75 %"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"coverage": 0.5}, "No hour was simulated for long enough"),
        (dict.fromkeys(("meandering", "no_oscillation", "standard", "replay"), 0), "nothing reached"),
    ],
)
def test_a_campaign_with_nothing_to_rank_says_so(section, changes, words):
    assert (
        words in section("concentrations", describe_concentrations, sum_up([night_with(0, **changes)])).text
    )
