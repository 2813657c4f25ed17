import math
import pickle
import subprocess
import sys

import cadconv
import numpy as np
import pytest
from cadconv.geom import Curve, Surface, Triangle, trimmed_offsets
from numpy.polynomial.polynomial import polyval2d
from numpy.testing import assert_allclose

T = np.linspace(0, 1, 7)
U, V = T[:, None], T


def same(found, expected):
    assert_allclose(found, np.broadcast_to(expected, np.shape(found)), rtol=0, atol=1e-11)


def net(*shape):
    random = np.random.default_rng(1)
    return random.random((*shape, 3)), 0.5 + random.random(shape)


def square():
    return Curve([[0, 0, 0], [10, 0, 0], [10, 10, 0], [0, 10, 0], [0, 0, 0]], knots=[0, 0, 1, 2, 3, 4, 4])


def test_evaluation_follows_the_closed_form():
    parabola = Curve([[0, 0, 0], [0.5, 0, 0], [1, 1, 0]])
    same(parabola.at(T), np.stack([T, T**2, 0 * T], -1))
    same(parabola.derivative(0.25), [1, 0.5, 0])
    saddle = Surface([[[0, 0, 0], [0, 1, 0]], [[1, 0, 0], [1, 1, 1]]])
    same(saddle.at(U, V)[..., 2], U * V)
    same(saddle.derivatives(0.2, 0.7), [[1, 0, 0.7], [0, 1, 0.2]])
    same(saddle.normal(0, 0), [0, 0, 1])
    assert saddle.at([], []).shape == (0, 3)
    same(pickle.loads(pickle.dumps(saddle)).at(U, V), saddle.at(U, V))


def test_nurbs_to_bezier_and_back():
    knots = [0, 0, 0, 0.3, 1, 1, 1], [0, 0, 0, 0, 0.5, 0.6, 1, 1, 1, 1]
    surface = Surface(*net(4, 6), knots)
    grid = surface.to_beziers()
    assert (surface.degrees, surface.spans, len(grid), len(grid[0])) == ((2, 3), (2, 3), 2, 3)
    same(grid[1][2].at(U, V), surface.at(0.3 + 0.7 * U, 0.6 + 0.4 * V))
    joined = Surface.from_beziers(grid, surface.breaks).shape
    same(joined.points, surface.points)
    same(joined.knots[1], knots[1])
    same(surface.elevated((4, 4)).with_knots_inserted(v=[0.2]).at(U, V), surface.at(U, V))
    same(grid[0][0].on_knots([0, 0, 0, 1, 2, 2, 2], [0] * 4 + [1] * 4).at(2 * U, V), grid[0][0].at(U, V))

    curve = Curve(*net(6), knots[1])
    same(Curve.from_beziers(curve.to_beziers(), curve.breaks).shape.points, curve.points)
    same(curve.elevated(5).with_knots_inserted([0.1]).at(T), curve.at(T))
    bezier = Curve(net(3)[0])
    same(bezier.on_knots([-2, -1, 0, 1, 2, 3]).at(T), bezier.at(T))


def test_triangles_to_rectangles_and_back():
    triangle = Triangle(*net(10))
    same(triangle.collapsed().at(U, V), triangle.at(U * (1 - V), V))
    same(triangle.collapsed().to_triangle().points, triangle.points)
    for patch, corner in zip(triangle.split(), [(0, 0), (1, 0), (0, 1)], strict=True):
        same(patch.at([0, 1], [0, 1]), [triangle.at(*corner), triangle.at(1 / 3, 1 / 3)])
    patch = Surface(*net(3, 4))
    lower, upper = patch.to_triangles()
    same(lower.at(U / 2, V / 2), patch.at(U / 2, V / 2))
    same(upper.at(U / 2, V / 2), patch.at(1 - U / 2, 1 - V / 2))
    assert patch.to_triangle() is None


def test_subdivision_along_a_cut():
    patch, cut = Surface(*net(3, 3)), 0.2 * (1 - V) ** 2 + 1.8 * V * (1 - V) + 0.4 * V**2
    (left,), (right,) = patch.split_along([0.2, 0.9, 0.4])
    same(left.at(U, V), patch.at(U * cut, V))
    same(right.at(U, V), patch.at(cut + U * (1 - cut), V))
    same(patch.between_curves([0], [0.2, 0.9, 0.4]).at(U, V), left.at(U, V))
    quarter = Surface([[[0, 0, 0], [0, 0.5, 0]], [[0.5, 0, 0], [0.5, 0.5, 0]]])
    same(patch.composed(quarter).at(U, V), patch.at(U / 2, V / 2))


def test_arcs_revolutions_and_equations():
    meridian = Curve.arc([0, 0, 2], axis=[0, 1, 0], angle=math.pi)
    sphere = meridian.revolved()
    same(np.linalg.norm(sphere.at(math.tau * U, math.pi * V), axis=-1), 2)
    same(Curve.arc([2, 0, 0], angle=1).implicit(), [[-4, 0, 1], [0, 0, 0], [1, 0, 0]])
    cubic = Curve(*net(4))
    assert_allclose(polyval2d(*cubic.at(T).T[:2], cubic.implicit()), 0, atol=1e-9)

    circle = Curve.polynomial_arc([1, 1], [0, math.tau], 12)
    ball = Surface.polynomial_ellipsoid([1, 1, 1], [0, math.tau], [-math.pi / 2, math.pi / 2], (12, 12))
    assert (circle.weights == 1).all() and (ball.weights == 1).all()
    assert_allclose(np.linalg.norm(circle.at(T), axis=-1), 1, atol=1e-7)
    assert_allclose(np.linalg.norm(ball.at(U, V), axis=-1), 1, atol=2e-7)


