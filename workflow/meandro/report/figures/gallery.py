"""A page's figures as files, in the format that the user chose."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import quote

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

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


class Stencil:
    """A figure that is saved many times with other curves. As pixels, its axes are drawn only once."""

    def __init__(self, figure: Figure, changing: Sequence[Artist] = ()) -> None:
        self.figure, self._changing = figure, changing
        self._canvas = FigureCanvasAgg(figure)
        self._backdrop: object = None
        self._signed = False

    def sign(self, label: str) -> None:
        """Name the level in the bottom right corner, so that the figure can leave its page."""
        if label and not self._signed:
            corner = at(self.figure, *(self.figure.get_size_inches() - 0.06))
            self.figure.text(*corner, label, ha="right", size=8.5, color=MUTED)
            self._signed = True

    def pixels(self) -> np.ndarray:
        """The figure as it stands, in RGBA."""
        if not self._changing:
            self._canvas.draw()
            return np.asarray(self._canvas.buffer_rgba())
        if self._backdrop is None:
            for artist in self._changing:
                artist.set_visible(False)
            self._canvas.draw()
            self._backdrop = self._canvas.copy_from_bbox(self.figure.bbox)
        self._canvas.restore_region(self._backdrop)
        for artist in self._changing:
            artist.set_visible(True)
            self.figure.draw_artist(artist)
        return np.asarray(self._canvas.buffer_rgba())


class Gallery:
    """The folder of figures beside a page."""

    def __init__(self, page: Path, figure_format: FigureFormat, level: Level | None = None) -> None:
        self._page, self._format = page, figure_format
        self._folder, self._label = (f"{FOLDER}/{level.name}", level.label) if level else (FOLDER, "")
        (page.parent / FOLDER).mkdir(parents=True, exist_ok=True)

    def of(self, level: Level) -> "Gallery":
        """Each of several levels has a folder of its own."""
        return Gallery(self._page, self._format, level) if level.anchor else self

    def add(self, name: str, drawing: Figure | Stencil) -> Picture:
        """Save a figure. Browsers cannot show a PDF as an image, so it gets a PNG too."""
        stencil = drawing if isinstance(drawing, Stencil) else Stencil(drawing)
        stencil.sign(self._label)
        shown, linked = (
            f"{self._folder}/{name}.{suffix}" for suffix in (self._format.replace("pdf", "png"), self._format)
        )
        if self._format != "svg":
            with replacing(self._page.parent / shown) as scratch:
                imsave(scratch, stencil.pixels(), format="png", dpi=DPI, pil_kwargs={"compress_level": 1})
        if self._format != "png":
            save(stencil.figure, self._page.parent / linked)
        width, height = stencil.figure.get_size_inches() * DPI
        return Picture(quote(shown), quote(linked), int(width), int(height))
