"""Which columns are read, and that the flags that a message advises work."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

from meandro import MeandroError
from tests.chance import generator
from tests.sonic import writers
from tests.sonic.writers import Text, named_columns, smooth_record, speed_and_direction, table, toa5

NAMED = "sonic_20010122_2100.txt"
SPELLINGS = [
    "u v w",
    "U V W",
    "Ux Uy Uz",
    "Um Vm Wm",
    "wind_u wind_v wind_w",
    "UxCSAT UyCSAT UzCSAT",
    "x y z",
]


@pytest.fixture
def record(rng):
    return smooth_record(rng, 200)


def own(record, names="u v w Ts"):
    return dict(zip(names.split(), record.values.T, strict=False))


def without(record, *rows):
    values = record.values.copy()
    values[:, list(rows)] = np.nan
    return replace(record, values=values)


def advised_flags(message):
    """The options of each line of a message that offers flags with values."""
    offers = (
        re.findall(r"(?<!\()--([a-z-]+) ([^\s(]*[^\s.,;(])", line) for line in str(message).splitlines()[1:]
    )
    return [
        {flag.replace("-", "_"): shlex.split(value)[0] for flag, value in line[::-1]}
        for line in offers
        if line
    ]


def decoy_groups(rng, record):
    """Columns that are not the sonic's, in the groups in which loggers write them."""
    size = len(record)
    other = smooth_record(rng, size, mean=(*rng.normal(0, 2, 2), 0, 15)).values.T
    slow = np.linspace(0, 0.2, size).round(1)
    speed, direction = speed_and_direction(record)
    groups = [
        dict(zip(names.split(), other, strict=False))
        for names in ("Vx Vy Vz", "gps_u gps_v gps_w", "acc_x acc_y acc_z", "u_rot v_rot w_rot", "uw vw ww")
    ]
    singles = {
        "U": 60 + slow,
        "V": 12 + slow,
        "W": 300 + slow,
        "u": speed,
        "z": 2 + slow,
        "S": speed,
        "dir": direction,
        "GroundSpeed": np.hypot(*other[:2]),
        "RECORD": np.arange(size),
        "T": 15 + slow,
        "T_cell": other[3],
        "air_temperature": 19 + slow,
        "u_star": 0.1 + slow,
    }
    return groups + [{name: values} for name, values in singles.items()]


def test_among_decoys_the_right_wind_is_read_or_the_file_refused(read):
    outcomes = []
    for seed in range(120):
        rng = generator(seed)
        record = smooth_record(rng, 80)
        real = own(record, f"{rng.choice(SPELLINGS)} {rng.choice(['Ts', 'T_SONIC', 'Temp'])}")
        decoys = [g for g in decoy_groups(rng, record) if rng.random() < 0.25 and not g.keys() & real.keys()]
        groups = [real, *decoys]
        columns = [pair for at in rng.permutation(len(groups)) for pair in groups[at].items()]
        if seed % 2:  # Nothing stands together.
            columns = [columns[at] for at in rng.permutation(len(columns))]
        content = named_columns(record, columns)
        try:
            result = read(content)
        except MeandroError as refusal:
            assert any(
                next(iter(real)) in flags["columns"] or "ts=" in flags["columns"]
                for flags in advised_flags(refusal)
            )
            outcomes.append("refused")
            continue
        found = result.dataset[["u", "v", "w", "ts"]].to_array().T - [0, 0, 0, 273.15]
        np.testing.assert_allclose(found, record.values, atol=1e-9, err_msg=content.header[0])
        outcomes.append("read")
    assert outcomes.count("read") > len(outcomes) / 2


def test_two_sets_that_are_as_likely_are_both_named(record, rng, read):
    other = smooth_record(rng, len(record))
    content = named_columns(record, own(other, "Vx Vy Vz") | own(record, "Um Vm Wm T"))
    with pytest.raises(MeandroError, match="Vx, Vy, Vz; Um, Vm, Wm") as refusal:
        read(content)
    first, second = advised_flags(refusal.value)
    read(content, **second).holds(record)
    np.testing.assert_allclose(read(content, **first).dataset.u, other.values[:, 0])


