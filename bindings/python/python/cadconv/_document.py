"""The contents of a CAD file."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from . import _native
from ._building import PartBuilder, rows_of
from ._calling import calling, heed, refuse_unused, typed_errors
from ._errors import EmptyError, LimitError
from ._options import Options
from ._results import Comparison, Measures, Report, comparison_of, report_of
from ._shapes import Mesh, Patch, mesh_of, patches_of
from ._splines import Equation, NurbsPatch, SplineCurve, equation_of, nurbs_patch_of, spline_curve_of
from ._tree import Instance, Occurrence, Part, Tree, tree_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

# In pixels: about the width of a notebook's cell.
PICTURE_SIZE = (640, 480)


class Document:
    """Parts, and a tree of placed instances of them, in millimetres.

    Get one from `read`, or start empty, `add` parts and `place` them. Threads may share a document: each
    call sees it as it was when that call began.
    """

    def __init__(self) -> None:
        self._model = _native.Model()
        self._name = "the document"
        self._options: Options = {}
        # The tree as last seen, and the model's revision at that time.
        self._known_tree: tuple[int, Tree] | None = None

    @property
    def report(self) -> Report:
        """What happened as it was read and sewn."""
        return report_of(json.loads(self._model.report()))

    @property
    def unit(self) -> str | None:
        """The unit that the file named."""
        return self._tree.unit

    @property
    def roots(self) -> list[Instance]:
        """The top of the assembly tree."""
        return self._tree.roots

    @property
    def parts(self) -> list[Part]:
        """Each part and assembly once, after all that it places."""
        return self._tree.parts

    @property
    def layers(self) -> list[dict[str, Any]]:
        """The file's layers or levels, each with `name`, `description` and `hidden`."""
        return self._tree.layers

    @property
    def pmi(self) -> list[dict[str, Any]]:
        """The file's dimensions, tolerances, datums and saved views."""
        return self._tree.pmi

    def occurrences(self) -> Iterator[Occurrence]:
        """The whole tree, each parent before its children, with the transforms multiplied out."""
        stack = [Occurrence(root, 0, root.transform) for root in reversed(self.roots)]
        while stack:
            yield (parent := stack.pop())
            for child in reversed(parent.instance.part.children):
                stack.append(Occurrence(child, parent.depth + 1, parent.transform @ child.transform))

    def meshes(self, *, placed: bool = True, **options: Unpack[Options]) -> list[Mesh]:
        """Every visible body as triangles, wherever it stands; or each part once, if not `placed`."""
        options = self._options_for("meshes", options)
        with calling(options) as call:
            rows, report = self._model.meshes(call, placed)
        heed(report, self._name, options)
        return list(map(mesh_of, rows))

    def patches(self, *, placed: bool = True, **options: Unpack[Options]) -> list[Patch]:
        """Every visible face as whole Bezier patches. With `surfaces="conforming"` they meet side to side."""
        options = self._options_for("patches", options)
        with calling(options) as call:
            rows, report = self._model.patches(call, placed)
        heed(report, self._name, options)
        return patches_of(rows)

    def nurbs_patches(self, *, placed: bool = True, **options: Unpack[Options]) -> list[NurbsPatch]:
        """Every visible face as NURBS patches that meet side to side, with their neighbours and quality.

        They are those of `surfaces="multipatch"`, unless `surfaces="conforming"` asks for Bezier patches.
        """
        options = self._options_for("patches", options)
        with calling(options) as call:
            rows, report = self._model.nurbs_patches(call, placed)
        heed(report, self._name, options)
        return list(map(nurbs_patch_of, rows))

    def curves(self, *, placed: bool = True, **options: Unpack[Options]) -> list[SplineCurve]:
        """Every visible free curve as a NURBS. With `face_edges=True`, every edge that is not a seam too."""
        options = self._options_for("curves", options)
        with calling(options) as call:
            rows, report = self._model.curves(call, placed)
        heed(report, self._name, options)
        return list(map(spline_curve_of, rows))

    def offset_curves(
        self, distance: float, normal: ArrayLike | None = None, **options: Unpack[Options]
    ) -> Document:
        """A new document with the offsets of the curves, as `cadconv curves offset` makes them."""
        from .geom._values import numbers

        options = self._options_for("curves", options)
        direction = None if normal is None else numbers(normal, "the normal", 3)
        with calling(options) as call:
            derived = self._with_model(self._model.offset_curves(call, distance, direction))
        heed(derived._model.report(), self._name, options)
        return derived

    def revolve_curves(
        self,
        axis: ArrayLike = (0, 0, 1),
        origin: ArrayLike = (0, 0, 0),
        degrees: float = 360,
        **options: Unpack[Options],
    ) -> Document:
        """A new document with the faces that the curves sweep, as `cadconv curves revolve` makes them."""
        from .geom._values import numbers

        options = self._options_for("curves", options)
        line = numbers(origin, "the origin", 3), numbers(axis, "the axis", 3)
        with calling(options) as call:
            derived = self._with_model(self._model.revolve_curves(call, *line, degrees))
        heed(derived._model.report(), self._name, options)
        return derived

    def implicit_curves(self, **options: Unpack[Options]) -> list[Equation]:
        """The implicit equations of the planar curves, as `cadconv curves implicit` prints them."""
        options = self._options_for("curves", options)
        with calling(options) as call:
            rows, report = self._model.implicit_curves(call)
        heed(report, self._name, options)
        return list(map(equation_of, rows))

    def measure(self, **options: Unpack[Options]) -> Measures:
        """The box, area, volume and inertia of all that is placed and visible."""
        options = self._options_for("measure", options)
        with calling(options) as call:
            row, report = self._model.measure(call)
        heed(report, self._name, options)
        return Measures(*row[:5], mass=row[5], centre_of_mass=row[6], inertia=row[7])

    def compare(
        self, other: Document, *, picture: str | os.PathLike[str] | None = None, **options: Unpack[Options]
    ) -> Comparison:
        """As `diff` does for files."""
        with calling(self._options_for("compare", options)) as call:
            return comparison_of(self._model.compare(call, other._model, picture))

    def write(self, path: str | os.PathLike[str], **options: Unpack[Options]) -> Report:
        """Writes a file, which appears only once it is whole."""
        options = self._options | options
        with calling(options) as call:
            report = self._model.write(call, os.fsdecode(path))
        return heed(report, self._name, options)

    def to_bytes(self, format: str, **options: Unpack[Options]) -> bytes:
        """A file of that format, such as `step` or `glb`."""
        options = self._options | options | {"to": format}
        with calling(options) as call:
            data, report = self._model.to_bytes(call, last=False)
        heed(report, self._name, options)
        return data

    def add(self, part: PartBuilder) -> int:
        """Stores a part, and gives its index. It is in the shape only once it is placed."""
        with typed_errors():
            return self._model.add_part(part._builder)

    def add_assembly(self, name: str, children: Iterable[tuple[int, str, ArrayLike | None]]) -> int:
        """Stores a part that places others, each given by its index, a name and a transform."""
        instances = [(part, instance_name, rows_of(transform)) for part, instance_name, transform in children]
        with typed_errors():
            return self._model.add_assembly(name, instances)

    def place(self, part: int, transform: ArrayLike | None = None) -> None:
        """Places a part at the top of the tree, by a 4 by 4 matrix that may turn, move, mirror and scale."""
        with typed_errors():
            self._model.place(part, rows_of(transform))

    def copy_part(self, source: Document, part: int) -> int:
        """Stores a copy of a part of `source`, with all that it places, and gives its index for `place`."""
        with typed_errors():
            return self._model.copy_part(source._model, part)

    def move_instances(self, pattern: str, motion: ArrayLike) -> None:
        """Applies a 4 by 4 matrix to the instances that match, in the coordinates of their assemblies.

        `pattern` is a name or a path, as for the option `only`. Where a path leads into one of several
        occurrences of a sub-assembly, that is copied first. Only then do the indices of parts change.
        """
        with typed_errors():
            self._model.move_instances(pattern, rows_of(motion))

    def rename_instances(self, pattern: str, name: str) -> None:
        """Gives the instances that match a new name."""
        with typed_errors():
            self._model.rename_instances(pattern, name)

    def remove_instances(self, pattern: str) -> None:
        """Takes the instances that match out of the tree. Their parts stay stored, and can be placed again."""
        with typed_errors():
            self._model.remove_instances(pattern)

    def remove_at(self, positions: list[list[int]]) -> None:
        """Takes instances and bodies out of the tree by position. Parts may get new numbers.

        A position has the index of a root, and then an index in each part on the way down. A part's children are
        counted first, then its bodies, and last its free curves as one item.
        """
        with typed_errors():
            self._model.remove_at(positions)

    def sew(self, **options: Unpack[Options]) -> None:
        """Joins each part's loose faces into shells and solids. Reading does this by itself."""
        options = self._options_for("sew", options)
        with calling(options) as call:
            self._model.sew(call)
        heed(self._model.report(), self._name, options)

    def _with_model(self, model: _native.Model) -> Document:
        """A document that was made from this one, and keeps its name and keywords."""
        document = Document()
        document._model, document._name, document._options = model, self._name, self._options
        return document

    def _options_for(self, method: str, options: Options) -> Options:
        """The keywords over those of `read`. The method returns no report, so it refuses unused ones."""
        refuse_unused(method, options, self._options)
        return self._options | options

    @property
    def _tree(self) -> Tree:
        known, revision = self._known_tree, self._model.revision()
        if known is None or known[0] != revision:
            known = self._known_tree = revision, tree_of(json.loads(self._model.tree()))
        return known[1]

    def __repr__(self) -> str:
        return f"<cadconv.Document {self._name!r}, {len(self.parts)} parts>"

    def _repr_png_(self) -> bytes | None:
        """What a notebook shows."""
        try:
            whole: Options = {"split": False, "split_bodies": False, "split_depth": None, "section": None}
            return self.to_bytes("png", **whole | {"size": PICTURE_SIZE, "strict": False})
        except (EmptyError, LimitError):
            return None
