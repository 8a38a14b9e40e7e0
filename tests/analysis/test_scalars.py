"""The gases' table, against pandas on real records and against gases whose answer is known."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from meandro import MeandroError, analyse, read
from tests.chance import generator
from tests.simulated import nights

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:meandro")
SOLVAY = {"co2": "LI7500_CO2", "h2o": "LI7500_H2O", "ch4": "LI7700_CH4_dens"}


def by_pandas(frame, gas):
    def of_an_hour(hour):
        fast = hour - hour.groupby(hour.index.floor("min")).transform("mean")
        return {
            "mean": hour[gas].mean(),
            "sigma": hour[gas].std(),
            "slow_share": 1 - fast[gas].var() / hour[gas].var(),
            "covariance": hour[gas].cov(hour.w),
            "covariance_fast": fast[gas].cov(fast.w),
        }

    known = frame[["u", "v", "w", gas]].dropna().query("abs(w) <= 10")  # Solvay's w once reads 54 m/s.
    return pd.DataFrame({start: of_an_hour(hour) for start, hour in known.groupby(known.index.floor("h"))}).T


def assert_agree(table, frame, fewest):
    for gas, rows in table.query("status == 'ok'").set_index("start").groupby("scalar"):
        expected = by_pandas(frame, gas).loc[rows.index]
        assert len(rows) >= fewest
        np.testing.assert_allclose(rows[expected.columns], expected, rtol=1e-3)


def tob1(path):
    *header, data = gzip.decompress(path.read_bytes()).split(b"\r\n", 5)
    names, kinds = (line.decode().replace('"', "").split(",") for line in (header[1], header[4]))
    types = [{"ULONG": "<u4", "LONG": "<i4", "IEEE4": "<f4"}[kind] for kind in kinds]
    frame = pd.DataFrame(np.frombuffer(data, list(zip(names, types, strict=True)))).astype(float)
    frame.index = pd.to_datetime(frame.SECONDS, unit="s", origin="1990") + pd.to_timedelta(frame.NANOSECONDS)
    wind = {"u": "UxCSAT_l", "v": "UyCSAT_l", "w": "UzCSAT_l"}
    return frame.rename(columns={column: name for name, column in (wind | SOLVAY).items()})


def test_solvays_raw_files_agree_with_pandas(shared):
    paths = sorted((shared / "sonic/solvay").iterdir())[:3]
    table = analyse(paths, scalars=SOLVAY, diagnostic="ignore", despike=False, curves=False).scalars
    assert_agree(table, pd.concat(map(tob1, paths)), fewest=3)
    assert {*table.unit} == {"mmol/m^3"}


@pytest.mark.parametrize(("site", "start"), [("solvay", "2019-10-02 01:00"), ("gold", "2003-04-14 02:00")])
def test_a_night_of_one_second_means_agrees_with_pandas(shared, site, start):
    frame = pd.read_csv(shared / f"gases/{site}.csv.gz", index_col="time", parse_dates=True)[start:][:21600]
    table = analyse(frame, scalars=frame.columns[4:], despike=False, curves=False).scalars
    assert_agree(table, frame, fewest=3)


@pytest.fixture(scope="module")
def night():
    """Four calm hours with a swing. `twin` is Ts in a tiny unit, `rising` follows w, and `apart` nothing."""
    rng, seconds = generator(5), 4 * 3600
    u, v = 0.3 * nights.pair(nights.faf(8, 500))(rng, seconds) + rng.normal(0, 0.03, (2, seconds))
    w, noise, apart = rng.normal(0, 0.05, (3, seconds))
    signals = {"u": 0.8 + u, "v": v, "w": w, "ts": 12 + v + noise, "rising": 400 + 20 * w, "apart": apart}
    frame = pd.DataFrame(signals, pd.date_range("2019-10-01 21:00", periods=seconds, freq="s", name="time"))
    return frame.assign(twin=1e-9 * frame.ts)


@pytest.fixture(scope="module")
def result(night):
    return analyse(night, scalars=["twin", "rising", "apart"], temperature=True)


def test_a_gas_that_is_the_temperature_in_another_unit_gets_its_results(result):
    twin, windows = result.scalars.query("scalar == 'twin'"), result.windows
    np.testing.assert_allclose(1e9 * twin.covariance, windows.heat_flux)
    np.testing.assert_allclose(1e9 * twin.covariance_fast, windows.heat_flux_fast)
    fits, fitted = result.fits.query("component == 'ts' and model == 'faf'"), ["m", "T_L", "period"]
    np.testing.assert_allclose(twin[fitted], fits[fitted], rtol=1e-4)
    scales = result.scales.set_index("quantity")["median"]
    np.testing.assert_allclose(1e9 * scales["twin"], scales["heat"])
    episodes = result.episodes
    assert len(episodes) and episodes.twin_swings.all() and not episodes.apart_swings.any()
    np.testing.assert_allclose(episodes.twin_p_value, episodes.ts_p_value, rtol=1e-3)


def test_a_gas_that_follows_w_has_its_covariance_in_the_turbulence(result):
    rising = result.scalars.query("scalar == 'rising'")
    np.testing.assert_allclose(rising.covariance, 20 * result.windows.sigma_w**2)
    np.testing.assert_allclose(rising.slow_share, 1 / 60, rtol=0.6)  # white noise, in means of 60
    classes = result.covariances.query("scalar == 'rising'")
    assert (classes.windows.sum(), classes.slow_outweighs.sum(), classes.sign_reversed.sum()) == (4, 0, 0)
    np.testing.assert_allclose(classes.fast_median, 20 * 0.05**2 * 59 / 60, rtol=0.05)


def test_a_bad_gas_is_screened_on_its_own_and_changes_nothing_else(night):
    night = night.copy()
    night.loc["2019-10-01 21:10:00", "rising"] = 900
    night.loc["2019-10-01 22:10":"2019-10-01 22:19", "rising"] = 400
    night.loc["2019-10-01 23:10":"2019-10-01 23:49", "rising"] = np.nan
    night.loc["2019-10-02 00:00":, "rising"] = -9999
    result, plain = analyse(night, scalars=["rising"], curves=False), analyse(night, curves=False)
    rows = result.scalars
    assert rows.status.tolist() == ["ok", "stuck values", "low coverage", "no data"]
    assert rows.spike_count[0] == 1 and rows.sigma[0] == pytest.approx(1, rel=0.05)
    assert rows.covariance[2:].isna().all() and rows.m[1:].isna().all()
    assert result.covariances.windows.sum() == 1
    for name in ("windows", "fits", "nights"):
        pd.testing.assert_frame_equal(getattr(result, name), getattr(plain, name))
    assert plain.scalars.empty and {*plain.scalars} >= {*rows}


def test_a_station_gives_a_gas_no_covariance(night):
    rows = analyse(night[["u", "v", "rising"]].iloc[:3600], scalars=["rising"], curves=False).scalars
    assert rows.covariance.isna().all() and rows["mean"][0] == pytest.approx(400, abs=0.1)


def test_a_lag_is_removed_once_by_every_way_in(meandro, night, tmp_path):
    late = night.iloc[:3600].assign(rising=night.rising.shift(3))
    late.to_csv(path := tmp_path / "late.csv")
    options = {"scalars": {"co2": "rising"}, "scalar_lags": {"co2": "3s"}}
    expected = pytest.approx(20 * late.w[:-3].var())
    record = read(path, **options)
    for data, given in ((late, options), (record, {}), (record, {"config": {"data": options}})):
        assert analyse(data, **given).scalars.covariance.item() == expected
    run = meandro("fit", path, "--scalar", "co2=rising", "--scalar-lag", "co2=3")
    assert pd.read_csv(io.StringIO(run.stdout)).co2_covariance[0] == expected
    assert "not fluxes" in run.stderr
    with pytest.raises(MeandroError, match=r"(?s)no one column named CO2.*rising"):
        analyse(late, scalars=["CO2"])


def test_a_unit_that_changes_between_nights_is_never_pooled(night, tmp_path):
    first, second = night.iloc[:7200], night.iloc[7200:10800].shift(freq="1D")
    first.rename(columns={"rising": "co2 [µmol/mol]"}).to_csv(tmp_path / "a.csv")
    second.rename(columns={"rising": "co2 [mg/m3]"}).to_csv(tmp_path / "b.csv")
    with pytest.warns(match="unit of co2 changes"):
        result = analyse(tmp_path, scalars=["co2"], curves=False)
    assert result.scalars.unit.tolist() == ["µmol/mol", "µmol/mol", "mg/m3"]
    assert result.covariances.windows.sum() == 2


def test_only_the_level_with_the_analyser_has_the_gas(night, tmp_path):
    levels = [night[[*"uvw"]].add_suffix(f"_{height}m") for height in (2, 4)]
    pd.concat([*levels, night.twin], axis=1).to_csv(tmp_path / "tower.csv")
    low, top = ({"name": f"{height}m", "height": height, "sonic": f"{height}m"} for height in (2, 4))
    result = analyse(tmp_path, config={"levels": [low, top | {"scalars": {"gas": "twin"}}]})
    assert result.scalars.level.tolist() == ["4m"] * 4 and {*result.covariances.level} == {"4m"}
    assert result.episodes.gas_swings.isna().equals(result.episodes.level == "2m")
    assert result.curves.sizes["window"] == 8
