"""A station's table, with one level or two, as spreadsheets and Windows save it."""

import numpy as np
import pandas as pd
import pytest

WAYS = {
    "windows": {"encoding": "utf-8-sig", "lineterminator": "\r\n"},
    "unicode text": {"encoding": "utf-16", "sep": "\t"},
    "german": {"encoding": "cp1252", "sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
    "american": {"date_format": "%m/%d/%y %I:%M %p", "quoting": 1},
    "exponents": {"float_format": "%.5E"},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("levels", [[""], ["_2m", "_10m"]])
def test_a_stations_table_reads_the_same_however_it_was_saved(way, levels, rng, read, tmp_path):
    table = pd.DataFrame(index=pd.date_range("2023-07-27 23:00", periods=120, freq="min", name="time"))
    for level in levels:
        table[f"wind_speed{level}"] = speed = rng.uniform(0.2, 2, 120).round(2)
        table[f"wind_direction{level}"] = direction = rng.normal(200, 20, 120).round(1)
    table.to_csv(tmp_path / "saved.csv", **WAYS[way])
    found = read((tmp_path / "saved.csv").read_bytes(), sonic=levels[-1][1:] or None).dataset
    np.testing.assert_array_equal(found.time, table.index)
    np.testing.assert_allclose(
        found.u + 1j * found.v, -1j * speed * np.exp(-1j * np.radians(direction)), atol=1e-5
    )
