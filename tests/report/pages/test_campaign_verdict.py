import numpy as np
import pytest

from meandro.report.composite_classes import composite_classes
from meandro.report.pages.campaign_verdict import campaign_verdict
from tests.report.campaigns import with_composites
from tests.report.nights import campaign_of, moved, staged, with_night


def campaign(*words):
    """A night of one window for each word."""
    kinds = {word: staged(word) for word in set(words)}
    return campaign_of([moved(kinds[word], days) for days, word in enumerate(words)])


def said(results):
    [site] = composite_classes(results).get("all", [None])
    verdict = campaign_verdict(results, site, "hour", 1.5)
    return verdict.sentence, {each.heading: each.text.replace("\u00a0", " ") for each in verdict.remarks}


@pytest.mark.parametrize(
    ("found", "tail", "sentence"),
    [
        # By hand: 1 - 0.95¹⁰ - 10 × 0.05 × 0.95⁹ = 0.086, and less 45 × 0.05² × 0.95⁸ it is 0.012.
        (2, "0.086", "A periodic episode was found on 2 of the 10 nights searched, which chance could give."),
        (3, "0.012", "It kept a period on 3 of the 10 nights searched, more than chance would give."),
    ],
)
def test_the_count_is_held_against_chance_among_the_nights_searched(found, tail, sentence):
    weak, calm, windy = with_night(staged("v"), p_value=0.04), staged("calm"), staged("windy")
    nights = [weak] * found + [calm] * (10 - found) + [windy] * 2
    headline, remarks = said(campaign_of([moved(night, days) for days, night in enumerate(nights)]))
    assert headline == f"The wind wandered in {found} of 10 calm hours, typically over 120°. {sentence}"
    assert (
        f"0.5 of 10 nights. The count of {found} has a p-value of {tail}"
        in remarks["The search for a period"]
    )
    assert "Not searched: no calm wind (2 nights)." in remarks["The data"]


@pytest.mark.parametrize(("p_value", "stands"), [(0.012, True), (0.013, False)])
def test_one_night_of_two_stands_alone_only_below_a_quarter_of_the_level(p_value, stands):
    """There are two nights and two tests."""
    sentence, _ = said(campaign_of([staged("calm"), moved(with_night(staged("v"), p_value=p_value), 1)]))
    assert sentence.endswith("and on 2001-01-23 beyond chance." if stands else "which chance could give.")


@pytest.mark.parametrize(
    ("words", "sentence"),
    [
        (
            ("rule", "rule", "windy"),
            "The wind wandered in 2 of 2 calm hours, typically over 120°. "
            "It kept no period on the 2 nights searched.",
        ),
        (
            ("calm", "windy"),
            "The wind was calm in 1 hour, and its direction typically stayed within 40°. "
            "It kept no period on the one night searched.",
        ),
        (("windy", "windy"), "No hour was calm. Within an hour, the direction ranged over 20°."),
    ],
)
def test_the_wandering_leads_and_only_an_episode_is_a_period(words, sentence):
    assert said(campaign(*words))[0] == sentence


def test_calm_nights_that_could_not_be_searched_are_not_called_free_of_episodes():
    night = with_night(staged("calm"), p_value=np.nan, search_status="too smooth")
    sentence, remarks = said(campaign_of([night]))
    assert sentence.endswith("No night could be searched for a period.")
    assert "Not searched: too smooth (1 night)." in remarks["The data"]
    assert "The search for a period" not in remarks


def test_smoothing_that_the_search_found_is_said():
    _, remarks = said(campaign_of([with_night(staged("calm"), smoothing="running means over 120 s")]))
    assert "The search found running means over 120 s (1 night) in the data" in remarks["The data"]


def test_the_sites_m_is_the_composites_and_not_the_hours():
    _, remarks = said(with_composites(campaign("v", "v")))
    fit = "In v: m = 2.0 (1.0 to 4.0), time scale = 100 s (50 to 200), T* = 900 s (450 to 1800)."
    assert fit in remarks["The site's composite"]
    assert remarks["Periodic episodes"].startswith("There are 2. Their median period is 1200 s")
