"""Properties over random records: what was written, with faults added, is what is read."""

import gzip
import warnings

import numpy as np
import pytest

from meandro import MeandroError
from meandro.sonic.catalogue import pieces
from meandro.sonic.inspection import inspect
from meandro.sonic.settings import ReadOptions
from meandro.sonic.text import cutting, lines, sections
from tests.chance import generator
from tests.sonic.writers import FORMATS, TEXT_FORMATS, Text, random_record, zipped

SEEDS = range(3)


def made(key, seed):
    rng, format = generator(seed, *key.encode()), FORMATS[key]
    record = random_record(rng, 20 * int(rng.integers(15, 25)), int(rng.choice([10, 20])))
    return rng, format, record, format.options | ({} if format.stamped else {"rate": record.rate})


@pytest.mark.parametrize("key", FORMATS)
def test_each_format_comes_back_plain_or_packed(key, read, save):
    _, format, record, options = made(key, 0)
    content = bytes(format.write(record))
    assert inspect(save(content, format.name), ReadOptions(**options)).format == format.reported
    for packed in (
        content,
        gzip.compress(content),
        zipped({f"card/{format.name}": content, "README": b"hi"}),
    ):
        result = read(packed, format.name, **options)
        result.holds(record)
        assert not result.warnings


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("key", [key for key in FORMATS if FORMATS[key].stamped and key != "isfs"])
def test_gaps_overlaps_and_disorder_move_no_sample(key, seed, read):
    rng, format, record, options = made(key, seed)
    gap, overlap, cut = rng.integers(20, len(record) - 60, 3)
    lost = [*range(gap, gap + 25), *rng.integers(1, len(record), 6)]
    kept = np.setdiff1d(np.arange(len(record)), lost)
    order = np.concatenate([kept[cut:], kept[: overlap + 20], kept[overlap:cut]])
    result = read(format.write(record[order]), format.name, **options)
    result.holds(record, missing=lost)
    assert not result.warnings


@pytest.mark.parametrize("small_blocks", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("key", TEXT_FORMATS)
def test_damaged_lines_lose_only_themselves(key, seed, small_blocks, read, monkeypatch):
    if small_blocks:
        monkeypatch.setattr(lines, "BLOCK", 3000)
        monkeypatch.setattr(sections, "BLOCK", 3000)
        monkeypatch.setattr(cutting, "_SLICE", 700)
        monkeypatch.setattr(pieces, "BATCH", 100)
    rng, format, record, options = made(key, seed)
    text = format.write(record)
    rows = list(text.rows)
    cut, noise, merged, blank, again = 5 + 5 * rng.choice(len(rows) // 5 - 2, 5, replace=False)
    rows[cut] = rows[cut][: len(rows[cut]) // 3]
    rows[noise] = "~ÿ\x7f}"
    rows[merged], rows[merged + 1] = rows[merged][: 2 * len(rows[merged]) // 3] + rows[merged + 1], ""
    rows[blank] += "\r\n"
    rows[again] = "\r\n".join([rows[again], *text.header])
    result = read(Text(text.header, rows), format.name, **options)
    mended = result.dataset.u.sel(time=record.time[merged + 1]).notnull()
    result.holds(record, missing=[cut, noise, merged, *[merged + 1] * (not mended)])
    assert result.counts["damaged lines"] == 3
    assert result.warns("Damaged lines: 3")


@pytest.mark.parametrize("key", TEXT_FORMATS)
def test_encodings_and_line_ends_make_no_difference(key, read):
    _, format, record, options = made(key, 0)
    text = bytes(format.write(record)).decode()
    for encoding, end in [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r"), ("cp1252", "\r\r\n")]:
        result = read(text.replace("\r\n", end).encode(encoding), format.name, **options)
        result.holds(record)
        assert not result.warnings


def mutated(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice([1, 2, 8])):
        # Half of the damage goes to the header, where it matters most.
        at = int(rng.integers(min(len(data), rng.choice([400, len(data)])) + 1))
        size = int(rng.choice([1, 1, 3, 60]))
        noise = (
            rng.bytes(size)
            if rng.random() < 0.5
            else bytes(rng.choice(list(b'\0\n\r",; :.-9e'), size).tolist())
        )
        data[at : at + [size, 0, 2 * size, len(data)][rng.choice(4, p=[0.5, 0.2, 0.2, 0.1])]] = noise
    return bytes(data)


@pytest.mark.parametrize("key", FORMATS)
def test_mutated_bytes_give_a_record_or_a_clear_error(key, save):
    rng, format, record, options = made(key, 0)
    content = bytes(format.write(record[:60]))
    for attempt in range(40):
        data = mutated(gzip.compress(content, mtime=0) if attempt % 10 == 0 else content, rng)
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                found = inspect(save(data, format.name), ReadOptions(**options))
        except MeandroError as error:
            assert format.name in str(error)
        else:
            assert found.valid["u"] <= found.rows
