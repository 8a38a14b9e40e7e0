import numpy as np
import pytest

from meandro.report.pages.campaign_verdict import LevelWords
from tests.report.nights import campaign_of, moved, staged, with_night


def campaign(*words):
    """A night of one window for each word."""
    kinds = {word: staged(word) for word in set(words)}
    return campaign_of([moved(kinds[word], days) for days, word in enumerate(words)])


def said(results):
    """The headline, and what backs the answer on the period."""
    words = LevelWords(results, "hour", 1.5)
    return words.headline(), " ".join(words.period().notes).replace("\u00a0", " ")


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
    headline, backing = said(campaign_of([moved(night, days) for days, night in enumerate(nights)]))
    assert headline == f"The wind wandered in {found} of 10 calm hours, typically over 120°. {sentence}"
    assert f"The count of {found} has a p-value of {tail}" in backing
    assert "could not be searched: no calm wind (2 nights)." in backing


@pytest.mark.parametrize(("p_value", "stands"), [(0.012, True), (0.013, False)])
def test_one_night_of_two_stands_alone_only_below_a_quarter_of_the_level(p_value, stands):
    """There are two nights and two tests."""
    sentence, _ = said(campaign_of([staged("calm"), moved(with_night(staged("v"), p_value=p_value), 1)]))
    assert sentence.endswith("of 2001-01-23 is beyond chance." if stands else "which chance could give.")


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
    sentence, backing = said(campaign_of([night]))
    assert sentence.endswith("No night could be searched for a period.")
    assert backing == "These nights could not be searched: too smooth (1 night)."


def test_smoothing_that_the_search_found_is_said():
    _, backing = said(campaign_of([with_night(staged("calm"), smoothing="running means over 120 s")]))
    assert "the smoothing that it found: running means over 120 s (1 night)" in backing


def test_the_episodes_periods_are_said():
    assert said(campaign("v", "v"))[1].startswith("The 2 episodes have periods of 1200 s, with a median of")
