"""The warnings or assumptions of many nights, as one sentence for each kind."""

import re
from collections.abc import Iterable

from meandro.flags import flag
from meandro.sonic.settings import ReadOptions

_FILES = re.compile(r"^.{1,200}?[./]\w+( and \d+ more)?: (?=[A-Z])")
_PARTICULARS = re.compile(r"\S*(\d|\w\.\w)\S*")  # numbers, times and the names of files
_OPENING = re.compile(r"[.:;] ")
_MOST_NIGHTS = 4
_KEYS = {flag(name): f"data.{name}" for name in ReadOptions.model_fields} | {
    flag(name): f"rotation.{name}" for name in ("azimuth", "north_offset")
}


def with_config_keys(text: str) -> str:
    """`meandro run` takes no reading flags, so a text that names some also names their keys."""
    named = dict.fromkeys(word for word in re.findall(r"--[a-z-]+", text) if word in _KEYS)
    keys = [f"{word} is `{_KEYS[word]}`" for word in named if _KEYS[word] not in text]
    return f"{text} In the config, {' and '.join(keys)}." if keys else text


def grouped(notices: Iterable[tuple[str, str]], by_opening: bool = True) -> list[str]:
    """From (night, text) pairs: the first text of each kind, with the nights that have the like.

    Texts are of one kind if they begin alike but for numbers and file names; without `by_opening`, if equal.
    """
    kinds: dict[str, tuple[str, dict[str, None]]] = {}
    everywhere = set()
    for night, text in notices:
        opening = _OPENING.split(_FILES.sub("", text))[0]
        kind = _PARTICULARS.sub("#", opening) if by_opening else text
        kinds.setdefault(kind, (text, {}))[1][night] = None
        everywhere.add(night)
    return [
        text
        if not by_opening and nights.keys() == everywhere
        else f"{text} {_where(list(nights), by_opening)}"
        for text, nights in kinds.values()
    ]


def _where(nights: list[str], alike: bool) -> str:
    more = f" and {len(nights) - _MOST_NIGHTS:,} more" * (len(nights) > _MOST_NIGHTS)
    lead = "This or the like on" if alike and len(nights) > 1 else "On"
    return f"[{lead} {', '.join(nights[:_MOST_NIGHTS])}{more}]"