def test_a_set_whose_w_is_far_from_zero_loses(record, rng, read):
    climbing = smooth_record(rng, len(record), mean=(1, 1, 3, 0))
    result = read(named_columns(record, own(climbing, "Vx Vy Vz") | own(record, "Um Vm Wm T")))
    result.holds(record)
    assert result.warns("not Vx, Vy, Vz")


def test_of_two_temperatures_the_lively_one_is_ts_and_a_tie_is_refused(record, read):
    wind, ts = own(record, "u v w"), record.values[:, 3]
    result = read(named_columns(record, {"T": 0 * ts + 15, "Temp": ts} | wind))
    result.holds(record)
    assert result.warns("from Temp, not T")
    content = named_columns(record, {"T": ts[::-1], "Temp": ts} | wind)
    with pytest.raises(MeandroError, match="T, Temp") as refusal:
        read(content)
    read(content, **advised_flags(refusal.value)[1]).holds(record)


@pytest.mark.parametrize(
    "columns", ["u=a,v=b,w=c,ts=d", "U=A v=B; w = c, ts=D (C)", "u=6,v=7,w=8,ts=9", "_,_,_,_,_,u,v,w,ts"]
)
def test_the_users_choice_wins_over_the_header(columns, record, rng, read):
    other = smooth_record(rng, len(record))
    result = read(named_columns(record, own(other) | own(record, "a b c d_(C)")), columns=columns)
    result.holds(record)
    assert not result.warnings


@pytest.mark.parametrize(("columns", "row"), [("w=_", 2), ("ts=_", 3), ("time,u,v,_,ts", 2)])
def test_a_column_can_be_switched_off(columns, row, record, read):
    read(table(record), columns=columns).holds(without(record, row))


@pytest.mark.parametrize("columns", ["time=_", "_,u,v,w,ts"])
def test_a_time_column_can_be_switched_off(columns, record, read):
    read(table(record.shifted(999)), NAMED, columns=columns, rate=10).holds(record)


def test_a_skipped_time_is_still_used_if_there_is_no_rate(record, read):
    read(toa5(record), columns="_,_,u,v,w,ts").holds(record)


@pytest.mark.parametrize("write", [toa5, writers.tob1, writers.tob3])
def test_a_record_number_is_never_the_wind(write, record, read):
    result = read(write(record), columns="u=RECORD,v=Ux,w=Uy")
    result.holds(record)
    assert result.warns("RECORD is a counter")


@pytest.mark.parametrize("columns", ["u=a", "u=a,v", "u=a,v=a", "speed=a", "u=_,v=_", "wind=a", "w,ts"])
def test_columns_that_name_no_whole_wind_are_a_mistake(columns, record, read):
    with pytest.raises(MeandroError, match="`columns` is"):
        read(table(record), columns=columns)


@pytest.mark.parametrize(
    ("names", "speed_unit", "angle_unit"),
    [
        ("wind_speed wind_direction", 1, 1),
        ("WS_ms_Avg WindDir_D1_WVT", 1, 1),
        ("ff dd", 1, 1),
        ("WindSpeed(km/h) WindDirection(deg)", 3.6, 1),
        ("speed[knots] dir[rad]", 3600 / 1852, np.pi / 180),
    ],
)
def test_speed_and_direction_become_east_and_north(names, speed_unit, angle_unit, record, read):
    speed, direction = speed_and_direction(record)
    columns = dict(zip(names.split(), (speed * speed_unit, direction * angle_unit), strict=True))
    station = {"gust_speed": 2 * speed, "elevation": 0 * speed + 12}
    found = read(named_columns(record, station | columns)).dataset
    np.testing.assert_allclose([found.u, found.v], record.values.T[:2], atol=1e-4)
    assert found.w.count() == 0


@pytest.mark.parametrize("third", ["w", "elevation"])
def test_a_polar_wind_may_have_w_or_an_elevation(third, record, read):
    (speed, direction), w = speed_and_direction(record), record.values[:, 2]
    polar = (
        (speed, direction, w)
        if third == "w"
        else (np.hypot(speed, w), direction, np.degrees(np.arctan2(w, speed)))
    )
    for names, options in (
        (f"speed dir {third}", {}),
        ("a b c", {"columns": f"time,speed,direction,{third}"}),
    ):
        found = read(named_columns(record, zip(names.split(), polar, strict=True)), **options).dataset
        np.testing.assert_allclose([found.u, found.v, found.w], record.values.T[:3], atol=1e-4)


