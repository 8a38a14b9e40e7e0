"""The base of all settings, and the one way in which a config or a case file is checked."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, field_validator
from pydantic_core import ErrorDetails

from meandro.errors import MeandroError

Key = tuple[str | int, ...]
_SECONDS = {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "hours": 3600}

# Text from a web page has no-break spaces where YAML needs plain ones.
_PASTED_BLANKS = re.compile(r"(?m)(?:^|(?<=[:,-]))[ \xa0]+")


class Settings(BaseModel):
    """Frozen, finite and closed to unknown keys. A field's `description` is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_yes_for_a_number(cls, value: Any, info: Any) -> Any:
        # pydantic would take `height: yes` for 1 m.
        annotation = cls.model_fields[info.field_name].annotation
        if isinstance(value, bool) and bool not in types_within(annotation):
            raise ValueError("it takes a value, not yes or no")
        return value


SettingsT = TypeVar("SettingsT", bound=BaseModel)


def seconds(duration: Any) -> Any:
    """A duration such as '30min', '1h' or '600s', in seconds. Numbers are seconds already."""
    if not isinstance(duration, str):
        return duration
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*([a-z]*)\s*", duration.lower())
    if not match or (match[2] or "s") not in _SECONDS:
        raise ValueError("write a duration with its unit, as in 600s, 30min or 1h")
    return float(match[1]) * _SECONDS[match[2] or "s"]


Duration = Annotated[float, BeforeValidator(seconds)]


def load(model: type[SettingsT], path: Path) -> SettingsT:
    """Read and check a YAML file."""
    values, lines = read_yaml(path)
    return validate(model, values, str(path), lines)


def read_yaml(path: Path) -> tuple[dict[str, Any], dict[Key, int]]:
    """A YAML file's mapping, and the line on which each key stands."""
    try:
        loader = _Loader(_PASTED_BLANKS.sub(lambda blanks: " " * len(blanks[0]), decode(path.read_bytes())))
        root = loader.get_single_node()
        lines = dict(_key_lines(root, (), path))
        values = loader.construct_document(root) if root else {}
    except OSError as error:
        raise MeandroError(f"{path} cannot be read: {error.strerror}.") from None
    except MeandroError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise MeandroError(
            f"{where} is not valid YAML: {getattr(error, 'problem', None) or error}.\n"
            "  Indent with spaces, and put single quotes around text that holds : # % or \\."
        ) from None
    if not isinstance(values, dict):
        raise MeandroError(f"{path} must hold lines of the form `key: value`.")
    return values, lines


def validate(
    model: type[SettingsT], values: Mapping[str, Any], source: str, lines: Mapping[Key, int] | None = None
) -> SettingsT:
    """Check `values`, which came from `source`, and name every key that is wrong."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # Unknown keys first: a misspelt key is also a missing one.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        messages: dict[Key, str] = {}
        keys = [_written_key(fault, values) for fault in faults]
        # A fault in an entry also makes its list too short, or fit no member of a union. That is no news.
        around_another = {key[:length] for key in keys for length in range(len(key))}
        for fault, key in zip(faults, keys, strict=True):
            if key in around_another:
                continue
            known = (key[:length] for length in range(len(key), 0, -1))
            line = next((lines[part] for part in known if part in lines), None) if lines else None
            where = f"{source}, line {line}" if line else source
            messages.setdefault(key, f"{where}: {_explain(fault, key, model)}")
        raise MeandroError("\n  ".join(messages.values())) from None


class _Loader(yaml.SafeLoader):
    """Leaves to the models what YAML 1.1 gets wrong: 18:00 is not 1080, nor 010 eight, nor NO false."""


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _tag, _pattern in {
    "bool": r"(?i:true|false)$",
    "int": r"[-+]?(0|[1-9]\d{0,17})$",
    "float": r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+)$",
}.items():
    _Loader.add_implicit_resolver(
        f"tag:yaml.org,2002:{_tag}", re.compile(_pattern), list("+-.0123456789tTfF")
    )


def decode(content: bytes) -> str:
    """The text of a file, as editors and spreadsheets save it."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _key_lines(node: yaml.Node | None, above: Key, path: Path) -> Iterator[tuple[Key, int]]:
    if isinstance(node, yaml.SequenceNode):
        for position, item in enumerate(node.value):
            yield (*above, position), item.start_mark.line + 1
            yield from _key_lines(item, (*above, position), path)
    elif isinstance(node, yaml.MappingNode):
        seen: set[str] = set()
        for name_node, value in node.value:
            name, line = str(name_node.value), name_node.start_mark.line + 1
            if name in seen:
                raise MeandroError(f"{path}, line {line}: `{name}` is given twice. Keep one of them.")
            seen.add(name)
            yield (*above, name), line
            yield from _key_lines(value, (*above, name), path)


