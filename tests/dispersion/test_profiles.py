import numpy as np
import pytest

from meandro.dispersion.profiles import LogLinearWind, StableLayer, pre_residual


def test_near_neutral_ground_the_diffusivity_is_that_of_similarity_theory():
    local = StableLayer(0.3, np.inf, 1e4, 0.02).at(np.array([2.0]))
    assert local.sigma[2] ** 2 * local.tau[2] == pytest.approx(0.4 * 0.3 * 2, rel=0.05)
    assert local.sigma[0] > local.sigma[1] > local.sigma[2]


def test_stability_shortens_the_time_scales_as_degrazia_gives_and_keeps_the_sigmas():
    neutral, stable = (StableLayer(0.3, length, 1e6, 0.02).at(np.array([5.0])) for length in (np.inf, 5))
    assert stable.sigma == pytest.approx(neutral.sigma)
    assert neutral.tau / stable.tau == pytest.approx(4.7, rel=1e-4)  # 1 + 3.7 z/Λ


@pytest.mark.parametrize("alphas", [(1.5, 1), (2, 3), (0, 0), (4, 0)])
def test_the_floor_keeps_the_top_of_the_layer_finite(alphas):
    local = StableLayer(0.26, 4.8, 50, 0.02, *alphas).at(np.linspace(0, 50, 501))
    assert np.isfinite(local.tau).all()
    assert local.tau.min() > 0
    assert local.sigma[2].min() >= 0.02 * (1 - 1e-12)


@pytest.mark.parametrize("sigma_w", [0.005, 0.06, 0.7])
def test_a_scaled_layer_has_the_measured_sigma_w_at_the_sonic(sigma_w):
    scaled = StableLayer(0.05, 3, 35, 0.02).through(sigma_w, 9)
    assert scaled.at(np.array([9.0])).sigma[2] == pytest.approx(sigma_w)


def test_the_residual_layers_time_scales_never_shrink():
    later = [pre_residual(time, 1350, 2.3) for time in np.linspace(0, 43200, 100)]
    assert (np.diff([each.tau for each in later], axis=0) >= 0).all()
    assert (np.diff([each.sigma for each in later], axis=0) < 0).all()


def test_the_cap_on_stability_keeps_a_calm_wind_calm_aloft():
    free, capped = (LogLinearWind(0.7, 2, 0.03, 2, top).at(np.array([2.0, 60])) for top in (np.inf, 2))
    assert free[0] == capped[0] == pytest.approx(0.7)
    assert free[1] > 10
    assert capped[1] < 1
