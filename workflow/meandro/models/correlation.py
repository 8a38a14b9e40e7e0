"""Autocorrelation models of a wind component, with their spectra and Taylor's displacement variance.

They share the loop parameter m ≥ 0 and the time scale T_L (s), through the decay rate
p = 1/((1+m²) T_L) and the angular frequency q = m p. Every result is per unit velocity variance.
A new model is a class here, and its place in `MODELS`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from meandro.arrays import ComplexArray, FloatArray
from meandro.errors import MeandroError

# Below this, m changes no digit of a result, and products with it could underflow.
_NEGLIGIBLE_M = 1e-100
# From here on the sine and cosine integrals lose digits, and 40 terms of the asymptotic series lose none.
_ASYMPTOTIC_FROM = 40.0
_FACTORIALS = np.array([float(math.factorial(n)) for n in range(41)])
_GAUSS_POINTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True)
class CorrelationModel(ABC):
    """An envelope that decays at the rate p, times cos qτ. A number in gives a number out."""

    m: float
    T_L: float

    name: ClassVar[str]  # in tables and settings
    label: ClassVar[str]  # on pages and figures
    oscillates: ClassVar[bool] = True  # if not, m is 0 and no argument

    def __post_init__(self) -> None:
        object.__setattr__(self, "m", _checked("m", self.m, may_be_zero=True))
        object.__setattr__(self, "T_L", _checked("T_L", self.T_L))
        if not 0 < self.p < math.inf:
            raise MeandroError(f"m = {self.m:g} and T_L = {self.T_L:g} s give no finite decay time.")

    @property
    def p(self) -> float:
        """The envelope's decay rate (1/s)."""
        return 1 / ((1 + self.m * self.m) * self.T_L)

    @property
    def q(self) -> float:
        """The angular frequency of the swing (rad/s)."""
        return self.m * self.p

    @property
    def period(self) -> float:
        """The meandering period 2π/q (s); infinite at m = 0."""
        return 2 * math.pi / self.q if self.q > 0 else math.inf

    @property
    def integral_time(self) -> float:
        """∫₀^∞ R dτ (s)."""
        return float(self._envelope_transform(np.array(self.m))) / self.p

    def acf(self, tau: ArrayLike) -> FloatArray:
        """The autocorrelation R at lags `tau` (s); it is even."""
        lag = np.abs(np.asarray(tau, dtype=float))
        return self.envelope(self.p * lag) * np.cos(self.q * np.where(np.isinf(lag), 0, lag))

    def spectrum(self, omega: ArrayLike) -> FloatArray:
        """The one-sided spectrum (s/rad) at angular frequencies `omega` (rad/s); its integral is 1."""
        frequency = np.asarray(omega, dtype=float)
        above, below = np.abs(frequency + self.q) / self.p, np.abs(frequency - self.q) / self.p
        return (self._envelope_transform(above) + self._envelope_transform(below)) / (math.pi * self.p)

    def displacement_variance(self, t: ArrayLike) -> FloatArray:
        """Taylor's D(t) = 2 ∫₀^t (t−τ) R dτ (s²) at travel times `t` (s), so that σ_y² = σ_v² D."""
        time = np.abs(np.asarray(t, dtype=float))
        result = time.reshape(-1).copy()  # NaN and ∞ stay as they are
        early = (self.p + self.q) * result <= 1
        late = ~early & np.isfinite(result)
        result[early] = self._early_displacement(result[early])
        result[late] = 2 * self._double_integral(self.p * result[late]) / self.p / self.p
        return result.reshape(time.shape)[()]

    def dissipation(self, variance: ArrayLike, C0: float = 4.0) -> FloatArray:
        """The dissipation rate ε (m²/s³) that the slope of R at the origin implies, for σ² in m²/s²."""
        variance = np.asarray(variance, dtype=float)
        if (variance < 0).any():
            raise MeandroError(f"A variance cannot be negative, but {np.nanmin(variance):g} was given.")
        return -2 * self.log_slope(np.zeros(())) * self.p * variance / _checked("C0", C0)

    def _early_displacement(self, t: FloatArray) -> FloatArray:
        # The closed forms cancel here, while R is so smooth that 12 Gauss points give every digit.
        nodes, weights = _GAUSS_POINTS
        share = (nodes + 1) / 2
        return t * t * (self.acf(np.outer(t, share)) @ (weights * (1 - share)))

    @staticmethod
    @abstractmethod
    def envelope(x: FloatArray) -> FloatArray:
        """The envelope E at x = pτ."""

    @staticmethod
    @abstractmethod
    def log_slope(x: FloatArray) -> FloatArray | float:
        """E′/E at x = pτ."""

    @abstractmethod
    def _envelope_transform(self, a: FloatArray) -> FloatArray:
        """∫₀^∞ E(x) cos ax dx."""

    @abstractmethod
    def _double_integral(self, x: FloatArray) -> FloatArray:
        """∫₀^x (x−u) E(u) cos mu du, for (1+m) x > 1."""


