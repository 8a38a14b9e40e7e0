from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from meandro import MeandroError
from meandro.results import netcdf
from meandro.sonic.formats.campbell_binary import as_decimal
from meandro.sonic.meaning.sets import find_sonics
from tests.sonic import writers
from tests.sonic.writers import Text, table, toa5


@pytest.mark.parametrize(
    "names",
    [
        "Ux,Uy,Uz,Ts",
        " U [m s-1] , V [m s-1] , W [m s-1] , T_SONIC [K] ",
        "u_m/s,v_m/s,w_m/s,T_degC",
        "wind_u,wind_v,wind_w,sonic_temperature",
        "CSAT_Ux,CSAT_Uy,CSAT_Uz,CSAT_Ts",
        "Ux(1),Uy(1),Uz(1),Ts(1)",
        "u_C,v_C,w_C,Ts_C",
        "x,y,z,t",
        "U_east,V_north,W_up,Ts",
        "UxCSAT_l,UyCSAT_l,UzCSAT_l,TsCSAT_l",
        "Vx,Vy,Vz,SOS",
        "eastward_wind,northward_wind,upward_air_velocity,virtual_temperature",
    ],
)
def test_usual_names_are_known_among_lookalikes(names):
    (sonic,) = find_sonics(["T_cell", "u_star", "u_std", "diag_irga", "GA_DIAG", *names.split(",")])
    assert sonic.positions == {"u": 5, "v": 6, "w": 7, "ts": 8}


@pytest.mark.parametrize("names", ["U_batt,V_batt", "acc_x,acc_y,acc_z", "uT,vT,wT", "gps_speed,gps_dir"])
def test_other_pairs_and_triples_are_no_wind(names):
    assert not find_sonics(names.split(","))


def scaled(record, wind, ts):
    return replace(record, values=np.column_stack([record.values[:, :3] * wind, ts(record.values[:, 3])]))


@pytest.mark.parametrize(
    ("names", "wind", "ts", "options"),
    [
        ("u (cm/s),v (cm/s),w (cm/s),Ts (K)", 100, lambda c: c + 273.15, {}),
        ("u_mm/s,v_mm/s,w_mm/s,ts", 1000, lambda c: c + 273.15, {}),
        ("u,v,w,ts", 100, lambda c: 100 * c, {"wind_unit": "cm/s", "ts_unit": "0.01C"}),
    ],
)
def test_units_are_converted(names, wind, ts, options, record, read):
    read(table(scaled(record, wind, ts), names=f"time,{names}"), **options).holds(record)


@pytest.mark.parametrize(
    ("name", "value"), [("SOS", 343.7), ("ts", 343.7), ("T [°F]", 68.0), ("Ts (C)", 293.15)]
)
def test_twenty_degrees_are_known_in_any_guise(name, value, record, read):
    result = read(table(scaled(record, 1, lambda c: 0 * c + value), names=f"time,u,v,w,{name}"))
    assert result.dataset.ts.mean() == pytest.approx(293.15, abs=0.1)


def test_centimetres_are_not_taken_for_metres(record, read):
    with pytest.raises(MeandroError, match="--wind-unit"):
        read(table(scaled(record, 100, lambda c: c)))


@pytest.mark.parametrize(
    "code", ["NAN", '"NAN"', "-INF", "NA", "#N/A", "", "-9999", "7999", "999.99", "-99.99"]
)
def test_a_missing_value_is_a_gap_and_no_fault(code, record, read):
    text = table(record)
    stamp, *values = text.rows[9].split(",")
    text.rows[7] = ",".join([text.rows[7].split(",")[0], *[code] * 4])
    text.rows[9] = ",".join([stamp, *values[:3], code])
    record.values[9, 3] = np.nan
    result = read(text)
    result.holds(record, missing=[7])
    assert not result.warnings


def test_wind_needs_no_temperature(record, read):
    result = read(table(record, names="time,u,v,w,co2"))
    record.values[:, 3] = np.nan
    result.holds(record)


ROWS = np.arange(400)
BAD = np.isin(ROWS, [3, 100, 101, 102, 399])


@pytest.mark.parametrize(
    ("words", "rejected"),
    [
        (4 * BAD, BAD),
        (ROWS % 2, ROWS % 2 == 1),
        (ROWS % 64, False),
        (ROWS % 10 + 1, False),
        (2 * ROWS % 64, False),
        (ROWS + 4000, False),  # a counter of 16 bits
        (ROWS % 64 + 4032 + 8192 * BAD, BAD),  # a CSAT3's whole word
        (np.where(ROWS > 90, 61503, ROWS % 64), ROWS > 90),
        (np.where(ROWS > 90, 61503, ROWS % 64 + 4032), ROWS > 90),
        (np.where(BAD, '"03"', np.where(ROWS % 7, '"00"', '"0B"')), BAD),
    ],
)
def test_flags_reject_a_sample_and_a_counter_does_not(words, rejected, record, read):
    read(toa5(record, words)).holds(record, missing=np.flatnonzero(rejected))


def test_a_diagnostic_that_rejects_everything_names_its_switch(record, read):
    assert read(toa5(record, [1] * 400)).warns("--diagnostic ignore")
    read(toa5(record, [1] * 400), diagnostic="ignore").holds(record)


