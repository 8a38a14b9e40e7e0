"""Least-squares fits of the correlation models to a measured autocorrelation, with lmfit.

Within this module time is counted in lags, so p and q are per lag.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft

from meandro.arrays import FloatArray
from meandro.models import MODELS, CorrelationModel, model_named
from meandro.results.flags import raised

_FASTEST_DECAY = 10.0  # per lag
_SLOWEST_DECAY = 0.005  # per longest lag
_GRID_RATIO = 1.4  # between neighbouring p
_NEAR_DEEPEST = 0.1  # a valley of the grid within this share of the deepest may hold the true minimum
_MOST_STARTS = 3
_NEGLIGIBLE = 1e-87  # of an envelope; denormal numbers are slow
_SLOW_SWINGS = 8  # the grid's first columns, with periods from about a third of the window up


@dataclass(frozen=True)
class CurveFit:
    """A fitted model (times in seconds), its error over the valid lags, and names from `FIT_FLAGS`."""

    model: CorrelationModel
    rmse: float
    flags: frozenset[str]


@dataclass(frozen=True)
class _Minimum:
    p: float
    q: float
    squares: float
    converged: bool


def fit_models(acf: FloatArray, dt: float, names: Collection[str] = MODELS) -> dict[str, CurveFit]:
    """Fit the named models to an autocorrelation at lags of 0, `dt`, … up to half its window (s)."""
    # Models with one envelope share its grid, and its best fit without a swing.
    by_envelope = {MODELS[name].envelope: MODELS[name] for name in names}
    errors = {envelope: _SquaredError(model, acf) for envelope, model in by_envelope.items()}
    return {name: errors[MODELS[name].envelope].fit(MODELS[name], dt) for name in names}


class _SquaredError:
    """The sum of squared errors over (p, q), which has a valley for each way of matching the lobes."""

    def __init__(self, model: type[CorrelationModel], acf: FloatArray) -> None:
        valid = ~np.isnan(acf)
        self.model, self.last = model, acf.size - 1
        self.lags, self.measured = np.flatnonzero(valid).astype(float), acf[valid]
        self.bounds = (_SLOWEST_DECAY / self.last, _FASTEST_DECAY)
        self.rates, envelopes, model_squares = _grid(model.envelope, valid.tobytes())
        # Σ R E cos qτ is a Fourier transform, which gives every q from 0 to Nyquist at once.
        size = 2 * (model_squares.shape[1] - 1)
        products = scipy.fft.rfft(envelopes * np.nan_to_num(acf).astype(np.float32), size).real
        self.squares = model_squares - 2 * products + float(self.measured @ self.measured)
        self.q_step = 2 * math.pi / size
        self.plain = self.descend(self.rates[self.squares[:, 0].argmin()], 0.0)

    def starts(self, plain: _Minimum) -> list[tuple[float, float]]:
        """The (p, q) with q > 0 from which a descent may beat the `plain` fit."""
        columns = np.arange(self.squares.shape[1])
        rows = self.squares.argmin(axis=0).clip(1, self.rates.size - 2)
        below, at, above = (self.squares[rows + step, columns] for step in (-1, 0, 1))
        # A parabola through three p finds each q's floor; the bare grid would show ripples as valleys.
        curvature = np.maximum(below - 2 * at + above, 1e-12)
        shift = ((below - above) / (2 * curvature)).clip(-1, 1)
        floor = at + shift * (above - below) / 2 + shift**2 * curvature / 2
        rates = self.rates[rows] * _GRID_RATIO**shift
        valleys = 1 + np.flatnonzero((floor[1:] < floor[:-1]) & (floor[1:] <= np.append(floor[2:], np.inf)))
        deepest = floor[valleys].min(initial=plain.squares)
        bar = deepest + _NEAR_DEEPEST * abs(deepest)
        chosen = [c for c in valleys[np.argsort(floor[valleys])][:_MOST_STARTS] if floor[c] <= bar]
        # Near q = 0 a slow swing can trade against the decay, in a valley too shallow for the grid.
        traded = [c for c in columns[1:_SLOW_SWINGS] if floor[c] <= bar and rates[c] < plain.p / _GRID_RATIO]
        if traded and not any(column < _SLOW_SWINGS for column in chosen):
            chosen.append(traded[-1])
        starts = [(float(rates[column]), float(column * self.q_step)) for column in chosen]

        envelope = self.model.envelope(plain.p * self.lags)
        falls_from_zero = (envelope - self.measured) @ (envelope * self.lags**2) > 0
        if falls_from_zero and (not starts or plain.squares <= bar):
            starts.append((plain.p, max(self.q_step / 2, min(plain.p / 10, 4 * self.q_step))))
        return starts

    def descend(self, p: float, q: float) -> _Minimum:
        """Levenberg–Marquardt from (p, q); a q of zero stays there."""
        from lmfit import Minimizer, Parameter  # most of a second, so only the stage that fits pays it

        lags, model = self.lags, self.model

        @lru_cache(maxsize=1)  # the slopes are asked for where the errors just were
        def shapes(decay: float, frequency: float) -> tuple[FloatArray, FloatArray]:
            envelope = np.maximum(model.envelope(decay * lags), _NEGLIGIBLE)
            return envelope, envelope * np.cos(frequency * lags) if frequency else envelope

        def residual(values: dict) -> FloatArray:
            return shapes(values["p"].value, values["q"].value if q else 0.0)[1] - self.measured

        def jacobian(values: dict) -> FloatArray:
            decay, frequency = values["p"].value, values["q"].value if q else 0.0
            envelope, curve = shapes(decay, frequency)
            by_decay = curve * lags * model.log_slope(decay * lags)
            return np.array([by_decay, -envelope * lags * np.sin(frequency * lags)] if q else [by_decay])

        parameters = [Parameter("p", p, min=self.bounds[0], max=self.bounds[1])]
        if q:
            parameters.append(Parameter("q", q))
        found = Minimizer(residual, parameters, nan_policy="propagate").leastsq(
            Dfun=jacobian, col_deriv=1, ftol=1e-9, factor=1.0, max_nfev=400
        )
        # At whole lags, q cannot be told from −q or from q + 2π.
        frequency = abs(math.remainder(found.params["q"].value, 2 * math.pi)) if q else 0.0
        errors = residual(found.params)
        return _Minimum(found.params["p"].value, frequency, float(errors @ errors), found.success)

    def fit(self, model: type[CorrelationModel], dt: float) -> CurveFit:
        # q = 0 is always stationary and a descent only creeps up to it, so it competes as it is.
        swings = [self.descend(p, q) for p, q in self.starts(self.plain)] if model.oscillates else []
        minimum = min([self.plain, *swings], key=lambda each: each.squares * (1 + 1e-9 * (each.q > 0)))
        m = minimum.q / minimum.p
        flags = raised(
            m_at_bound=model.oscillates and m == 0,
            decay_at_bound=not 1.01 * self.bounds[0] < minimum.p < 0.99 * self.bounds[1],
            fast_decay=minimum.p > 1,
            long_period=0 < minimum.q < math.pi / self.last,
            not_converged=not minimum.converged,
        )
        fitted = model_named(model.name, m, dt / ((1 + m * m) * minimum.p))
        return CurveFit(fitted, math.sqrt(minimum.squares / self.lags.size), flags)


@lru_cache(maxsize=4)
def _grid(envelope: Callable, valid_lags: bytes) -> tuple[FloatArray, np.ndarray, np.ndarray]:
    """The grid's p, the envelope for each, and Σ (E cos qτ)² over (p, q). A night's windows share them."""
    valid = np.frombuffer(valid_lags, dtype=bool)
    slowest = 0.1 / valid.size
    rates = slowest * _GRID_RATIO ** np.arange(int(math.log(_FASTEST_DECAY / 2 / slowest, _GRID_RATIO)) + 1)
    envelopes = envelope(rates[:, None] * np.arange(valid.size, dtype=float)) * valid
    envelopes[envelopes < 1e-12] = 0  # denormal numbers are slow
    half = 1 << (2 * valid.size).bit_length()
    doubled = np.fft.fft(envelopes**2, half).real  # cos² qτ = (1 + cos 2qτ)/2
    model_squares = (doubled[:, :1] + np.hstack([doubled, doubled[:, :1]])) / 2
    return rates, envelopes.astype(np.float32), model_squares.astype(np.float32)