def test_offsets_keep_or_lose_their_loops():
    inner = Curve.arc([5, 0, 0]).offset(2)
    same(np.linalg.norm(inner.shape.at(math.tau * T), axis=-1), 3)
    parabola = Curve([[-1, 1, 0], [0, -1, 0], [1, 1, 0]])
    assert parabola.offset(0.7).cusps.shape == (2, 3)
    (trimmed,) = trimmed_offsets([parabola], 0.7)
    assert trimmed.error <= 1e-6 and (np.diff(trimmed.shape.at(trimmed.shape.breaks)[:, 0]) > 0).all()
    assert trimmed_offsets([square()], 6) == []


@pytest.mark.parametrize(
    "call",
    [
        lambda: Curve([[0, 0], [1, 1]]),
        lambda: Curve([[0, 0, 0]]),
        lambda: Curve(np.zeros((0, 3))),
        lambda: Curve(np.eye(3), [1, -1, 1]),
        lambda: Curve(np.eye(3), knots=[0, 1, 0, 1, 1]),
        lambda: Curve(np.eye(3)).at(math.nan),
        lambda: Curve(np.eye(3)).offset(1, tolerance=0),
        lambda: Curve(np.eye(3)).offset(1, normal=[0, 0, 0]),
        lambda: Curve(np.eye(3)).revolved(angle=math.nan),
        lambda: Curve(np.eye(3)).with_knots_inserted([2]),
        lambda: Curve(np.eye(3)).elevated(1000),
        lambda: Curve.from_beziers([]),
        lambda: Curve.polynomial_arc([1, 1], [0, 1], 0),
        lambda: square().implicit(),
        lambda: square().revolved().to_triangles(),
        lambda: Surface(*net(2, 2)).split_along([]),
        lambda: Surface.from_beziers([[]]),
        lambda: Triangle(net(4)[0]),
        lambda: Triangle(net(3)[0]).split([2, 2]),
    ],
)
def test_bad_data_is_a_usage_error(call):
    with pytest.raises(cadconv.UsageError):
        call()


def test_numpy_is_imported_only_with_the_module():
    code = "import cadconv, sys; assert 'numpy' not in sys.modules; cadconv.geom.Curve"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_documents_curves_and_their_methods(samples):
    vase = cadconv.read(samples / "vase-outline.obj")
    assert [len(free.curve.points) for free in vase.curves()] and vase.revolve_curves().measure().closed

    washer = cadconv.read(samples / "washer.igs")
    assert washer.curves() == [] and len(washer.curves(face_edges=True)) == 4
    offsets = washer.offset_curves(1, normal=(0, 0, 1), remove_loops=True)
    same(sorted(np.linalg.norm(free.curve.points[0, :2]) for free in offsets.curves()), [6, 9])
    assert sorted(round(equation.coefficients[0, 0], 6) for equation in offsets.implicit_curves()) == [
        -81,
        -36,
    ]
    with pytest.raises(cadconv.EmptyError):
        washer.offset_curves(3, remove_loops=True)


def test_nurbs_patches_meet_their_neighbours_also_when_mirrored(samples):
    document = cadconv.read(samples / "drilled-cube.step")
    document.place(0, np.diag([-2.0, 2, 2, 1]))
    patches = document.nurbs_patches()
    assert {patch.body for patch in patches} == {0, 1}
    assert 2 * len(document.nurbs_patches(placed=False)) == len(patches)
    sides = [(T, 0), (1, T), (T, 1), (0, T)]
    for patch in patches:
        assert patch.scaled_jacobian > 0.1 and patch.error < 0.01 and patch.kink <= 1
        assert patch.aspect_ratio >= 1 and not patch.is_singular
        for side, (other, other_side, is_reversed) in zip(sides, patch.neighbours, strict=True):
            theirs = patches[other].surface.at(*sides[other_side])
            same(patch.surface.at(*side), theirs[::-1] if is_reversed else theirs)

    # The divergence theorem gives the volume, and its sign shows that the normals point outward.
    nodes, weights = np.polynomial.legendre.leggauss(16)
    u, volume = (nodes + 1) / 2, 0
    for span in (span for patch in patches for row in patch.surface.to_beziers() for span in row):
        flux = (span.at(u[:, None], u) * np.cross(*span.derivatives(u[:, None], u))).sum(-1)
        volume += weights @ flux @ weights / 12
    assert volume == pytest.approx(9 * (8000 - 500 * math.pi), rel=1e-6)


def test_a_bezier_patch_can_be_evaluated(samples):
    patch = cadconv.read(samples / "cushion.bpt").patches()[0]
    same(patch.surface.at(1, 0), patch.points[-1, 0])
