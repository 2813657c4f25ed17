"""NURBS curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._building import homogeneous
from .._calling import typed_errors
from .._errors import UsageError
from ._surface import Surface, surface_of
from ._values import (
    TOLERANCE,
    Array,
    Fitted,
    breaks_of,
    coefficient_matrix,
    control_net,
    degree_of,
    finite,
    knot_vector,
    numbers,
    positive,
    unpacked,
)


class Curve:
    """A NURBS curve with `points` of shape (n, 3), n positive `weights`, and n + degree + 1 `knots`.

    Without knots it is a Bezier curve over [0, 1].
    """

    def __init__(
        self, points: ArrayLike, weights: ArrayLike | None = None, knots: ArrayLike | None = None
    ) -> None:
        self.points, self.weights = control_net(points, weights, 2)
        self.knots = knot_vector(knots, len(self.points))
        self._spline()

    @property
    def degree(self) -> int:
        """The polynomial degree."""
        return degree_of(self.knots, len(self.points))

    @property
    def breaks(self) -> Array:
        """The distinct knots, from the start of the domain to its end."""
        return breaks_of(self.knots, self.degree)

    def at(self, t: ArrayLike) -> Array:
        """The points at parameters of any shape. Outside the domain, the end spans go on."""
        return self._evaluate(t)[..., 0, :]

    def derivative(self, t: ArrayLike) -> Array:
        """The first derivatives at parameters of any shape."""
        return self._evaluate(t)[..., 1, :]

    def to_beziers(self) -> list[Curve]:
        """One Bezier curve for each span between the `breaks`. Exact."""
        return [curve_of(span) for span in self._spline().to_beziers()]

    @staticmethod
    def from_beziers(
        pieces: Sequence[Curve], breaks: ArrayLike | None = None, tolerance: float = TOLERANCE
    ) -> Fitted[Curve]:
        """Joins Bezier curves into one NURBS with as few knots as the tolerance allows.

        Piece i runs from `breaks[i]` to `breaks[i + 1]`; by default from i to i + 1.
        """
        ends = numbers(np.arange(len(pieces) + 1) if breaks is None else breaks, "breaks", len(pieces) + 1)
        with typed_errors():
            spans = [piece._bezier() for piece in pieces]
            data, error = _native.Curve.from_beziers(spans, ends, positive(tolerance, "the tolerance"))
        return Fitted(curve_of(data), error)

    def on_knots(self, knots: ArrayLike, degree: int | None = None) -> Curve:
        """This Bezier curve on other knots, clamped or not, whose domain stands for its own. Exact."""
        with typed_errors():
            return curve_of(self._bezier().on_knots((degree or self.degree, numbers(knots, "knots"))))

    def with_knots_inserted(self, knots: ArrayLike) -> Curve:
        """The same curve with more knots, which must lie strictly inside the domain."""
        with typed_errors():
            return curve_of(self._spline().with_knots_inserted(numbers(knots, "knots")))

    def elevated(self, degree: int) -> Curve:
        """The same curve, clamped, at `degree` if that is higher than its own."""
        with typed_errors():
            return curve_of(self._spline().elevated(degree))

    def offset(self, distance: float, normal: ArrayLike = (0, 0, 1), tolerance: float = TOLERANCE) -> Offset:
        """The curve `distance` to the left, seen against `normal`. Lines and circular arcs stay exact.

        Outer corners are rounded and inner ones trimmed. Loops are kept; `trimmed_offsets` removes them.
        """
        with typed_errors():
            data, error, cusps = self._spline().offset(*offset_arguments(distance, normal, tolerance))
        return Offset(curve_of(data), error, np.frombuffer(cusps, np.float64).reshape(-1, 3))

    def revolved(
        self, axis: ArrayLike = (0, 0, 1), origin: ArrayLike = (0, 0, 0), angle: float = math.tau
    ) -> Surface:
        """The exact surface that the curve sweeps about an axis. It keeps its parameter as v."""
        with typed_errors():
            line = numbers(origin, "the origin", 3), numbers(axis, "the axis", 3)
            return surface_of(self._spline().revolved(*line, angle))

    @staticmethod
    def arc(
        start: ArrayLike, axis: ArrayLike = (0, 0, 1), origin: ArrayLike = (0, 0, 0), angle: float = math.tau
    ) -> Curve:
        """The exact circular arc that `start` runs through as it turns about an axis."""
        with typed_errors():
            line = numbers(origin, "the origin", 3), numbers(axis, "the axis", 3)
            return curve_of(_native.Curve.arc(numbers(start, "the start", 3), *line, angle))

    @staticmethod
    def polynomial_arc(radii: ArrayLike, angles: ArrayLike, degree: int, *, fixed_ends: bool = True) -> Curve:
        """The Bezier curve without weights nearest, by least squares, to an arc of an ellipse.

        The ellipse has two `radii` along x and y, and the arc runs between two `angles`, up to a full turn.
        """
        with typed_errors():
            arc = numbers(radii, "radii", 2), numbers(angles, "angles", 2)
            return curve_of(_native.Curve.polynomial_arc(*arc, degree, fixed_ends))

    def implicit(self) -> Array:
        """The implicit equation of this Bezier curve's shadow on the xy plane.

        Entry [i, j] is the coefficient of x**i * y**j, as `numpy.polynomial.polynomial.polyval2d` takes it.
        """
        with typed_errors():
            return coefficient_matrix(self._bezier().implicit())

    def _evaluate(self, t: ArrayLike) -> Array:
        parameters = finite(t, "t")
        data = self._spline().evaluate(parameters.tobytes())
        return np.frombuffer(data, np.float64).reshape(*parameters.shape, 2, 3)

    def _spline(self) -> _native.Curve:
        """Made anew for each call, since the caller may have changed the arrays."""
        with typed_errors():
            return _native.Curve(((self.degree, self.knots.tolist()), homogeneous(self.points, self.weights)))

    def _bezier(self) -> _native.Curve:
        if len(self.breaks) != 2:
            raise UsageError(f"this needs a Bezier curve, not {self}; to_beziers() gives its spans")
        return self._spline()

    def __repr__(self) -> str:
        return f"<cadconv.geom.Curve, degree {self.degree}, spans {len(self.breaks) - 1}>"


@dataclass(frozen=True, eq=False)
class Offset(Fitted[Curve]):
    """An offset curve. `cusps` are the points at which it turns back on itself, of shape (n, 3)."""

    cusps: Array


def trimmed_offsets(
    curves: Sequence[Curve], distance: float, normal: ArrayLike = (0, 0, 1), tolerance: float = TOLERANCE
) -> list[Fitted[Curve]]:
    """The offsets of the curves without all that is nearer than `distance` to any of them; maybe none."""
    with typed_errors():
        splines = [curve._spline() for curve in curves]
        offsets = _native.Curve.trimmed_offsets(splines, *offset_arguments(distance, normal, tolerance))
    return [Fitted(curve_of(data), error) for data, error in offsets]


def offset_arguments(
    distance: float, normal: ArrayLike, tolerance: float
) -> tuple[float, list[float], float]:
    length = float(finite(distance, "the distance"))
    return length, numbers(normal, "the normal", 3), positive(tolerance, "the tolerance")


def curve_of(data: _native._CurveData) -> Curve:
    (_, knots), points = data
    return Curve(*unpacked(points, -1), knots)
