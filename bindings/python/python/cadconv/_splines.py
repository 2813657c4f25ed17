"""A document's curves and NURBS patches. numpy is imported late, so that the command starts without it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ._shapes import Colour, colour_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from . import _native
    from .geom import Curve, Surface


@dataclass(frozen=True, eq=False)
class SplineCurve:
    """A free curve or an edge. An edge has the `name`, `source` and `colour` of one of its faces."""

    part: int
    name: str
    source: str | None
    colour: Colour | None
    curve: Curve


class Neighbour(NamedTuple):
    """The patch beyond a side: its place in the list, its own side, and whether its parameter is reversed."""

    patch: int
    side: int
    reversed: bool


@dataclass(frozen=True, eq=False)
class NurbsPatch:
    """A clamped NURBS surface over [0, 1] x [0, 1], whose normal points out of the material.

    `name`, `source` and `colour` are those of its face, and `body` counts the placed bodies. `neighbours` are
    for the sides v = 0, u = 1, v = 1 and u = 0, and None at a free edge. The figures of its quality are those
    of the report: `scaled_jacobian` is the least sine of the angle between its parameter lines, `error`
    its largest distance from its face, and `kink` the largest jump of the normal to a neighbour, in degrees,
    where the source is smooth.
    """

    part: int
    body: int
    name: str
    source: str | None
    colour: Colour | None
    surface: Surface
    neighbours: list[Neighbour | None] = field(repr=False)
    scaled_jacobian: float
    error: float
    kink: float
    aspect_ratio: float
    has_cusp: bool
    is_singular: bool


@dataclass(frozen=True, eq=False)
class Equation:
    """The implicit equation of the stretch of a planar curve between two `ends`.

    A point of its plane is `origin + x * axes[0] + y * axes[1]`, and `coefficients[i, j]` is the factor of
    x**i * y**j. `error` is the largest measured distance from the curve to the equation's zeros.
    """

    name: str
    source: str | None
    ends: NDArray[np.float64] = field(repr=False)
    origin: NDArray[np.float64] = field(repr=False)
    axes: NDArray[np.float64] = field(repr=False)
    coefficients: NDArray[np.float64] = field(repr=False)
    error: float


def spline_curve_of(row: _native._CurveRow) -> SplineCurve:
    from .geom._curve import curve_of

    (part, name, source, colour), data = row
    return SplineCurve(part, name, source, colour_of(colour), curve_of(data))


def nurbs_patch_of(row: _native._NurbsPatchRow) -> NurbsPatch:
    from .geom._surface import surface_of

    (part, name, source, colour), body, data, sides, quality = row
    neighbours = [None if side is None else Neighbour(*side) for side in sides]
    return NurbsPatch(part, body, name, source, colour_of(colour), surface_of(data), neighbours, *quality)


def equation_of(row: _native._EquationRow) -> Equation:
    import numpy as np

    from .geom._values import coefficient_matrix

    name, source, ends, origin, axes, terms, error = row
    return Equation(
        name, source, np.array(ends), np.array(origin), np.array(axes), coefficient_matrix(terms), error
    )