@dataclass(frozen=True)
class FAF(CorrelationModel):
    """Frenkiel's autocorrelation function, R = e^(−pτ) cos qτ.

    Parameters
    ----------
    m
        The loop parameter q/p, which is 0 or more. At 0 there is no oscillation.
    T_L
        The integral time scale (s). The decay rate is p = 1/((1 + m²) T_L).

    Returns
    -------
    FAF
        The model. It has the numbers `p`, `q`, `period` and `integral_time`, and the methods `acf`,
        `spectrum`, `displacement_variance` and `dissipation`.

    Examples
    --------
    >>> model = meandro.FAF(m=1, T_L=100)
    >>> model.p, round(model.period)
    (0.005, 1257)
    """

    name = "faf"
    label = "FAF"

    @property
    def integral_time(self) -> float:
        return self.T_L

    @staticmethod
    def envelope(x: FloatArray) -> FloatArray:
        return np.exp(-x)

    @staticmethod
    def log_slope(x: FloatArray) -> float:
        return -1.0

    def _envelope_transform(self, a: FloatArray) -> FloatArray:
        return np.hypot(1, a) ** -2.0

    def _double_integral(self, x: FloatArray) -> FloatArray:
        rate = complex(1, -self.m)
        return x / (1 + self.m * self.m) + (np.expm1(-rate * x) / rate**2).real


@dataclass(frozen=True)
class NAF(CorrelationModel):
    """The new autocorrelation function, R = cos qτ / (1+pτ)² (Moor et al. 2015; Szinvelski et al.).

    Parameters
    ----------
    m
        The loop parameter q/p, which is 0 or more. At 0 there is no oscillation.
    T_L
        The time scale (s) that sets p = 1/((1 + m²) T_L). It equals the integral time only at m = 0.

    Returns
    -------
    NAF
        The model. It has the numbers `p`, `q`, `period` and `integral_time`, and the methods `acf`,
        `spectrum`, `displacement_variance` and `dissipation`.

    Examples
    --------
    >>> round(meandro.NAF(m=1, T_L=100).integral_time)
    76
    """

    name = "naf"
    label = "NAF"

    @staticmethod
    def envelope(x: FloatArray) -> FloatArray:
        return 1 / (1 + x) ** 2

    @staticmethod
    def log_slope(x: FloatArray) -> FloatArray:
        return -2 / (1 + x)

    def _envelope_transform(self, a: FloatArray) -> FloatArray:
        return second_order(a).real

    def _double_integral(self, x: FloatArray) -> FloatArray:
        m = self.m
        if m < _NEGLIGIBLE_M:
            return x - np.log1p(x)
        at_origin = second_order(m) - first_order(m)
        at_x = np.exp(1j * m * x) * (second_order(m * (1 + x)) - first_order(m * (1 + x)))
        return x * second_order(m).real + (at_origin - at_x).real


