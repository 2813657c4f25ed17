"""A CAD file as a trimesh scene, with its colours.

Usage: python to_trimesh.py FILE
"""

import sys

import cadconv
import numpy as np
import trimesh

GREY = (0.8, 0.8, 0.8, 1.0)


def to_trimesh(mesh: cadconv.Mesh) -> trimesh.Trimesh:
    colours = np.array([face.colour or GREY for face in mesh.faces])[mesh.face_ids]
    return trimesh.Trimesh(*mesh.welded(), face_colors=(255 * colours).round().astype("u1"), process=False)


def load(path: str, tolerance: float | None = None) -> trimesh.Scene:
    scene = trimesh.Scene()
    for mesh in cadconv.read(path).meshes(tolerance=tolerance):
        scene.add_geometry(to_trimesh(mesh), geom_name=mesh.name)
    return scene


if __name__ == "__main__":
    for name, body in load(sys.argv[1]).geometry.items():
        print(f"{name}: {len(body.faces)} triangles, volume {body.volume:.6g} mm3")
