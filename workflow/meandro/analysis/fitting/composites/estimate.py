"""The least-squares fit of a composite, with lmfit, and the models that fit it nearly as well."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from meandro.analysis.fitting.composites.covariances import Ensemble
from meandro.analysis.fitting.composites.expectation import Expectation, expectation
from meandro.analysis.grid import Grid
from meandro.arrays import FloatArray
from meandro.models import CorrelationModel, model_named

_GAUSSIAN_FREEDOM = 4  # the Gaussian floor under the jackknife is worth this many degrees of freedom
_ZOOM_POINTS = 13
_MOST_ZOOMS = 5


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A model's parameters with their 95 % intervals (times in s, σ in m/s). Open ends are 0 and inf."""

    m: float = math.nan
    m_low: float = math.nan
    m_high: float = math.nan
    T_L: float = math.nan
    T_L_low: float = math.nan
    T_L_high: float = math.nan
    period: float = math.nan
    period_low: float = math.nan
    period_high: float = math.nan
    sigma: float = math.nan  # of the model and its turbulence, with what is too slow for a window to show
    fast_share: float = math.nan  # the turbulence's part of sigma²
    sigma_model: float = math.nan  # of the model alone, which m and T_L describe

    def bounded(self) -> "Estimate":
        """The same with NaN for each value whose interval is open or unknown. Only m can truly be 0."""
        unknown = [] if self.m_high < math.inf else ["m"]
        if not (self.T_L_low > 0 and self.T_L_high < math.inf):
            unknown += ["T_L", "sigma", "fast_share", "sigma_model"]  # T_L says how much a window misses
        if not (self.period_low > 0 and self.period_high < math.inf):
            unknown += ["period"]
        return replace(self, **dict.fromkeys(unknown, math.nan))


@dataclass(frozen=True)
class CompositeFit:
    """The best model, whether or not the data bound it, and its turbulence. Variances are in m²/s²."""

    estimate: Estimate
    model: CorrelationModel
    curve: FloatArray  # what the estimator would show of both, at the ensemble's lags
    model_variance: float
    turbulence_variance: float
    turbulence_time: float  # s


def fit_ensemble(ensemble: Ensemble, model: str) -> CompositeFit:
    """Fit `faf` or `naf`."""
    expected = expectation(model, tuple(ensemble.lags), ensemble.length, ensemble.detrend)
    error = _CompositeError(expected, ensemble)
    best = error.minimum()
    numbers = {name: float(value) for name, value in _parameters(*best).items()}
    if ensemble.has_intervals:
        numbers |= error.intervals(best)
    parts = expected.parts(best[0], best[1], ensemble.acf)
    slow = parts.model * ensemble.series_variance
    # What the means of a second leave out is turbulence too.
    fast = max(ensemble.variance - (1 - parts.turbulence_share) * ensemble.series_variance, 0)
    numbers |= {
        "sigma": math.sqrt(slow + fast),
        "fast_share": fast / (slow + fast),
        "sigma_model": math.sqrt(slow),
    }
    return CompositeFit(
        Estimate(**numbers),
        model_named(model, numbers["m"], numbers["T_L"]),
        error.curve(*best),
        slow,
        parts.turbulence * ensemble.series_variance,
        parts.turbulence_time,
    )


def _parameters(loop: FloatArray, pace: FloatArray) -> dict[str, FloatArray]:
    with np.errstate(divide="ignore"):
        period = 2 * np.pi * np.exp(-pace) / np.tanh(loop)
    return {"m": np.sinh(loop), "T_L": np.exp(-pace) / np.cosh(loop), "period": period}


