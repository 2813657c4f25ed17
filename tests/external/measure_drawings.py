"""Reads DXF sections with ezdxf, and cuts their models with Open CASCADE.

Usage: measure_drawings.py (STEP AXIS=LEVEL DXF)...  Prints a line for each: the area of the drawing, and of the cut.
"""

import sys

import numpy as np
from ezdxf import path, units
from ezdxf.filemanagement import readfile
from ezdxf.math import Vec2, area, is_point_in_polygon_2d
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
from OCP.BRepGProp import BRepGProp
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt
from OCP.GProp import GProp_GProps
from OCP.STEPControl import STEPControl_Reader

# In millimetres: how closely ezdxf's polygons follow arcs.
FLATTENING = 1e-5


def drawn_area(file: str) -> float:
    """A contour inside an odd number of others is a hole."""
    drawing = readfile(file)
    assert drawing.units == units.MM and not drawing.audit().has_errors
    contours = [path.make_path(entity, segments=32) for entity in drawing.modelspace()]
    assert all(contour.is_closed for contour in contours)
    polygons = [Vec2.list(contour.flattening(FLATTENING)) for contour in contours]

    def depth(polygon: list[Vec2]) -> int:
        return sum(
            is_point_in_polygon_2d(polygon[0], other) > 0 for other in polygons if other is not polygon
        )

    return sum((-1) ** depth(polygon) * area(polygon) for polygon in polygons)


def cut_area(file: str, plane: str) -> float:
    reader = STEPControl_Reader()
    reader.ReadFile(file)
    reader.TransferRoots()
    normal = np.eye(3)["xyz".index(plane[0])]
    face = BRepBuilderAPI_MakeFace(gp_Pln(gp_Pnt(*normal * float(plane[2:])), gp_Dir(*normal))).Face()
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(BRepAlgoAPI_Common(reader.OneShape(), face).Shape(), properties, 1e-9)
    return float(properties.Mass())


if __name__ == "__main__":
    for model, plane, drawing in zip(sys.argv[1::3], sys.argv[2::3], sys.argv[3::3], strict=True):
        print(drawn_area(drawing), cut_area(model, plane))
