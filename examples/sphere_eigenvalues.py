"""From a STEP file to a solved problem: the Laplace-Beltrami eigenvalues of the unit sphere, l (l + 1).

Usage: sphere_eigenvalues.py [CADCONV]  It needs numpy and scipy.

The patches' own Bernstein polynomials are the finite elements. Neighbours have the very same control points,
so giving each distinct point one unknown makes the solution continuous, with no penalty or mortar.
"""

import subprocess
import sys
from collections.abc import Iterator
from math import comb
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import eigsh

BALL = Path(__file__).with_name("ball.step")
TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5]
# Those after 0, each as often as it has harmonics.
EXACT = np.array([2] * 3 + [6] * 5 + [12] * 7)
# Enough that the rule's error is far below that of cubic elements.
GAUSS_POINTS = 8


def patches(program: str, tolerance: float) -> Iterator[np.ndarray]:
    """Each control net, by v, u and coordinate."""
    options = ["--surfaces", "conforming", "--polynomial", "--max-degree", "3", "--tolerance", str(tolerance)]
    command = [program, "convert", str(BALL), "-", "--to", "xml", "--quiet", *options]
    xml = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    for geometry in ElementTree.fromstring(xml).iter("Geometry"):
        m, n = (int(knots.attrib["degree"]) for knots in geometry.iter("KnotVector"))
        yield np.array(geometry.findtext("coefs", "").split(), float).reshape(n + 1, m + 1, 3)


def bernstein(degree: int, t: np.ndarray) -> np.ndarray:
    return np.array([comb(degree, i) * t**i * (1 - t) ** (degree - i) for i in range(degree + 1)])


def slopes(degree: int, t: np.ndarray) -> np.ndarray:
    return -degree * np.diff(bernstein(degree - 1, t), axis=0, prepend=0, append=0)


def element(net: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One patch's stiffness and mass matrices."""
    nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
    t, n, m = (nodes + 1) / 2, net.shape[0] - 1, net.shape[1] - 1
    values = np.kron(bernstein(n, t), bernstein(m, t))
    gradients = np.array([np.kron(bernstein(n, t), slopes(m, t)), np.kron(slopes(n, t), bernstein(m, t))])
    tangents = np.einsum("aiq,ix->qax", gradients, net.reshape(-1, 3))
    metric = tangents @ tangents.transpose(0, 2, 1)
    areas = np.sqrt(np.linalg.det(metric)) * np.kron(weights, weights) / 4
    stiffness = np.einsum("aiq,qab,bjq->ij", gradients * areas, np.linalg.inv(metric), gradients)
    return stiffness, (values * areas) @ values.T


def eigenvalues(nets: list[np.ndarray]) -> np.ndarray:
    unknowns: dict[tuple[float, ...], int] = {}
    places = [[unknowns.setdefault(tuple(at), len(unknowns)) for at in net.reshape(-1, 3)] for net in nets]
    rows = np.concatenate([np.repeat(own, len(own)) for own in places])
    columns = np.concatenate([np.tile(own, len(own)) for own in places])
    stiffness, mass = (
        coo_array((np.concatenate(blocks, axis=None), (rows, columns))).tocsc()
        for blocks in zip(*map(element, nets), strict=True)
    )
    # Asking for more than are used keeps the solver from skipping one of several that are equal.
    return np.sort(eigsh(stiffness, 2 * len(EXACT), mass, sigma=-1)[0])[1 : 1 + len(EXACT)]


def main() -> None:
    print("tolerance  patches  largest relative error")
    for tolerance in TOLERANCES:
        nets = list(patches(sys.argv[1] if len(sys.argv) > 1 else "cadconv", tolerance))
        print(f"{tolerance:9.0e}  {len(nets):7}  {np.abs(eigenvalues(nets) / EXACT - 1).max():.1e}")


if __name__ == "__main__":
    main()
