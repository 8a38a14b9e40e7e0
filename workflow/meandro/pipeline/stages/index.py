"""The first stage: which files hold which nights."""

import json
from bisect import bisect
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from meandro.config import Data, Location, Nights
from meandro.errors import MeandroError
from meandro.pipeline.stages import Excerpt
from meandro.project import layout
from meandro.project.indexes import FileSet, index_levels, require_samples
from meandro.project.nights import nights_with_samples
from meandro.project.notices import with_config_keys
from meandro.project.plan import Plan
from meandro.project.raw import no_files, require_raw_files
from meandro.results.whole_files import write_text
from meandro.sonic.catalogue.entries import Span
from meandro.version import __version__


def index(output: Path, settings: Excerpt, threads: int) -> None:
    """Write the plan, and each night's selection if it has changed: only then is the night redone."""
    nights, location = Nights(**settings["nights"]), Location(**settings["site"])
    levels = [Data(**data) for data in settings["levels"]]
    raws = require_raw_files(levels)
    files = [
        FileSet(tuple(raw.paths), data.options(), raw.root) for data, raw in zip(levels, raws, strict=True)
    ]
    indexes = index_levels(files, location.clock(), threads, output.parent, _show)
    unreadable: dict[str, str] = {}
    beside: list[dict[str, list[str]]] = []  # for each level, the unreadable files next to a readable one
    is_any_alive = any(found.spans() for found in indexes)
    for data, raw, found in zip(levels, raws, indexes, strict=True):
        # Each level's folder may hold a file of the same name.
        folder = f"{data.path}/" if len({each.path for each in levels}) > 1 else ""
        # A level may be dead. But if it shares its files with another, its settings are wrong.
        if raw.paths and (not is_any_alive or raws.count(raw) > 1):
            require_samples(found, f"in {data.path}, " if folder else "")
        unreadable |= {folder + bad.name: folder + with_config_keys(bad.error) for bad in found.unreadable}
        names = sorted(entry.name for entry in found.files)
        beside.append({})
        for bad in found.unreadable:
            place = bisect(names, bad.name)
            for name in names[max(place - 1, 0) : place + 1]:
                beside[-1].setdefault(name, []).append(folder + bad.name)

    spans = sorted((span for found in indexes for span in found.spans()), key=lambda span: span.start)
    in_any = {
        night.name: night
        for found in indexes
        for night in nights_with_samples(found.spans(), nights, location)
    }
    margin = timedelta(seconds=settings["margin"])
    planned = [night for name, night in sorted(in_any.items()) if nights.include(date.fromisoformat(name))]
    if not planned:
        raise MeandroError(no_night_message(spans, nights, raws[-1].root))
    nearby = {}
    for night in planned:
        chosen = [found.select(night.start - margin, night.end + margin) for found in indexes]
        nearby[night.name] = [
            name
            for selection, of_level in zip(chosen, beside, strict=True)
            for entry in selection.files
            for name in of_level.get(entry.name, ())
        ]
        selections = [selection.to_json() for selection in chosen]
        text = json.dumps({"version": __version__, "night": night.as_attrs(), "selections": selections})
        path = layout.selection(output, night.name)
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            write_text(path, text)
    file_count = len({path for raw in raws for path in raw.paths})
    empty = [no_files(data, raw) for data, raw in zip(levels, raws, strict=True) if not raw.paths]
    periods = {night.name: night.as_attrs() for night in planned}
    Plan(periods, file_count, unreadable, empty, nearby).save(output)


def no_night_message(spans: Sequence[Span], nights: Nights, root: Path) -> str:
    """Why there is nothing to process, and the cure."""
    limits = "".join(
        f" {word} {day}" for word, day in (("from", nights.first), ("up to", nights.last)) if day
    )
    return (
        f"the files in {root} run from {spans[0].start:%Y-%m-%d %H:%M} to {spans[-1].end:%Y-%m-%d %H:%M}, "
        f"and hold nothing of any night{limits} ({nights.start} to {nights.end}).\n"
        f"  Check `nights` and `site.utc_offset` in {layout.CONFIG}. `meandro fit` takes daytime files too."
    )


def _show(done: int, total: int) -> None:
    with suppress(OSError):  # only the progress bar reads it
        layout.INDEX_PROGRESS.write_text(f"{done} {total}")
