"""Rational splines as numpy arrays, and the methods that convert between their forms.

>>> line = Curve([[2, 0, 0], [2, 0, 5]])
>>> cylinder = line.revolved()
>>> patch = cylinder.to_beziers()[0][0]
>>> (left,), (right,) = patch.split_along([0.2, 0.9, 0.4])
>>> left.at(0.5, numpy.linspace(0, 1, 9)).shape
(9, 3)

A Bezier curve or patch is a `Curve` or `Surface` of one span, which is what leaving out the knots gives.
Control points are not multiplied by their weights. Angles are radians. Data that describes no spline raises a
`cadconv.UsageError`.
"""

from ._curve import Curve, Offset, trimmed_offsets
from ._surface import Surface, Triangle
from ._values import Fitted

__all__ = ["Curve", "Fitted", "Offset", "Surface", "Triangle", "trimmed_offsets"]
