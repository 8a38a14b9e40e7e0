"""The fit of one series: `meandro.fit`, and the step that the pipeline repeats for each window."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from meandro.analysis.evidence.hourly import Significance, assess
from meandro.analysis.fitting.least_squares import CurveFit, fit_models
from meandro.analysis.settings import FitSettings
from meandro.analysis.turbulence.correlation import over_lag, sample_acf
from meandro.analysis.turbulence.one_window import FEWEST_BLOCKS
from meandro.analysis.user_series import checked_series
from meandro.analysis.windows import Clock
from meandro.errors import MeandroError
from meandro.models import MODELS, CorrelationModel
from meandro.results.significance import SIGNIFICANT
from meandro.results.variables.analysis import FIT_FLAGS
from meandro.settings import validate

FIT_NUMBERS = ("m", "T_L", "p", "q", "period", "integral_time", "epsilon", "rmse")


@dataclass(frozen=True, kw_only=True)
class Fit(Significance):
    """A row of fits.csv, in SI units. The likelihood's fields belong to `faf`, and are NaN for the others.

    The intervals are those of the `_ml` values, not of the least-squares ones.
    """

    model: str
    m: float
    T_L: float
    p: float
    q: float
    period: float
    integral_time: float
    epsilon: float
    rmse: float
    fit_flags: tuple[str, ...]
    acf: xr.DataArray = field(repr=False, compare=False)  # as measured
    fitted: CorrelationModel = field(repr=False)  # with .acf(tau), .spectrum(omega) and so on


def fit(
    values: ArrayLike, dt: float | None = None, model: str = "faf", *, C0: float = 4.0, beta: float = 1.0
) -> Fit:
    """Fit a model to the autocorrelation of one window.

    As in a project, samples faster than 1 Hz are averaged to 1 Hz, and the lags run to half the window.
    ε uses the variance at the full rate.

    Parameters
    ----------
    values
        One wind component (m/s), with NaN in the gaps. It must already be screened and rotated.
    dt
        The time between samples (s). By default it comes from the series' own times, or else is 1 s.
    model
        "faf", "naf", "exponential" or "phillips_panofsky".
    C0
        Kolmogorov's Lagrangian constant. It affects only ε.
    beta
        The ratio of Lagrangian to Eulerian time scales. It affects only ε.

    Returns
    -------
    Fit
        Its fields are named as in fits.csv, such as `m`, `T_L` (s), `period` (s) and `epsilon` (m²/s³).
        Only the FAF has a `p_value` and intervals. `acf` is the measured curve, and `fitted` is the model.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(1).normal(scale=0.1, size=3600)
    >>> v = 0.3 * np.sin(2 * np.pi * np.arange(3600) / 600) + noise
    >>> round(meandro.fit(v, dt=1).period / 60)  # minutes
    10
    """
    name = str(model).lower()
    if name not in MODELS:
        raise MeandroError(f"{model!r} is not a model. Choose one of: {', '.join(MODELS)}.")
    settings = validate(FitSettings, {"C0": C0, "beta": beta}, "meandro.fit")
    raw, dt = checked_series(values, dt, FEWEST_BLOCKS)
    clock = Clock.of_series(raw.size, dt)
    series = clock.series(raw)
    if (count := np.count_nonzero(~np.isnan(series))) < FEWEST_BLOCKS:
        raise MeandroError(
            f"The series is too short: it gives {count} one-second means, and a fit needs {FEWEST_BLOCKS}. "
            f"Is dt = {dt:g} s the time between its samples?"
        )
    acf = sample_acf(series, series.size // 2)
    if not can_be_fitted(acf):
        raise MeandroError("The series' one-second means are constant, so they have no autocorrelation.")
    curve = fit_models(acf, clock.block, [name])[name]
    return Fit(
        model=name,
        **fit_numbers(curve, float(np.nanvar(raw, ddof=1)), settings),
        fit_flags=tuple(flag for flag in FIT_FLAGS if flag in curve.flags),
        acf=over_lag(acf, np.arange(acf.size) * clock.block),
        fitted=curve.model,
        **(asdict(assess(series, clock.block)) if name == "faf" else {}),
    )


def can_be_fitted(acf: np.ndarray) -> bool:
    """Whether an autocorrelation has more valid lags than the origin and two parameters use up."""
    return int(np.count_nonzero(~np.isnan(acf))) > 3


def fit_numbers(curve: CurveFit, variance: float, settings: FitSettings) -> dict[str, float]:
    """A fit's `FIT_NUMBERS`. The times are as fitted; ε is for times that are β times longer."""
    epsilon = curve.model.dissipation(variance, settings.C0) / settings.beta
    extra = {"epsilon": float(epsilon), "rmse": curve.rmse}
    return {name: float(extra[name] if name in extra else getattr(curve.model, name)) for name in FIT_NUMBERS}


def best_model(fits: Mapping[str, CurveFit], p_value: float) -> str:
    """The model with the least error, among those that the data can justify.

    The oscillating models contain the plain ones and so never have the larger error: they compete only
    if the likelihood finds the oscillation significant. A tie goes to the plain model.
    """
    candidates = [name for name, model in MODELS.items() if p_value < SIGNIFICANT or not model.oscillates]
    return min(candidates, key=lambda name: fits[name].rmse)