def _written_key(fault: ErrorDetails, values: Any) -> Key:
    """The fault's place without the names that pydantic adds for the members of a union."""
    key: list[str | int] = []
    for part in fault["loc"]:
        in_list = isinstance(values, list | tuple) and isinstance(part, int) and part < len(values)
        if in_list or (isinstance(values, Mapping) and part in values):
            key.append(part)
            values = values[part]
    return (*key, fault["loc"][-1]) if fault["type"] == "missing" else tuple(key)


def cause_of(fault: ErrorDetails) -> str:
    """pydantic's message as a clause that can follow a key or a flag."""
    return fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")


def _explain(fault: ErrorDetails, key: Key, model: type[BaseModel]) -> str:
    name = ".".join(map(str, key))
    if fault["type"] == "extra_forbidden":
        return f"`{name}` is not a known key. {_suggest(key, model)}"
    if fault["type"] == "invalid_key":
        return f"`{name}` is not a known key. If it is part of a number, write a decimal point, not a comma."
    if fault["type"] == "missing":
        return f"`{name}` is missing. Add it."
    cause = cause_of(fault)
    if fault["type"] in {"model_type", "model_attributes_type", "dict_type"}:
        cause = "it should hold indented lines of the form `key: value`"
    if fault["type"].startswith(("datetime", "timezone")):
        cause = "it should be a time on the logger's clock, written as 2019-10-04 12:00"
    if fault["type"] == "tuple_type":
        cause = "it should be a list in square brackets, even if it has only one entry"
    if fault["type"] in {"too_short", "too_long"}:
        bound, limit = ("least", "min_length") if fault["type"] == "too_short" else ("most", "max_length")
        count = fault["ctx"][limit]
        cause = f"it should have at {bound} {count} {'entry' if count == 1 else 'entries'}"
    if isinstance(fault["input"], Mapping):
        return f"in `{name}`, {cause}." if name else f"{cause}."
    return f"`{name}` is {'empty' if fault['input'] is None else repr(fault['input'])}, but {cause}."


def _suggest(key: Key, model: type[BaseModel]) -> str:
    *above, wrong = [part.lower() for part in key[:-1] if isinstance(part, str)] + [str(key[-1]).lower()]
    known = list(dict.fromkeys(_known_keys(model, ())))
    siblings = {path[-1].lower(): path[-1] for path in known if [p.lower() for p in path[:-1]] == above}
    elsewhere = [path for path in known if path[-1].lower() == wrong and wrong not in siblings]
    if close := difflib.get_close_matches(wrong, siblings, n=1, cutoff=0.8 if elsewhere else 0.6):
        if siblings[close[0]] != key[-1]:
            return f"Did you mean `{siblings[close[0]]}`?"
        return "It does not go with the other keys here."
    if elsewhere:
        return f"Did you mean `{'.'.join(elsewhere[0])}`?"
    return f"The keys here are: {', '.join(siblings.values())}."


def _known_keys(model: type[BaseModel], above: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        yield (*above, field.alias or name)
        for member in types_within(field.annotation):
            if isinstance(member, type) and issubclass(member, BaseModel):
                yield from _known_keys(member, (*above, name))


def types_within(annotation: Any) -> Sequence[Any]:
    """An annotation and all that it is made of."""
    return [annotation, *(inner for member in get_args(annotation) for inner in types_within(member))]