def test_one_of_several_sonics_is_chosen_openly(record, rng, read):
    other = writers.random_record(rng)
    rows = [
        f"{row},0,{writers.listed(values)},{int(number == 5)}"
        for number, (row, values) in enumerate(zip(table(record).rows, other.values, strict=True))
    ]
    text = Text(["time,u_0.5m,v_0.5m,w_0.5m,Ts_0.5m,diag_0.5m,u_5m,v_5m,w_5m,Ts_5m,diag_5m"], rows)
    assert read(text).warns("--sonic")
    for name in ("5m", "2", "U_5M"):
        read(text, sonic=name).holds(other, missing=[5])
    read(text, sonic="0.5m").holds(record)
    with pytest.raises(MeandroError, match="5m"):
        read(text, sonic="10m")


def test_single_precision_gets_the_seven_digits_that_printf_gives(rng):
    tens = np.array([float(f"1e{power}") for power in range(-5, 7)], np.float32)
    neighbours = (tens.view(np.int32)[:, None] + np.arange(-9, 9, dtype=np.int32)).view(np.float32).ravel()
    drawn = rng.normal(size=20_000) * 10.0 ** rng.integers(-3, 6, 20_000)
    values = np.concatenate([neighbours, -neighbours, drawn, [0, np.nan, np.inf, -np.inf]]).astype(">f4")
    np.testing.assert_array_equal(as_decimal(values), [float(f"{value:.7g}") for value in values.tolist()])


def test_gill_heeds_its_checksum_status_and_unit(record, read):
    text = writers.gill(record)
    text.rows[4] = text.rows[4].replace("+345", "+346")
    text.rows[8] = writers.gill_message("Q,+999.99,+999.99,+999.99,M,+999.99,+999.99,07,")
    text.rows[9] = writers.gill_message("Q,+001.00,+001.00,+001.00,M,+345.00,+020.00,01,")
    read(text, "200101222100.txt", rate=10).holds(record, missing=[4, 8, 9])
    knots = read(Text([], [writers.gill_message("Q,+010.00,+000.00,+000.00,N,00,")] * 9), rate=10)
    assert knots.dataset.u[0] == pytest.approx(5.144, abs=1e-3)


def test_gill_polar_wind_from_the_east_blows_along_v(read):
    result = read(Text([], [writers.gill_message("Q,090,002.00,+000.10,M,+020.00,00,")] * 9), rate=10)
    first = result.dataset.isel(time=0)
    assert [first.u, first.v, first.w, first.ts] == pytest.approx([0, 2, 0.1, 293.15])


def test_messages_and_other_arrays_are_no_samples(record, read):
    metek = writers.metek(record)
    metek.rows.insert(50, "T:22.01.01 21:00:05")
    read(metek, "200101222100.txt", rate=10).holds(record)
    arrays = writers.array_based(record)
    arrays.rows[50:50] = ["230,2001,22,2100,12.6", "115,2001,22,2100,5.0,9,9,9,9"]
    result = read(arrays, columns="_,year,doy,hhmm,seconds,u,v,w,ts")
    result.holds(record)
    assert not result.warnings


def test_meandros_own_record_is_read_back(rng, read, tmp_path):
    record = writers.random_record(rng, 600, 60)
    first = read(writers.netcdf(record[np.r_[:120, 240:600]], per_row=60)).dataset
    netcdf.write(netcdf.with_provenance(first, "A record", {}), tmp_path / "sonic.nc")
    again = read((tmp_path / "sonic.nc").read_bytes(), "estação/sonic.nc").dataset
    xr.testing.assert_allclose(again, first, atol=1e-9)


def test_netcdf_levels_are_sonics(record, read):
    def fill(dataset):
        dataset.createDimension("t", len(record))
        dataset.createDimension("height", 2)
        dataset.createVariable("height", "f4", ("height",))[:] = [2, 10]
        time = dataset.createVariable("t", "i4", ("t",))
        time.units, time[:] = "milliseconds since 2001-01-22T21:00:00Z", 100 * np.arange(len(record))
        for name, values in zip(["U", "V", "W", "Ts"], record.values.T, strict=True):
            variable = dataset.createVariable(name, "i2", ("t", "height"))
            variable.scale_factor = 0.01
            variable[:] = np.column_stack([values + 1, values])

    read(writers.netcdf_bytes(fill, "NETCDF4"), sonic="10").holds(record)


def test_a_word_on_over_a_twentieth_of_a_file_is_warned_of_and_can_be_kept(record, read):
    assert not read(toa5(record, 64 * (ROWS < 20))).warnings
    words = np.where(BAD, 4, 64 * (ROWS < 60))
    assert read(toa5(record, words)).warns("--diagnostic 64;")
    for kept in ("64", "128, 64", [64], 64):
        read(toa5(record, words), diagnostic=kept).holds(record, missing=np.flatnonzero(BAD))
    read(toa5(record, words), columns="diag=_").holds(record)


def test_ten_and_eleven_are_good_but_not_in_a_campbells_word(record, read):
    words = np.zeros(400, int)
    words[[5, 50, 70]] = 10, 11, 7
    gill = bytes(toa5(record, words)).replace(b"diag_csat", b"status")
    read(gill).holds(record, missing=[70])
    read(toa5(record, words)).holds(record, missing=[5, 50, 70])


@pytest.mark.parametrize("names", ["SA_DIAG_TYPE SA_DIAG_VALUE", "StaA StaD", "status_address status_data"])
def test_of_a_status_pair_only_address_zero_is_an_error(names, record, read):
    pair = np.where(BAD, 0, ROWS % 10 + 1), 40 * (ROWS % 3)
    columns = zip(["u", "v", "w", "ts", *names.split()], [*record.values.T, *pair], strict=True)
    read(writers.named_columns(record, columns)).holds(record, missing=np.flatnonzero(BAD))
