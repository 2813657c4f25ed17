"""Parts from your own geometry."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from . import _native
from ._calling import typed_errors
from ._errors import UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


class PartBuilder:
    """A part in the making, for `Document.add`. Faces are loose until the document is sewn.

    A colour is red, green, blue and perhaps opacity, from 0 to 1.
    """

    def __init__(self, name: str = "") -> None:
        self._builder = _native.Builder(name)

    def add_mesh(
        self, vertices: ArrayLike, triangles: ArrayLike, *, colour: Sequence[float] | None = None
    ) -> PartBuilder:
        """Adds triangles that run anticlockwise seen from outside."""
        corners = points_of(triangles, "triangles", 2)
        if not ((corners >= 0) & (corners < 2**32) & (corners == corners.round())).all():
            raise UsageError("triangles must hold places among the vertices")
        self._paint(colour)
        with typed_errors():
            self._builder.add_mesh(
                points_of(vertices, "vertices", 2).tobytes(), corners.astype("u4").tobytes()
            )
        return self

    def add_patch(
        self, points: ArrayLike, weights: ArrayLike | None = None, *, colour: Sequence[float] | None = None
    ) -> PartBuilder:
        """Adds a Bezier patch as one face. `points[i][j]` is the i-th in u and the j-th in v."""
        u, v = ([0.0] * count + [1.0] * count for count in points_of(points, "points", 3).shape[:2])
        return self.add_surface(points, (u, v), weights, colour=colour)

    def add_surface(
        self,
        points: ArrayLike,
        knots: tuple[Sequence[float], Sequence[float]],
        weights: ArrayLike | None = None,
        *,
        colour: Sequence[float] | None = None,
    ) -> PartBuilder:
        """Adds a NURBS as one face. The numbers of knots, with repeats, and of points give its degrees."""
        net = points_of(points, "points", 3)
        degrees = [max(0, len(own) - count - 1) for own, count in zip(knots, net.shape[:2], strict=True)]
        self._paint(colour)
        with typed_errors():
            self._builder.add_surface(degrees, [list(own) for own in knots], homogeneous(net, weights))
        return self

    def add_triangle(
        self, points: ArrayLike, weights: ArrayLike | None = None, *, colour: Sequence[float] | None = None
    ) -> PartBuilder:
        """Adds a triangular Bezier patch, exactly, as three faces.

        The points go row by row; for a cubic, 300 210 120 030, 201 111 021, 102 012, 003.
        """
        net = points_of(points, "points", 2)
        self._paint(colour)
        with typed_errors():
            self._builder.add_triangle(max(0, math.isqrt(2 * len(net)) - 1), homogeneous(net, weights))
        return self

    def _paint(self, colour: Sequence[float] | None) -> None:
        if colour is not None and not (len(colour) in (3, 4) and all(0 <= own <= 1 for own in colour)):
            raise UsageError(f"a colour is three or four numbers from 0 to 1, not {colour}")
        self._builder.colour(None if colour is None else [*colour, 1.0][:4])


def points_of(values: ArrayLike, name: str, axes: int) -> NDArray[np.float64]:
    import numpy as np

    array = np.asarray(values, np.float64)
    if array.ndim != axes or array.shape[-1] != 3:
        raise UsageError(f"{name} must have {axes} axes, the last of length 3, not the shape {array.shape}")
    return array


def homogeneous(points: NDArray[np.float64], weights: ArrayLike | None) -> bytes:
    import numpy as np

    scales = np.ones(points.shape[:-1]) if weights is None else np.asarray(weights, np.float64)
    if scales.shape != points.shape[:-1]:
        raise UsageError(f"the weights must have the shape {points.shape[:-1]}, not {scales.shape}")
    return np.concatenate([points * scales[..., None], scales[..., None]], axis=-1).tobytes()


def rows_of(transform: ArrayLike | None) -> list[list[float]]:
    import numpy as np

    matrix = np.eye(4) if transform is None else np.asarray(transform, np.float64)
    if matrix.shape != (4, 4) or not np.allclose(matrix[3], [0, 0, 0, 1]):
        raise UsageError("a transform is a 4 by 4 matrix whose last row is 0, 0, 0, 1")
    return [[float(value) for value in row] for row in matrix[:3]]
