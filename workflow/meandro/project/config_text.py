"""A config as commented YAML, written from the typed model."""

import inspect
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import yaml
from pydantic import BaseModel

from meandro import bundled
from meandro.config import Config, Site
from meandro.project import layout

WIDTH = 100
ASSUMED = "assumed: check it"
_HEAD = "# A meandro project. After a change, `meandro run` redoes only the stages that it affects.\n"
_POINTER = f"""\
# Check the keys below. Every other setting has its default until you add it, as in
#   windows:
#     length: 30min
# The manual's docs/settings.md explains them all, and so does this complete config:
#   {(bundled.ROOT / layout.CONFIG).as_posix()}
"""
# No default can be right for every site.
_TO_CHECK = (
    "format_version",
    *(f"site.{name}" for name in ("name", "latitude", "longitude", "utc_offset")),
    *(f"site.{name}" for name in ("height", "displacement_height", "roughness_length")),
    *("data.path", "nights.start", "nights.end", "screening.tower_sector"),
    *("rotation.azimuth", "rotation.north_offset"),
)


def render(config: Config) -> str:
    """Every key with its description."""
    return _HEAD + "\n".join(_lines(config, "", {}, is_brief=False)) + "\n"


def render_briefly(config: Config, remarks: Mapping[str, str]) -> str:
    """The keys to check, and any that differ from their defaults. `remarks` follow their dotted keys."""
    return _HEAD + _POINTER + "\n".join(_lines(config, "", remarks, is_brief=True)) + "\n"


def inline(value: Any) -> str:
    """A value as one line of YAML."""
    if isinstance(value, str) and re.fullmatch(r"[-+.\deE]+", value):
        return f"'{value}'"  # PyYAML would leave 1e3 bare, which a config reads as a number
    text = yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**6)
    return text.strip()[1:-1]


def _lines(section: BaseModel, above: str, remarks: Mapping[str, str], is_brief: bool) -> Iterator[str]:
    indent = "  " * above.count(".")
    plain = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        is_to_check = any(above + name in (key, key.partition(".")[0]) for key in _TO_CHECK)
        if is_brief and not is_to_check and value == field.get_default(call_default_factory=True):
            continue
        if not above:
            yield ""
        description = field.description or (inspect.getdoc(value) or "").partition("\n\n")[0]
        yield from textwrap.wrap(
            description, WIDTH, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# "
        )
        if isinstance(value, BaseModel):
            yield f"{indent}{name}:"
            yield from _lines(value, f"{above}{name}.", remarks, is_brief)
        elif not above and value in ((), {}):  # so that it can be added below
            yield f"# {name}: {inline(plain[name])}"
        elif not above and isinstance(value, tuple):
            yield f"{name}:"
            yield from (f"  - {inline(each.model_dump(mode='json', exclude_none=True))}" for each in value)
        else:
            remark = f"  # {remarks[above + name]}" if above + name in remarks else ""
            yield f"{indent}{name}: {inline(plain[name])}{remark}"


def assumptions(config: Config, text: str) -> dict[str, list[str]]:
    """What nobody stated: a default, or a guess that still has its remark.

    The site's are under "", and each level's orientation, which its files may yet state, under its name.
    """

    def is_guessed(name: str, value: float | None, guess: float) -> bool:
        return value == guess and bool(re.search(rf"^ +{name}:.*# {ASSUMED}", text, re.MULTILINE))

    site, sentences = config.site, []
    cure = "Set `{}` in the config, and delete any remark beside it."
    is_default = "height" not in site.model_fields_set or is_guessed("height", site.height, Site().height)
    if is_default and not config.levels:
        sentences.append(f"The sonic's height is {site.height:g} m. {cure.format('site.height')}")
    if site.longitude is not None and is_guessed("utc_offset", site.utc_offset, round(site.longitude / 15)):
        sentences.append(
            f"The logger's clock is at UTC{site.utc_offset:+g}. {cure.format('site.utc_offset')}"
        )
    found = {"": sentences}
    for level in config.levels_in_use():
        rotation, whose = config.analysis(level).rotation, f" of level {level.name}" * bool(config.levels)
        is_unstated = rotation.north_offset is None and rotation.azimuth is None
        if is_unstated or is_guessed("north_offset", rotation.north_offset, 0):
            found[level.name] = [
                f"The orientation{whose} is a default and was not stated, so directions and maps may be "
                f"turned. Set `azimuth` or `north_offset` in `{'levels' if config.levels else 'rotation'}`."
            ]
    return found