class _CompositeError:
    """The squared error, integrated over the lags, as a function of (loop, pace)."""

    def __init__(self, expected: Expectation, ensemble: Ensemble) -> None:
        self.expected, self.ensemble = expected, ensemble
        self.grid = expected.with_turbulence(expected.grid, expected.paces, ensemble.acf)
        self.lowest = np.array([expected.loops[0], expected.paces[0]])
        self.highest = np.array([expected.loops[-1], expected.paces[-1]])

    def curves(self, loops: FloatArray, paces: FloatArray) -> FloatArray:
        return self.expected.with_turbulence(self.expected.slow(loops, paces), paces, self.ensemble.acf)

    def curve(self, loop: float, pace: float) -> FloatArray:
        return self.curves(np.array([loop]), np.array([pace]))[0, 0]

    def squares(self, curves: FloatArray) -> FloatArray:
        return (curves - self.ensemble.acf) ** 2 @ self.expected.weights

    def minimum(self) -> FloatArray:
        loops, paces, squares = self.expected.loops, self.expected.paces, self.squares(self.grid)
        row = 1 + squares[1:].min(axis=1).argmin()
        found = [self._descend(loops[row], paces[squares[row].argmin()])]
        # A descent only creeps up to m = 0, so that competes as it is.
        if found[0][0] < loops[2] or squares[0].min() <= squares[row].min():
            found.append(self._descend(0.0, paces[squares[0].argmin()]))
        return min(found, key=lambda at: float(self.squares(self.curve(*at))) * (1 + 1e-6 * (at[0] > 0)))

    def _descend(self, loop: float, pace: float) -> FloatArray:
        """Levenberg–Marquardt from a point of the grid; a loop of zero stays there."""
        from lmfit import Minimizer, Parameter  # most of a second, so only the stage that fits pays it

        root_weights = np.sqrt(self.expected.weights)

        def place(values: dict) -> FloatArray:
            free = [abs(values["loop"].value) if loop else 0.0, values["pace"].value]
            return np.clip(free, self.lowest, self.highest)

        def residual(values: dict) -> FloatArray:
            return (self.curve(*place(values)) - self.ensemble.acf) * root_weights

        # Just inside the grid, where the surface has a slope in both directions.
        start = np.clip([loop, pace], self.lowest + 0.01, self.highest - 0.01)
        parameters = [Parameter("pace", start[1]), *([Parameter("loop", start[0])] if loop else [])]
        minimizer = Minimizer(residual, parameters, nan_policy="propagate", calc_covar=False)
        return place(minimizer.leastsq(ftol=1e-6, factor=0.1, max_nfev=200).params)

    def intervals(self, best: FloatArray) -> dict[str, float]:
        """The range of each parameter over the models that the best one does not beat by more than chance."""
        loops, paces, curves = self.expected.loops, self.expected.paces, self.grid
        fitted, points = self.curve(*best), best[None]
        for zoom in range(_MOST_ZOOMS + 1):
            points = np.vstack([points, Grid([loops, paces], self._distance(curves, fitted)).contour(1).T])
            cell = np.array([loops[1] - loops[0], paces[1] - paces[0]])
            if zoom == _MOST_ZOOMS or (np.ptp(points, axis=0) > 4 * cell).all():
                break
            low = np.maximum(points.min(axis=0) - cell, self.lowest)
            high = np.minimum(points.max(axis=0) + cell, self.highest)
            loops, paces = np.linspace(low, high, _ZOOM_POINTS).T
            curves = self.curves(loops, paces)

        ends: dict[str, float] = {}
        for name, values in _parameters(*points.T).items():
            ends |= {f"{name}_low": float(values.min()), f"{name}_high": float(values.max())}
        sharpest, fastest = points.max(axis=0) > self.highest - 1e-9
        if sharpest:
            ends |= {"m_high": math.inf, "T_L_low": 0.0}
        if fastest:  # a memory shorter than a step could have any shape
            ends |= {
                "m_low": 0.0,
                "m_high": math.inf,
                "T_L_low": 0.0,
                "period_low": 0.0,
                "period_high": math.inf,
            }
        if points[:, 1].min() < self.lowest[1] + 1e-9:
            ends |= {"T_L_high": math.inf, "period_high": math.inf}
        return ends

    def _distance(self, curves: FloatArray, fitted: FloatArray) -> FloatArray:
        """How much worse than the fitted one each curve is; 1 is the limit of chance at 95 %.

        Chance is the composite's variance along the difference of the two curves. A few windows can agree
        by luck, so it is never taken as less than Gaussian wind that followed the other curve would give.
        """
        others, weights = curves.reshape(-1, fitted.size), self.expected.weights
        contrasts = fitted - others
        weighted = contrasts * weights
        variance = np.maximum(
            np.einsum("ij,ij->i", weighted @ self.ensemble.scatter, weighted),
            self.expected.gaussian_variance(others, contrasts) / self.ensemble.series,
        )
        excess = (self.squares(others) - self.squares(fitted)).clip(0)
        t = np.sqrt(excess * np.einsum("ij,ij->i", weighted, contrasts) / np.maximum(variance, 1e-300))
        return t.reshape(curves.shape[:2]) / stdtrit(self.ensemble.units - 1 + _GAUSSIAN_FREEDOM, 0.975)
