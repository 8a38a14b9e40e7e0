"""How one file is read, in a few numbers and sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from meandro.errors import MeandroError
from meandro.results.variables.sonic import CHANNELS
from meandro.sonic.assembly import assemble
from meandro.sonic.catalogue.entries import account_of
from meandro.sonic.catalogue.index import Index, build_index
from meandro.sonic.notes import Notes
from meandro.sonic.settings import ReadOptions
from meandro.sonic.timing.name_time import NO_RATE


@dataclass(frozen=True)
class Inspection:
    """What a file holds. Means are in m/s and K, of the samples that are neither missing nor flagged."""

    file: str
    format: str
    rows: int
    rate_hz: float | None
    start: datetime | None
    end: datetime | None  # of the last sample
    columns: Mapping[str, str | None]
    mean: Mapping[str, float | None]
    valid: Mapping[str, int]
    counts: Mapping[str, int]
    assumed: Sequence[str]
    warnings: Sequence[str]
    utc_offset: float | None = None  # hours, if the file states it
    make: str = ""
    sonics: Sequence[str] = ()  # the labels, if it holds several
    scalar_units: Mapping[str, str] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        times = {
            key: moment and moment.isoformat() for key, moment in (("start", self.start), ("end", self.end))
        }
        return vars(self) | times


def inspect(path: Path | str, options: ReadOptions | None = None) -> Inspection:
    """Read a file of any size, and say what came of it."""
    path, options = Path(path), options or ReadOptions()
    index = build_index([path], options)
    if not index.files and NO_RATE in index.unreadable[0].error:
        # All else can still be told, and any rate will do for that.
        found = inspect(path, options.model_copy(update={"rate": 10.0, "name_time": None}))
        assumed = [sentence for sentence in found.assumed if "--name-time" not in sentence]
        warnings = [index.unreadable[0].error, *(text for text in found.warnings if "--rate" not in text)]
        return replace(found, rate_hz=None, start=None, end=None, assumed=assumed, warnings=warnings)
    if not index.files:
        raise MeandroError(index.unreadable[0].error)

    notes = Notes()
    sums, valid = _totals(index, [*CHANNELS, *options.scalars], notes)
    account = account_of(index.files, notes)
    main, spans = max(index.files, key=lambda entry: entry.rows), index.spans()
    return Inspection(
        file=str(path),
        format=main.format,
        rows=sum(entry.rows for entry in index.files),
        rate_hz=main.rate_hz,
        start=spans[0].start if main.dated else None,
        end=spans[-1].end if main.dated else None,
        columns={name: main.columns.get(name) for name in valid},
        mean={name: sums[name] / count if count else None for name, count in valid.items()},
        valid=valid,
        counts=account.counts,
        assumed=account.assumed,
        warnings=[*(file.error for file in index.unreadable), *account.warnings],
        utc_offset=index.utc_offset,
        make=account.make,
        sonics=index.sonics,
        scalar_units=main.scalar_units,
    )


def _totals(index: Index, channels: Sequence[str], notes: Notes) -> tuple[dict[str, float], dict[str, int]]:
    """The sum and the number of the valid values of each channel, taken in parts that fit in memory."""
    sums, valid = dict.fromkeys(channels, 0.0), dict.fromkeys(channels, 0)
    part = timedelta(hours=6)
    starts = set()
    for span in index.spans():
        start = datetime.combine(span.start, time(span.start.hour // 6 * 6))
        starts |= {start + number * part for number in range((span.end - start) // part + 1)}
    for start in sorted(starts):
        assembly = assemble(index.select(start, start + part))
        for name, column in assembly.values.items():
            sums[name] += float(np.nansum(column))
            valid[name] += int(np.count_nonzero(~np.isnan(column)))
        notes.absorb(assembly.notes)
    return sums, valid
