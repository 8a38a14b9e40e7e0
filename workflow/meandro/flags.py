"""Flags that stand for settings, so that each is described and checked in one place."""

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from meandro.config import Level
from meandro.errors import MeandroError
from meandro.settings import cause_of, types_within

ModelT = TypeVar("ModelT", bound=BaseModel)
# Their flags are in the singular, and may be repeated.
_REPEATED = {"scalars": "NAME=COLUMN", "scalar_lags": "NAME=SECONDS"}


def flag(name: str) -> str:
    return "--" + (name.removesuffix("s") if name in _REPEATED else name).replace("_", "-")


def add_flags(parser: ArgumentParser, title: str, model: type[BaseModel], *names: str) -> None:
    """A flag for each named field, or for all. The values stay text until `settings_from` checks them."""
    group = parser.add_argument_group(title)
    for name in names or model.model_fields:
        field = model.model_fields[name]
        is_switch = bool in types_within(field.annotation)
        shape: dict[str, Any] = {"action": BooleanOptionalAction} if is_switch else {"metavar": "VALUE"}
        text = (field.description or "").replace("%", "%%")
        if name in _REPEATED:
            shape = {"action": "append", "dest": name, "metavar": _REPEATED[name]}
            text = re.sub(r"\{(\w+): (\S+)\}", r"\1=\2", text) + " It may be repeated."
        group.add_argument(flag(name), help=text, **shape)


def settings_from(
    arguments: Namespace,
    model: type[ModelT],
    renamed: Mapping[str, str] | None = None,
    base: Mapping[str, Any] | None = None,
) -> ModelT:
    """The settings that the flags spell, over `base`. `renamed` maps a field to a flag of another name."""
    names = {name: name for name in model.model_fields} | dict(renamed or {})
    given = {
        field: value for field, name in names.items() if (value := getattr(arguments, name, None)) is not None
    }
    try:
        return model.model_validate({**(base or {}), **given})
    except ValidationError as error:
        fault = error.errors()[0]
        culprits = [field for field in given if (field,) == fault["loc"][:1]] or list(given)
        written = " ".join(
            f"{flag(names[field])} {value}"
            for field in culprits
            for value in (given[field] if isinstance(given[field], list) else [given[field]])
        )
        raise MeandroError(f"{written}: {cause_of(fault)}.") from None


def levels_from(arguments: Namespace, labels: Sequence[str] = (), folders: Sequence[str] = ()) -> list[Level]:
    """The levels that --sonic or several `folders` spell, if more than one. `labels` are for --sonic all."""
    sonics = list(labels) if arguments.sonic == "all" else _listed(arguments.sonic)
    count = max(len(sonics), len(folders))
    if count < 2:
        return []
    if len(folders) > 1 and (arguments.sonic == "all" or len(sonics) not in (0, 1, len(folders))):
        raise MeandroError(
            f"each --data is one level, which does not go with --sonic {arguments.sonic}.\n"
            "  If the folders hold the same sonics at different times, give the one folder above them."
        )
    names = sonics if len(set(sonics)) == count else _last_differing_parts(folders)
    heights = _listed(arguments.height) or [height_in(name) or "" for name in names]
    if len(heights) != count or "" in heights:
        raise MeandroError(
            f"the levels {', '.join(names)} need a height each. "
            f"Give them in that order (m), as in --height {example_heights(names)}."
        )
    lists = {
        "sonic": sonics,
        "north_offset": _listed(arguments.north_offset),
        "azimuth": _listed(arguments.azimuth),
    }
    for name, values in lists.items():
        if len(values) not in (0, 1, count):
            raise MeandroError(
                f"{flag(name)} has {len(values)} values for {count} levels. Give one, or one each."
            )
    return [
        settings_from(
            Namespace(
                name=re.sub(r"[^A-Za-z0-9.]+", "_", name).strip("._")[:40] or f"level{at + 1}",
                height=heights[at],
                path=folders[at] if len(folders) == count else None,
                **{key: values[at % len(values)] for key, values in lists.items() if values},
            ),
            Level,
        )
        for at, name in enumerate(names)
    ]


def height_in(name: str) -> str | None:
    """The metres in a name such as 4m or sonic_0_5m."""
    match = re.search(r"(?<![\d.])(0_\d+|\d+(\.\d+)?) ?m(?![a-z])", name.lower())
    is_ambiguous = re.search(r"[1-9]\d*[_p-]\d+ ?m", name.lower())  # 2_5m may be 2.5 m, or the second's 5 m
    return match[1].replace("_", ".") if match and not is_ambiguous else None


def example_heights(names: Sequence[str]) -> str:
    """A value of --height for these levels."""
    return ",".join(height_in(name) or str(2 * at) for at, name in enumerate(names, 1))


def _listed(text: str | None) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


def _last_differing_parts(folders: Sequence[str]) -> list[str]:
    columns = zip(*(PurePosixPath(folder).parts[::-1] for folder in folders), strict=False)
    numbered = [f"level{at}" for at in range(1, len(folders) + 1)]
    return next((list(parts) for parts in columns if len(set(parts)) == len(folders)), numbered)
