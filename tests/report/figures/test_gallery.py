import numpy as np
import pytest
from PIL import Image

from meandro.report.figures.gallery import Gallery, Stencil
from meandro.report.figures.style import BLUE, page_style, sheet
from meandro.report.levels import Level


def test_a_stencil_gives_the_pixels_of_a_figure_that_is_drawn_whole(tmp_path):
    with page_style():
        figure, gallery = sheet(3, 3, True), Gallery(tmp_path / "page", "png")
        text = figure.text(0.5, 0.5, "first", color=BLUE)
        stencil = Stencil(figure, [text])
        gallery.add("first", stencil)
        text.set_text("Ångström, lag τ")
        gallery.add("again", stencil)
        figure.savefig(tmp_path / "plain.png")
    with Image.open(tmp_path / "plain.png") as plain, Image.open(tmp_path / "figures/again.png") as again:
        assert np.array_equal(again, plain) and again.info["dpi"] == pytest.approx((150, 150), abs=0.02)


def test_a_levels_figure_lies_in_its_folder_and_names_it(tmp_path):
    gallery = Gallery(tmp_path / "page", "svg").of(Level("mast #2", 8, "mast #2 (8 m)", "level-2-"))
    assert gallery.add("wind", sheet(3, 3, False)).shown == "figures/mast%20%232/wind.svg"
    assert "mast #2 (8 m)" in (tmp_path / "figures/mast #2/wind.svg").read_text(encoding="utf-8")
