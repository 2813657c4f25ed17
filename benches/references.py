"""What Open CASCADE makes of a STEP or IGES file."""

import math
import os
from pathlib import Path

from OCP.Bnd import Bnd_Box
from OCP.BRepBndLib import BRepBndLib
from OCP.IGESControl import IGESControl_Reader
from OCP.STEPControl import STEPControl_Reader
from OCP.TopoDS import TopoDS_Shape

READERS = {
    ".step": STEPControl_Reader,
    ".stp": STEPControl_Reader,
    ".iges": IGESControl_Reader,
    ".igs": IGESControl_Reader,
}
DEGREES = 20


def sources(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix.lower() in READERS)


def read(source: Path) -> TopoDS_Shape:
    """Call it in a process of its own: it silences standard output, and may crash."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    reader = READERS[source.suffix.lower()]()
    reader.ReadFile(str(source))
    reader.TransferRoots()
    shape = reader.OneShape()
    if shape.IsNull():
        raise ValueError("it finds no shape")
    return shape


def size_of(shape: TopoDS_Shape) -> float:
    """The diagonal of its box."""
    box = Bnd_Box()
    BRepBndLib.AddOptimal_s(shape, box, False, False)
    return math.sqrt(box.SquareExtent())
