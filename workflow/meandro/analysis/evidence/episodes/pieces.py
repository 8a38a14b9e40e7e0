"""Overlapping pieces of a night's wind, as power in bands of frequency along any axes.

One cut sees each wave in one phase only, and its spectrum changes with every few minutes that it moves.
The mean over all cuts does not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from meandro.analysis.evidence.episodes.spectra import Contrasts, Design, contrasts_of
from meandro.analysis.windows import block_means
from meandro.arrays import FloatArray, IntArray

FEWEST_BLOCKS = 20
CUTS = 12  # pieces that begin within the length of one
# A piece's axes. The last two are its own principal axes, along which its two components are independent.
AXES = MAJOR, MINOR, CROSSWIND, OWN_MAJOR, OWN_MINOR = range(5)
_FEWEST_CONTRASTS = 12
# In half-cycles. The slow motion lies below the last.
_OCTAVE_EDGES = np.array([4.5, 8.5, 13.5, 19.5, 26.5, 34.5])
_FLAT = 1e-10  # of the other axis' strength: what rounding leaves of an axis along which nothing moves


@dataclass(frozen=True)
class Stretch:
    """Means over (signal, block) of an unbroken calm time that begins `start` seconds into the night."""

    start: float
    signals: FloatArray
    fast: FloatArray  # the variance within each block


@dataclass(frozen=True)
class _Alike:
    """The pieces that have the same gaps."""

    places: IntArray
    contrasts: Contrasts
    values: FloatArray  # (piece, signal, contrast)


class Pieces:
    """The pieces of the stretches that have a third of their data, and that vary."""

    def __init__(self, stretches: Sequence[Stretch], design: Design) -> None:
        self.design = design
        self.groups: list[_Alike] = []
        rows: list[FloatArray] = []
        for number, stretch in enumerate(stretches):
            total = stretch.fast.size
            size = min(design.size, total)
            count = 1 + int(np.ceil((total - size) * CUTS / design.size))
            firsts = np.unique(np.rint(np.linspace(0, total - size, count)).astype(int))
            cut = sliding_window_view(stretch.signals, size, axis=1)[:, firsts].swapaxes(0, 1)
            fast = np.nansum(sliding_window_view(stretch.fast, size)[firsts], axis=1)
            masks, which = np.unique(~np.isnan(cut.sum(axis=1)), axis=0, return_inverse=True)
            for index, valid in enumerate(masks):
                if valid.sum() < max(size / 3, FEWEST_BLOCKS):
                    continue
                own = np.flatnonzero(which == index)
                own = own[np.ptp(cut[own][..., valid], axis=2).any(axis=1)]
                if not own.size or (contrasts := contrasts_of(valid, design)).gains.size < _FEWEST_CONTRASTS:
                    continue
                known = cut[own][..., valid]
                mean = known.mean(axis=2)
                known -= mean[..., None]
                values = known @ contrasts.vectors / np.sqrt(contrasts.gains)
                restored = (values**2 @ (1 - contrasts.gains)).sum(axis=1)
                self.groups.append(_Alike(len(rows) + np.arange(own.size), contrasts, values))
                start = stretch.start + firsts[own] * design.block
                columns = (
                    np.full(own.size, number),
                    start,
                    start + size * design.block,
                    (known**2).sum(axis=(1, 2)) + restored + fast[own],
                    _burstiness(cut[own], design),
                    np.arctan2(mean[:, -1], mean[:, 0]),
                )
                rows += list(np.column_stack(columns))
        # `squares` is the sum over the blocks of all that varies, and `heading` the mean wind's angle.
        self.stretch, self.start, self.end, self.squares, self.burstiness, self.heading = np.reshape(
            rows, (-1, 6)
        ).T

    def __len__(self) -> int:
        return self.start.size

    def power(self, directions: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Along `directions` over (piece, axis, signal): the sum of squares in each band, and the strength.

        The strength is that of the slow motion, or 0 for none. It is a geometric mean over octaves or
        less, which neither a peak nor the slowest contrast dominates.
        """
        powers, strengths = [], []
        for group in self.groups:
            squares, half_cycles = (directions[group.places] @ group.values) ** 2, group.contrasts.half_cycles
            member = np.equal.outer(
                np.searchsorted(_OCTAVE_EDGES, half_cycles), np.arange(_OCTAVE_EDGES.size)
            )
            member = member[:, member.any(axis=0)]
            sizes = member.sum(axis=0)
            means = squares * half_cycles**2 @ member / sizes
            powers.append(squares @ group.contrasts.bands)
            strengths.append(np.exp(np.log(np.maximum(means, 1e-300)) @ sizes / sizes.sum()))
        strength = np.concatenate(strengths)
        return np.concatenate(powers), np.where(
            strength > _FLAT * strength.max(axis=1, keepdims=True), strength, 0
        )

    def axes(self) -> FloatArray:
        """Unit vectors over (piece, `AXES`, east and north). The first two are the whole night's."""
        scatters = np.concatenate([_orientation(group) for group in self.groups])
        shared, own = (
            np.linalg.eigh(each).eigenvectors.mT[..., ::-1, :] for each in (scatters.sum(0), scatters)
        )
        return np.concatenate([np.broadcast_to(shared, own.shape), frames(self.heading)[:, 1:], own], axis=1)


def frames(heading: FloatArray) -> FloatArray:
    """Unit vectors over (heading, along and across, east and north), for angles from east in radians."""
    cos, sin = np.cos(heading), np.sin(heading)
    return np.moveaxis(np.array([[cos, sin], [-sin, cos]]), -1, 0)


def _orientation(group: _Alike) -> FloatArray:
    """The scatter of each piece's slow contrasts' directions.

    Their sizes stay out of it: axes fitted to the slowest contrast would leave a dip across it.
    """
    slow = group.contrasts.half_cycles < _OCTAVE_EDGES[-1]
    unit = group.values[..., slow]
    unit = unit / np.maximum(np.linalg.norm(unit, axis=1, keepdims=True), 1e-300)
    return unit / np.sqrt(group.contrasts.half_cycles[slow]) @ unit.mT


def _burstiness(pieces: FloatArray, design: Design) -> FloatArray:
    """For each piece, the mean of σ⁴ over the squared mean of σ², if σ varies slowly: 1 for a steady σ.

    Bursts tie neighbouring contrasts together, which leaves this many times fewer independent ones.
    It is measured on the changes from minute to minute, far enough apart to share no data.
    """
    factor = max(1, round(60 / design.block))
    apart = 2 + int(design.smoothing.length / (factor * design.block))
    changes = np.diff(block_means(pieces, factor))
    known = ~np.isnan(changes.sum(axis=1))
    changes = np.where(known[:, None], changes, 0)
    energy = (changes * (np.linalg.pinv(changes @ changes.mT, _FLAT, hermitian=True) @ changes)).sum(axis=1)
    energy *= (known.sum(axis=1) / np.maximum(energy.sum(axis=1), 1e-300))[:, None]
    pairs = (known[:, apart:] & known[:, :-apart]).sum(axis=1)
    return np.where(pairs < 8, 1, np.vecdot(energy[:, apart:], energy[:, :-apart]) / np.maximum(pairs, 1))
