"""From a STEP file to a solved problem: steady heat flow in the top face of a plate with four holes.

Usage: plate_heat.py [CADCONV]  It needs numpy and scipy.

Two holes are hot and two are cold. A sum of logarithms about their centres solves Laplace's equation exactly,
so with its values on the boundary the error is known everywhere. The finite elements are cubic splines on
the NURBS patches. The XML says which patches make up the face named "top", and which of their sides meet.
"""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

PLATE = Path(__file__).with_name("plate.step")
# The centre of each hole, and the heat that flows out of it.
SOURCES = [((10, 10), 1.0), ((30, 10), -2.0), ((10, 30), -0.5), ((30, 30), 1.5)]
# A square of side 40, less four holes of radius 4.
AREA = 40**2 - 4 * np.pi * 4**2
DEGREE = 3
# Into how many elements each span is cut, in each direction.
DIVISIONS = [1, 2, 4, 8, 16]
# Enough that the rule's error is far below that of the elements.
GAUSS_POINTS = 6


def temperature(points: np.ndarray) -> np.ndarray:
    """The exact solution."""
    terms = [flow * np.log(np.linalg.norm(points - centre, axis=-1)) for centre, flow in SOURCES]
    return -np.sum(terms, axis=0) / (2 * np.pi)


@dataclass
class Patch:
    bases: list[BSpline]
    # The homogeneous control points (wx, wy, w), by v and u.
    net: np.ndarray

    def evaluate(self, u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points of a grid, with u fastest, and the derivatives by u and v at each."""
        value, *slopes = (
            np.einsum("bj,ai,jix->bax", self.bases[1](v, dv), self.bases[0](u, du), self.net).reshape(-1, 3)
            for du, dv in [(0, 0), (1, 0), (0, 1)]
        )
        points = value[:, :2] / value[:, 2:]
        return points, np.stack(
            [(slope[:, :2] - points * slope[:, 2:]) / value[:, 2:] for slope in slopes], 1
        )


def basis(knots: np.ndarray, degree: int) -> BSpline:
    """All B-splines on these knots, as one function."""
    return BSpline(knots, np.eye(len(knots) - degree - 1), degree)


def numbers(element: ElementTree.Element | None) -> np.ndarray:
    return np.array([] if element is None else (element.text or "").split(), float)


def read_face(program: str, name: str) -> tuple[dict[int, Patch], np.ndarray]:
    """The patches of a face by their numbers, and the interfaces between them."""
    command = [program, "convert", str(PLATE), "-", "--to", "xml", "--surfaces", "multipatch", "--quiet"]
    xml = ElementTree.fromstring(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    geometries, patches = xml.findall("Geometry"), {}
    for number in numbers(xml.find(f"Matrix[@label='{name}']")).astype(int)[::2]:
        geometry = geometries[number]
        bases = [basis(numbers(knots), int(knots.attrib["degree"])) for knots in geometry.iter("KnotVector")]
        points = numbers(geometry.find("coefs")).reshape(len(bases[1].c), len(bases[0].c), 3)
        weights = numbers(geometry.find(".//weights")).reshape(*points.shape[:2], 1)
        patches[number] = Patch(bases, np.concatenate([points[..., :2] * weights, weights], -1))
    interfaces = numbers(xml.find(".//interfaces")).astype(int).reshape(-1, 8)
    return patches, interfaces[np.isin(interfaces[:, [0, 2]], list(patches)).all(1)]


def refined(geometry: BSpline, divisions: int) -> BSpline:
    """The elements along one direction. They are smooth within a span, and continuous from span to span."""
    breaks = np.unique(geometry.t)
    inner = np.linspace(breaks[:-1], breaks[1:], divisions + 1)[1:-1].ravel()
    return basis(np.sort(np.concatenate([np.repeat(breaks, DEGREE), [0, 1], inner])), DEGREE)


def gauss_rule(elements: BSpline) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
    breaks = np.unique(elements.t)[:, None]
    lengths = np.diff(breaks, axis=0)
    return (breaks[:-1] + lengths * (nodes + 1) / 2).ravel(), (lengths * weights / 2).ravel()


def integrals(
    patch: Patch, elements: list[BSpline]
) -> tuple[sparse.csr_array, sparse.csr_array, np.ndarray, np.ndarray]:
    """A patch's stiffness matrix; and its elements' values, the points and the areas at the Gauss points."""
    (u, u_weights), (v, v_weights) = map(gauss_rule, elements)
    points, jacobians = patch.evaluate(u, v)
    areas = np.abs(np.linalg.det(jacobians)) * np.kron(v_weights, u_weights)
    values, by_u, by_v = (
        sparse.kron(sparse.csr_array(elements[1](v, dv)), sparse.csr_array(elements[0](u, du)), "csr")
        for du, dv in [(0, 0), (1, 0), (0, 1)]
    )
    inverses = np.linalg.inv(jacobians)
    by_x, by_y = (by_u * inverses[:, axis, :1] + by_v * inverses[:, axis, 1:] for axis in range(2))
    return by_x.T @ (by_x * areas[:, None]) + by_y.T @ (by_y * areas[:, None]), values, points, areas


def along(grid: np.ndarray, side: int) -> np.ndarray:
    """The entries of a grid by v and u along side 1, 2, 3 or 4: u = 0, u = 1, v = 0 or v = 1."""
    return (grid[:, 0], grid[:, -1], grid[0], grid[-1])[side - 1]


def boundary_values(patch: Patch, elements: list[BSpline], side: int) -> np.ndarray:
    """The coefficients along a side that interpolate the exact solution at the Greville points."""
    line = elements[1 if side <= 2 else 0]
    sites = np.convolve(line.t[1:-1], np.ones(DEGREE), "valid") / DEGREE
    end = np.array([(side - 1) % 2], float)
    points, _ = patch.evaluate(end, sites) if side <= 2 else patch.evaluate(sites, end)
    return np.linalg.solve(line(sites), temperature(points))


def solve(patches: dict[int, Patch], interfaces: np.ndarray, divisions: int) -> tuple[int, float, float]:
    """The number of unknowns, the solution's relative error in the L2 norm, and that of the face's area."""
    elements = {key: [refined(axis, divisions) for axis in patch.bases] for key, patch in patches.items()}
    grids, count = {}, 0
    for key, (u, v) in elements.items():
        grids[key] = count + np.arange(len(v.c) * len(u.c)).reshape(len(v.c), len(u.c))
        count += grids[key].size

    # Neighbours have the same knots along an interface, so its coefficients are the same unknowns on both sides.
    pairs, free_sides = [], {(key, side) for key in patches for side in (1, 2, 3, 4)}
    for first, first_side, second, second_side, _, _, *same_way in interfaces:
        step = 1 if same_way[1 if first_side <= 2 else 0] else -1
        pairs.append([along(grids[first], first_side), along(grids[second], second_side)[::step]])
        free_sides -= {(first, first_side), (second, second_side)}
    rows, columns = np.concatenate(pairs, axis=1)
    links = sparse.coo_array((np.ones(len(rows)), (rows, columns)), (count, count))
    unknowns, unknown_of = connected_components(links, directed=False)
    gather = sparse.csr_array((np.ones(count), (np.arange(count), unknown_of)))

    # The sides that are in no interface are the face's boundary, where the temperature is given.
    solution = np.full(unknowns, np.nan)
    for key, side in free_sides:
        solution[unknown_of[along(grids[key], side)]] = boundary_values(patches[key], elements[key], side)
    blocks, values, points, areas = zip(*(integrals(patches[key], elements[key]) for key in patches))
    stiffness, is_free = gather.T @ sparse.block_diag(blocks, "csr") @ gather, np.isnan(solution)
    load = -stiffness[is_free][:, ~is_free] @ solution[~is_free]
    solution[is_free] = spsolve(stiffness[is_free][:, is_free].tocsc(), load)

    exact, weights = temperature(np.concatenate(points)), np.concatenate(areas)
    misses = sparse.block_diag(values, "csr") @ solution[unknown_of] - exact
    return unknowns, np.sqrt(weights @ misses**2 / (weights @ exact**2)), abs(weights.sum() / AREA - 1)


def main() -> None:
    patches, interfaces = read_face(sys.argv[1] if len(sys.argv) > 1 else "cadconv", "top")
    print(f"{len(patches)} patches\ndivisions  unknowns  error of the temperature  error of the area")
    for divisions in DIVISIONS:
        unknowns, error, area_error = solve(patches, interfaces, divisions)
        print(f"{divisions:9}  {unknowns:8}  {error:24.1e}  {area_error:17.0e}")


if __name__ == "__main__":
    main()
