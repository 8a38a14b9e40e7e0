import gzip
import hashlib
import json
import os
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from meandro import MeandroError
from meandro.results.account import spelled_out
from meandro.sonic.catalogue import cache, index, pieces, raw_file, store
from meandro.sonic.catalogue.folders import find_files
from meandro.sonic.catalogue.index import Selection, Span, build_index, build_indexes
from meandro.sonic.record import read_selection, read_selections
from meandro.sonic.settings import LoggerClock, ReadOptions
from meandro.sonic.text import lines, sections
from tests.sonic import writers
from tests.sonic.writers import random_record, toa5, zipped

FIRST = datetime(2001, 1, 22, 21)
DAY = timedelta(days=1)


@pytest.fixture
def build(tmp_path):
    def build(cached=True, options=None, **keywords):
        raw, cache = tmp_path / "raw", tmp_path / "cache" if cached else None
        return build_index(find_files(raw), options or ReadOptions(), root=raw, cache=cache, **keywords)

    return build


@pytest.fixture
def nights(rng, save):
    records = [random_record(rng, start=(FIRST + night * DAY).isoformat()) for night in range(3)]
    for night, record in enumerate(records):
        save(toa5(record), f"raw/{night}.dat")
    return records


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that get parsed."""
    names = []

    def scan(blocks, context, keep):
        names.append(context.name.rpartition("/")[2])
        return pieces.scan(blocks, context, keep)

    monkeypatch.setattr(raw_file, "scan", scan)
    return names


def period(index, start, end):
    record = read_selection(index.select(start, end))
    record.attrs = spelled_out(record.attrs)
    return record


def test_hidden_files_and_documents_are_not_listed(save, tmp_path):
    for name in ["b.dat", "2001/a.DAT", "c.csv", "README.txt", "site.jpg", "flux.CR3", ".git/x", "._b.dat"]:
        save(b"", name)
    assert find_files(tmp_path) == [tmp_path / name for name in ("2001/a.DAT", "b.dat", "c.csv")]
    assert find_files(tmp_path, "*.dat") == [tmp_path / "2001/a.DAT", tmp_path / "b.dat"]
    assert find_files(tmp_path, "2001/*") == [tmp_path / "2001/a.DAT"]
    with pytest.raises(MeandroError, match="does not exist"):
        find_files(tmp_path / "absent")


@pytest.mark.parametrize("cached", [False, True])
def test_a_period_is_read_with_its_provenance(cached, nights, build, tmp_path):
    found = build(cached, workers=2)
    assert found.spans()[1] == Span(FIRST + DAY, FIRST + DAY + timedelta(seconds=39.9))
    selection = found.select(FIRST + DAY + timedelta(seconds=1), FIRST + DAY + timedelta(seconds=30))
    record = read_selection(Selection.from_json(selection.to_json()))
    np.testing.assert_array_equal(record.time, nights[1].time[10:300])
    np.testing.assert_array_equal(record.u, nights[1].values[10:300, 0])
    content = (tmp_path / "raw/1.dat").read_bytes()
    provenance = {"name": "1.dat", "size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
    assert [*map(vars, record.account.files)] == [provenance]
    assert period(found, FIRST - DAY, FIRST).time.size == 0


def test_only_new_and_changed_files_are_opened_again(nights, build, save, parsed, rng):
    save(b"notes", "raw/notes.txt")
    before = build()
    parsed.clear()
    again = build()
    assert (parsed, again.files, again.unreadable) == ([], before.files, before.unreadable)
    save(toa5(nights[1][:300]), "raw/1.dat")
    build()
    assert parsed == ["1.dat"]
    build(options=ReadOptions(diagnostic="ignore"))
    assert len(parsed) == 5


def test_an_interrupted_build_keeps_its_work(nights, build, parsed, tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build(progress=interrupt)
    with (tmp_path / "cache/files.jsonl").open("a") as journal:
        journal.write('["2.dat",[1')
    assert len(build().files) == len(build().files) == 3
    assert parsed == ["0.dat", "1.dat", "2.dat"]


def test_a_selection_changes_only_with_what_it_reads(nights, build, save, rng, tmp_path):
    def first_night():
        return build().select(FIRST, FIRST + DAY).to_json()

    before = first_night()
    os.utime(tmp_path / "raw/0.dat", (0, 0))
    save(toa5(random_record(rng, start="2001-01-20")), "raw/-2.dat")
    assert first_night() == before
    save(toa5(random_record(rng)), "raw/0.dat")
    assert first_night() != before


def test_a_file_that_changed_after_indexing_is_not_read_under_its_old_checksum(nights, build, save):
    found = build()
    save(toa5(nights[0][:300]), "raw/0.dat")
    with pytest.raises(MeandroError, match="has changed"):
        period(found, FIRST, FIRST + DAY)


@pytest.mark.parametrize("cached", [False, True])
def test_a_large_packed_file_is_parsed_once_for_all_its_nights(cached, rng, save, build, parsed, monkeypatch):
    for module in (pieces, raw_file, index, cache):
        monkeypatch.setattr(module, "BATCH", 500)
    for module in (lines, sections):
        monkeypatch.setattr(module, "BLOCK", 9000)
    monkeypatch.setattr(store.Store.__init__, "__defaults__", (None, 20_000))
    record = random_record(rng, 3000).shifted(np.arange(3000) // 1000 * (86_400 - 100))
    path = save(gzip.compress(bytes(toa5(record))), "raw/all.dat.gz")
    found = build(cached)
    for night in range(3):
        values = period(found, FIRST + night * DAY, FIRST + (night + 1) * DAY).v
        np.testing.assert_array_equal(values, record.values[1000 * night :][:1000, 1])
    assert parsed == ["all.dat.gz"]
    if cached:
        spool = path.parents[1] / "cache/samples"
        for piece in spool.iterdir():
            piece.write_bytes(b"spoilt")
        assert period(found, FIRST, FIRST + DAY).v.count() == 1000
        path.unlink()
        build()
        assert not list(spool.iterdir())


@pytest.mark.parametrize(("write", "rows"), [(toa5, 400), (writers.tob1, 400), (toa5, 200)])
def test_a_copy_on_another_night_is_known_by_its_values(write, rows, nights, build, save):
    save(write(nights[0][:rows].shifted(5 * 86_400)), "raw/copy.dat")
    found = build()
    record = period(found, FIRST + 5 * DAY, FIRST + 6 * DAY)
    assert (record.time.size, record.u.count()) == (rows, 0)
    end = FIRST + 5 * DAY + timedelta(seconds=rows / 10)
    assert json.loads(record.excluded) == [
        {"start": "2001-01-27T21:00:00", "end": end.isoformat(), "reason": "copy.dat is a copy of 0.dat"}
    ]
    assert period(found, FIRST, FIRST + DAY).u.count() == 400


def test_a_copy_within_a_zip_is_found(record, read):
    result = read(zipped({"a.dat": toa5(record), "b.dat": toa5(record.shifted(60))}), "card.zip")
    result.holds(record)
    assert result.warns("card.zip/b.dat is a copy of card.zip/a.dat")


def test_a_stuck_sensor_makes_no_copies(record, read):
    stuck = replace(record, values=np.tile([1.5, 0.5, 0, 20], (400, 1)))
    assert read({"a": toa5(stuck), "b": toa5(stuck.shifted(40))}).dataset.u.count() == 800


def test_overlapping_downloads_in_any_order_fill_each_others_gaps(record, read):
    files = {
        "c": toa5(record[np.r_[:100, 150:300]]),
        "a": toa5(record[250:]),
        "b": writers.tob1(record[:200]),
    }
    result = read(files)
    result.holds(record)
    assert (result.counts["rows that repeat another"], result.warnings) == (200, [])


def test_two_stations_at_the_same_times_are_not_mixed(rng, read):
    north, south = random_record(rng, 2000), random_record(rng, 2000).shifted(100)
    result = read(
        {"n.dat": toa5(north[np.r_[:1200, 1300:2000]], station="N"), "s.dat": toa5(south, station="S")}
    )
    assert result.dataset.u[1000:2000].count() == 0
    assert result.dataset.u.count() == 2000
    assert result.warns("different stations (N, S)")
    assert json.loads(result.dataset.excluded)[0]["reason"] == "n.dat and s.dat differ at the same times"


def test_slow_tables_beside_the_raw_files_do_not_enter_the_record(record, rng, read):
    files = {
        "raw.dat": toa5(record),
        "flux.dat": toa5(random_record(rng, 48, 1 / 1800)),
        "flux_once.dat": toa5(random_record(rng, 1)),
        "seconds.dat": toa5(random_record(rng, 60, 1)),
        "program.txt": "Public Ux, Uy, Uz, Ts\nScan(100,mSec,3,0)\n",
    }
    result = read(files, rate=10)
    result.holds(record)
    errors = {file["name"]: file["error"] for file in result.unreadable}
    assert errors.keys() == files.keys() - {"raw.dat"}
    assert "a row every 1800 s" in errors["flux.dat"]
    assert not result.warnings


def test_several_sonics_are_parsed_once_and_a_dead_one_fails_no_other(record, rng, save, parsed, tmp_path):
    other = random_record(rng)
    names = [f"{name}_{label}" for label in "123" for name in ("u", "v", "w", "ts")]
    values = [*record.values.T, *other.values.T, *np.full((4, len(record)), np.nan)]
    content = bytes(writers.named_columns(record, zip(names, values, strict=True))).replace(b"nan", b"ERR")
    paths = [save(content, "raw/all.csv")]
    for _ in range(2):
        indexes = build_indexes(paths, ReadOptions(), "1234", cache=tmp_path / "cache")
    assert parsed == ["all.csv"]
    assert indexes[3].sonics == ["1", "2", "3"]
    assert "--sonic 3" in indexes[3].unreadable[0].error
    first, second, dead, absent = read_selections([one.select(FIRST, FIRST + DAY) for one in indexes])
    assert parsed == ["all.csv"] * 2
    np.testing.assert_array_equal([first.u, second.u], [record.values[:, 0], other.values[:, 0]])
    assert (dead.u.count(), absent.time.size) == (0, 0)


def test_a_saved_selection_keeps_its_clock(rng, save, build):
    record = random_record(rng, start="2019-07-01T22:00")
    save(toa5(record), "raw/summer.dat")
    selection = build(clock=LoggerClock(1, "Europe/Rome")).select(datetime(2019, 7, 1), datetime(2019, 7, 2))
    found = read_selection(Selection.from_json(selection.to_json()))
    np.testing.assert_array_equal(found.time, record.shifted(-3600).time)
    assert found.account.utc_offset == 1
