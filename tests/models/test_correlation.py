import csv
import dataclasses
import math

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad

from meandro.errors import MeandroError
from meandro.models import FAF, MODELS, NAF, Exponential, PhillipsPanofsky, model_named

LOOP_PARAMETERS = [0, 1e-200, 1e-12, 1e-6, 1e-3, 0.3, 1, 2.7, 12, 39.9, 40.1, 100]
T_L = 60.0


def auxiliary(x):
    return mp.ci(x) * mp.sin(x) + (mp.pi / 2 - mp.si(x)) * mp.cos(x) if x else 0


def published_spectrum(name, m, omega):
    p = 1 / ((1 + m * m) * T_L)
    a, b = omega / p + m, abs(omega / p - m)
    if name == "faf":
        return (1 / (1 + a * a) + 1 / (1 + b * b)) / (mp.pi * p)
    return (2 - a * auxiliary(a) - b * auxiliary(b)) / (mp.pi * p)


def published_displacement(name, m, t):
    p = 1 / ((1 + m * m) * T_L)
    q, x = m * p, 1 + p * t
    if name == "faf":
        swing = mp.exp(-p * t) * ((1 - m * m) * mp.cos(q * t) - 2 * m * mp.sin(q * t))
        return 2 * (t * T_L + (m * m - 1 + swing) * T_L**2)
    if m == 0:
        return 2 / p**2 * (p * t - mp.log(x))
    ci, si = mp.ci(m * x) - mp.ci(m), mp.si(m * x) - mp.si(m)
    c, s = mp.cos(m) * ci + mp.sin(m) * si, mp.cos(m) * si - mp.sin(m) * ci
    return 2 / p**2 * (x - mp.cos(q * t) - m * x * s - c)


def test_models_match_quadrature_of_their_definitions(shared):
    with (shared / "reference" / "models.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert {row["model"] for row in rows} == set(MODELS)
    for row in rows:
        found = getattr(model_named(row["model"], float(row["m"]), float(row["T_L"])), row["quantity"])
        if row["argument"]:
            found = found(float(row["argument"]))
        assert found == pytest.approx(float(row["value"]), rel=1e-9, abs=0), row


@pytest.mark.parametrize("name", ["faf", "naf"])
@pytest.mark.parametrize("m", LOOP_PARAMETERS)
def test_no_digits_are_lost_where_the_closed_forms_cancel(name, m):
    model = model_named(name, m, T_L)
    times = T_L * np.geomspace(1e-6, 1e4, 41)
    times = np.append(times, [min(model.period, T_L * 1e4), 1.001 / (model.p + model.q)])
    omegas = np.append(np.geomspace(1e-6, 1e4, 31) / T_L, [0, model.q, model.q * (1 + 1e-9)])
    with mp.workdps(60):
        exact = mp.mpf(m)
        displacement = [float(published_displacement(name, exact, mp.mpf(t))) for t in times]
        spectrum = [float(published_spectrum(name, exact, mp.mpf(omega))) for omega in omegas]
        integral_time = float(published_spectrum(name, exact, 0) * mp.pi / 2)
    np.testing.assert_allclose(model.displacement_variance(times), displacement, rtol=1e-9)
    np.testing.assert_allclose(model.spectrum(omegas), spectrum, rtol=1e-9)
    assert model.integral_time == pytest.approx(integral_time, rel=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_the_spectrum_holds_unit_variance_and_its_tail_gives_the_dissipation(name):
    model = model_named(name, 2.7, T_L)
    variance = quad(model.spectrum, 0, 1, points=[model.q], limit=200)[0] + quad(model.spectrum, 1, np.inf)[0]
    assert variance == pytest.approx(1, rel=1e-6)
    # Kolmogorov's Lagrangian spectrum is C0 ε / (π ω²).
    tail = 0.25 * model.spectrum(1e3)
    assert model.dissipation(0.25, C0=5) == pytest.approx(tail * np.pi * 1e6 / 5, rel=1e-6)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("method", ["acf", "spectrum", "displacement_variance"])
def test_results_are_even_and_shaped_like_the_argument(name, method):
    function = getattr(model_named(name, 1.5, T_L), method)
    assert isinstance(function(3), float)
    assert function([]).shape == (0,)
    one_by_one = [function(x) for x in (0, 1, 500)]
    np.testing.assert_allclose(function([[0, 1, 500], [0, -1, -500]]), [one_by_one] * 2, rtol=1e-14)
    assert np.isnan(function(np.nan))
    assert function(np.inf) == (np.inf if method == "displacement_variance" else 0)


def test_the_classical_models_do_not_swing():
    assert Exponential(30).period == PhillipsPanofsky(T_L=30).period == math.inf
    assert Exponential(30).acf(30) == pytest.approx(1 / math.e)
    assert PhillipsPanofsky(30).acf(30) == 0.25
    assert repr(Exponential(30)) == "Exponential(T_L=30.0)"


def test_a_model_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        FAF(1, 30).m = 2


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: FAF(-1, 30), "m"),
        (lambda: FAF(math.nan, 30), "m"),
        (lambda: FAF(1e200, 30), "m"),
        (lambda: NAF(1, 0), "T_L"),
        (lambda: NAF([1, 2], 30), "m"),
        (lambda: Exponential(math.inf), "T_L"),
        (lambda: PhillipsPanofsky("long"), "T_L"),
        (lambda: FAF(1, 30).dissipation(1, C0=0), "C0"),
        (lambda: FAF(1, 30).dissipation(-1), "variance"),
        (lambda: model_named("gauss", 1, 30), "naf"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(make, named):
    with pytest.raises(MeandroError, match=rf"\b{named}\b"):
        make()
