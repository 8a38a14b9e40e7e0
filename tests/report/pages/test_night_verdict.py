import numpy as np
import pytest

from meandro.report.pages.night_verdict import night_verdict
from meandro.report.states import STATES, WindowCounter, classify
from tests.report.nights import analysed, staged, with_night


def said(fits):
    verdict = night_verdict(fits, 1.5)
    remarks = {each.heading: each.text.replace("\u00a0", " ") for each in verdict.remarks}
    return verdict.sentence.replace("\u00a0", " "), remarks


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
    assert said(fits)[1]["The data"] == "1 of 2 hours with data could be used."


def test_a_simulated_swing_is_reported_with_its_period():
    sentence, _ = said(analysed()[1])
    periods = sentence.partition("It kept a period")[2].partition(" of ")[2].split()
    assert {abs(float(word) / 581 - 1) < 0.2 for word in periods if word.isdigit()} == {True}  # as simulated


def test_the_headline_leads_with_the_wandering_and_then_gives_the_period():
    sentence, remarks = said(staged("calm", "v", "v", "windy"))
    assert sentence == (
        "The wind wandered from 19:00 to 21:00, over 120°. It kept a period of 1200 s from 19:00 to 21:00."
    )
    search = remarks["The search for a period"]
    assert search.startswith("The search covered 3 hours, and periods of 150 to 3600 s.")
    assert "on about 0.2 % of calm nights (p-value 0.002)" in search
    two = staged("v", "windy", "uv").assign(episodes_period=("episodes", [1230.0, 610.0]))
    assert said(two)[0].endswith("It kept a period in 2 episodes, of 610 to 1200 s.")


def test_an_episode_begins_and_ends_at_any_minute():
    fits = staged("v", "v")
    fits["episodes_start"] = fits.episodes_start + np.timedelta64(17, "m")
    assert said(fits)[0].endswith("from 18:17 to 20:00.")


@pytest.mark.parametrize(
    ("words", "wandering"),
    [
        ("calm wandered wandered", "The wind wandered from 19:00 to 21:00, over 120°."),
        (
            "wandered calm wandered",
            "The wind wandered from 18:00 to 19:00 and from 20:00 to 21:00, over 120°.",
        ),
        ("wandered calm " * 3, "The wind wandered for 3 hours between 18:00 and 23:00, over 120°."),
        ("calm calm windy", "The wind was calm for 2 hours, and its direction stayed within 40°."),
    ],
)
def test_a_night_with_no_episode_still_says_how_far_the_wind_wandered(words, wandering):
    assert said(staged(*words.split()))[0] == f"{wandering} It kept no period."


def test_the_usual_rule_alone_is_no_period_and_stands_beside_chance():
    sentence, remarks = said(staged("rule", "rule", "calm", "lobe", "windy"))
    assert sentence.endswith("It kept no period.")
    assert "holds in 2 of 4 calm hours. Noise alone would give about 1.0." in remarks["The fit"]


def test_a_calm_night_with_no_episode_has_its_p_value_and_its_composite():
    _, remarks = said(staged("calm", "wandered", "windy"))
    assert "no periodic episode (p-value 0.40)" in remarks["The search for a period"]
    assert remarks["The calm hours"] == (
        "18:00–20:00. The wind wandered in 1 of 2 calm hours.\n"
        "The median range of the direction was 80°, and the median σ of the slow wind 0.30 m/s."
    )
    assert "has m = 2.1 (1.1 to 4.2) and a time scale of 80 s (40 to 160)." in remarks["The fit"]
    assert "of 80 s. Too few windows for the composite's intervals." in said(staged("calm"))[1]["The fit"]


def test_what_a_composite_does_not_bound_is_named_and_gets_no_number():
    fits = with_night(staged("calm", "calm"), composite_status="not bounded", T_L=np.nan, T_L_high=np.inf)
    assert said(fits)[1]["The fit"].startswith(
        "The calm hours' composite has m = 2.1 (1.1 to 4.2). "
        "The data do not bound the composite's time scale."
    )


def test_a_night_that_could_not_be_searched_is_not_said_to_lack_a_period():
    assert (
        said(staged("windy", "windy"))[0]
        == "No hour was calm. Within an hour, the direction ranged over 20°."
    )
    assert said(staged("windy", "absent"))[0].startswith("No usable hour was calm.")
    smooth = with_night(staged("wandered"), p_value=np.nan, search_status="too smooth")
    assert said(smooth)[0].endswith("over 120°. No period was looked for: too smooth.")


def test_smoothing_that_the_search_found_is_said():
    _, remarks = said(with_night(staged("calm"), smoothing="running means over 120 s"))
    assert "It found running means over 120 s in the data" in remarks["The search for a period"]
