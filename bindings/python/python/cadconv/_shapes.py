"""Triangles and patches as arrays. numpy is imported late, so that the command starts without it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from . import _native
    from .geom import Surface

Colour: TypeAlias = tuple[float, float, float, float]


@dataclass(frozen=True)
class FaceSurface:
    """The surface of a face, in the terms of a drawing.

    `diameter` is that of a cylinder, a sphere or a torus's tube, and `angle` that at a cone's tip, in degrees.
    `origin` is a point of a plane or an axis, or a centre. `axis` is a plane's outward normal, or a direction.
    """

    kind: str
    diameter: float | None
    major_diameter: float | None
    angle: float | None
    origin: list[float] | None
    axis: list[float] | None


@dataclass(frozen=True)
class MeshFace:
    """The face that some triangles came from. `source` is its place in the input, such as `#412`."""

    name: str
    source: str | None
    colour: Colour | None
    surface: FaceSurface | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class Mesh:
    """One body as triangles, anticlockwise seen from outside.

    A vertex has one normal, so each face has vertices of its own; `welded` joins them. `face_ids` has each
    triangle's place in `faces`. `edges` are polylines, and `part` is a place in the document's `parts`.
    A colour is sRGB and opacity, from 0 to 1. `path` names a placed mesh's instance, as in `robot/arm/bolt#2`.
    With `pmi=True`, the drawings of dimensions and notes come too, marked by `is_annotation`.
    """

    name: str
    part: int
    source: str | None
    colour: Colour | None
    vertices: NDArray[np.float64] = field(repr=False)
    normals: NDArray[np.float64] = field(repr=False)
    triangles: NDArray[np.uint32] = field(repr=False)
    face_ids: NDArray[np.uint32] = field(repr=False)
    faces: list[MeshFace] = field(repr=False)
    edges: list[NDArray[np.float64]] = field(repr=False)
    path: str = ""
    is_annotation: bool = False

    def welded(self) -> tuple[NDArray[np.float64], NDArray[np.uint32]]:
        """Vertices and triangles with equal vertices joined, so that a solid is closed by its indices."""
        import numpy as np

        vertices, places = np.unique(self.vertices, axis=0, return_inverse=True)
        return vertices, places.reshape(-1).astype(np.uint32)[self.triangles]


@dataclass(frozen=True, eq=False)
class Patch:
    """A whole rational Bezier patch, whose normal points out of the material.

    `points[i, j]` and `weights[i, j]` are the i-th in u and the j-th in v. The patches of one placed face have
    the same `face` number, and its `name`, `source` and `colour`.
    """

    face: int
    part: int
    name: str
    source: str | None
    colour: Colour | None
    points: NDArray[np.float64] = field(repr=False)
    weights: NDArray[np.float64] = field(repr=False)

    @property
    def degrees(self) -> tuple[int, int]:
        """In u and v."""
        return self.weights.shape[0] - 1, self.weights.shape[1] - 1

    @property
    def surface(self) -> Surface:
        """A copy that can be evaluated, split and converted."""
        from .geom import Surface

        return Surface(self.points, self.weights)


def colour_of(rgba: list[float] | None) -> Colour | None:
    return None if rgba is None else (rgba[0], rgba[1], rgba[2], rgba[3])


def mesh_of(row: _native._MeshRow) -> Mesh:
    import numpy as np

    def points(data: bytearray) -> NDArray[np.float64]:
        return np.frombuffer(data, np.float64).reshape(-1, 3)

    part, path, name, source, colour, vertices, normals, triangles, faces, edges, is_annotation = row
    return Mesh(
        name,
        part,
        source,
        colour_of(colour),
        points(vertices),
        points(normals),
        np.frombuffer(triangles, np.uint32).reshape(-1, 3),
        np.repeat(np.arange(len(faces), dtype=np.uint32), [face[0] for face in faces]),
        [
            MeshFace(name, source, colour_of(colour), surface and FaceSurface(*surface))
            for _, source, name, colour, surface in faces
        ],
        [points(edge) for edge in edges],
        path,
        is_annotation,
    )


def patches_of(rows: list[_native._PatchRow]) -> list[Patch]:
    import numpy as np

    patches = []
    for face, (part, source, name, colour, own) in enumerate(rows):
        for (u, v), data in own:
            net = np.frombuffer(data, np.float64).reshape(u + 1, v + 1, 4)
            points, weights = net[..., :3] / net[..., 3:], net[..., 3].copy()
            patches.append(Patch(face, part, name, source, colour_of(colour), points, weights))
    return patches
