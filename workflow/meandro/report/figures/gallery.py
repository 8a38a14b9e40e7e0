"""A page's figures as files, in the format that the user chose."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from matplotlib.figure import Figure

from meandro.report.figures.style import COLUMN, DPI, MUTED, at, save
from meandro.report.levels import Level
from meandro.results.whole_files import replacing

FigureFormat = Literal["png", "svg", "pdf"]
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
    """The folder of figures beside a page."""

    def __init__(self, page: Path, figure_format: FigureFormat, level: Level | None = None) -> None:
        self._page, self._format = page, figure_format
        self._folder, self._label = (f"{FOLDER}/{level.name}", level.label) if level else (FOLDER, "")
        (page.parent / FOLDER).mkdir(parents=True, exist_ok=True)

    def of(self, level: Level) -> "Gallery":
        """Each of several levels has a folder of its own."""
        return Gallery(self._page, self._format, level) if level.anchor else self

    def add(self, name: str, figure: Figure) -> Picture:
        """Save a figure. Browsers cannot show a PDF as an image, so it gets a PNG too."""
        if self._label:  # so that the figure can leave its page
            corner = at(figure, *(figure.get_size_inches() - 0.06))
            figure.text(*corner, self._label, ha="right", size=8.5, color=MUTED)
        shown, linked = (
            f"{self._folder}/{name}.{suffix}" for suffix in (self._format.replace("pdf", "png"), self._format)
        )
        if self._format != "svg":
            with replacing(self._page.parent / shown) as scratch:
                figure.savefig(scratch, format="png", dpi=DPI, pil_kwargs={"compress_level": 1})
        if self._format != "png":
            save(figure, self._page.parent / linked)
        width, height = figure.get_size_inches() * DPI
        return Picture(quote(shown), quote(linked), int(width), int(height))
