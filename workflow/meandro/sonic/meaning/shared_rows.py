"""Sonics that share a table's columns, in turns or in blocks, and the column that tells them apart."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from meandro.arrays import BoolArray, IntArray
from meandro.sonic.meaning import plausibility
from meandro.sonic.meaning.header import GLANCE, Header
from meandro.sonic.meaning.names import words
from meandro.sonic.meaning.sets import Sonic
from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import NO_TIME, Wanted

_HEIGHT = "height|z|altura|höhe|^level$"
_KEY = re.compile(
    rf"\b({_HEIGHT}|level|sonic|sensor|anemometer|instrument|station|stn|site|device|node|id)\b"
)
_MOST = 8  # sonics that take turns


def taking_turns(sonic: Sonic, header: Header) -> list[Sonic]:
    """A sonic for each value of the column that tells the rows apart; empty if no column does."""
    if header.texts is None:
        return []
    for position, name in enumerate(header.names):
        if position in sonic.positions.values() or not _alternates(header.texts(position, GLANCE)):
            continue
        texts = np.array(header.texts(position, None))
        keys = [str(key) for key in dict.fromkeys(texts) if np.count_nonzero(texts == key) > 2]
        if not (1 < len(keys) <= _MOST and all(keys)):
            continue
        # A battery's level flickers too, but it keeps no order, and the wind takes no notice of it.
        by_chance = sum(np.mean(texts == key) ** 2 for key in keys)
        is_in_order = np.mean(texts[1:] == texts[:-1]) < 0.7 * by_chance
        if (is_in_order and _KEY.search(words(name))) or _parts_the_wind(texts, keys, sonic, header):
            labels = tuple(map(label_of, keys))
            return [replace(sonic, label=label, key=(position, labels), is_separate=True) for label in labels]
    return []


def lone_labels(sonic: Sonic, header: Header) -> list[Sonic]:
    """The sonic under each label that all its first rows have, heights first. Others may follow in blocks."""
    lone = [
        (position, label_of(texts.pop()))
        for position, name in enumerate(header.names)
        if header.texts
        and position not in sonic.positions.values()
        and _KEY.search(words(name))
        and len(texts := {*header.texts(position, GLANCE)}) == 1
    ]
    lone.sort(key=lambda pair: not re.search(rf"\b({_HEIGHT})\b", words(header.names[pair[0]])))
    return [replace(sonic, label=label, key=(position, (label,))) for position, label in lone if label]


def label_of(key: str) -> str:
    return words(re.sub(r"(?<=\d)[.,]0+\b", "", key.strip(" \"'")))


def shown(label: str) -> str:
    """A label as --sonic takes it."""
    return re.sub(r"(?<=\d) (?=c?m\b)|(?<=\b[a-z]) (?=\d)", "", label).replace(" ", "_")


class OwnRows:
    """Picks one sonic's rows, block by block. A new label is a new sonic if the time begins again with it."""

    def __init__(self, sonic: Sonic, header: Header, wanted: Wanted) -> None:
        assert sonic.key
        self._name, self._wanted = header.names[sonic.key[0]], wanted
        self._own, self._labels, self._takes_turns = sonic.label, [*sonic.key[1]], sonic.is_separate
        self._last: tuple[int, str] | None = None  # the time and the label of the row before
        self._refusal: Unreadable | None = None
        self._has_rows = False

    def among(self, time: IntArray, codes: IntArray, text_of: Callable[[int], str]) -> BoolArray:
        """Which rows are the sonic's. Equal `codes` stand for equal text in the column of labels."""
        if not self._takes_turns:
            self._look_for_others(time, lambda row: label_of(text_of(codes[row])))
        if self._labels == [self._own]:
            self._has_rows = True
            return np.ones(codes.size, bool)
        present = np.flatnonzero(np.bincount(codes)).tolist()
        own = np.isin(codes, [code for code in present if self._is_own(label_of(text_of(code)))])
        self._has_rows |= bool(own.any())
        if self._wanted.refusal is self._refusal:  # It stands unless a later block has the sonic.
            cause = f"has no one sonic that `{self._wanted.asked}` names. Give one of: {self._choices()}."
            self._wanted.refusal = self._refusal = None if self._has_rows else Unreadable(cause)
        return own

    def _is_own(self, label: str) -> bool:
        return self._own in {label, f"{label} m"} or label == f"{self._own} m"

    def _look_for_others(self, time: IntArray, label_at: Callable[[int], str]) -> None:
        rows = np.flatnonzero(time != NO_TIME)
        if not rows.size:
            return
        before = self._last or (int(time[rows[0]]), "")
        steps = np.diff(time[rows], prepend=before[0])
        against = np.flatnonzero(steps * np.sign(np.median(steps[:100])) < 0)
        self._last = int(time[rows[-1]]), label_at(rows[-1])
        known = len(self._labels)
        for at in against[:1000]:
            label = label_at(rows[at])
            if label and label not in self._labels and label != (label_at(rows[at - 1]) if at else before[1]):
                self._labels.append(label)
        if len(self._labels) > known:
            self._wanted.offered += [
                one for one in map(shown, self._labels) if one not in self._wanted.offered
            ]
            if self._wanted.label is None:
                self._wanted.notes.warn(
                    f"It holds several sonics, and the first was read. Choose: {self._choices()}."
                )

    def _choices(self) -> str:
        return ", ".join(f"--sonic {shown(label)} ({self._name})" for label in self._labels[: 2 * _MOST])


def _alternates(texts: Sequence[str]) -> bool:
    changes = sum(one != other for one, other in pairwise(texts))
    return 2 * len({*texts}) <= len(texts) and changes > 0.55 * len(texts)


def _parts_the_wind(texts: np.ndarray, keys: list[str], sonic: Sonic, header: Header) -> bool:
    """Whether the wind is smoother within each key's rows than from one row to the next."""
    wind = np.array([header.values(at) for at in sonic.wind[: 1 if sonic.polar else 2]])

    def roughness(part: np.ndarray) -> float:
        return plausibility.typical(np.abs(np.diff(part)).sum(axis=0))

    return texts.size > 50 and all(roughness(wind[:, texts == key]) < 0.5 * roughness(wind) for key in keys)
