import math

import cadconv
import numpy as np
import pytest


@pytest.fixture
def kit(samples):
    return cadconv.merge([samples / "drilled-cube.step", samples / "washer.igs"], "kit")


def test_merged_meshes_know_their_paths(kit):
    assert [mesh.path for mesh in kit.meshes()] == ["kit/drilled-cube", "kit/washer"]
    assert [mesh.path for mesh in kit.meshes(only="kit/wash*")] == ["kit/washer"]


def test_instances_are_moved_renamed_removed_and_copied(kit):
    before, motion = kit.measure(only="washer").centre_of_mass, np.eye(4)
    motion[:3, 3] = 1, 2, 3
    kit.move_instances("washer", motion)
    kit.rename_instances("washer", "shim")
    assert kit.measure(only="shim").centre_of_mass == pytest.approx(np.add(before, [1, 2, 3]))
    kit.remove_instances("drilled-cube")
    other = cadconv.Document()
    other.place(other.copy_part(kit, kit.roots[0].part.index))
    assert other.measure().volume == pytest.approx(150 * math.pi)
    with pytest.raises(cadconv.UsageError):
        kit.remove_instances("no such thing")


def test_a_part_is_removed_by_position_and_faces_know_their_diameters(kit):
    kit.remove_at([[0, 1]])
    (mesh,) = kit.meshes()
    assert [face.surface.diameter for face in mesh.faces if face.surface.kind == "cylinder"] == [10]
    assert not mesh.is_annotation
    with pytest.raises(cadconv.UsageError):
        kit.remove_at([[0, 5]])


def test_inertia_of_a_scaled_cube(samples):
    info = cadconv.info(
        samples / "drilled-cube.step", density=1e9, scale=2, rotate=["x:90"], translate=(1, 0, 0)
    )
    assert info.inertia[1][1] == pytest.approx(32 * (8000 * 800 / 12 - 500 * math.pi * 12.5))
    assert info.mass == pytest.approx(info.volume)


def test_sections_budgets_and_listed_splits(kit, tmp_path):
    assert b"CIRCLE" in kit.to_bytes("dxf", section="z=1")
    assert kit.write(tmp_path / "a.glb", compress=True, triangle_budget=200).triangles <= 200
    report = kit.write(tmp_path / "a.ply", split_depth=1, list_placements=True)
    assert [file["placements"][0]["path"] for file in report.files] == ["kit/drilled-cube", "kit/washer"]
    assert kit._repr_png_().startswith(b"\x89PNG")
