"""Converts CAD files between STEP, IGES, OBJ and STL, and says what was lost on the way.

>>> report = cadconv.convert("bracket.step", "bracket.glb", tolerance=0.01)
>>> for mesh in cadconv.read("bracket.step").meshes():
...     print(mesh.name, mesh.vertices.shape, mesh.triangles.shape)

Lengths are millimetres. Every call takes the keywords of `Options`. `cadconv.geom` has the splines themselves.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._building import PartBuilder
from ._document import Document
from ._errors import (
    CadconvError,
    EmptyError,
    FileError,
    IncompleteError,
    IncompleteWarning,
    InternalError,
    LimitError,
    MalformedError,
    MissingFileError,
    UsageError,
)
from ._files import File, convert, diff, info, merge, models, read, roundtrip
from ._native import VERSION
from ._options import Options
from ._results import Change, ChangedItem, Comparison, Difference, Info, Measures, Note, Report
from ._shapes import FaceSurface, Mesh, MeshFace, Patch
from ._splines import Equation, Neighbour, NurbsPatch, SplineCurve
from ._tree import Body, Face, Instance, Occurrence, Part

__version__ = VERSION

__all__ = [
    "Body",
    "CadconvError",
    "Change",
    "ChangedItem",
    "Comparison",
    "Difference",
    "Document",
    "EmptyError",
    "Equation",
    "Face",
    "FaceSurface",
    "File",
    "FileError",
    "IncompleteError",
    "IncompleteWarning",
    "Info",
    "Instance",
    "InternalError",
    "LimitError",
    "MalformedError",
    "Measures",
    "Mesh",
    "MeshFace",
    "MissingFileError",
    "Neighbour",
    "Note",
    "NurbsPatch",
    "Occurrence",
    "Options",
    "Part",
    "PartBuilder",
    "Patch",
    "Report",
    "SplineCurve",
    "UsageError",
    "convert",
    "diff",
    "info",
    "merge",
    "models",
    "read",
    "roundtrip",
]

if TYPE_CHECKING:
    from . import geom as geom
else:

    def __getattr__(name: str) -> object:
        """Imports `geom` on first use. It needs numpy, which the command starts without."""
        if name != "geom":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(".geom", __name__)
