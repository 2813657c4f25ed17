"""A document's parts, and the tree that places them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ._shapes import Colour, colour_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Face:
    """A face on an exact surface, such as a `plane`, a `cylinder` or a `spline`."""

    name: str
    source: str | None
    colour: Colour | None
    layers: list[str]
    surface: str


@dataclass(frozen=True)
class Body:
    """A solid, a sheet of faces, or a mesh, which has no `faces`."""

    name: str
    source: str | None
    colour: Colour | None
    hidden: bool
    layers: list[str]
    solid: bool
    mesh: bool
    faces: list[Face] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Part:
    """Geometry that is stored once however often it is placed; an assembly if it has children.

    `index` is its place in the document's `parts`. `density` is in kilograms a cubic metre, and each of
    `properties` has a `name` and a `value`. `curves` is the number of its free curves.
    """

    index: int
    name: str
    source: str | None
    number: str
    description: str
    material: str
    density: float | None
    properties: list[dict[str, Any]] = field(repr=False)
    bodies: list[Body] = field(repr=False)
    children: list[Instance] = field(repr=False)
    revision: str = ""
    revision_note: str = ""
    curves: int = 0


@dataclass(frozen=True, eq=False)
class Instance:
    """One use of a part. `transform` is a 4 by 4 matrix from its coordinates to its parent's.

    `id` and `designator` are those of a parts list, such as an item number and `U7`.
    """

    part: Part
    name: str
    source: str | None
    colour: Colour | None
    hidden: bool
    transform: NDArray[np.float64] = field(repr=False)
    id: str = ""
    designator: str = ""


@dataclass(frozen=True, eq=False)
class Occurrence:
    """An instance, reached along one path from the top. `transform` leads to the world's coordinates."""

    instance: Instance
    depth: int
    transform: NDArray[np.float64] = field(repr=False)


@dataclass(frozen=True)
class Tree:
    unit: str | None
    roots: list[Instance]
    parts: list[Part]
    layers: list[dict[str, Any]]
    pmi: list[dict[str, Any]]


def tree_of(data: dict[str, Any]) -> Tree:
    import numpy as np

    parts: list[Part] = []

    def coloured(own: dict[str, Any], **more: object) -> dict[str, Any]:
        return own | {"colour": colour_of(own["colour"])} | more

    def instance(own: dict[str, Any]) -> Instance:
        return Instance(**coloured(own, part=parts[own["part"]], transform=np.array(own["transform"], float)))

    def body(own: dict[str, Any]) -> Body:
        return Body(**coloured(own, faces=[Face(**coloured(face)) for face in own["faces"]]))

    for own in data["parts"]:
        held = {"bodies": list(map(body, own["bodies"])), "children": list(map(instance, own["children"]))}
        parts.append(Part(len(parts), **own | held))
    return Tree(data["unit"], list(map(instance, data["roots"])), parts, data["layers"], data["pmi"])
