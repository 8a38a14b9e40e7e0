"""Each make's axes. The wind of these tests is 2 m/s, and blows straight at the sonic's mark."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import meandro
from meandro import MeandroError
from meandro.sonic.catalogue.index import build_index
from meandro.sonic.rows import SiteFacts
from meandro.sonic.settings import ReadOptions
from tests.sonic import writers
from tests.sonic.writers import Text, named_columns, table, toa5, zipped

METADATA = """;GHG_METADATA
[Site]
latitude=45.5
longitude=-120.25
canopy_height=3
displacement_height=0
roughness_length=0.4
[Instruments]
instr_1_model=li7500rs_1
instr_1_height=9
instr_2_model={model}_1
instr_2_height=6.5
instr_2_wref={reference}
instr_2_north_offset=200
"""


def direction(result, azimuth=None):
    towards = np.degrees(np.arctan2(result.dataset.u.mean().item(), result.dataset.v.mean().item()))
    return pytest.approx((towards + 180 + result.account.north_offset(azimuth)) % 360, abs=0.3)


def steady(record, u, v):
    return replace(record, values=np.tile([u, v, 0, 20.0], (len(record), 1)))


def test_a_windmaster_that_says_140_degrees_gives_140(read):
    result = read(Text([], [writers.gill_message("Q,140,002.00,+000.10,M,+020.00,00,")] * 9), rate=10)
    assert (direction(result), direction(result, azimuth=30)) == (140, 170)


@pytest.mark.parametrize(
    ("make", "u", "v"),
    [
        ("campbell", 2, 0),  # from the head to the block
        ("gill", -2, 0),  # +u blows towards the north spar
        ("gill-axis", -1.732, 1),  # EddyPro turns these by 30° into the spar's
        ("metek", -2, 0),  # x blows towards the north arrow
        ("young", 0, 2),  # +v is wind from the north
    ],
)
def test_wind_that_meets_the_mark_comes_from_the_azimuth(make, u, v, record, read):
    assert direction(read(table(steady(record, u, v)), make=make), azimuth=140) == 140


def test_the_make_is_known_by_the_names_or_the_format(record, read):
    assert read(toa5(record)).account.make == "Campbell"
    assert read(table(record, names="time,u_81000,v_81000,w_81000,ts")).account.make == "Young"
    log = Text([], ["M:x =  -200 y =     0 z =     0 t =  2000"] * 30)
    for options in ({}, {"make": "metek"}):
        assert direction(read(log, rate=10, **options), azimuth=140) == 140


def test_an_azimuth_needs_a_make(record, read):
    account = read(table(record)).account
    assert account.north_offset(None) == 0
    with pytest.raises(MeandroError, match="--make"):
        account.north_offset(140)


def test_a_files_own_direction_column_turns_its_axes(rng, read):
    record = writers.smooth_record(rng)
    stated = (writers.speed_and_direction(record)[1] - 90) % 360
    result = read(
        named_columns(record, zip(["u", "v", "w", "ts", "dir"], [*record.values.T, stated], strict=True))
    )
    assert result.account.north_offset(None) == 270
    assert result.warns("+v points to 270°")


@pytest.mark.parametrize(
    ("model", "reference", "u", "v"),
    [
        ("wmpro", "spar", -2, 0),
        ("r3_50", "axis", -1.732, 1),
        ("csat3", "", 2, 0),
        ("usa1_fast", "", -2, 0),
        ("usoni3_cage_mp", "", 0, -2),
        ("generic_sonic", "", -2, 0),
        ("r2", "", 1.732, 1),
    ],
)
def test_a_ghgs_metadata_give_the_site_and_the_bearing(model, reference, u, v, record, read, save):
    metadata = METADATA.format(model=model, reference=reference).replace("\n", "\r\n").encode()
    content = zipped({"a.data": bytes(writers.licor(steady(record, u, v))), "a.metadata": metadata})
    result = read(content, "a.ghg")
    assert direction(result) == 200
    index = build_index([save(content, "a.ghg")], ReadOptions())
    assert index.site == SiteFacts(6.5, 2, 0.4, 45.5, -120.25, result.account.north_offset(None))
    assert index.utc_offset == -5


def ghg(record, *keys, model="r3_50"):
    metadata = METADATA.format(model=model, reference="spar") + "\n".join(keys)
    return zipped({"a.data": bytes(writers.licor(record)), "a.metadata": metadata.encode()})


def test_a_ghgs_path_velocities_become_the_wind(record, read):
    # Each path leans by 45°, and they lie 120° apart, clockwise from u.
    bearings = np.radians([0, -120, 120])
    paths = np.array([np.cos(bearings), np.sin(bearings), np.ones(3)]) / np.sqrt(2)
    along = replace(
        record, values=np.column_stack([record.values[:, :3] @ paths, record.values[:, 3]]).round(2)
    )
    result = read(ghg(along, "instr_2_wformat=axis"), "a.ghg")
    np.testing.assert_allclose(result.dataset[["u", "v", "w"]].to_array().T, record.values[:, :3], atol=0.02)
    assert result.account.north_offset() == (200 + 240) % 360


def test_a_ghgs_gains_and_units_are_followed(record, read):
    columns = {
        "u": "conversion=gain_offset a_value=5 b_value=-1 unit_out=m_sec",
        "v": "conversion=zero_fullscale min_value=0 max_value=5 a_value=-10 b_value=10 unit_out=m_sec",
        "w": "conversion= unit_in=cm_sec a_value=0",
        "ts": "conversion=gain_offset a_value=2 b_value=250 unit_out=kelvin",
    }
    keys = [
        f"col_{n}_{key}"
        for n, name in enumerate(columns)
        for key in f"variable={name} {columns[name]}".split()
    ]
    found = read(ghg(record, *keys), "a.ghg").dataset[[*columns]].to_array().T
    np.testing.assert_allclose(found, record.values * [5, 4, 0.01, 2] + [-1, -10, 0, 250], atol=1e-4)
    with pytest.raises(MeandroError, match="conversion of U"):
        read(ghg(record, "col_1_variable=u", "col_1_conversion=gain_offset"), "a.ghg")


def test_a_gain_of_a_gas_is_said_to_be_unused(record, read):
    content = ghg(record, "col_1_variable=co2", "col_1_conversion=gain_offset")
    assert read(content, "a.ghg", scalars="co2=CHK").warns("gain for co2")


def test_a_ghgs_polar_wind_is_refused_with_a_cure_that_works(record, read):
    content = ghg(steady(record, 140, 2), "instr_2_wformat=polar_w")
    with pytest.raises(MeandroError, match="polar_w") as refusal:
        read(content, "a.ghg")
    assert direction(read(content, "a.ghg", columns=str(refusal.value).split("--columns ")[1])) == 340


def test_the_bearing_of_an_unknown_model_is_not_dropped_in_silence(record, read):
    assert read(ghg(record, model="novel"), "a.ghg").warns("--azimuth 200")


def test_metadata_that_change_give_the_entry_for_the_history(record, read):
    metadata = METADATA.format(model="wm", reference="spar")
    files = {
        f"{name}.ghg": zipped({"a.data": bytes(writers.licor(part)), "a.metadata": text.encode()})
        for name, part, text in (
            ("a", record[:200], metadata),
            ("b", record[200:].shifted(3600), metadata.replace("6.5", "9")),
        )
    }
    assert read(files).warns("{from: 2001-01-22 22:00, height: 9}")


def test_a_dataframe_takes_the_bearing_of_its_make(rng):
    # A Gill's +u points north, so a wind along it comes from the south.
    winds = rng.normal([1, 0], 0.1, (3600, 2))
    frame = pd.DataFrame(winds, pd.date_range("2001-01-22 21:00", periods=3600, freq="s"), ["u", "v"])
    assert meandro.analyse(frame, make="gill").windows.wind_direction[0] == pytest.approx(180, abs=1)
