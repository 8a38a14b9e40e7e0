"""The covariances of block means on grids of parameters, and their likelihoods. Time counts blocks.

The variance and a white floor are profiled out. Whittle's debiased likelihood serves, except for a swing that
keeps its phase through much of the series: the contrasts around so narrow a peak are not independent. That
takes the exact likelihood, by a Kalman filter that runs on a whole grid at once.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from meandro.analysis.evidence.hourly.contrasts import Periodogram
from meandro.arrays import ComplexArray, FloatArray

_SCORING_STEPS = 4
_VALUES_AT_ONCE = 100_000  # keeps the work in the processor's cache, and the memory bounded
_MOST_IN_SINGLE_PRECISION = 400  # contrasts; it halves the time, but its error grows with their number
_FLOOR_STEP = 0.3  # in the logarithm of the power at the highest frequency
_LONGEST_MOVE = 5  # steps
_MOST_PASSES = 4
_IRRELEVANT = 10.0  # a deviance this far above the lowest is in no interval, and need not be precise
_POINTS_PER_BLOCK = 12
# The a of the Gaussians exp(−aτ²) that are mixed into a Matérn: from far wider than a piece to a point.
_GAUSSIAN_RATES = np.exp(np.arange(-24, 9, 0.5))


def faf_covariance(p: FloatArray, q: FloatArray, span: int) -> FloatArray:
    """The FAF, averaged exactly over both blocks, on (p, q, lag)."""
    lags = np.arange(span)
    rate = p[:, None] - 1j * q
    gain = _block_gain(rate)
    swing = np.stack([np.cos(np.outer(q, lags)), np.sin(np.outer(q, lags))], axis=1)
    mixed = np.stack([gain.real.T, -gain.imag.T], axis=-1) @ swing
    decay = np.exp(-np.minimum(np.outer(p, lags), 200))  # denormal numbers are slow
    covariance = decay[:, None] * mixed.swapaxes(0, 1)
    covariance[..., 0] = (2 * (rate + np.expm1(-rate)) / rate**2).real
    return covariance


def _block_gain(rate: ComplexArray) -> ComplexArray:
    """The factor by which averaging over two separate blocks changes a covariance e^(−rate·τ)."""
    return (np.sinh(rate / 2) / (rate / 2)) ** 2


def matern_covariance(smoothness: FloatArray, p: FloatArray, q: FloatArray, span: int) -> FloatArray:
    """A Matérn envelope, averaged over both blocks, times cos qτ, on (ν, p, q, lag).

    Its spectrum falls as ω^−(2ν+1); ν = 1/2 is the exponential. It is the mean of exp(−p²τ²/4g) over
    g ~ Gamma(ν), which is far cheaper on a grid than the Bessel function.
    """
    g = (p * p / 4)[:, None] / _GAUSSIAN_RATES
    envelope = (g ** smoothness[:, None, None] * np.exp(-np.minimum(g, 100))) @ _gaussians(span)
    return envelope[:, :, None] * np.cos(np.outer(q, np.arange(span)))


@lru_cache(maxsize=4)
def _gaussians(span: int) -> FloatArray:
    """The Gaussian correlations, averaged over both blocks, on (rate, lag)."""
    share = np.arange(_POINTS_PER_BLOCK) / _POINTS_PER_BLOCK
    lags = np.arange(-1, span)[:, None] + share
    values = np.exp(-np.minimum(np.multiply.outer(_GAUSSIAN_RATES, lags**2), 100))
    return (values[:, :-1] @ share + values[:, 1:] @ (1 - share)) / _POINTS_PER_BLOCK


def deviance(data: Periodogram, covariances: FloatArray) -> FloatArray:
    """−2 ln L, less that of white noise, for each autocovariance along the last axis."""
    return data.counts.sum() * _in_batches(_deviance_per_contrast, data, covariances)


def _in_batches(
    function: Callable[[FloatArray, FloatArray, FloatArray], FloatArray],
    data: Periodogram,
    covariances: FloatArray,
) -> FloatArray:
    """Call `function` with spectra (row, band), each band's shares of contrasts and power, and floors."""
    count = float(data.counts.sum())
    precision: Any = np.float32 if count <= _MOST_IN_SINGLE_PRECISION else np.float64
    shares = np.column_stack([data.counts / count, data.power]).astype(precision)
    # The first guess takes all the power in the upper half of the frequencies for the floor.
    fast_contrasts, fast_power = shares[data.lag_weights[1] < 0].sum(axis=0)
    white = float(fast_power / fast_contrasts) if fast_contrasts else 0.0
    rows = covariances.reshape(-1, data.span)
    step = max(16, _VALUES_AT_ONCE // data.power.size)
    results = []
    for first in range(0, len(rows), step):
        spectra = (rows[first : first + step] @ data.lag_weights).astype(precision)
        spectra /= np.abs(spectra[:, :1])
        np.maximum(spectra, 1e-6, out=spectra)
        results.append(function(spectra, shares, (spectra @ shares[:, 0]) * white / max(1 - white, 0.05)))
    return np.concatenate(results, dtype=float).reshape(covariances.shape[:-1])


def _deviance_per_contrast(spectra: FloatArray, shares: FloatArray, floor: FloatArray) -> FloatArray:
    spectra += _floor(spectra, shares, floor)[:, None]
    variance = (1 / spectra) @ shares[:, 1]
    # An infinite floor is white noise, so no model is worse than that.
    return np.minimum(np.log(variance) + np.log(spectra) @ shares[:, 0], 0)


def _floor(spectra: FloatArray, shares: FloatArray, floor: FloatArray) -> FloatArray:
    """Fit power ≈ variance · (spectrum + floor) to each row, by Fisher scoring with floor ≥ 0."""
    weight = np.empty_like(spectra)
    for _ in range(_SCORING_STEPS):
        # A step is the regression of power/(spectrum + floor) on 1/(spectrum + floor).
        np.reciprocal(np.add(spectra, floor[:, None], out=weight), out=weight)
        mean, ratio = (weight @ shares).T
        square, product = (np.square(weight, out=weight) @ shares).T
        slope = (product - mean * ratio) / np.maximum(square - mean * mean, 1e-5 * square)
        variance = np.maximum(ratio - slope * mean, 0.05 * ratio)
        floor = np.maximum(floor + slope / variance, 0)
    return floor


def exact_deviance(data: Periodogram, p: FloatArray, q: FloatArray) -> FloatArray:
    """−2 ln L on (p, q), both per block, up to a constant; free of the mean, the variance and the floor."""
    covariance = faf_covariance(p, q, data.span)
    rate, variance = (p[:, None] - 1j * q).ravel(), covariance[..., 0].ravel()
    fastest = (covariance @ data.lag_weights[:, 0]).ravel()
    # Newton's method from Whittle's floor, which is mostly so close that one parabola settles it.
    log_floor = np.log1p(_in_batches(_floor, data, covariance)).ravel()
    result, unsettled = np.empty(rate.size), np.arange(rate.size)
    for _ in range(_MOST_PASSES):
        centre = np.maximum(log_floor[unsettled], _FLOOR_STEP)
        floors = fastest[unsettled] * np.expm1(np.add.outer([-_FLOOR_STEP, 0, _FLOOR_STEP], centre))
        below, middle, above = _filtered(data.means, rate[unsettled], variance[unsettled] + floors)
        slope, curvature = (above - below) / 2, np.maximum(above - 2 * middle + below, 1e-9)
        steps = np.clip(-slope / curvature, np.maximum(-centre / _FLOOR_STEP, -_LONGEST_MOVE), _LONGEST_MOVE)
        log_floor[unsettled] = centre + _FLOOR_STEP * steps
        trusted = steps.clip(-2, 2)
        result[unsettled] = middle + trusted * (slope + curvature * trusted / 2)
        hoped = middle + slope * steps
        unsettled = unsettled[(np.abs(steps) > 2) & (hoped < result.min() + _IRRELEVANT)]
        if unsettled.size == 0:
            break
    return result.reshape(p.size, q.size)


def _filtered(means: FloatArray, rate: ComplexArray, variance: FloatArray) -> FloatArray:
    """The deviance of the contrasts of `means`, whose covariance at lags k ≥ 1 is Re(gain · e^(−rate·k)).

    The prediction is the real part of a complex state f. Its spread is held as E|f|²/2 and E f²/2.
    """
    shape = variance.shape
    rate, variance = np.broadcast_to(rate, shape).ravel(), variance.ravel()
    gain, turn = _block_gain(rate), np.exp(-rate)
    turn_squared, fading = turn * turn, np.abs(turn) ** 2
    # A series of ones goes through the filter beside the data, to find their mean.
    state = np.zeros((2, rate.size), dtype=complex)
    modulus, square = np.zeros(rate.size), np.zeros(rate.size, dtype=complex)
    products, log_determinant = np.zeros((2, 2, rate.size)), np.zeros(rate.size)
    for observed in np.column_stack([means, np.ones_like(means)])[..., None]:
        if not np.isnan(observed[0, 0]):
            explained = modulus + square
            precision = 1 / (variance - explained.real)
            unexplained = gain - explained
            error = observed - state.real
            weighted = error * precision
            products += error[:, None] * weighted
            log_determinant -= np.log(precision)
            state += unexplained * weighted
            update = unexplained * (precision / 2)
            modulus += (update * unexplained.conj()).real
            square += update * unexplained
        state *= turn
        modulus *= fading
        square *= turn_squared
    (squares, cross), (_, ones) = products
    contrasts = np.isfinite(means).sum() - 1
    return (contrasts * np.log(squares - cross**2 / ones) + log_determinant + np.log(ones)).reshape(shape)
