"""Reads 3MF files with the 3MF Consortium's lib3mf, in its strict mode.

Usage: validate_3mf.py FILE...  The status is 1 if it warns, or if an object is no model. Prints the files
that have a mesh which is not manifold and oriented.
"""

import sys
from collections.abc import Iterator

import lib3mf


def faults(path: str, unsound: list[str]) -> Iterator[str]:
    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromFile(path)
    for index in range(reader.GetWarningCount()):
        yield str(reader.GetWarning(index))
    meshes = model.GetMeshObjects()
    if not meshes.Count():
        yield "no mesh"
    while meshes.MoveNext():
        mesh = meshes.GetCurrentMeshObject()
        if mesh.GetType() != lib3mf.ObjectType.Model:
            yield f"{mesh.GetName()!r} is no model"
        if not mesh.IsManifoldAndOriented():
            unsound.append(path)


def main() -> None:
    unsound: list[str] = []
    found = [f"{path}: {fault}" for path in sys.argv[1:] for fault in faults(path, unsound)]
    print("\n".join(unsound))
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