def test_a_calm_needs_no_direction_and_a_code_is_none(record, read):
    polar = {"speed": [0, 2, 2], "direction": [np.nan, 999, 90]}
    np.testing.assert_allclose(read(named_columns(record[:3], polar)).dataset.u, [0, np.nan, -2])


def test_u_and_v_are_enough(record, read):
    result = read(named_columns(record, own(record, "u v")))
    result.holds(without(record, 2, 3))
    assert (result.counts, result.warnings) == ({}, [])


@pytest.mark.parametrize("key", ["height", "unit_no"])
def test_sonics_that_take_turns_in_the_rows_are_told_apart(key, record, rng, read):
    top = smooth_record(rng, len(record), mean=(3, 2, 0, 22))
    low_rows, top_rows = (
        named_columns(one, {key: [z] * len(one)} | own(one)) for z, one in ((2, record), (10, top))
    )
    both = Text(
        low_rows.header, [row for pair in zip(low_rows.rows, top_rows.rows, strict=True) for row in pair]
    )
    assert read(both).warns("--sonic 10")
    read(both).holds(record)
    read(both, sonic="10").holds(top)


def test_a_sonic_left_alone_in_such_a_table_is_not_taken_for_the_other(record, read):
    with pytest.raises(MeandroError, match="--sonic 2"):
        read(named_columns(record, {"height": [2] * len(record)} | own(record)), sonic="10")


@pytest.mark.parametrize("options", [{}, {"sonic": "1"}, {"columns": "time,u,v,w,ts"}])
@pytest.mark.parametrize("in_one_file", [False, True])
def test_a_change_of_column_order_splices_no_sonics(in_one_file, options, record, rng, read):
    other = smooth_record(rng, len(record), mean=(3, 2, 0, 22))

    def part(rows, order):
        sets = own(record[rows], "u_low v_low w_low Ts_low"), own(other[rows], "u_top v_top w_top Ts_top")
        return bytes(named_columns(record[rows], sets[order] | sets[1 - order]))

    files = {"a.csv": part(slice(100), 0), "b.csv": part(slice(100, None), 1)}
    read(b"".join(files.values()) if in_one_file else files, **options).holds(record)


def test_files_of_differently_labelled_sonics_are_not_joined_in_silence(record, read):
    files = {
        "a": table(record[:99], names="time,u_2m,v_2m,w_2m,ts"),
        "b": table(record[99:], names="time,u_9m,v_9m,w_9m,ts"),
    }
    assert read(files).warns("from u_9m, v_9m, w_9m, but that of a")


def bare(record, order=(0, 1, 2, 3), lead=lambda moment, number: "", scale=1):
    rows = enumerate(record.rows())
    return Text([], [lead(t, n) + ",".join(f"{x[at] * scale:.6g}" for at in order) for n, (t, x) in rows])


def ambiguous_log(record):
    return writers.behind_stamps(writers.metek, lambda t: f"{t:%d %m %Y %H %M %S.%f} ")(record)


def renamed(content):
    return content.replace(b'"Ux"', b'"Aa"').replace(b'"Uy"', b'"Bb"').replace(b'"Uz"', b'"Cc"')


