import math
from concurrent.futures import ThreadPoolExecutor

import cadconv
import numpy as np
import pytest


def volume(vertices, triangles):
    return np.linalg.det(vertices[triangles]).sum() / 6


def test_meshes_have_normals_and_faces(samples):
    (mesh,) = cadconv.read(samples / "drilled-cube.step", tolerance=0.001).meshes()
    assert volume(mesh.vertices, mesh.triangles) == pytest.approx(8000 - 500 * math.pi, rel=1e-4)
    assert (mesh.name, len(mesh.faces), set(mesh.face_ids)) == ("drilled cube", 7, set(range(7)))
    a, b, c = mesh.vertices[mesh.triangles.T]
    assert (np.einsum("ij,ij->i", np.cross(b - a, c - a), mesh.normals[mesh.triangles[:, 0]]) > 0).all()
    vertices, triangles = mesh.welded()
    assert len(vertices) - len(triangles) / 2 == 0, "Euler's number of a ring"


def test_meshes_stand_where_the_tree_puts_them(samples):
    document = cadconv.read(samples / "mirrored-cones.igs", angle=2)
    parts = {mesh.part: mesh for mesh in document.meshes(placed=False)}
    places = [own for own in document.occurrences() if own.instance.part.index in parts]
    meshes = document.meshes()
    for own, mesh in zip(places, meshes, strict=True):
        moved = parts[mesh.part].vertices @ own.transform[:3, :3].T + own.transform[:3, 3]
        assert moved == pytest.approx(mesh.vertices)
    total = sum(volume(mesh.vertices, mesh.triangles) for mesh in meshes)
    assert total == pytest.approx(40.5 * math.pi * 25.4**3, rel=1e-3) and document.unit == "in"


def test_attributes_are_in_the_tree(samples):
    (root,) = cadconv.read(samples / "bracket.step").roots
    (body,) = root.part.bodies
    assert body.solid and len({face.colour for face in body.faces}) > 1
    assert {face.surface for face in body.faces} == {"plane", "cylinder", "cone", "torus"}


def test_patches_build_the_same_solid_again(samples):
    original, built, part = cadconv.read(samples / "washer.igs"), cadconv.Document(), cadconv.PartBuilder("w")
    for patch in original.patches(surfaces="conforming"):
        part.add_patch(patch.points, patch.weights)
    built.place(built.add(part))
    built.sew()
    assert built.measure().volume == pytest.approx(150 * math.pi, rel=1e-4) and built.compare(original)


def test_an_assembly_is_built_and_written():
    corners, document, shift = np.vstack([np.zeros(3), 6 * np.eye(3)]), cadconv.Document(), np.eye(4)
    shift[0, 3] = 10
    part = cadconv.PartBuilder("corner")
    part.add_mesh(corners, [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]], colour=(1, 0, 0))
    corner = document.add(part)
    document.place(document.add_assembly("pair", [(corner, "left", None), (corner, "right", shift)]))
    back = cadconv.read(document.to_bytes("step"))
    assert [own.name for own in back.roots[0].part.children] == ["left", "right"]
    assert back.measure().volume == pytest.approx(72) and back.measure().box[1][0] == pytest.approx(16)
    assert {mesh.colour for mesh in back.meshes()} == {(1, 0, 0, 1)}


def test_a_triangular_patch_keeps_its_area():
    document = cadconv.Document()
    document.place(document.add(cadconv.PartBuilder().add_triangle([[0, 0, 0], [4, 0, 0], [0, 3, 0]])))
    assert document.measure().area == pytest.approx(6)


def test_wrong_arrays_are_refused():
    part, square = cadconv.PartBuilder(), [[[0, 0, 0], [0, 1, 0]], [[1, 0, 0], [1, 1, 0]]]
    for call in (
        lambda: part.add_mesh(np.eye(3), [[0, 1, 3]]),
        lambda: part.add_mesh(np.eye(3), [[0, 1, -1]]),
        lambda: part.add_mesh(np.eye(4), [[0, 1, 2]]),
        lambda: part.add_patch(square, [[1, 1], [1, -1]]),
        lambda: part.add_patch(square, colour=(255, 0, 0)),
        lambda: part.add_triangle(np.ones((4, 3))),
        lambda: cadconv.Document().place(0),
    ):
        with pytest.raises(cadconv.UsageError):
            call()


def test_parts_are_chosen_by_any_call(cases, tmp_path):
    document = cadconv.read(cases / "two-bodies.step")
    name = document.meshes()[0].name
    expected = cadconv.info(cases / "two-bodies.step", only=name).volume
    assert expected < document.measure().volume
    assert document.measure(only=name).volume == pytest.approx(expected)
    assert [mesh.name for mesh in document.meshes(only=name)] == [name]
    document.write(tmp_path / "a.step", only=name)
    assert cadconv.info(tmp_path / "a.step").volume == pytest.approx(expected)


def test_a_keyword_that_a_method_cannot_use_is_refused(samples):
    document = cadconv.read(samples / "wedge.stl", ascii=True)
    assert document.measure(ascii=True).volume == pytest.approx(1200)
    with pytest.raises(cadconv.UsageError, match="^units does nothing for measuring"):
        document.measure(units="in")
    with pytest.raises(cadconv.UsageError, match="^input_units applies while a file is read"):
        document.to_bytes("stl", input_units="in")


def test_threads_can_read_and_edit_one_document(samples):
    document = cadconv.read(samples / "washer.igs")
    washer, before = document.roots[0].part.index, len(document.roots)

    def work(number):
        document.place(document.add_assembly(f"copy {number}", [(washer, "washer", None)]))
        document.sew()
        assert f"copy {number}" in {root.part.name for root in document.roots}
        return len(document.meshes())

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(work, range(16))) == before + 16
    assert len(document.roots) == before + 16


def test_a_notebook_gets_a_picture(samples):
    assert cadconv.read(samples / "bracket.step")._repr_png_().startswith(b"\x89PNG")
    assert cadconv.Document()._repr_png_() is None
