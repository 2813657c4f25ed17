"""Measures files with readers that share no code with cadconv: Open CASCADE, and trimesh for glTF and 3MF.

Usage: measure.py RESULT FILE...  Writes a JSON list to RESULT, in millimetres with Z up.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from OCP.Bnd import Bnd_Box
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.collections import Sequence_TDF_Label
from OCP.GProp import GProp_GProps
from OCP.IGESCAFControl import IGESCAFControl_Reader
from OCP.Quantity import Quantity_Color, Quantity_TypeOfColor
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_ChildIterator, TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS_Shape
from OCP.XCAFDoc import (
    XCAFDoc_ColorTool,
    XCAFDoc_Datum,
    XCAFDoc_DocumentTool,
    XCAFDoc_GeomTolerance,
    XCAFDoc_MaterialTool,
)

Facts = dict[str, Any]
ACCURACY = 1e-7


def below(label: TDF_Label) -> Iterator[TDF_Label]:
    walk = TDF_ChildIterator(label, True)
    while walk.More():
        yield walk.Value()
        walk.Next()


def pieces(shape: TopoDS_Shape, kind: Any) -> Iterator[TopoDS_Shape]:
    walk = TopExp_Explorer(shape, kind)
    while walk.More():
        yield walk.Current()
        walk.Next()


def names_and_colours(document: TDocStd_Document) -> Facts:
    names, colours = [], []
    for label in below(XCAFDoc_DocumentTool.ShapesLabel_s(document.Main())):
        name = TDataStd_Name()
        if label.IsAttribute(name.GetID_s()) and label.FindAttribute(name.GetID_s(), name):
            names.append(name.Get().ToExtString())
    for label in below(XCAFDoc_DocumentTool.ColorsLabel_s(document.Main())):
        colour = Quantity_Color()
        if XCAFDoc_ColorTool.GetColor_s(label, colour):
            colours.append(colour.Values(Quantity_TypeOfColor.Quantity_TOC_sRGB))
    return {"names": names, "colours": colours}


def densities(document: TDocStd_Document) -> list[float]:
    """Of the parts that have one, in grams a cubic millimetre."""
    labels = below(XCAFDoc_DocumentTool.ShapesLabel_s(document.Main()))
    return [density for density in map(XCAFDoc_MaterialTool.GetDensityForShape_s, labels) if density > 0]


def tolerances(document: TDocStd_Document) -> list[tuple[float, str, float]]:
    """Each one's value, its first datum, and the height of its face's centre."""
    tool, shapes = XCAFDoc_DocumentTool.DimTolTool_s(document.Main()), XCAFDoc_DocumentTool.ShapeTool_s
    labels, found = Sequence_TDF_Label(), []
    tool.GetGeomToleranceLabels(labels)
    for label in (labels.Value(number + 1) for number in range(labels.Length())):
        datums, faces, skin = Sequence_TDF_Label(), Sequence_TDF_Label(), GProp_GProps()
        tool.GetDatumWithObjectOfTolerLabels_s(label, datums)
        tool.GetRefShapeLabel_s(label, faces, Sequence_TDF_Label())
        BRepGProp.SurfaceProperties_s(shapes(document.Main()).GetShape_s(faces.Value(1)), skin)
        letter = XCAFDoc_Datum.Set_s(datums.Value(1)).GetObject().GetName().ToCString()
        value = XCAFDoc_GeomTolerance.Set_s(label).GetObject().GetValue()
        found.append((value, letter, skin.CentreOfMass().Z()))
    return found


def measure_exact(path: Path) -> Facts:
    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    reader = IGESCAFControl_Reader() if path.suffix == ".igs" else STEPCAFControl_Reader()
    if not reader.Perform(str(path), document):
        raise ValueError(f"Open CASCADE cannot read {path}")
    shape = XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetOneShape()
    skin, box, volume = GProp_GProps(), Bnd_Box(), 0.0
    BRepGProp.SurfaceProperties_s(shape, skin, ACCURACY)
    for face in pieces(shape, TopAbs_FACE):
        BRepBndLib.AddOptimal_s(face, box, True, False)
    solids = list(pieces(shape, TopAbs_SOLID))
    for solid in solids:
        body = GProp_GProps()
        BRepGProp.VolumeProperties_s(solid, body, ACCURACY)
        volume += body.Mass()
    return names_and_colours(document) | {
        "area": skin.Mass(),
        "volume": volume,
        "box": None if box.IsVoid() else [box.CornerMin().Coord(), box.CornerMax().Coord()],
        "solids": len(solids),
        "faces": len(list(pieces(shape, TopAbs_FACE))),
        "tolerances": tolerances(document),
        "densities": densities(document),
        "valid": BRepCheck_Analyzer(shape).IsValid(),
    }


def measure_mesh(path: Path) -> Facts:
    scene = trimesh.load_scene(path, process=False)
    mesh = scene.to_mesh()
    corners = mesh.triangles * trimesh.units.unit_conversion(scene.units or mesh.units, "millimeters")
    if path.suffix == ".glb":
        corners = corners[..., [0, 2, 1]] * [1, -1, 1]
    a, b, c = corners.transpose(1, 0, 2)
    meshes = [piece for piece in scene.geometry.values() if isinstance(piece, trimesh.Trimesh)]
    materials = [getattr(piece.visual, "material", None) for piece in meshes]
    return {
        "area": np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2,
        "volume": (a * np.cross(b, c)).sum() / 6,
        "box": [corners.min((0, 1)).tolist(), corners.max((0, 1)).tolist()],
        "names": [*map(str, scene.graph.nodes), *map(str, scene.geometry)],
        "colours": [(material.baseColorFactor[:3] / 255).tolist() for material in materials if material],
    }


def main() -> None:
    result, *paths = map(Path, sys.argv[1:])
    facts = [measure_mesh(p) if p.suffix in (".glb", ".3mf") else measure_exact(p) for p in paths]
    result.write_text(json.dumps(facts))


if __name__ == "__main__":
    main()
