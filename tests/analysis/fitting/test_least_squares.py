import numpy as np
import pytest

from meandro import FAF, NAF, Exponential, PhillipsPanofsky
from meandro.analysis.fitting.least_squares import fit_models
from meandro.analysis.turbulence.correlation import sample_acf
from tests.simulated.red_noise import red_series

LAGS = np.arange(1801.0)


@pytest.mark.parametrize(
    "model",
    [Exponential(80), PhillipsPanofsky(300), FAF(0.3, 100), FAF(2.7, 100), FAF(60, 0.05), NAF(3.8, 40)],
)
@pytest.mark.parametrize("dt", [1.0, 2.5])
def test_a_models_own_curve_gives_back_its_parameters(model, dt):
    acf = model.acf(LAGS * dt)
    acf[700:720] = np.nan
    fit = fit_models(acf, dt)[model.name]
    assert [fit.model.m, fit.model.T_L] == pytest.approx([model.m, model.T_L], rel=1e-4)
    assert fit.rmse < 1e-6


def test_no_point_of_a_dense_grid_beats_the_fit(rng):
    lags = np.arange(301.0)
    decay = np.outer(np.geomspace(1e-4, 2, 150), lags)
    waves = np.cos(np.outer(lags, np.linspace(0, 0.5, 600)))
    for _ in range(25):
        acf = sample_acf(red_series(rng, rng.uniform(3, 150), 600), 300)
        fits = fit_models(acf, 1.0)
        for name, envelope in {"faf": np.exp(-decay.clip(max=50)), "naf": (1 + decay) ** -2}.items():
            squares = envelope**2 @ waves**2 - 2 * (envelope * acf) @ waves + acf @ acf
            assert fits[name].rmse <= 1.001 * np.sqrt(squares.min() / lags.size)


def test_a_curve_with_no_lobe_ends_exactly_at_the_bound():
    fit = fit_models(PhillipsPanofsky(100).acf(LAGS), 1.0)["faf"]
    assert (fit.model.m, fit.model.period, fit.flags) == (0, np.inf, {"m_at_bound"})


@pytest.mark.parametrize(("period", "flags"), [(3000, set()), (4200, {"long_period"})])
def test_a_period_longer_than_the_window_is_flagged(period, flags):
    assert fit_models(np.exp(-LAGS / 900) * np.cos(2 * np.pi * LAGS / period), 1.0)["faf"].flags == flags


def test_a_decay_within_one_sample_is_flagged():
    assert fit_models((LAGS == 0) * 1.0, 1.0)["naf"].flags >= {"fast_decay", "decay_at_bound"}
