"""A finished project's figures, for a paper."""

import io

import numpy as np
import pytest
from matplotlib.image import imread

import meandro
from meandro.cli import main
from meandro.report.figures.style import page_style
from tests.pipeline.projects import NIGHTS


@pytest.mark.parametrize(("night", "name"), [(None, "concentrations"), (NIGHTS[0], "wind")])
def test_python_has_every_figure_of_a_page_as_it_looks_there(finished, night, name):
    folder = finished / "results" / (f"nights/{night}" if night else "") / "figures"
    figures, picture = meandro.figures(finished, night), io.BytesIO()
    assert {path.stem for path in folder.glob("*.png")} <= set(figures)
    figures[name].clear()
    with page_style():  # which also sets how letters are fitted to pixels
        figures[name].savefig(picture, format="png")
    picture.seek(0)
    assert np.array_equal(imread(picture), imread(folder / f"{name}.png"))


def test_the_command_writes_them_at_300_dpi(finished, tmp_path):
    assert main(["figures", str(finished), "-o", str(tmp_path), "--format", "png"]) == 0
    on_paper, on_the_page = (imread(each / "m_v.png") for each in (tmp_path, finished / "results/figures"))
    assert on_paper.shape[1] == 2 * on_the_page.shape[1]


def test_a_night_that_is_not_there_is_refused(finished):
    with pytest.raises(meandro.MeandroError, match=f"Its nights are from {NIGHTS[0]}"):
        meandro.figures(finished, "1999-01-01")
