"""Manomaiphiboon and Russell's (2003) four criteria for a Lagrangian autocorrelation, checked numerically."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from meandro.errors import MeandroError
from meandro.models.correlation import CorrelationModel
from meandro.models.probing import Probe, Tail

_EXPONENT_TOLERANCE = 0.02  # how near a measured power of τ or ω must be to count as that power
_POINTS_PER_DECADE = 4


@dataclass(frozen=True)
class Verdict:
    """One criterion, "I" to "IV": what it asks, and what was measured. It is true if it passed."""

    name: str
    asks: str
    passed: bool
    evidence: str

    def __bool__(self) -> bool:
        return self.passed


class Verdicts(tuple[Verdict, ...]):
    """The four verdicts in order, which print as a table."""

    __slots__ = ()

    def __repr__(self) -> str:
        lines = []
        for verdict in self:
            lines.append(f"{verdict.name:<5}{'pass' if verdict else 'FAIL':<6}{verdict.asks}")
            lines += [" " * 11 + line for line in textwrap.wrap(verdict.evidence, 88)]
        return "\n".join(lines)


def check_criteria(model: CorrelationModel | Callable[[Any], Any]) -> Verdicts:
    """Check an autocorrelation function against the four criteria of Manomaiphiboon and Russell (2003).

    The checks are numerical. They use only values of R, even for the built-in models.

    Parameters
    ----------
    model
        A model such as `FAF(m=2.7, T_L=100)`, or any function R(τ) of a lag τ ≥ 0 (s). The function need not
        accept arrays.

    Returns
    -------
    Verdicts
        Four verdicts, which print as a table. Each has a `name` from "I" to "IV", what the criterion `asks`,
        whether the function `passed`, and the `evidence`.

    Examples
    --------
    >>> verdicts = meandro.check_criteria(meandro.FAF(m=2.7, T_L=100))
    >>> [verdict.name for verdict in verdicts if not verdict.passed]
    ['II']
    """
    function = model.acf if isinstance(model, CorrelationModel) else model
    if not callable(function) or isinstance(function, type):
        raise MeandroError(
            "check_criteria needs a model, such as FAF(m=2.7, T_L=100), or a function R(tau), "
            f"not {textwrap.shorten(repr(model), 60)}."
        )
    probe = Probe(function)
    tail = probe.tail()
    return Verdicts((_bounded(probe, tail), _smooth(probe), _integrable(probe, tail), _inertial(probe)))


def _bounded(probe: Probe, tail: Tail) -> Verdict:
    tolerance = math.sqrt(probe.rounding)
    bounded = tail.peak <= 1 + tolerance
    if not _vanishes(tail):
        far_out = f"|R| is still {tail.last_size:.2g} at τ = {tail.last_lag:.2g} s, so ∫|R| diverges"
    else:
        law = "faster than τ^−3" if tail.exponent > 3 else f"as τ^−{tail.exponent:.2f}"
        far_out = f"|R| falls {law}, so ∫|R| {'is finite' if _falls_fast(tail) else 'diverges'}"
    size = "|R| ≤ 1" if bounded else f"|R| reaches {tail.peak:.6g} at τ = {tail.peak_lag:.3g} s"
    return Verdict(
        "I",
        "R(0) = 1, |R| ≤ 1, R → 0, and ∫|R| is finite",
        abs(probe.at_zero - 1) <= tolerance and bounded and _falls_fast(tail),
        f"R(0) = {probe.at_zero:.9g}; {size}; {far_out}",
    )


def _smooth(probe: Probe) -> Verdict:
    origin = probe.origin()
    parabolic = abs(origin.exponent - 2) < _EXPONENT_TOLERANCE
    if math.isnan(origin.exponent):
        evidence = "R does not fall from R(0), so R″(0) = 0"
    elif parabolic:
        evidence = f"R′(0) = 0 and R″(0) = {-2 * origin.drop / origin.lag**2:.3g} s⁻²"
    elif abs(origin.exponent - 1) < _EXPONENT_TOLERANCE:
        evidence = f"R′(0⁺) = {-origin.drop / origin.lag:.3g} s⁻¹: a cusp"
    elif origin.exponent < _EXPONENT_TOLERANCE:
        evidence = f"R jumps by {-origin.drop:.3g} at the origin"
    else:
        curvature = "0" if origin.exponent > 2 else "infinite"
        evidence = f"R(0) − R grows as τ^{origin.exponent:.2f}, so R″(0) is {curvature}"
    return Verdict(
        "II", "smooth at the origin: R′(0) = 0 and R″(0) < 0", parabolic and origin.drop > 0, evidence
    )


def _integrable(probe: Probe, tail: Tail) -> Verdict:
    asks = "the integral time ∫R dτ exists"
    if not _vanishes(tail):
        return Verdict("III", asks, False, "R does not tend to 0, so its integral has no limit")
    parts = probe.integral_by_octaves()
    ratio = float(parts[-1] / parts[-2]) if parts[-2] else 0.0
    shrinking = abs(ratio) < 2**-_EXPONENT_TOLERANCE
    if not shrinking and not _falls_fast(tail):
        evidence = f"the integral diverges: each doubling of τ adds {ratio:.3g} times as much as the last"
        return Verdict("III", asks, False, evidence)
    remainder = parts[-1] * ratio / (1 - ratio) if shrinking else 0.0
    return Verdict("III", asks, True, f"∫R dτ = {parts.sum() + remainder:.4g} s")


def _inertial(probe: Probe) -> Verdict:
    """Look for a whole decade of ω^−2, so that a steeper dissipation range beyond it does no harm."""
    asks = "the spectrum falls as ω^−2 for ωT_L ≫ 1"
    omega = np.logspace(1, 9, 8 * _POINTS_PER_DECADE + 1) / probe.scale
    slopes = np.diff(np.log10(probe.spectrum(omega))) * _POINTS_PER_DECADE
    decades = np.lib.stride_tricks.sliding_window_view(slopes, _POINTS_PER_DECADE)
    misfits = np.abs(decades + 2).max(axis=1)
    if np.isnan(misfits).all():
        evidence = (
            f"the spectrum has fallen below the rounding error by ω = {omega[_POINTS_PER_DECADE]:.2g} rad/s"
        )
        return Verdict("IV", asks, False, evidence)
    fitting = np.flatnonzero(misfits < 2 * _EXPONENT_TOLERANCE)
    shown = np.nanargmin(misfits.round(3)) if fitting.size else np.flatnonzero(~np.isnan(misfits))[-1]
    evidence = f"the slope is {decades[shown].mean():.2f} over the decade from ω = {omega[shown]:.2g} rad/s"
    return Verdict("IV", asks, fitting.size > 0, evidence)


def _vanishes(tail: Tail) -> bool:
    return tail.exponent > _EXPONENT_TOLERANCE


def _falls_fast(tail: Tail) -> bool:
    return tail.exponent > 1 + _EXPONENT_TOLERANCE
