"""One job, from the words of its command line to its exit status."""

import json
import sys
import traceback
import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any, get_origin

from meandro.errors import MeandroError, describe_os_error
from meandro.process import measured
from meandro.project import layout, locks, receipts
from meandro.project.plan import RunOptions

_HOMES = dict.fromkeys(("sunset_run", "sunset_figures", "demo_data"), "examples")
_HOMES |= dict.fromkeys((*layout.NIGHT_RESULTS, "wind_means", "plane", "pairs"), "night")


def run_job(stage: str, *words: str) -> int:
    """Run a stage. Whatever goes wrong ends the log with a line that begins with `error: `."""
    try:
        function = getattr(import_module(f"meandro.pipeline.stages.{_HOMES.get(stage, stage)}"), stage)
        given = _by_name(words)
        logs, output = given.pop("log", []), Path(given["output"][0])
        arguments = {name: _typed(function.__annotations__[name], texts) for name, texts in given.items()}
        night = next((folder for folder in output.parents if folder.parent.name == layout.NIGHTS.name), None)
        own = night if night and stage not in ("autocorrelate", "fit") else output.parent
        lock = ".".join(own.relative_to(night.parent).parts) if night else output.name
        # A job that outlived a killed run must end before its successor begins, or it could overwrite it.
        with (
            locks.holding(Path(), lock),
            measured(Path(logs[0]).with_suffix(".tsv")) if logs else nullcontext(),
            receipts.replacing_results(output),
        ):
            if night and stage in layout.NIGHT_RESULTS:
                _discard_later_results(stage, night, own)
            function(**arguments)
    except KeyboardInterrupt:
        return 130
    except MeandroError as error:
        message = str(error)
    except OSError as error:
        message = describe_os_error(error)
    except Exception as error:
        traceback.print_exc()
        message = f"a fault in meandro ({type(error).__name__}: {error}). Please report it with the log."
    else:
        return 0
    print(f"error: {message}", file=sys.stderr)
    return 1


def encoded(value: object) -> str:
    """JSON as one word in which no shell finds anything to interpret."""
    return urlsafe_b64encode(zlib.compress(json.dumps(value).encode())).decode().rstrip("=")


def _by_name(words: Sequence[str]) -> dict[str, list[str]]:
    """`name=value more values`. A name with no value is left out, and so keeps its default."""
    given: dict[str, list[str]] = {}
    for word in words:
        if "=" in word:
            name, _, word = word.partition("=")
        if word:
            given.setdefault(name, []).append(word)
    return given


def _typed(kind: Any, texts: list[str]) -> Any:
    """The texts as the type that a stage declares."""
    if kind is layout.Layout or get_origin(kind) in (dict, Mapping):
        value = json.loads(zlib.decompress(urlsafe_b64decode(texts[0] + "==")))
        return kind(**value) if kind is layout.Layout else value
    if kind == list[Path]:
        return [*map(Path, texts)]
    return int(texts[0]) if kind is int else Path(texts[0]) if kind in (Path, Path | None) else texts[0]


def _discard_later_results(stage: str, night: Path, own: Path) -> None:
    """They came from the result that is about to be replaced, and must not pass for current if this fails.

    A variant that renews a stage which it shares discards its own, and leaves those of the main run.
    """
    places = layout.Layout(variant=RunOptions.from_environment().variant or "")
    night, own = places.night(night.name), places.night(night.name) / own.relative_to(night)
    names = list(layout.NIGHT_RESULTS.values())
    later = names[names.index(layout.NIGHT_RESULTS[stage]) + 1 :]
    # Another level may have driven the dispersion before.
    later += {"disperse": [layout.NIGHT_RESULTS[stage]], "report": []}.get(stage, [layout.PAIRS])
    for name in later:
        for path in (night / name, own / name, *own.glob(f"*/{name}")):
            receipts.withdraw(Path(), path)
