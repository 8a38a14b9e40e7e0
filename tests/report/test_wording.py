from math import inf, nan
from types import SimpleNamespace

import numpy as np
import pytest

from meandro.report import wording
from meandro.report.findings import time_span


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (5.4821, "5.5"),
        (487.3, "490"),
        (1.02, "1.0"),
        (9.96, "10"),
        (0.0996, "0.10"),
        (0.000996, "1.0×10⁻³"),
        (-0.0312, "−0.031"),
        (3.14e-5, "3.1×10⁻⁵"),
        (123456.0, "1.2×10⁵"),
        (0.0, "0"),
        (inf, "∞"),
        (nan, "–"),
    ],
)
def test_a_number_keeps_two_significant_digits(value, text):
    assert wording.number(value) == text


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (4.0234, 0.071, "4.02 ± 0.07"),
        (48.41, 1.42, "48.4 ± 1.4"),
        (48.41, 6.3, "48 ± 6"),
        (0.31, 0.4, "0.3 ± 0.4"),
        (1234.0, 52.0, "1230 ± 50"),
        (0.2971, 0.0091, "0.297 ± 0.009"),
        (0.0981, 0.04, "0.10 ± 0.04"),
        (0.0, 0.0, "0"),
        (nan, nan, "–"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert wording.with_error(value, error).replace("\u00a0", " ") == text


def test_an_open_end_is_never_a_number():
    assert wording.interval(312, inf, zero_is_open=True) == "310 to open"
    assert wording.interval(0, 48, zero_is_open=True) == "open to 48"
    assert wording.interval(0, inf, zero_is_open=True) == "open at both ends"
    assert wording.interval(0, 2.31, zero_is_open=False) == "0 to 2.3"


def test_a_share_near_an_end_does_not_read_as_the_end():
    assert [wording.percent(share)[:-2] for share in (0, 0.001, 0.5, 0.999, 1)] == [
        "0",
        "<1",
        "50",
        ">99",
        "100",
    ]


def test_small_p_values_are_given_as_a_bound():
    assert [wording.probability(p) for p in (1e-9, 0.0042, 0.0314, nan)] == ["< 0.001", "0.004", "0.031", "–"]


@pytest.mark.parametrize(
    ("name", "text"),
    [("epsilon", "m²/s³"), ("heat_flux", "K m/s"), ("p", "1/s"), ("concentration", "g/m³"), ("m", "")],
)
def test_units_come_from_the_table_of_variables(name, text):
    assert wording.unit(name) == text


def test_windows_that_touch_or_overlap_make_one_span():
    starts = np.array(
        ["2001-01-22T23:00", "2001-01-22T23:30", "2001-01-23T00:30", "2001-01-23T03:00"], "M8[s]"
    )
    assert wording.spans(starts, starts + np.timedelta64(1, "h")) == ["23:00–01:30", "03:00–04:00"]


def test_an_episodes_ends_have_no_seconds():
    start, end = np.array(["2022-05-06T00:41:26", "2022-05-06T04:54"], "datetime64[ns]")
    assert time_span(SimpleNamespace(start=start, end=end)) == "00:41–04:54"
