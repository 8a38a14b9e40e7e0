"""The composite of a user's own series: `meandro.composite`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from meandro.analysis.fitting.composites.covariances import (
    autocovariance,
    chosen_lags,
    ensemble_of,
    on_common_scale,
)
from meandro.analysis.fitting.composites.estimate import Estimate, fit_ensemble
from meandro.analysis.fitting.composites.rows import TABULATED, dissipation, status
from meandro.analysis.settings import FitSettings, WindowSettings
from meandro.analysis.turbulence.correlation import over_lag
from meandro.analysis.turbulence.moments import moments
from meandro.analysis.turbulence.one_window import FEWEST_BLOCKS
from meandro.analysis.user_series import checked_series
from meandro.analysis.windows import Clock
from meandro.arrays import FloatArray
from meandro.errors import MeandroError
from meandro.models import CorrelationModel
from meandro.settings import validate

_SHORTEST = 0.8  # of the longest series; the missing end then counts as a gap


@dataclass(frozen=True, kw_only=True)
class Composite(Estimate):
    """One model for many windows, with 95 % intervals, in SI units. Open ends are 0 and inf.

    A value whose interval is open is NaN. `fitted` is the best model in any case.
    """

    model: str
    epsilon: float  # from the mean of the windows' variances
    windows: int  # that took part
    status: str  # "ok"; "not bounded": m or T_L is NaN; or "too few windows": the intervals are NaN
    acf: xr.DataArray = field(repr=False, compare=False)  # as measured
    fitted_acf: xr.DataArray = field(repr=False, compare=False)  # what the estimator would show of the fit
    fitted: CorrelationModel = field(repr=False)  # with .acf(tau), .spectrum(omega) and so on


def composite(
    series: Iterable[ArrayLike],
    dt: float | None = None,
    model: str = "faf",
    *,
    C0: float = 4.0,
    beta: float = 1.0,
    detrend: str = "none",
) -> Composite:
    """Fit one FAF or NAF to the mean autocovariance of many windows, with 95 % intervals.

    Samples faster than 1 Hz are averaged to 1 Hz. Each value is taken to be the mean over its time step.
    A window is left out if it is constant, or if more than half of it is missing.

    Parameters
    ----------
    series
        A list of windows of one wind component (m/s), or an array with a window in each row. Gaps are NaN.
        The windows must be screened and rotated, be about equally long, and not overlap.
    dt
        The time between samples (s). By default it comes from the series' own times, or else is 1 s.
    model
        "faf" or "naf".
    C0
        Kolmogorov's Lagrangian constant. It affects only ε.
    beta
        The ratio of Lagrangian to Eulerian time scales. It affects only ε.
    detrend
        "linear" removes a straight line from each window, and the fit allows for that. Do not remove the
        trends yourself. "none" removes only the mean.

    Returns
    -------
    Composite
        It has `m`, `T_L` (s) and `period` (s), each with an interval such as `m_low` to `m_high`. A value
        that the data do not bound is NaN, and `status` says so. Use `sigma_model` (m/s) with m and T_L.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> noise = np.random.default_rng(1).normal(scale=0.1, size=(24, 360))
    >>> hours = lfilter([1], [1, -np.exp(-10 / 100)], noise)  # red noise with T_L = 100 s
    >>> result = meandro.composite(hours, dt=10)
    >>> bool(result.T_L_low < 100 < result.T_L_high)
    True
    """
    name = str(model).lower()
    if name not in TABULATED:
        raise MeandroError(f"{model!r} has no composite. Choose one of: {', '.join(TABULATED)}.")
    settings = validate(FitSettings, {"C0": C0, "beta": beta}, "meandro.composite")
    linear = validate(WindowSettings, {"detrend": detrend}, "meandro.composite").is_detrended
    rows, step, variances = _as_rows(_windows(series), dt, linear)
    lags, length = chosen_lags(rows.shape[1], step), rows.shape[1] * step
    curves, series_variances = np.full((len(rows), 1, lags.size), np.nan), np.full((len(rows), 1), np.nan)
    for number, row in enumerate(rows):
        if (scaled := on_common_scale(row, linear)) is not None:
            curves[number], series_variances[number] = autocovariance(scaled[0], lags), scaled[1]
    ensemble = ensemble_of(
        curves,
        lags.astype(float) * step,
        np.arange(len(rows)) * math.ceil(length),
        length,
        variances=variances[:, None],
        series_variances=series_variances,
        detrend=linear,
    )
    if ensemble is None:
        raise MeandroError(
            f"No series can take part: each must vary, be at least half valid, and give {FEWEST_BLOCKS} "
            f"values {step:g} s apart. Is dt the time between their samples?"
        )
    fit = fit_ensemble(ensemble, name)
    found = fit.estimate.bounded() if ensemble.has_intervals else fit.estimate
    measured = over_lag(ensemble.acf, ensemble.lags)
    return Composite(
        **asdict(found),
        model=name,
        epsilon=dissipation(fit, ensemble, settings.C0, settings.beta),
        windows=ensemble.windows,
        status=status(ensemble, found),
        acf=measured,
        fitted_acf=measured.copy(data=fit.curve).assign_attrs(long_name="fitted autocorrelation"),
        fitted=fit.model,
    )


def _windows(series: Iterable[ArrayLike]) -> list[ArrayLike]:
    if isinstance(series, pd.DataFrame):
        raise MeandroError(
            "A DataFrame could hold its windows either way. Give a list of its columns, "
            "[table[name] for name in table], or table.to_numpy() if each row is a window."
        )
    try:
        windows = list(series.values() if isinstance(series, Mapping) else series)
    except TypeError:
        windows = []
    if not windows or np.isscalar(windows[0]) or getattr(windows[0], "ndim", 1) == 0:
        raise MeandroError(
            "A composite needs a list of series, one for each window, as in [v1, v2, v3]. "
            "Cut a long series into rows first: v.reshape(-1, 3600) for whole hours at 1 Hz."
        )
    return windows


def _as_rows(
    windows: list[ArrayLike], dt: float | None, detrend: bool
) -> tuple[FloatArray, float, FloatArray]:
    """The windows that vary, as rows at 1 Hz or slower; their step (s); their variances at the full rate."""
    means, steps, variances = [], [], []
    for number, values in enumerate(windows, 1):
        if _is_blank(values):
            continue
        try:
            raw, step = checked_series(values, dt, fewest=2)
        except MeandroError as error:
            raise MeandroError(f"Series {number} of {len(windows)}: {error}") from None
        clock = Clock.of_series(raw.size, step)
        means.append(clock.series(raw))
        steps.append(clock.block)
        variances.append(moments(raw[None], detrend).covariance.item())
    if not means:
        raise MeandroError("Every series is empty, all NaN or constant, so none has an autocorrelation.")
    if max(steps) > 1.001 * min(steps):
        raise MeandroError(
            f"The series' steps are from {min(steps):g} to {max(steps):g} s. Resample them to one step."
        )
    shortest, longest = min(map(len, means)), max(map(len, means))
    if shortest < _SHORTEST * longest:
        raise MeandroError(
            f"The series last from {shortest * steps[0]:g} to {longest * steps[0]:g} s, "
            "but what a window shows of a swing depends on its length. "
            "Cut them into windows of one length, or leave the short ones out."
        )
    rows = [np.pad(row, (0, longest - row.size), constant_values=np.nan) for row in means]
    return np.array(rows), steps[0], np.array(variances)


def _is_blank(values: ArrayLike) -> bool:
    """Whether a series of numbers has no two that differ. What is no such series is refused later."""
    try:
        numbers: FloatArray = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        return False
    known = numbers[~np.isnan(numbers)]
    return numbers.ndim == 1 and bool((known == known[:1]).all())
