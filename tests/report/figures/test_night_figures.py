import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from meandro.report.figures.night import night_figures
from meandro.report.pages.night import write_night_page
from tests.report.nights import station


def test_a_notebook_gets_every_figure_of_the_page_and_keeps_its_own_style(tmp_path):
    autocorrelations, fits = station()
    write_night_page(tmp_path / "report.html", [(autocorrelations, fits)], site="Station")
    before, figures = dict(mpl.rcParams), night_figures(autocorrelations, fits.drop_attrs())
    assert set(figures) > {path.stem for path in (tmp_path / "figures").iterdir()}
    first, last = (figures[f"window_2001-01-22_{hour}00_v"]() for hour in (18, 20))
    for window, figure in ((0, first), (2, last)):
        [measured] = (line for line in figure.axes[0].lines if line.get_label() == "measured")
        assert type(figure) is Figure
        assert np.array_equal(measured.get_ydata(), autocorrelations.acf.sel(component="v")[window])
    assert dict(mpl.rcParams) == before


def test_the_evidence_has_no_panel_for_what_the_record_lacks():
    autocorrelations, fits = station()
    figure = night_figures(autocorrelations, fits.assign(scalogram=fits.scalogram * np.nan))["evidence"]()
    assert [axes.get_ylabel() for axes in figure.axes] == ["u (m/s)", "v (m/s)"]
