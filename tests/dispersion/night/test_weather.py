import numpy as np
import pytest

from meandro.dispersion.night.settings import NightSettings
from meandro.dispersion.night.weather import weather_of
from meandro.models import FAF, NAF, Exponential, PhillipsPanofsky
from meandro.tower import Tower
from tests.dispersion.nights import SUNSET, TOWER, night, night_fits

OF_V = (Exponential(60.0), PhillipsPanofsky(25.0), FAF(3.0, 4.0), NAF(1.0, 12.0))


def unlike_fits():
    """Each model has a fit of v of its own, and u's are all much slower."""
    fits = night_fits(wind_speed=1.0, sigma_u=0.0, sigma_v=0.2, sigma_w=0.001)
    fits["m"].loc[{"component": "u"}], fits["T_L"].loc[{"component": "u"}] = 0.0, 2000.0
    for model in OF_V:
        at = {"component": "v", "model": model.name}
        fits["m"].loc[at], fits["T_L"].loc[at] = model.m, model.T_L
    return fits


@pytest.mark.parametrize("chosen", OF_V[2:], ids=lambda model: model.name)
def test_each_run_spreads_across_the_wind_by_its_own_models_fit_of_v(chosen):
    result = night(
        unlike_fits(),
        Tower(height=20),
        model=chosen.name,
        particles=6000,
        sources=[{"height": 20}],
        sampling_depth=40,
        grid={"half_width": 150, "cell": 4},
    )
    for run, model in (("meandering", chosen), ("no_oscillation", OF_V[0])):
        across = result.concentration.sel(run=run, east=120)
        sigma_y = np.sqrt((across * across.north**2).sum() / across.sum())
        assert sigma_y == pytest.approx(0.2 * np.sqrt(model.displacement_variance(120)), rel=0.06)
    for model in OF_V:
        expected = 0.2 * np.sqrt(model.displacement_variance(result.travel_time.values))
        assert result.taylor_sigma_y.sel(model=model.name)[0].values == pytest.approx(expected, rel=1e-5)


def test_u_keeps_its_own_fit():
    (weather,) = weather_of(unlike_fits(), NightSettings(), TOWER, SUNSET)
    assert [(u.p, u.q) for u, _ in weather.runs[:2]] == [(1 / 2000, 0)] * 2


def test_stability_steepens_the_wind_up_to_the_obukhov_length():
    (weather,) = weather_of(night_fits(obukhov_length=10.0), NightSettings(), TOWER, SUNSET)
    # ln(z/0.03) is 4.200, 5.116 and 7.195 at 2, 5 and 40 m, and 5 min(z/L, 1) is 1, 2.5 and 5.
    shares = weather.column.wind(np.array([2.0, 5.0, 40.0]))
    assert shares == pytest.approx([1, 7.616 / 5.2, 12.195 / 5.2], rel=1e-3)
