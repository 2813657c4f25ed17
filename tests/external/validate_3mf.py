"""Reads 3MF files with the 3MF Consortium's lib3mf, in its strict mode.

Usage: validate_3mf.py FILE...  The status is 1 if it warns, or if a mesh's type belies its shape: a model must
be manifold and oriented, and a surface is only for what is not.
"""

import sys
from collections.abc import Iterator

import lib3mf


def faults(path: str) -> Iterator[str]:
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
        is_model = mesh.GetType() == lib3mf.ObjectType.Model
        if is_model != mesh.IsManifoldAndOriented():
            yield f"{mesh.GetName()!r} is {'a model but not' if is_model else 'no model but'} manifold"


def main() -> None:
    found = [f"{path}: {fault}" for path in sys.argv[1:] for fault in faults(path)]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
