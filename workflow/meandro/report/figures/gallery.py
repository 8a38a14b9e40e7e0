"""A page's figures: as files in the format that the user chose, or kept for Python."""

from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from matplotlib.figure import Figure

from meandro.report.figures.style import COLUMN, DPI, MUTED, at, page_style, save
from meandro.report.levels import Level
from meandro.results.whole_files import replacing

FigureFormat = Literal["png", "svg", "pdf"]
Drawings = dict[str, Callable[[], Figure]]  # by name; each call draws a new figure
FOLDER = "figures"


@dataclass(frozen=True)
class Picture:
    """A figure as a page refers to it. The addresses are relative to the page, and the size is in pixels."""

    shown: str
    linked: str
    width: int
    height: int

    @property
    def wide(self) -> bool:
        """Whether its lettering would be too small at a phone's width."""
        return self.width > 1.2 * COLUMN * DPI


class Gallery:
    """The folder of figures beside a page. With no page, the figures are kept as `drawings` instead."""

    def __init__(self, page: Path | None = None, figure_format: FigureFormat = "png") -> None:
        self._page, self._format = page, figure_format
        self._level: Level | None = None
        self.drawings: Drawings = {}
        if page:
            (page.parent / FOLDER).mkdir(parents=True, exist_ok=True)

    def of(self, level: Level) -> "Gallery":
        """Each of several levels has a folder of its own."""
        own = copy(self)
        own._level = level if level.anchor else None
        return own

    def add(self, name: str, figure: Figure) -> Picture:
        """Save a figure. Browsers cannot show a PDF as an image, so it gets a PNG too."""
        if self._level:  # so that the figure can leave its page
            corner = at(figure, *(figure.get_size_inches() - 0.06))
            figure.text(*corner, self._level.label, ha="right", size=8.5, color=MUTED)
            name = f"{self._level.name}/{name}"
        shown, linked = (
            f"{FOLDER}/{name}.{suffix}" for suffix in (self._format.replace("pdf", "png"), self._format)
        )
        if self._page is None:
            self.drawings[name] = partial(in_style, partial(deepcopy, figure))
        else:
            if self._format != "svg":
                with replacing(self._page.parent / shown) as scratch:
                    figure.savefig(scratch, format="png", dpi=DPI, pil_kwargs={"compress_level": 1})
            if self._format != "png":
                save(figure, self._page.parent / linked)
        width, height = figure.get_size_inches() * DPI
        return Picture(quote(shown), quote(linked), int(width), int(height))


def in_style(draw: Callable[[], Figure]) -> Figure:
    """A figure that looks as on the page, wherever it is saved."""
    with page_style():
        figure = draw()
        figure.draw_without_rendering()  # ticks are made late, and take the style in force then
    return figure
