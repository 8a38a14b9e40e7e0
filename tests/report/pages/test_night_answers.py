import numpy as np
import pytest

from meandro.report.pages.night_answers import fit_answer, period_answer, wandering_answer
from meandro.report.states import STATES, WindowCounter, classify
from tests.report.nights import analysed, staged, with_night


def said(answer):
    return " ".join([answer.claim, *answer.notes]).replace("\u00a0", " ")


def period(fits):
    return said(period_answer(fits, fits.nights_p_value.item()))


def test_u_and_v_each_get_their_own_state():
    states = classify(staged("rejected", "windy", "calm", "lobe", "rule", "v", "uv"))
    assert [[STATES[state].key for state in column] for column in states.T] == [
        ["rejected", "windy", "calm", "lobe", "rule", "calm", "confirmed"],
        ["rejected", "windy", "calm", "calm", "rule", "confirmed", "confirmed"],
    ]


def test_no_two_states_differ_by_colour_alone():
    assert len({state.sign for state in STATES}) == len(STATES)


def test_hours_outside_the_record_are_neither_rejected_nor_counted():
    fits = staged("absent", "rejected", "windy")
    assert [STATES[state].name for state in classify(fits)[:2, 0]] == ["no data", "rejected"]
    tally = WindowCounter(fits).tally()
    assert (tally.windows, tally.usable) == (2, 1)


def test_a_simulated_swing_is_reported_with_its_period():
    claim = period(analysed(hours=8)[1]).partition(". ")[0]  # in three hours, chance can hide it
    periods = claim.partition("kept a period")[2].partition(" of ")[2].split()
    assert any(abs(float(word) / 581 - 1) < 0.2 for word in periods if word.isdigit())  # as simulated


def test_an_episode_begins_and_ends_at_any_minute_and_several_are_counted():
    fits = staged("calm", "v", "v", "windy")
    fits["episodes_start"] = fits.episodes_start + np.timedelta64(17, "m")
    assert period(fits) == (
        "The wind kept a period of 1200 s from 19:17 to 21:00. "
        "The search covered 3 hours, and periods of 150 to 3600 s."
    )
    two = staged("v", "windy", "uv").assign(episodes_period=("episodes", [1230.0, 610.0]))
    assert period(two).startswith("The wind kept a period in 2 episodes, of 610 to 1200 s.")


def test_a_level_keeps_no_period_that_the_other_levels_tries_explain():
    assert "but chance could give it (p-value 0.090)" in said(period_answer(staged("v"), 0.09))


@pytest.mark.parametrize(
    ("words", "claim"),
    [
        ("calm wandered wandered", "The wind wandered from 19:00 to 21:00, over 120°."),
        (
            "wandered calm wandered",
            "The wind wandered from 18:00 to 19:00 and from 20:00 to 21:00, over 120°.",
        ),
        ("wandered calm " * 3, "The wind wandered for 3 hours between 18:00 and 23:00, over 120°."),
        ("calm calm windy", "The wind was calm for 2 hours, and its direction stayed within 40°."),
        ("windy windy", "No hour was calm. Within an hour, the direction ranged over 20°."),
        ("windy absent", "No usable hour was calm. Within an hour, the direction ranged over 20°."),
    ],
)
def test_a_night_says_how_far_the_wind_wandered(words, claim):
    assert wandering_answer(staged(*words.split()), 1.5).claim == claim


def test_the_usual_rule_alone_is_no_period():
    assert period(staged("rule", "rule", "lobe")).startswith("No periodic episode was found (p-value 0.40).")


def test_the_fit_gives_only_what_the_calm_hours_bound():
    fits = staged("calm", "wandered", "windy")
    assert said(fit_answer(fits)).startswith(
        "The fit to the 2 calm hours has m = 2.1 (1.1 to 4.2) and T_L = 80 s (40 to 160)."
    )
    fits = with_night(fits, composite_status="not bounded", T_L=np.nan, T_L_high=np.inf)
    assert "has m = 2.1 (1.1 to 4.2). " in said(fit_answer(fits))
    assert "The data do not bound the composite's time scale." in said(fit_answer(fits))
    assert fit_answer(with_night(fits, m=np.nan)).claim == "The 2 calm hours cannot bound m or T_L."


@pytest.mark.parametrize(
    ("changes", "is_missed"), [({}, False), ({"period": 2400.0}, True), ({"m": 0.4}, True)]
)
def test_a_fit_that_lacks_the_episodes_period_says_so(changes, is_missed):
    text = said(fit_answer(with_night(staged("v", "v"), **changes)))
    assert ("does not show the period of 1200 s" in text) == is_missed


def test_the_inertial_range_gives_epsilon_only_where_it_has_no_caution():
    fits = staged("windy", "calm", "rejected").assign(
        epsilon_inertial=("window", [0.02, 0.5, 0.7]), inertial_flags=("window", [0, 1, 0])
    )
    fits.epsilon[1] = 2e-4
    assert said(fit_answer(fits)).endswith(
        "It gives 0.020 m²/s³ in 1 hour. In the other hours, quote the FAF's ε as an order of magnitude. "
        "It is typically 10⁻⁴ m²/s³."
    )


def test_a_night_that_could_not_be_searched_is_not_said_to_lack_a_period():
    smooth = with_night(staged("wandered"), p_value=np.nan, search_status="too smooth")
    assert period(smooth) == "No period was looked for: too smooth."


def test_smoothing_that_the_search_found_is_said():
    fits = with_night(staged("calm"), smoothing="running means over 120 s")
    assert "It found running means over 120 s in the data" in period(fits)