REFUSED = {
    "no header": (bare, {}),
    "w first": (lambda r: bare(r, (2, 0, 1, 3)), {}),
    "behind a counter": (lambda r: bare(r, lead=lambda t, n: f"{n},"), {}),
    "behind a stamp": (lambda r: bare(r, lead=lambda t, n: f"{t:%F,%T.%f},{n},"), {}),
    "behind Unix time": (lambda r: bare(r, lead=lambda t, n: f"{t.timestamp():.1f},"), {}),
    "behind six numbers": (lambda r: bare(r, lead=lambda t, n: f"{t:%Y,%m,%d,%H,%M,%S.%f},"), {}),
    "bare centimetres": (lambda r: bare(r, scale=100), {}),
    "arrays": (writers.array_based, {}),
    "Santarém": (writers.santarem, {}),
    "unknown names": (lambda r: table(r, names="time,Kanal A,Kanal B,Kanal C,Kanal D"), {}),
    "unknown names in TOB1": (lambda r: renamed(writers.tob1(r)), {}),
    "unknown names in TOB3": (lambda r: renamed(writers.tob3(r)), {}),
    "a name that is not there": (table, {"columns": "u=Um,v=Vm,w=Wm"}),
    "too many columns": (table, {"columns": "_,_,_,_,u,v,w,ts"}),
    "a counter as u": (lambda r: bare(r, lead=lambda t, n: f"{n},"), {"columns": "u,v,w,ts", "rate": 10}),
    "no rate": (lambda r: Text(["u,v,w,ts"], bare(r).rows), {}),
    "no unit": (lambda r: named_columns(r, own(replace(r, values=r.values * [100, 100, 100, 1]))), {}),
    "day or month": (lambda r: table(r, lambda t: f"{t:%d/%m/%Y %T.%f}"), {"name": "raw.dat"}),
    "mm:ss": (lambda r: table(r, lambda t: f"{t:%M:%S.%f}"[:7]), {}),
    "only dates": (lambda r: table(r, lambda t: f"{t:%F}"), {"columns": "time,u,v,w,ts"}),
    "milliseconds": (lambda r: Text(["time,u,v,w,ts"], bare(r, lead=lambda t, n: f"{100 * n},").rows), {}),
    "numbers before messages": (ambiguous_log, {}),
    "another name": (
        bare,
        {"name": "s_010203-2100.txt", "columns": "u,v,w,ts", "rate": 10, "name_time": "%Y%j"},
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_the_flags_of_a_refusal_read_the_file(case, rng, read):
    record = smooth_record(rng, 200, start="2001-02-03T21:00")
    write, given = REFUSED[case]
    content, given = write(record), {"name": "sonic_20010203_2100.txt"} | given
    with pytest.raises(MeandroError) as refusal:
        read(content, **given)
    read(content, **given | advised_flags(refusal.value)[0]).holds(record)


@pytest.mark.parametrize(
    "form", ["G%j%H%M.RAW", "t_%y%m%d_%H%M.dat", "%d.%m.%Y-%H%M%S.txt", "CR3000_%Y_%j_%H%M.dat"]
)
def test_the_flags_for_undated_files_fit_their_names(form, rng, read):
    record = smooth_record(rng, 1200)
    files = {
        f"{record.time[at].astype('M8[s]').item():{form}}": bare(record[at : at + 600]) for at in (0, 600)
    }
    given = {"columns": "u,v,w,ts", "rate": 10}
    with pytest.raises(MeandroError) as refusal:
        read(files, **given)
    (flags,) = advised_flags(refusal.value)
    read(files, **given | flags | ({"year": 2001} if "year" in flags else {})).holds(record)


def test_a_large_mean_w_is_warned_of_with_the_right_order(rng, read):
    record = smooth_record(rng, mean=(4, 1, 0, 20))
    (warning,) = read(bare(record), NAMED, columns="w,u,v,ts", rate=10).warnings
    read(bare(record), NAMED, rate=10, **advised_flags(f"\n{warning}")[0]).holds(record)


def test_left_handed_axes_are_warned_of_with_their_flags(record, read):
    content = named_columns(record, own(record, "V U W T") | {"D": speed_and_direction(record)[1].round()})
    (warning,) = read(content).warnings
    corrected = read(content, **advised_flags(f"\n{warning}")[0])
    corrected.holds(record)
    assert not corrected.warnings


def test_a_vane_that_disagrees_is_warned_of(record, rng, read):
    vane = speed_and_direction(record)[1] + rng.normal(0, 15, len(record))
    assert not read(named_columns(record, own(record) | {"WD": vane % 360})).warnings
    assert read(named_columns(record, own(record) | {"WD": (vane + 120) % 360})).warns("does not agree")


def test_a_corrected_temperature_is_no_rival_to_ts(record, read):
    result = read(named_columns(record, own(record, "u v w") | {"Tc": record.values[:, 3] - 1} | own(record)))
    result.holds(record)
    assert not result.warnings
