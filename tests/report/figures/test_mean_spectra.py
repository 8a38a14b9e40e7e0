import numpy as np
import pandas as pd
import xarray as xr

from meandro.report.figures.mean_spectra import draw_mean_spectra
from meandro.report.figures.style import page_style

CURVES = {
    "density": 1,
    "density_low": 0.5,
    "density_high": 2,
    "faf": 3,
    "naf": 4,
    "faf_alone": 5,
    "naf_alone": 6,
}


def test_each_class_has_a_panel_with_its_spectra_times_the_frequency():
    classes = [
        ("all", np.nan, np.nan),
        ("wind_speed", 0, 1),
        ("wind_speed", 1, 1.5),
        ("wind_speed", 1.5, np.inf),
    ]
    rows = pd.DataFrame(
        [(*each, "v", frequency) for each in classes for frequency in (0.001, 0.01)],
        columns=["by", "low", "high", "component", "frequency"],
    ).assign(windows=50, **CURVES)
    campaign = xr.Dataset({f"spectra_{name}": ("spectra", rows[name].to_numpy()) for name in rows})
    with page_style():
        figures = dict(draw_mean_spectra(campaign, simulated=False))
    assert {name: [axes.get_title("left") for axes in figure.axes] for name, figure in figures.items()} == {
        "spectra_v": ["all calm"],
        "spectra_by_wind_speed_v": ["U 0–1 m/s", "U 1–1.5 m/s", "U ≥ 1.5 m/s"],
    }
    assert {line.get_label(): line.get_ydata()[1] for line in figures["spectra_v"].axes[0].lines} == {
        "measured": 0.01,
        "FAF + turbulence": 0.03,
        "NAF + turbulence": 0.04,
        "FAF alone": 0.05,
        "NAF alone": 0.06,
    }


def test_a_campaign_without_spectra_has_no_figure():
    assert not list(draw_mean_spectra(xr.Dataset(), simulated=False))
