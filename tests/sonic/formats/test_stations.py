"""The messages of 2-D sonics and weather stations. Their wind is 2 m/s from the east, unless a test says."""

from functools import reduce
from operator import xor

import numpy as np
import pytest

from tests.sonic.writers import Text, gill_message

KNOT = 1852 / 3600


def nmea(body):
    return f"${body}*{reduce(xor, body.encode()):02X}"


def log(*seconds):
    """A line for each message of each second. The last second is repeated, to fill a minute."""
    seconds = [*seconds, *[seconds[-1]] * (60 - len(seconds))]
    groups = ([one] if isinstance(one, str) else one for one in seconds)
    return Text([], [f"2023-09-13 21:00:{at:02} {line}" for at, group in enumerate(groups) for line in group])


def east(result):
    """The wind towards the east (m/s)."""
    turn = np.radians(result.account.north_offset())
    return (result.dataset.u * np.cos(turn) + result.dataset.v * np.sin(turn)).values


GILL, MWV = gill_message("Q,090,002.00,M,00,"), nmea("WIMWV,090.0,R,002.0,M,A")
WXT = "0R0,Dm=090D,Sm=2.0M,Ta=14.0C,Ua=71.0P"


@pytest.mark.parametrize(
    ("message", "speed", "ts"),
    [
        (GILL, 2, None),
        ("Q,090,002.00,M,00,1C", 2, None),
        ("Q;90;2;M;0;", 2, None),
        ('"Q","090","002.00","M","00"', 2, None),
        (gill_message("A,090,002.00,N,+340.10,+014.10,60,"), 2 * KNOT, 287.25),
        (gill_message("A,090.0,007.20,K,+340.00,00,"), 2, 340**2 / 403),
        (gill_message("A,090,002.00,M,-004.00,00,"), 2, 269.15),
        (MWV, 2, None),
        (f'"{MWV}"', 2, None),
        (nmea("IIMWV,090,T,002.00,N,00"), 2 * KNOT, None),
        (WXT, 2, 287.15),
        ("0R1,Dn=031D,Dm=090D,Dx=192D,Sn=0.0S,Sm=2.0S,Sx=9.2S", 0.89408, None),
        ("ar0,Dm=090D,Sm=7.2K,Ta=32.0F,Vh=0.0#Gx@", 2, 273.15),
    ],
)
def test_each_message_gives_its_wind(message, speed, ts, read):
    for result in read(log(message)), read(Text([], [message] * 60), rate=1):
        np.testing.assert_allclose(east(result), [-speed] * 60, atol=1e-5)
        assert result.dataset.ts.mean() == pytest.approx(ts) if ts else not result.dataset.ts.count()


@pytest.mark.parametrize("message", [gill_message("Q,030,007.20,K,00,"), nmea("WIMWV,030.0,R,007.2,K,A")])
def test_both_components_take_the_unit(message, read):
    result = read(log(message))
    np.testing.assert_allclose(np.hypot(result.dataset.u, result.dataset.v), 2, atol=1e-5)
    np.testing.assert_allclose(east(result), -1, atol=1e-5)


@pytest.mark.parametrize(
    ("sound", "other", "expected"),
    [
        (GILL, gill_message("Q,,000.03,M,00,"), 0),
        (GILL, gill_message("Q,,000.30,M,00,"), np.nan),
        (GILL, gill_message("Q,,,M,04,"), np.nan),
        (GILL, gill_message("Q,090,002.00,M,08,"), np.nan),
        (GILL, gill_message("Q,090,002.00,N,00,"), np.nan),
        (GILL, GILL.replace("090", "190"), np.nan),
        (MWV, nmea("WIMWV,,R,000.0,M,A"), 0),
        (MWV, nmea("WIMWV,,R,,,V"), np.nan),
        (MWV, MWV.replace("090", "190"), np.nan),
        (WXT, WXT.replace("D,", "#,").replace("2.0M", "0.0M"), 0),
        (WXT, WXT.replace("2.0M", "2.0#"), np.nan),
        (WXT, WXT.replace("14.0C", "14.0#"), -2),
        (WXT, WXT[:16], np.nan),
    ],
)
def test_a_calm_is_no_wind_and_a_fault_a_gap_with_or_without_stamps(sound, other, expected, read):
    messages = [sound] * 30 + [other] + [sound] * 29
    for result in read(log(*messages)), read(Text([], messages), rate=1):
        np.testing.assert_allclose(east(result), [-2] * 30 + [expected] + [-2] * 29, atol=1e-5)


@pytest.mark.parametrize(
    "second",
    [
        [*[nmea("GPGGA,040506,1203.9,N,1203.9,W,8,4,2.3,10.4,M")] * 9, MWV, nmea("WIXDR,C,14.0,C,0")],
        ["0R2,Ta=14.8C,Ua=77.0P,Pa=1013.8H", "0R1,Dm=090D,Sm=2.0M", "0R5,Th=25.4C,Vh=0.0#"],
    ],
)
def test_other_messages_are_no_damage(second, read):
    result = read(log(second))
    np.testing.assert_allclose(east(result), [-2] * 60, atol=1e-5)
    assert not result.warnings


@pytest.mark.parametrize(
    "second", [[nmea("WIMWV,270.0,T,005.0,M,A"), MWV], [gill_message("R,270,005.00,M,00,"), GILL]]
)
def test_two_senders_are_not_mixed(second, read):
    result = read(log(second))
    np.testing.assert_allclose(east(result), [-2] * 60, atol=1e-5)
    assert len(result.warnings) == 1 and result.warns("Only the wind marked")