@dataclass(frozen=True)
class Exponential(FAF):
    """Taylor's autocorrelation function, R = e^(−τ/T_L). It is the FAF with m = 0.

    Parameters
    ----------
    T_L
        The integral time scale (s).

    Returns
    -------
    Exponential
        The model. It has the numbers `p`, `q`, `period` and `integral_time`, and the methods `acf`,
        `spectrum`, `displacement_variance` and `dissipation`.

    Examples
    --------
    >>> meandro.Exponential(T_L=100).acf([0, 100]).round(3).tolist()
    [1.0, 0.368]
    """

    m: float = field(default=0.0, init=False, repr=False)
    name = label = "exponential"
    oscillates = False


@dataclass(frozen=True)
class PhillipsPanofsky(NAF):
    """Phillips and Panofsky's autocorrelation function, R = (1+τ/T_L)^−2. It is the NAF with m = 0.

    Parameters
    ----------
    T_L
        The integral time scale (s).

    Returns
    -------
    PhillipsPanofsky
        The model. It has the numbers `p`, `q`, `period` and `integral_time`, and the methods `acf`,
        `spectrum`, `displacement_variance` and `dissipation`.

    Examples
    --------
    >>> meandro.PhillipsPanofsky(T_L=100).acf([0, 100]).tolist()
    [1.0, 0.25]
    """

    m: float = field(default=0.0, init=False, repr=False)
    name = "phillips_panofsky"
    label = "Phillips–Panofsky"
    oscillates = False


MODELS: dict[str, type[CorrelationModel]] = {
    model.name: model for model in (Exponential, PhillipsPanofsky, FAF, NAF)
}


def model_named(name: str, m: float, T_L: float) -> CorrelationModel:
    """One of `MODELS`. Those that do not oscillate have no m, and ignore it."""
    if name not in MODELS:
        raise MeandroError(f"There is no model named {name!r}. Choose one of: {', '.join(MODELS)}.")
    return MODELS[name](T_L=T_L, **({"m": m} if MODELS[name].oscillates else {}))


def _checked(name: str, value: float, may_be_zero: bool = False) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise MeandroError(f"{name} must be one number, not {value!r}.") from None
    if not math.isfinite(number) or number < 0 or (number == 0 and not may_be_zero):
        least = "zero or more" if may_be_zero else "above zero"
        raise MeandroError(f"{name} must be finite and {least}, not {number:g}.")
    return number


def first_order(a: ArrayLike) -> ComplexArray:
    """∫₀^∞ e^(iau)/(1+u) du for a > 0: g(a) + i f(a), the auxiliary functions of Si and Ci."""
    a = np.asarray(a, dtype=float)
    result = np.empty(a.shape, dtype=complex)
    far = a >= _ASYMPTOTIC_FROM
    result[far] = _asymptotic(a[far], _FACTORIALS[:-1])
    result[~far] = _from_sine_and_cosine_integrals(a[~far])
    return result


def second_order(a: ArrayLike) -> ComplexArray:
    """∫₀^∞ e^(iau)/(1+u)² du for a ≥ 0. Its real part is 1 − a f(a)."""
    a = np.asarray(a, dtype=float)
    result = np.ones(a.shape, dtype=complex)
    far = a >= _ASYMPTOTIC_FROM
    near = ~far & (a != 0)
    result[far] = _asymptotic(a[far], _FACTORIALS[1:])
    result[near] += 1j * a[near] * _from_sine_and_cosine_integrals(a[near])
    return result


def _from_sine_and_cosine_integrals(a: FloatArray) -> ComplexArray:
    from scipy.special import sici

    si, ci = sici(a)
    return np.exp(-1j * a) * (1j * (np.pi / 2 - si) - ci)


def _asymptotic(a: FloatArray, coefficients: FloatArray) -> ComplexArray:
    """Σ (−1)^n c_n (i/a)^(n+1), which repeated integration by parts gives."""
    if a.size == 0:
        return np.empty(0, dtype=complex)
    ratio = 1j * (1 / a)
    return ratio * np.polyval(coefficients[::-1], -ratio)
