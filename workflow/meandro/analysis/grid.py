"""Finding the lowest part of a smooth function of a few parameters, from its values on small grids."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from meandro.arrays import FloatArray

_MOST_ZOOMS = 12
_LAGRANGE = np.linalg.inv(np.vander(np.arange(4.0)))


@dataclass(frozen=True)
class Grid:
    """Values on the product of evenly spaced axes. An axis of one point is a parameter held fixed."""

    axes: Sequence[FloatArray]
    values: FloatArray

    @property
    def lowest(self) -> float:
        return float(self.values.min())

    @property
    def lowest_point(self) -> list[FloatArray]:
        """Where the lowest value lies, as axes of one point each."""
        index = np.unravel_index(self.values.argmin(), self.values.shape)
        return [axis[i : i + 1] for axis, i in zip(self.axes, index, strict=True)]

    def extent(self, depth: float) -> list[range]:
        """On each axis, the indices that span the points within `depth` of the lowest."""
        near = np.nonzero(self.values <= self.lowest + depth)
        return [range(indices.min(), indices.max() + 1) for indices in near]

    def interpolated(self, depth: float, points: int) -> "Grid":
        """The part within `depth` of the lowest value and a cell around it, by cubics on a finer grid."""
        values, axes = self.values, []
        for axis, near in zip(self.axes, self.extent(depth), strict=True):
            if axis.size == 1:
                values = np.moveaxis(values, 0, -1)
                axes.append(axis)
                continue
            first, last = max(near.start - 1, 0), min(near.stop, axis.size - 1)
            at, weights = _cubic_weights(int(first), int(last), points, axis.size)
            axes.append(np.interp(at, np.arange(axis.size), axis))
            values = np.moveaxis(values, 0, -1) @ weights.T
        return Grid(axes, values)

    def contour(self, limit: float) -> FloatArray:
        """Coordinates (axis, point) of the points at or below `limit`, and of the crossings of it."""
        inside = self.values <= limit
        found = [[axis[i] for axis, i in zip(self.axes, np.nonzero(inside), strict=True)]]
        for along in range(inside.ndim):
            before = np.nonzero(np.diff(inside, axis=along))
            after = tuple(i + (dimension == along) for dimension, i in enumerate(before))
            share = (limit - self.values[before]) / (self.values[after] - self.values[before])
            found.append(
                [a[i] + share * (a[j] - a[i]) for a, i, j in zip(self.axes, before, after, strict=True)]
            )
        return np.hstack(found)


def survey(
    function: Callable[..., FloatArray],
    axes: Sequence[FloatArray],
    depth: float,
    across: int,
    start: Sequence[FloatArray] | None = None,
) -> Grid:
    """Zoom in on the part within `depth` of the function's minimum, never going beyond the ends of `axes`.

    It begins on `start`, or else on `axes`, and stops when that part lies whole on the grid, at least
    `across` points wide along each free axis.
    """
    grid = Grid(start or axes, function(*(start or axes)))
    for _ in range(_MOST_ZOOMS):
        extent = grid.extent(depth)
        if all(_settled(*args, across) for args in zip(grid.axes, extent, axes, strict=True)):
            break
        closer = [_closer(*args, across) for args in zip(grid.axes, extent, axes, strict=True)]
        grid = Grid(closer, function(*closer))
    return grid


def minimum(function: Callable[..., FloatArray], grid: Grid) -> Grid:
    """The lowest point, found between the grid's points; its value is the function's own."""
    points = 41 if grid.values.ndim < 3 else 13
    point = grid.interpolated(0.5, points).interpolated(0, points).lowest_point
    between = Grid(point, function(*point))
    if between.lowest < grid.lowest:
        return between
    return Grid(grid.lowest_point, np.full_like(between.values, grid.lowest))


def _cut_off(axis: FloatArray, near: range, whole: FloatArray) -> tuple[bool, bool]:
    """Whether the low part runs off the grid at each end, short of the parameter's bound."""
    return near.start == 0 and axis[0] > whole[0], near.stop == axis.size and axis[-1] < whole[-1]


def _settled(axis: FloatArray, near: range, whole: FloatArray, across: int) -> bool:
    return axis.size == 1 or (len(near) >= across and not any(_cut_off(axis, near, whole)))


def _closer(axis: FloatArray, near: range, whole: FloatArray, across: int) -> FloatArray:
    if axis.size == 1:
        return axis
    step = axis[1] - axis[0]
    below, above = (step * (axis.size if cut else 1) for cut in _cut_off(axis, near, whole))
    low, high = max(axis[near.start] - below, whole[0]), min(axis[near.stop - 1] + above, whole[-1])
    return np.linspace(low, high, max(2 * across + 1, min(len(near) + 2, whole.size)))


@lru_cache(maxsize=512)
def _cubic_weights(low: int, high: int, points: int, size: int) -> tuple[FloatArray, FloatArray]:
    """Positions from node `low` to `high`, and the matrix that interpolates there from the four nearest."""
    at = np.linspace(low, high, points)
    first = np.clip(at.astype(int) - 1, 0, size - 4)
    weights = np.zeros((at.size, size))
    nodes = first[:, None] + np.arange(4)
    weights[np.arange(at.size)[:, None], nodes] = np.vander(at - first, 4) @ _LAGRANGE
    return at, weights
