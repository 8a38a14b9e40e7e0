"""Weather stations' files, as loggers and portals write them. The truth is a made-up night in SI units."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from meandro import MeandroError
from meandro.notebook.frames import Frame
from meandro.sonic.catalogue.index import build_indexes
from meandro.sonic.inspection import inspect
from meandro.sonic.meaning.units import speed_scale, split_unit
from meandro.sonic.record import read_selections
from meandro.sonic.settings import LoggerClock, ReadOptions
from tests.chance import generator
from tests.sonic.meaning.test_columns import advised_flags

ROWS = 120
TIMES = pd.date_range("2023-09-20 21:00", periods=ROWS, freq="min", name="time")
_rng, _phase = generator(0), np.arange(ROWS) / 5
SPEED = (1.3 + 0.4 * np.cos(_phase) + _rng.normal(0, 0.1, ROWS)).round(2)
FROM = (200 + 50 * np.sin(_phase) + _rng.normal(0, 8, ROWS)).round()
AIR = (14 - _phase / 15 + _rng.normal(0, 0.05, ROWS)).round(1)
NOISE = _rng.normal(size=(3, ROWS))
MPH, KMH, KNOTS, FAHRENHEIT = SPEED / 0.44704, SPEED * 3.6, SPEED * 3600 / 1852, AIR * 1.8 + 32
GUST, LULL, VEERED, TO = SPEED * 1.6 + 0.2, SPEED * 0.5, (FROM + 20) % 360, (FROM + 180) % 360
HUMIDITY = (70 + 4 * NOISE[0]).round()
POINTS = np.array("N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split())  # noqa: SIM905
SECTOR = np.rint(FROM / 22.5).astype(int) % 16
STAMPS = TIMES.strftime("%F %T")


def table(header, *columns, times=STAMPS):
    rows = zip(
        *([] if times is None else [times]), *(np.broadcast_to(one, ROWS) for one in columns), strict=True
    )
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def is_the_wind(record, speed=SPEED, direction=FROM):
    expected = -speed * np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction))])
    np.testing.assert_allclose([record.u, record.v], expected, atol=1e-6)
    np.testing.assert_array_equal(record.time, TIMES)


def in_memory(data):
    frame = Frame(data, LoggerClock())
    return frame.read(frame.spans[0].start, datetime(2100, 1, 1))[0]


@pytest.mark.parametrize(
    ("scale", "names"),
    [
        (
            1,
            "WS_ms_Avg;u (m.s-1);u [m s**-1];m/s Wind Speed;FF [m/sec];ws_mps;Speed(metres per second);u_m_s",
        ),
        (0.44704, "windspeedmph;WS_mph_S_WVT;Speed - mph;mph Wind Speed;WS10mph;Speed (avg, mph);S [mi/hr]"),
        (
            1 / 3.6,
            "WindSpeedKMH;wind_speed_km_h_avg;ws_kph_2m;Speed in km/h;FF (km h-1);Speed (km/h at 10 m)",
        ),
        (1852 / 3600, "WS_kt_Avg;wind_speed_knots;WindSpeedKts;Speed [kn];knots;Wind (Knoten)"),
        (0.1, "FF (0.1 m/s);FF [1/10 m/s];FF (tenths of m/s);ws_0.1m/s;FF (0,1 m/s);FF [1e-1 m s-1]"),
        (None, "WS_10m_S_WVT;WS_50cm_S_WVT;KT_Ux;u (E/W);u (m/s^2);FF (10 m/s);FF (m/s*10);ws_ms_x10;Ux(1)"),
    ],
)
def test_a_unit_is_found_wherever_it_stands_in_a_name(scale, names):
    for name in names.split(";"):
        assert speed_scale(split_unit(name)[1]) == pytest.approx(scale), name


TOA5 = '"TOA5","Field","CR1000X","1","Std.05","CPU:a.CR1X","1","OneMin"\n'
HOBO = '"{} (LGR S/N: 20481, SEN S/N: {})"'.format
FILES = {
    "Campbell": table(
        f"{TOA5}TIMESTAMP,RECORD,WS_Avg,WS_Max,WindDir,WindDir_SD1_WVT,AirTemp_Avg\n"
        "TS,RN,kilometers/hour,kilometers/hour,degrees,Deg,Deg F\n,,Avg,Max,Smp,WVc,Avg",
        *(range(ROWS), KMH, GUST, FROM, 12, FAHRENHEIT),
    ),
    "HOBO": table(
        f"Date Time,{HOBO('Wind Speed, km/h', 1)},{HOBO('Gust Speed, km/h', 1)},"
        f"{HOBO('Wind Direction, ø', 2)},{HOBO('Temp, °C', 3)}",
        *(KMH, GUST, FROM, AIR),
    ),
    "HOBOlink": table(
        'Date,"Wind Speed (S-WSB 2048:1001-1), mph, Field","Gust Speed (S-WSB 2048:1001-2), mph, Field",'
        '"Wind Direction (S-WDA 2048:1002-1), *, Field",Temperature',
        *(MPH, GUST, FROM, AIR),
    ),
    "Ecowitt": table(
        "Time,Indoor Temperature(℉),Outdoor Temperature(℉),Wind(mph),Gust(mph),Wind Direction(°)",
        *(70, FAHRENHEIT, MPH, GUST, FROM),
    ),
    "Ambient": table("dateutc,winddir,windspeedmph,windgustmph,tempf", FROM, MPH, GUST, FAHRENHEIT),
    "Wunderground": table(
        "Time,TemperatureF,WindDirectionDegrees,WindSpeedMPH,WindSpeedGustMPH", FAHRENHEIT, FROM, MPH, GUST
    ),
    "WeatherLink": table(
        "Date & Time,Inside Temp - °C,Temp - °C,High Temp - °C,Avg Wind Speed - km/h,"
        "Prevailing Wind Direction,Wind Run - km,High Wind Speed - km/h,High Wind Direction,Wind Chill - °C",
        *(21, AIR, AIR + 1, KMH, FROM, SPEED / 17, GUST, VEERED, AIR - 1),
    ),
    "two lines of names": table(
        ",Temp,Wind,Wind,Hi,Hi\nTime,Temp,Speed,Dir,Speed,Dir", AIR, SPEED, FROM, GUST, VEERED
    ),
    "ASOS": table("valid,station,tmpc,drct,sped,gust_mph", "XYZ", AIR, FROM, MPH, GUST),
    "KNMI": table(
        "# DD = Windrichting (in graden) (360=noord, 990=veranderlijk)\n# FF = Windsnelheid (in 0.1 m/s)\n"
        "# T : Temperatuur (in 0.1 graden Celsius) op 1.50 m\n# time,STN,DD,FF,FX,T",
        *(260, FROM, SPEED * 10, GUST, AIR * 10),
    ),
    "DWD": table(
        "STATIONS_ID,MESS_DATUM,QN,FF_10,DD_10,T,eor",
        *(TIMES.strftime("%Y%m%d%H%M"), 3, SPEED, FROM, AIR, "eor"),
        times=[44] * ROWS,
    ),
    "MeteoSwiss": table("time,stn,tre200s0,fu3010z0,fu3010z1,dkl010z0", "PAY", AIR, KMH, GUST, FROM),
    "NDBC": table(
        "#YY,MM,DD,hh,mm,WDIR,WSPD,GST,T\n#yr,mo,dy,hr,mn,degT,kts,kts,degC",
        *(FROM, KNOTS, GUST, AIR),
        times=TIMES.strftime("%Y,%m,%d,%H,%M"),
    ),
    "single letters": table(
        "y,m,d,h,mi,speed,dir,T", SPEED, FROM, AIR, times=TIMES.strftime("%Y,%m,%d,%H,%M")
    ),
    "day first": table("DD,MM,YYYY,HH,MN,FF,DD,T", SPEED, FROM, AIR, times=TIMES.strftime("%d,%m,%Y,%H,%M")),
    "Unix time named ts": table("ts,speed,dir,temp", SPEED, FROM, AIR, times=TIMES.as_unit("s").astype(int)),
    "a remark": table("# Wind speeds are in knots\ntime,speed,dir,temp", KNOTS, FROM, AIR),
    "a column of units": table("time,speed,unit,dir,temp", MPH, "mph", FROM, AIR),
    "a unit behind both": table("time,speed,dir,unit,temp", MPH, FROM, "mph", AIR),
    "a mark towards north": table(
        "# WD: 0 with the arm towards north (N/S axis)\ntime,WS,WD,T", SPEED, FROM, AIR
    ),
    "a battery": table("time,battery_level,speed,dir,temp", np.where(NOISE[0] > 0, 87, 88), SPEED, FROM, AIR),
    "a battery that runs down": table(
        "time,battery_level,speed,dir,temp", 90 - np.arange(ROWS) // 40, SPEED, FROM, AIR
    ),
    "direct sunlight": table("time,Dir [W/m2],WS,WD,T", 0, SPEED, FROM, AIR),
    "tenths of degrees": table("time,speed,dir [0.1 deg],temp", SPEED, FROM * 10, AIR),
    "downwind": table("time,speed,downwind_direction,temp", SPEED, TO, AIR),
    "in words": table(
        "time,Speed in km/h,Direction in degrees true,Temperature in degrees C", KMH, FROM, AIR
    ),
    "a day and a direction": table("time,d,speed,dir,temp", 20, SPEED, FROM, AIR),
    "towards": table("time,WindSpeed,WindDirTo,temp", SPEED, TO, AIR),
    "towards, by its unit": table("time,speed,dir,temp\n,m/s,degrees (towards),C", SPEED, TO, AIR),
    "towards, by a legend": table("# WD: where the wind blows to\ntime,WS,WD,temp", SPEED, TO, AIR),
    "both senses": table("time,wind_speed,wind_to_direction,wind_from_direction,T", SPEED, TO, FROM, AIR),
    "relative to north": table("time,speed,dir (deg relative to north),temp", SPEED, FROM, AIR),
    "0 to 360": table("time,speed,dir,temp\n,m/s,deg 0 to 360,C", SPEED, FROM, AIR),
}


@pytest.mark.parametrize("case", FILES)
def test_a_station_is_read_right_and_without_a_warning(case, read):
    result = read(FILES[case])
    is_the_wind(result.dataset)
    np.testing.assert_allclose(result.dataset.ts, AIR + 273.15)
    assert not result.warnings


@pytest.mark.parametrize(
    ("header", "seen"),
    [
        ("time,speed [furlongs/fortnight],dir", "furlongs/fortnight"),
        ("time,speed (Bft),dir", "Bft"),
        ("time,wind_speed_beaufort,dir", "beaufort"),
        ("time,speed (m/s x 10),dir", "m/s x 10"),
        ("time,speed (nodi),dir", "nodi"),
        ("time,speed,dir\n,Hz,deg", "Hz"),
        ("time,speed,dir\n,mV,mV", "mV"),
        ("time,speed m/min,dir", "m/min"),
        ("time,speed_km_per_day,dir", "km_per_day"),
        ("time,speed,dir\n,m/s,mV", "mV"),
        ("time,speed,dir (deg counterclockwise from east)", "counterclock"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(header, seen, read):
    with pytest.raises(MeandroError, match=seen):
        read(table(header, SPEED, FROM))


def test_the_flag_overrules_any_unit_and_two_units_bring_a_warning(read):
    is_the_wind(read(table("time,speed (nodi),dir", KNOTS, FROM), wind_unit="knots").dataset)
    assert read(table("time,WS_ms,WD\n,mph,deg", MPH, FROM)).warns("its name says ms")


@pytest.mark.parametrize(
    ("attrs", "values"),
    [
        ({"standard_name": "wind_to_direction"}, TO),
        ({"long_name": "direction towards which the wind is blowing"}, TO),
        ({"long_name": "direction from 0 to 360, corrected to true north", "units": "degree_true"}, FROM),
        ({"standard_name": "wind_from_direction", "units": "radian"}, np.radians(FROM)),
    ],
)
def test_a_variables_attributes_give_its_sense_in_a_file_and_in_memory(attrs, values, read):
    speed = ("time", KNOTS, {"units": "knot"})
    data = xr.Dataset({"wspd": speed, "wdir": ("time", values, attrs)}, {"time": TIMES})
    is_the_wind(in_memory(data))
    is_the_wind(read(bytes(data.to_netcdf(engine="scipy")), "a.nc").dataset)


def test_a_direction_towards_does_not_turn_the_components_beside_it(read):
    u, v = -SPEED * np.sin(np.radians(FROM)), -SPEED * np.cos(np.radians(FROM))
    result = read(table("time,u,v,w,wind_to_direction", u, v, NOISE[0] / 10, TO))
    assert (result.warnings, result.account.north_offset()) == ([], 0)


@pytest.mark.parametrize(
    "spelling", [str, str.lower, {"S": "South", "SW": "South-West", "SE": "South East"}.get]
)
def test_compass_points_and_calms_are_read_in_a_file_and_in_memory(spelling, read):
    points = np.array([spelling(point) or point for point in POINTS[SECTOR]], object)
    written, speed = SPEED.astype(object), SPEED.copy()
    written[[0, 5, 6]], points[[0, 5, 6, 9]] = ["Calm", 0, 0], ["Calm", "CALM", "---", "VRB"]
    speed[[0, 5, 6, 9]] = 0, 0, 0, np.nan
    result = read(table("time,speed,direction", written, points))
    frame = pd.DataFrame({"speed": written, "direction": points}, TIMES)
    for record in (result.dataset, in_memory(frame), in_memory(frame.astype({"direction": "category"}))):
        is_the_wind(record, speed, 22.5 * SECTOR)
    (warning,) = result.warnings
    assert "steps of 22.5°" in warning


@pytest.mark.parametrize(
    ("column", "code"), [(0, 99.9), (0, 999.9), (0, 255), (0, -1), (1, -1), (1, -9), (1, 990), (1, 361)]
)
def test_a_code_is_a_gap(column, code, read):
    is_code, columns = np.arange(ROWS) % 7 == 3, [KMH, FROM]
    columns[column] = np.where(is_code, code, columns[column])
    is_the_wind(read(table("time,speed (km/h),dir", *columns)).dataset, np.where(is_code, np.nan, SPEED))


def test_minus_one_is_a_direction_among_its_like(read):
    signed = np.arange(ROWS) % 21 - 10
    is_the_wind(read(table("time,speed,dir", SPEED, signed)).dataset, direction=signed)


def test_sectors_bring_a_warning_whose_cure_works(read):
    assert read(table("time,speed,dir", SPEED, SECTOR)).warns("[22.5 deg]")
    is_the_wind(read(table("time,speed,dir [22.5 deg]", SPEED, SECTOR)).dataset, direction=22.5 * SECTOR)
    with pytest.raises(MeandroError, match=r"0\.1 deg"):
        read(table("time,speed,dir", SPEED, FROM * 10))


def test_only_coarse_steps_bring_a_warning(read):
    assert read(table("time,speed [mph],dir", MPH.round(), FROM)).warns("steps of 0.4 m/s")
    assert not read(table("time,speed,dir", SPEED.round(1), FROM.round(-1))).warnings


@pytest.mark.parametrize(
    "content",
    [
        table("time,a,b,c,e,f", LULL, SPEED, GUST, FROM, HUMIDITY),
        table("time,tuuli_min,tuuli,tuuli_max,suunta,kosteus", LULL, SPEED, GUST, FROM, HUMIDITY),
        table("time,GHI,DNI,DHI,vitesse,dir", *(NOISE / 3), SPEED, FROM),
        table("time,kosteus,suunta,tuuli,lampo", HUMIDITY, FROM, SPEED, AIR),
        table("", LULL, SPEED, GUST, FROM),
    ],
    ids=range(5),
)
def test_the_cure_for_unknown_names_gives_the_wind(content, read):
    with pytest.raises(MeandroError) as refusal:
        read(content)
    is_the_wind(read(content, **advised_flags(refusal.value)[0]).dataset)


@pytest.mark.parametrize(
    "columns",
    [(LULL, SPEED, GUST), (70 + 4 * NOISE).round(), -2 + NOISE / 10, (AIR, AIR - 2, HUMIDITY), 3 + NOISE / 5],
    ids=["speeds", "humidities", "irradiances", "temperatures", "others"],
)
def test_where_nothing_looks_like_wind_the_columns_are_listed(columns, read):
    with pytest.raises(MeandroError, match=r"No columns look like a wind.*: p -?\d.* to ") as refusal:
        read(table("time,p,q,r", *columns))
    assert not advised_flags(refusal.value)


@pytest.mark.parametrize(
    "content",
    [FILES["Ecowitt"], FILES["WeatherLink"], FILES["MeteoSwiss"], table("time,WS_10m,WD_10m", SPEED, FROM)],
    ids=range(4),
)
def test_a_sonic_that_is_not_there_is_an_error(content, read):
    with pytest.raises(MeandroError, match="sonic that `2` names"):
        read(content, sonic="2")
    is_the_wind(read(content, sonic="1").dataset)


@pytest.mark.parametrize(
    ("names", "second"),
    [
        ("WS_low,WD_low,WS_high,WD_high", "high"),
        ("WS_ms_S_WVT,WindDir_D1_WVT,WS_ms_2_S_WVT,WindDir_2_D1_WVT", "2"),
        (",".join(map(HOBO, ["Wind Speed, m/s", "Wind Direction, ø"] * 2, range(4))), "2"),
    ],
)
def test_a_second_anemometer_is_a_second_sonic(names, second, read):
    content = table(f"time,{names}", GUST, VEERED, SPEED, FROM)
    assert read(content).warns(f"--sonic {second}")
    is_the_wind(read(content, sonic=second).dataset)


def test_heights_in_blocks_are_sonics_however_late_they_begin(read, save, monkeypatch):
    monkeypatch.setattr("meandro.sonic.text.sections.BLOCK", 2000)
    blocks = [table("", "A", z, SPEED * z, FROM)[1:] for z in (1, 2, 3, 4, 5)]
    content = "time,station,height,speed,dir\n" + "".join(blocks)
    assert inspect(save(content)).sonics == [*"12345"]
    first = read(content)
    is_the_wind(first.dataset)
    assert first.warns("--sonic 5")
    is_the_wind(in_memory(pd.read_csv(save(content), parse_dates=["time"])))
    indexes = build_indexes([save(content)], ReadOptions(), ["5m", "1"])
    top, low = read_selections([one.select(TIMES[0], datetime(2100, 1, 1)) for one in indexes])
    is_the_wind(top, 5 * SPEED)
    is_the_wind(low)
    with pytest.raises(MeandroError, match=r"`7` names.*--sonic 5"):
        read(content, sonic="7")


def test_heights_that_take_turns_are_told_apart_though_rows_are_lost(read):
    low, top = (table("", z, SPEED * factor, FROM).split("\n")[1:-1] for z, factor in ((2, 1), (4, 1.02)))
    rows = [row for at in range(ROWS) for row in [low[at], top[at]][: 1 + (at % 4 > 0)]]
    result = read("\n".join(["time,height,speed,dir", *rows, ""]))
    is_the_wind(result.dataset)
    assert result.warns("--sonic 4")


def test_a_w_that_is_zero_throughout_means_two_dimensions(read):
    result = read(table("time,u,v,w", SPEED, LULL + NOISE[0], 0))
    assert result.warns("w is 0 throughout")
    assert (result.dataset.u.count(), result.dataset.w.count()) == (ROWS, 0)
    assert read(table("time,u,v,w", SPEED, LULL, 0.1 * (np.arange(ROWS) == 100))).dataset.w.count() == ROWS
