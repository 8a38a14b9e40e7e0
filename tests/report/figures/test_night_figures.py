import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from meandro.report.figures.night import night_figures
from meandro.report.pages.night import write_night_page
from tests.report.nights import analysed, station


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


def test_the_traces_have_the_tables_axes_and_end_where_the_data_do():
    autocorrelations, fits = analysed(blank=(2,))
    # The second hour's wind is turned by a right angle, which leaves its own u and v as they were.
    east, north = fits.block_east.copy(), fits.block_north.copy()
    east[1], north[1] = -fits.block_north[1], fits.block_east[1]
    figure = night_figures(autocorrelations, fits.assign(block_east=east, block_north=north))["evidence"]()
    for axes, name in zip(figure.axes, "uv", strict=False):
        hours, drawn = axes.lines[0].get_data()
        series = autocorrelations[f"series_{name}"].values[1].reshape(360, -1).mean(axis=1)
        assert np.corrcoef(drawn[hours > 19][:359], series[:359])[0, 1] > 0.99
        assert axes.get_xlim() == (18, 20)
