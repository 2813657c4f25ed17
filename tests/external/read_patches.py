"""Reads patches with G+Smo (.xml) or VTK (.vtu), and prints as JSON what they make of them.

Usage: read_patches.py U V FILE...  Each patch is evaluated at the parameters U and V.
"""

import json
import sys
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pygismo
import vtk


def by_gismo(path: str, u: float, v: float) -> dict[str, Any]:
    patches = pygismo.core.gsMultiPatch()
    data = pygismo.io.gsFileData(path)
    data.getAnyFirst(patches)
    points = [patches.patch(i).eval(np.array([[u], [v]])).ravel().tolist() for i in range(patches.nPatches())]
    stated, interfaces = len(patches.boundaries()), len(patches.interfaces())
    labels = [matrix.attrib["label"] for matrix in ElementTree.parse(path).iter("Matrix")]
    labelled = {label: data.getLabel(label).astype(int).tolist() for label in labels}
    patches.computeTopology(1e-9, False, True)
    return {
        "points": points,
        "open_sides": [stated, len(patches.boundaries())],
        "interfaces": interfaces,
        "labelled": labelled,
    }


def drawn_area(reader: Any) -> float:
    """The area of the surface that ParaView draws, with each cell cut into many triangles."""
    surface = vtk.vtkGeometryFilter()
    triangles = vtk.vtkTriangleFilter()
    mass = vtk.vtkMassProperties()
    surface.SetNonlinearSubdivisionLevel(4)
    for before, after in [(reader, surface), (surface, triangles), (triangles, mass)]:
        after.SetInputConnection(before.GetOutputPort())
    mass.Update()
    return mass.GetSurfaceArea()


def by_vtk(path: str, u: float, v: float) -> dict[str, Any]:
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    points = []
    for number in range(reader.GetOutput().GetNumberOfCells()):
        cell, point = reader.GetOutput().GetCell(number), [0.0] * 3
        cell.EvaluateLocation(vtk.reference(0), [u, v, 0], point, [0.0] * cell.GetNumberOfPoints())
        points.append(point)
    return {"points": points, "open_sides": [], "drawn_area": drawn_area(reader)}


def main() -> None:
    u, v = map(float, sys.argv[1:3])
    print(json.dumps([(by_gismo if path.endswith(".xml") else by_vtk)(path, u, v) for path in sys.argv[3:]]))


if __name__ == "__main__":
    main()
