from meandro.report.figures.gallery import Gallery
from meandro.report.figures.style import sheet
from meandro.report.levels import Level


def test_a_levels_figure_lies_in_its_folder_and_names_it(tmp_path):
    gallery = Gallery(tmp_path / "page", "svg").of(Level("mast #2", 8, "mast #2 (8 m)", "level-2-"))
    assert gallery.add("wind", sheet(3, 3, False)).shown == "figures/mast%20%232/wind.svg"
    assert "mast #2 (8 m)" in (tmp_path / "figures/mast #2/wind.svg").read_text(encoding="utf-8")
