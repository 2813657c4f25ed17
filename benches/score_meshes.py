"""Scores cadconv's meshes of the STEP and IGES files in a folder against Open CASCADE's reading of them.

Usage: python3 benches/score_meshes.py FOLDER [--parts N] [--program FILE]

The tolerance is one N-th of a file's size. It needs the packages in tests/external/requirements.txt.
"""

import argparse
import math
import tempfile
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple

import numpy as np
import trimesh
from OCP.BRepGProp import BRepGProp
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.GProp import GProp_GProps
from OCP.StlAPI import StlAPI_Writer
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from references import DEGREES, read, size_of, sources
from runs import RELEASE, convert

POINTS = 600
# The reference mesh's tolerance, as a share of the size. Its points may be that far from their faces.
FINE = 1e-4
# A mesh's area falls short of its surface's by less than this at 20 degrees.
AREA_ROOM = 0.02
# How well Open CASCADE's integrals agree with themselves.
INTEGRAL_ROOM = 2e-3
SINGLE_PRECISION = float(np.finfo(np.float32).eps)


class Reference(NamedTuple):
    size: float
    area: float
    # None unless every face is in a solid.
    volume: float | None
    box: np.ndarray
    points: np.ndarray


def load(path: Path) -> trimesh.Trimesh:
    return trimesh.load_mesh(path, process=False)


def reference(source: Path, folder: Path) -> Reference:
    shape = read(source)
    size, skin, inside = size_of(shape), GProp_GProps(), GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, skin)
    BRepGProp.VolumeProperties_s(shape, inside)
    BRepMesh_IncrementalMesh(shape, FINE * size, False, math.radians(DEGREES), True)
    writer = StlAPI_Writer()
    writer.ASCIIMode = False
    if not writer.Write(shape, str(folder / "occt.stl")):
        raise ValueError("it finds no faces")
    fine = load(folder / "occt.stl")
    if abs(fine.area - skin.Mass()) > AREA_ROOM * fine.area:
        raise ValueError("its mesh and its integrals disagree")
    is_solid = not TopExp_Explorer(shape, TopAbs_FACE, TopAbs_SOLID).More()
    points = trimesh.sample.sample_surface(fine, POINTS, seed=0)[0]
    return Reference(size, skin.Mass(), inside.Mass() if is_solid else None, fine.bounds, np.array(points))


def is_near(point: np.ndarray, triangles: np.ndarray, boxes: np.ndarray, reach: float) -> bool:
    near = triangles[((boxes[0] - reach <= point) & (point <= boxes[1] + reach)).all(axis=1)]
    if len(near) == 0:
        return False
    feet = trimesh.triangles.closest_point(near, np.tile(point, (len(near), 1)))
    return bool((np.linalg.norm(feet - point, axis=1) <= reach).any())


def is_closed(triangles: np.ndarray) -> bool:
    """Whether every side is run through as often one way as the other."""
    corners = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3)
    following, count = np.roll(corners, 1, axis=1), corners.max() + 1
    one_way, other_way = corners * count + following, following * count + corners
    return np.array_equal(np.sort(one_way, axis=None), np.sort(other_way, axis=None))


def fault(mesh: trimesh.Trimesh, wanted: Reference, tolerance: float) -> str | None:
    reach = tolerance + FINE * wanted.size + SINGLE_PRECISION * np.abs(wanted.box).max()
    triangles = np.array(mesh.triangles)
    boxes = np.array([triangles.min(axis=1), triangles.max(axis=1)])
    if np.abs(mesh.bounds - wanted.box).max() > 2 * reach:
        return "its box differs"
    if abs(mesh.area - wanted.area) > AREA_ROOM * wanted.area:
        return f"area {mesh.area:.6g}, not {wanted.area:.6g}"
    if not all(is_near(point, triangles, boxes, reach) for point in wanted.points):
        return "a point of a face is further than the tolerance"
    if wanted.volume is None:
        return None
    if not is_closed(triangles):
        return "a solid is open"
    if abs(mesh.volume - wanted.volume) > tolerance * wanted.area + INTEGRAL_ROOM * abs(wanted.volume):
        return f"volume {mesh.volume:.6g}, not {wanted.volume:.6g}"
    return None


def score(program: Path, source: Path, parts: int) -> str | None:
    """What is wrong with the mesh, if anything. Raises if there is no reference."""
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as apart:
        wanted = apart.submit(reference, source, Path(folder)).result()
        tolerance, output = wanted.size / parts, Path(folder, "cadconv.stl")
        flags = ["--tolerance", str(tolerance), "--angle", str(DEGREES)]
        status = convert(program, source, output, flags, repeats=1).status
        return f"status {status}" if status else fault(load(output), wanted, tolerance)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", type=int, default=1000)
    parser.add_argument("--program", type=Path, default=RELEASE)
    options = parser.parse_args()
    passes = []
    for source in sources(options.folder):
        try:
            problem = score(options.program, source, options.parts)
        except (BrokenProcessPool, ValueError) as error:
            print(f"left out {source}: Open CASCADE: {error}")
            continue
        passes.append(problem is None)
        if problem:
            print(f"{source}: {problem}", flush=True)
    print(f"{sum(passes)} of {len(passes)} meshes pass")


if __name__ == "__main__":
    main()
