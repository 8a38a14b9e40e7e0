import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from meandro.errors import MeandroError
from meandro.results import netcdf
from tests.chance import generator


def record(decimals, size=72_000, spread=1.0):
    """An hour at 20 Hz of white noise, which compresses worse than any wind, with a gap."""
    values = generator(0).normal([[2], [-1], [0], [290]], spread, (4, size))
    values = values if decimals is None else values.round(decimals)
    values[:, 100:200] = np.nan
    time = pd.date_range("2001-01-22 18:00:00.05", periods=size, freq="50ms", unit="ns")
    return xr.Dataset(
        {name: ("time", row) for name, row in zip(["u", "v", "w", "ts"], values, strict=True)}, {"time": time}
    )


def table():
    """Every kind of variable that a result holds."""
    starts = np.array(["2001-01-22T18:00", "NaT", "2001-01-23T03:00:00.000000001"], "M8[ns]")
    return xr.Dataset(
        {
            "status": ("window", np.array(["ok", "", "cópia de São João"], object)),
            "low_wind": ("window", [True, False, True]),
            "coverage": ("window", [1.0, np.nan, np.inf]),
            "m": (("window", "model"), np.arange(6, dtype=np.float32).reshape(3, 2)),
            "end": ("window", np.full(3, "NaT", "M8[ns]")),
            "night": ((), "2001-01-22"),
            "episodes_start": ("episodes", np.array([], "M8[ns]")),
            "episodes_night": ("episodes", np.array([], str)),
        },
        {"start": ("window", starts), "model": ["faf", "exponencial é"]},
        {"history": "a long attribute " * 10_000},
    )


@pytest.mark.parametrize("load", [netcdf.load, xr.load_dataset])
def test_every_kind_of_variable_comes_back_in_its_order(tmp_path, load):
    netcdf.write(table(), tmp_path / "a.nc")
    loaded = load(tmp_path / "a.nc")
    xr.testing.assert_identical(loaded, netcdf.describe(table()))
    assert list(loaded.data_vars) == list(table().data_vars)
    assert (loaded.low_wind.dtype, loaded.m.dtype) == (bool, np.float32)
    loaded.to_netcdf(tmp_path / "a user's copy.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a user's copy.nc"), table())


@pytest.mark.parametrize(("decimals", "most_bytes"), [(2, 9), (4, 11), (6, 13)])
def test_decimal_samples_come_back_exactly_from_a_small_file(tmp_path, decimals, most_bytes):
    samples, path = record(decimals), tmp_path / "sonic.nc"
    netcdf.write(samples, path)
    xr.testing.assert_equal(netcdf.load(path), samples)
    xr.testing.assert_allclose(xr.load_dataset(path), samples, rtol=0, atol=1e-12)
    assert path.stat().st_size < most_bytes * samples.time.size  # against 40 in memory


def test_other_samples_keep_six_decimals(tmp_path):
    samples = record(None, 2000)
    netcdf.write(samples, tmp_path / "sonic.nc")
    xr.testing.assert_allclose(netcdf.load(tmp_path / "sonic.nc"), samples, rtol=0, atol=5.0001e-7)


@pytest.mark.parametrize("extreme", [32.767, 32.768, 9999.123456, 1e30, np.inf])
def test_no_extreme_sample_overflows_or_blunts_the_others(tmp_path, extreme):
    samples = record(3, 2000)
    samples.u[:2] = [extreme, -extreme]
    samples["w"] *= np.nan
    netcdf.write(samples, tmp_path / "sonic.nc")
    xr.testing.assert_equal(netcdf.load(tmp_path / "sonic.nc"), samples)


def test_an_empty_record_comes_back(tmp_path):
    netcdf.write(record(3, 0), tmp_path / "sonic.nc")
    xr.testing.assert_equal(netcdf.load(tmp_path / "sonic.nc"), record(3, 0))


def test_the_library_never_sees_a_path_with_accents(tmp_path, monkeypatch):
    library = netCDF4.Dataset

    class AsOnWindows:
        def __call__(self, name, *arguments, **keywords):
            assert str(name).isascii()
            return library(name, *arguments, **keywords)

        def __instancecheck__(self, file):  # xarray asks
            return isinstance(file, library)

    monkeypatch.setattr(netCDF4, "Dataset", AsOnWindows())
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "Santarém" / "estação.nc"
    netcdf.write(table(), path)
    xr.testing.assert_equal(netcdf.load(path), table())
    assert list(path.parent.iterdir()) == [path]
    assert tmp_path.samefile(".")


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_file_that_was_cut_short_is_named(tmp_path, kept):
    path = tmp_path / "sonic.nc"
    netcdf.write(record(3, 2000), path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(MeandroError, match=r"sonic\.nc cannot be read .* Delete it"):
        netcdf.load(path)
