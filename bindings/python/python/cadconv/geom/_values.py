"""Checks of the caller's numbers, and their way to and from the native module."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._building import points_of
from .._errors import UsageError

Array: TypeAlias = NDArray[np.float64]
Shape = TypeVar("Shape")

# In the unit of the control points. It is far below what is machined, and far above round-off.
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Fitted(Generic[Shape]):
    """A curve or surface, and its largest distance from the shape that it stands for."""

    shape: Shape
    error: float


def finite(values: ArrayLike, name: str) -> Array:
    array = np.array(values, np.float64)
    if not np.isfinite(array).all():
        raise UsageError(f"{name} must be finite")
    return array


def numbers(values: ArrayLike, name: str, count: int | None = None) -> list[float]:
    """A flat list of finite numbers; `count` of them, if that is given."""
    array = finite(values, name)
    if array.ndim != 1 or count not in (None, len(array)):
        raise UsageError(f"{name} must be {count or 'a list of'} numbers, not of the shape {array.shape}")
    return [float(value) for value in array]


def positive(value: float, name: str) -> float:
    if not 0 < value < np.inf:
        raise UsageError(f"{name} must be positive, not {value}")
    return value


def control_net(points: ArrayLike, weights: ArrayLike | None, axes: int) -> tuple[Array, Array]:
    """Copies of the points and their weights, which are 1 by default."""
    net = points_of(points, "points", axes).copy()
    return net, np.ones(net.shape[:-1]) if weights is None else np.array(weights, np.float64)


def knot_vector(knots: ArrayLike | None, point_count: int) -> Array:
    """The given knots, or those of one Bezier span from 0 to 1."""
    return np.repeat([0.0, 1.0], point_count) if knots is None else np.array(numbers(knots, "knots"))


def degree_of(knots: Array, point_count: int) -> int:
    return max(0, len(knots) - point_count - 1)


def breaks_of(knots: Array, degree: int) -> Array:
    return np.unique(knots[degree : len(knots) - degree])


def unpacked(data: bytearray, *counts: int) -> tuple[Array, Array]:
    """The points and weights of a homogeneous net."""
    net = np.frombuffer(data, np.float64).reshape(*counts, 4)
    return net[..., :3] / net[..., 3:], net[..., 3]


def parameter_pairs(u: ArrayLike, v: ArrayLike) -> Array:
    """The two broadcast against each other, along a new last axis."""
    return np.stack(np.broadcast_arrays(finite(u, "u"), finite(v, "v")), axis=-1)


def coefficient_matrix(terms: list[tuple[float, list[int]]]) -> Array:
    """The square matrix whose entry [i, j] is the factor of x**i * y**j."""
    size = 1 + max(i + j for _, (i, j) in terms)
    coefficients = np.zeros((size, size))
    for coefficient, (i, j) in terms:
        coefficients[i, j] = coefficient
    return coefficients
