"""The fast likelihoods and the grid search, against dense matrices, quadrature and SciPy's optimisers."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import null_space, toeplitz
from scipy.optimize import minimize, minimize_scalar
from scipy.special import kv

from meandro.analysis.evidence.hourly.assessment import fit_faf
from meandro.analysis.evidence.hourly.contrasts import periodogram
from meandro.analysis.evidence.hourly.likelihood import (
    deviance,
    exact_deviance,
    faf_covariance,
    matern_covariance,
)
from tests.simulated.hours import faf, fast_turbulence, with_gap


@pytest.fixture
def data(rng):
    return periodogram(with_gap(rng, faf(3.8, 600, extra=fast_turbulence).draw(rng)), 1)


def block_averaged(correlation, lags):
    return np.array(
        [quad(lambda s, k=k: (1 - abs(s)) * correlation(abs(k + s)), -1, 1, points=[0])[0] for k in lags]
    )


def faf_at(p, q, span):
    return faf_covariance(np.array([p]), np.array([q]), span)[0, 0]


def over_floors(function):
    return minimize_scalar(lambda x: function(np.exp(x)), bounds=(-20, 5), method="bounded").fun


def test_the_fafs_covariance_is_that_of_block_means():
    expected = block_averaged(lambda tau: np.exp(-0.3 * tau) * np.cos(1.1 * tau), range(6))
    np.testing.assert_allclose(faf_at(0.3, 1.1, 6), expected, rtol=1e-9)


@pytest.mark.parametrize("nu", [1 / 3, 1 / 2, 1, 3 / 2])
@pytest.mark.parametrize("p", [0.002, 0.1, 1])
def test_the_mixture_of_gaussians_is_the_matern(nu, p):
    lags = [0, 1, 2, 5, 30, 179]
    expected = block_averaged(lambda tau: (p * tau) ** nu * kv(nu, p * tau), lags)
    found = matern_covariance(np.array([nu]), np.array([p]), np.zeros(1), 180)[0, 0, 0, lags]
    np.testing.assert_allclose(1 - found / found[0], 1 - expected / expected[0], rtol=0.02)


def test_the_expected_periodogram_is_the_mean_of_many(rng):
    process, lost = faf(2, 400), np.arange(3600) // 300 == 4
    hours = [np.where(lost, np.nan, process.draw(rng)) for _ in range(300)]
    found = [periodogram(values, 1) for values in hours]
    q = 2 * np.pi * 20 / 400
    expected = faf_at(q / 2, q, 180) @ found[0].lag_weights * found[0].counts
    mean = np.mean([one.power * np.nanvar(values) for one, values in zip(found, hours, strict=True)], axis=0)
    np.testing.assert_allclose(mean / mean.sum(), expected / expected.sum(), rtol=0.3)


@pytest.mark.parametrize("noise", [0, 1, 4])
@pytest.mark.parametrize(("p", "q"), [(0.05, 0.2), (0.02, 0.21), (0.2, 0), (0.001, 0)])
def test_scoring_finds_the_most_likely_floor(rng, p, q, noise):
    def excess(data):
        covariance, n = faf_at(p, q, data.span), data.counts.sum()

        def whittle(floor):
            expected = covariance @ data.lag_weights + floor
            return n * np.log((data.power / expected).sum()) + data.counts @ np.log(expected)

        return deviance(data, covariance) - over_floors(whittle)

    hours = [faf(3.8, 600).draw(rng) + noise * rng.standard_normal(3600) for _ in range(5)]
    # A few steps of scoring can stop short, for a model that is far from the data.
    assert np.median([abs(excess(periodogram(hour, 1))) for hour in hours]) < 0.1


def test_the_kalman_filter_gives_the_likelihood_of_the_dense_covariance_matrix(data):
    valid = np.isfinite(data.means)
    contrasts = null_space(np.ones((1, valid.sum())))
    values = data.means[valid] @ contrasts

    def dense(p, q):
        matrix = toeplitz(faf_at(p, q, data.span))[np.ix_(valid, valid)]
        variances, vectors = np.linalg.eigh(contrasts.T @ matrix @ contrasts)
        squares = (values @ vectors) ** 2
        return over_floors(
            lambda f: values.size * np.log((squares / (variances + f)).sum()) + np.log(variances + f).sum()
        )

    p, q = np.array([0.002, 0.02, 0.08]), np.array([0.15, 0.21])
    difference = exact_deviance(data, p, q) - [[dense(one, other) for other in q] for one in p]
    errors = np.abs(difference - np.median(difference))
    assert np.median(errors) < 0.05
    assert errors.max() < 1  # scoring can stop short for the sharpest peaks, which are far from the data


def test_the_estimate_is_the_minimum_and_each_end_of_an_interval_lies_on_the_cutoff(rng):
    def at(log_p, q):
        return float(deviance(data, faf_at(np.exp(log_p), q, data.span)))

    def profile(frequency_at):
        return minimize_scalar(lambda x: at(x, frequency_at(np.exp(x))), bounds=(-6, 0), method="bounded").fun

    for _ in range(5):
        data = periodogram(faf(3, 400, extra=fast_turbulence).draw(rng), 1)
        _, fit = fit_faf(data)
        best = minimize(lambda x: at(*x), [np.log(0.1), 0.3], method="Nelder-Mead").fun
        assert fit.deviance == pytest.approx(best, abs=0.01)
        for m, T_L, period in (fit.low, fit.high):
            heights = [
                profile(lambda p, m=m: m * p),
                minimize_scalar(
                    lambda k, T=T_L / 20: at(-np.log(T * (1 + k * k)), k / (T * (1 + k * k))),
                    bounds=(0.3, 20),
                ).fun,
                profile(lambda p, period=period: 2 * np.pi * 20 / period),
            ]
            heights[1] = min(heights[1], at(-np.log(T_L / 20), 0))  # T_L's end may lie at m = 0
            rises, is_open = np.array(heights) - best, np.isin([m, T_L, period], [0, np.inf])
            assert rises[~is_open] == pytest.approx(3.84, abs=0.25)  # the ends are interpolated
            assert (rises[is_open] < 3.84 + 0.25).all()
