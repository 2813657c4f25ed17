"""NURBS surfaces and Bezier triangles."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._building import homogeneous
from .._calling import typed_errors
from .._errors import UsageError
from ._values import (
    TOLERANCE,
    Array,
    Fitted,
    breaks_of,
    control_net,
    degree_of,
    knot_vector,
    numbers,
    parameter_pairs,
    positive,
    unpacked,
)


class Surface:
    """A NURBS surface. `points[i, j]` and `weights[i, j]` are the i-th in u and the j-th in v.

    `knots` are those in u and those in v. Without them it is a Bezier patch over [0, 1] x [0, 1].
    """

    def __init__(
        self,
        points: ArrayLike,
        weights: ArrayLike | None = None,
        knots: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        self.points, self.weights = control_net(points, weights, 3)
        u, v = (None, None) if knots is None else knots
        self.knots = knot_vector(u, self.points.shape[0]), knot_vector(v, self.points.shape[1])
        self._spline()

    @property
    def degrees(self) -> tuple[int, int]:
        """In u and v."""
        return degree_of(self.knots[0], self.points.shape[0]), degree_of(self.knots[1], self.points.shape[1])

    @property
    def breaks(self) -> tuple[Array, Array]:
        """The distinct knots in u and in v, from the start of the domain to its end."""
        return breaks_of(self.knots[0], self.degrees[0]), breaks_of(self.knots[1], self.degrees[1])

    @property
    def spans(self) -> tuple[int, int]:
        """How many there are in u and v."""
        return len(self.breaks[0]) - 1, len(self.breaks[1]) - 1

    def at(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The points at u and v, which are broadcast: `at(u[:, None], v)` gives a grid."""
        return self._evaluate(u, v)[..., 0, :]

    def derivatives(self, u: ArrayLike, v: ArrayLike) -> tuple[Array, Array]:
        """The first derivatives by u and by v."""
        values = self._evaluate(u, v)
        return values[..., 1, :], values[..., 2, :]

    def normal(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The unit normals; 0 where the two derivatives span no plane."""
        normals = np.cross(*self.derivatives(u, v))
        lengths = np.linalg.norm(normals, axis=-1, keepdims=True)
        return np.asarray(normals / np.where(lengths > 0, lengths, 1), np.float64)

    def to_beziers(self) -> list[list[Surface]]:
        """One Bezier patch for each cell between the `breaks`; [i][j] is the i-th in u. Exact."""
        patches, width = [surface_of(span) for span in self._spline().to_beziers()], self.spans[1]
        return [patches[first : first + width] for first in range(0, len(patches), width)]

    @staticmethod
    def from_beziers(
        grid: Sequence[Sequence[Surface]],
        breaks: tuple[ArrayLike, ArrayLike] | None = None,
        tolerance: float = TOLERANCE,
    ) -> Fitted[Surface]:
        """Joins a grid of Bezier patches into one NURBS with as few knots as the tolerance allows.

        The patches meet at `breaks` in u and in v; by default at 0, 1, 2 and so on.
        """
        if len({len(row) for row in grid}) != 1:
            raise UsageError("the grid must have rows, all of one length")
        counts = len(grid) + 1, len(grid[0]) + 1
        u, v = (np.arange(counts[0]), np.arange(counts[1])) if breaks is None else breaks
        ends = numbers(u, "the breaks in u", counts[0]), numbers(v, "the breaks in v", counts[1])
        with typed_errors():
            patches = [patch._bezier() for row in grid for patch in row]
            data, error = _native.Surface.from_beziers(patches, ends, positive(tolerance, "the tolerance"))
        return Fitted(surface_of(data), error)

    def on_knots(self, u: ArrayLike, v: ArrayLike, degrees: tuple[int, int] | None = None) -> Surface:
        """This Bezier patch on other knots, clamped or not, whose domain stands for its own. Exact."""
        m, n = degrees or self.degrees
        with typed_errors():
            return surface_of(self._bezier().on_knots((m, numbers(u, "knots")), (n, numbers(v, "knots"))))

    def with_knots_inserted(self, u: ArrayLike = (), v: ArrayLike = ()) -> Surface:
        """The same surface with more knots, which must lie strictly inside the domain."""
        with typed_errors():
            return surface_of(self._spline().with_knots_inserted(numbers(u, "knots"), numbers(v, "knots")))

    def elevated(self, degrees: tuple[int, int]) -> Surface:
        """The same surface, clamped, at `degrees` where those are higher than its own."""
        with typed_errors():
            return surface_of(self._spline().elevated(degrees))

    def to_triangles(self) -> list[Triangle]:
        """The two triangles of this Bezier patch beside its diagonal u + v = 1. Exact.

        The first has the patch's parameters, and the second has 1 - u and 1 - v.
        """
        with typed_errors():
            return [triangle_of(data) for data in self._bezier().to_triangles()]

    def to_triangle(self, tolerance: float = TOLERANCE) -> Triangle | None:
        """The triangle that this Bezier patch is, if it is one with a collapsed side."""
        with typed_errors():
            data = self._bezier().to_triangle(positive(tolerance, "the tolerance"))
        return None if data is None else triangle_of(data)

    def split_along(self, cut: ArrayLike, v: ArrayLike = (0, 1)) -> tuple[list[Surface], list[Surface]]:
        """The whole patches to the left and to the right of the curve u = cut(v) on this Bezier patch. Exact.

        `cut` has the curve's Bernstein coefficients over the range `v`. Its ends lie on the patch's sides. Each
        side is one patch, or two if it is a pentagon.
        """
        with typed_errors():
            left, right = self._bezier().split_along(numbers(cut, "the cut"), numbers(v, "v", 2))
        return [surface_of(data) for data in left], [surface_of(data) for data in right]

    def between_curves(self, left: ArrayLike, right: ArrayLike, v: ArrayLike = (0, 1)) -> Surface:
        """The part of this Bezier patch between two curves that are given as for `split_along`. Exact."""
        curves = numbers(left, "the left curve"), numbers(right, "the right curve")
        with typed_errors():
            return surface_of(self._bezier().between_curves(*curves, numbers(v, "v", 2)))

    def composed(self, inner: Surface) -> Surface:
        """This Bezier patch at the parameters that the x and y of the Bezier patch `inner` give. Exact."""
        with typed_errors():
            return surface_of(self._bezier().composed(inner._bezier()))

    @staticmethod
    def polynomial_ellipsoid(
        radii: ArrayLike,
        longitudes: ArrayLike,
        latitudes: ArrayLike,
        degrees: tuple[int, int],
        *,
        fixed_ends: bool = True,
    ) -> Surface:
        """The Bezier patch without weights nearest, by least squares, to a part of an ellipsoid.

        The ellipsoid has three `radii` along x, y and z. Longitude runs with u, and latitude with v.
        """
        part = (
            numbers(radii, "radii", 3),
            numbers(longitudes, "longitudes", 2),
            numbers(latitudes, "latitudes", 2),
        )
        with typed_errors():
            return surface_of(_native.Surface.polynomial_ellipsoid(*part, degrees, fixed_ends))

    def _evaluate(self, u: ArrayLike, v: ArrayLike) -> Array:
        parameters = parameter_pairs(u, v)
        data = self._spline().evaluate(parameters.tobytes())
        return np.frombuffer(data, np.float64).reshape(*parameters.shape[:-1], 3, 3)

    def _spline(self) -> _native.Surface:
        """Made anew for each call, since the caller may have changed the arrays."""
        (m, n), (u, v) = self.degrees, self.knots
        with typed_errors():
            return _native.Surface(((m, u.tolist()), (n, v.tolist()), homogeneous(self.points, self.weights)))

    def _bezier(self) -> _native.Surface:
        if self.spans != (1, 1):
            raise UsageError(f"this needs a Bezier patch, not {self}; to_beziers() gives its spans")
        return self._spline()

    def __repr__(self) -> str:
        return f"<cadconv.geom.Surface, degrees {self.degrees}, spans {self.spans}>"


class Triangle:
    """A rational Bezier triangle over u, v >= 0 and u + v <= 1.

    The points go row by row from the side v = 0; for a cubic, 300 210 120 030, 201 111 021, 102 012, 003.
    """

    def __init__(self, points: ArrayLike, weights: ArrayLike | None = None) -> None:
        self.points, self.weights = control_net(points, weights, 2)
        self._spline()

    @property
    def degree(self) -> int:
        """The total degree."""
        return max(0, math.isqrt(2 * len(self.points)) - 1)

    def at(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The points at u and v, which are broadcast."""
        parameters = parameter_pairs(u, v)
        data = self._spline().evaluate(parameters.tobytes())
        return np.frombuffer(data, np.float64).reshape(*parameters.shape[:-1], 3)

    def collapsed(self) -> Surface:
        """The patch whose point at (s, t) is this triangle's at (s (1 - t), t). Exact."""
        return surface_of(self._spline().collapsed())

    def split(self, centre: ArrayLike = (1 / 3, 1 / 3), cuts: ArrayLike = (0.5, 0.5, 0.5)) -> list[Surface]:
        """Three four-sided patches that meet at the parameters `centre`. Exact.

        The cut to side k ends a share `cuts[k]` of the way from corner k to the next. Patch k has that corner
        at (0, 0) and the centre at (1, 1).
        """
        with typed_errors():
            patches = self._spline().split(numbers(centre, "the centre", 2), numbers(cuts, "cuts", 3))
        return [surface_of(data) for data in patches]

    def _spline(self) -> _native.Triangle:
        with typed_errors():
            return _native.Triangle((self.degree, homogeneous(self.points, self.weights)))

    def __repr__(self) -> str:
        return f"<cadconv.geom.Triangle, degree {self.degree}>"


def surface_of(data: _native._SurfaceData) -> Surface:
    (degree, u), (_, v), points = data
    return Surface(*unpacked(points, len(u) - degree - 1, -1), (u, v))


def triangle_of(data: _native._TriangleData) -> Triangle:
    return Triangle(*unpacked(data[1], -1))
