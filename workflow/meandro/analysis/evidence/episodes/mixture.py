"""Whittle fits of non-negative sums of spectra, many at once."""

import numpy as np

from meandro.arrays import FloatArray

_EARLY_STEPS, _BACKGROUND_STEPS, _ROUGH_STEPS, _FINE_STEPS = 8, 50, 6, 30
# Of the updates, in ln of a weight. With these, ln of a pool's mean ratio is within about 0.1 of its limit.
_STRIDE, _MOMENTUM, _LONGEST_STEP = 2.3, 0.55, 1.2
_TINY = np.float32(1e-12)


class Mixture:
    """The most likely background of each pool, and what one more spectrum would add to it.

    `power` and `counts` are over (pool, band), and the terms' expected power over (pool, term, band).
    """

    def __init__(
        self, power: FloatArray, counts: FloatArray, terms: FloatArray, steps: int = _BACKGROUND_STEPS
    ) -> None:
        # Single precision halves the time, and suffices in units of each band's measured power.
        least = 1e-12 * power.max(axis=1, keepdims=True) + 1e-200
        self._unit = np.where(counts > 0, np.maximum(power, least), np.inf)[:, None]
        self._counts = counts[:, None].astype(np.float32)
        self._floor = np.where(self._counts > 0, np.float32(1e-9), np.float32(1))
        self._terms, sizes = _scaled(terms / self._unit, 1)
        nothing = np.zeros_like(self._counts)
        self._early, _ = self._climb(np.ones_like(self._terms[:, None, :, 0]), nothing, _EARLY_STEPS)
        weights, _ = self._climb(self._early, nothing, steps)
        self._background = self._spectrum(weights)
        self.weights: FloatArray = weights[:, 0] / sizes[..., 0]
        self.log_likelihood = self._log_likelihood(self._background)[:, 0]  # less that of a perfect fit

    def add(self, swings: FloatArray, polished: int) -> tuple[FloatArray, np.ndarray]:
        """Over (pool, swing): ln of the likelihood ratio, and the swing's share of each band.

        Only the `polished` best of each pool are fitted to the end.
        """
        first, _ = _scaled(swings / self._unit, self._background)
        # A weight that has died is slow to come back, so these fits start from the early one.
        starts = np.repeat(self._early * np.float32(0.7), swings.shape[1], axis=1)
        rough, swing = self._climb(starts, first, _ROUGH_STEPS)
        total = self._spectrum(rough) + swing
        best = np.arange(len(total))[:, None], self._log_likelihood(total).argsort(axis=1)[:, -polished:]
        fine, swing[best] = self._climb(rough[best], swing[best], _FINE_STEPS)
        total[best] = self._spectrum(fine) + swing[best]
        gain = self._log_likelihood(total) - self.log_likelihood[:, None]
        return np.maximum(gain, 0), swing / total

    def _spectrum(self, weights: np.ndarray) -> np.ndarray:
        return weights @ self._terms + self._floor

    def _log_likelihood(self, spectrum: np.ndarray) -> FloatArray:
        return -np.vecdot(np.log(spectrum) + 1 / spectrum - 1, self._counts).astype(float) / 2

    def _climb(self, weights: np.ndarray, swing: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Multiplicative updates, with momentum, of the terms' weights and of the swing's size."""
        counted, counted_swing = np.ascontiguousarray((self._terms * self._counts).mT), swing * self._counts
        weights = np.concatenate([weights, np.ones_like(weights[..., :1])], axis=-1)
        step, measured, modelled = np.zeros((3, *weights.shape), np.float32)
        for _ in range(steps):
            inverse = self._spectrum(weights[..., :-1])
            inverse += weights[..., -1:] * swing
            np.reciprocal(inverse, out=inverse)
            for sums, values in ((modelled, inverse), (measured, inverse * inverse)):
                np.matmul(values, counted, out=sums[..., :-1])
                np.vecdot(values, counted_swing, out=sums[..., -1])
            step *= _MOMENTUM
            step += _STRIDE * np.log((measured + _TINY) / (modelled + _TINY))
            weights *= np.exp(step.clip(-_LONGEST_STEP, _LONGEST_STEP, out=step))
            np.maximum(weights, 1e-6, out=weights)
        return weights[..., :-1], weights[..., -1:] * swing


def _scaled(spectra: FloatArray, ceiling: np.ndarray | float) -> tuple[np.ndarray, FloatArray]:
    """The spectra in single precision, each just touching the ceiling, and what they were divided by."""
    sizes = np.maximum((spectra / ceiling).max(axis=2, keepdims=True), 1e-200)
    return (spectra / sizes).astype(np.float32), sizes
