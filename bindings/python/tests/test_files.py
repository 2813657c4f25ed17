import math
import pickle
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import cadconv
import numpy as np
import pytest


def test_paths_and_bytes_give_the_same_file(samples, tmp_path):
    source, target = samples / "bracket.step", tmp_path / "größe 1.stl"
    assert cadconv.convert(source, target, tolerance=np.float32(0.25)).complete
    assert cadconv.convert(source.read_bytes(), to="stl", tolerance=0.25) == target.read_bytes()
    assert cadconv.diff(source, target, tolerance=0.3)
    assert not cadconv.diff(source, samples / "washer.igs")


def test_a_diff_lists_the_changes_and_is_false_when_strict(samples, tmp_path):
    first, second = (samples.parent / f"tests/cases/compare/plate-hole-{size}.step" for size in (5, 6))
    comparison = cadconv.diff(first, second, picture=tmp_path / "changes.glb")
    (change,) = comparison.changes
    assert (change.kind, change.message) == ("reshaped", "hole of diameter 5 is now 6")
    assert change.after.faces and (tmp_path / "changes.glb").read_bytes().startswith(b"glTF")
    assert comparison and not cadconv.diff(first, second, strict=True)


def test_info_has_the_closed_forms(samples):
    info = cadconv.info(memoryview((samples / "washer.igs").read_bytes()))
    assert (info.format, info.surfaces, info.closed) == ("iges", {"cylinder": 2, "plane": 2}, True)
    assert (info.area, info.volume) == pytest.approx((210 * math.pi, 150 * math.pi))


def test_bytes_may_refer_to_other_bytes(cases):
    top = cases / "ed3-top.step"
    file = cadconv.File(top.name, top.read_bytes(), {"ed3-part.step": (cases / "ed3-part.step").read_bytes()})
    assert cadconv.info(file).volume == cadconv.info(top).volume > 0


def test_an_archive_lists_its_models(cases, samples, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for path in (cases / "ed3-top.step", cases / "ed3-part.step", samples / "wedge.stl"):
            archive.write(path, path.name)
    assert cadconv.models(tmp_path / "a.zip") == ["ed3-top.step", "wedge.stl"]
    with pytest.raises(cadconv.MalformedError, match="choose one with model:"):
        cadconv.read(tmp_path / "a.zip")
    document = cadconv.read((tmp_path / "a.zip").read_bytes(), model="ed3-top.step")
    assert document.measure().volume == pytest.approx(cadconv.info(cases / "ed3-top.step").volume)


def test_a_loss_warns_at_the_callers_line(lossy, tmp_path):
    with pytest.warns(cadconv.IncompleteWarning, match="IMAGINED_SURFACE") as caught:
        report = cadconv.convert(lossy, tmp_path / "a.stl")
    assert not report.complete and caught[0].message.report == report and caught[0].filename == __file__


def test_strict_raises_and_writes_nothing(lossy, tmp_path):
    for call in (
        cadconv.read,
        cadconv.info,
        lambda *own, **more: cadconv.convert(*own, tmp_path / "a.stl", **more),
    ):
        with pytest.raises(cadconv.IncompleteError) as caught:
            call(lossy, strict=True)
        assert caught.value.report.losses
    assert not list(tmp_path.iterdir())


def test_errors_are_typed_and_survive_pickling(samples, tmp_path):
    def error(kind, source, **options):
        with pytest.raises(kind) as caught:
            cadconv.convert(source, tmp_path / "a.stl", **options)
        copy = pickle.loads(pickle.dumps(caught.value))
        assert (type(copy), str(copy)) == (caught.type, str(caught.value))
        return copy

    missing = error(FileNotFoundError, tmp_path / "none.step")
    assert (missing.errno, missing.path) == (2, str(tmp_path / "none.step"))
    assert error(cadconv.MalformedError, b"%PDF-1.7").flaw == "unsupported_format"
    large = error(cadconv.LimitError, samples / "bracket.step", max_triangles=300)
    assert large.limit == "triangles" and "raise max_triangles" in str(large)
    assert error(cadconv.LimitError, samples / "bracket.step", timeout=1e-9).limit == "deadline"
    assert error(cadconv.EmptyError, samples / "vase-outline.obj").report.notes
    for options in ({"tolerance": -1}, {"tolerance": math.nan}, {"surfaces": "soft"}, {"threads": 0}):
        error(cadconv.UsageError, samples / "bracket.step", **options)
    assert "tolerence" in str(error(TypeError, samples / "bracket.step", tolerence=1))


def test_every_keyword_is_known_to_the_library(samples):
    for name in cadconv.Options.__annotations__.keys() - {"threads", "timeout"}:
        with pytest.raises(cadconv.UsageError, match=f"^{name}: invalid type"):
            cadconv.read(samples / "wedge.stl", **{name: {}})


def test_the_readme_runs(samples, tmp_path):
    readme = (Path(__file__).parents[1] / "README.md").read_text()
    code = "".join(re.findall("```python(.*?)```", readme, re.DOTALL))
    subprocess.run(
        [sys.executable, "-c", code.replace("samples", samples.as_posix())], cwd=tmp_path, check=True
    )
    assert cadconv.info(tmp_path / "tile.step").surfaces == {"spline": 1}


@pytest.mark.parametrize("mesh", ["stl", "3mf", "glb"])
def test_a_hole_is_recovered_from_a_mesh(samples, mesh):
    triangles = cadconv.convert((samples / "drilled-cube.step").read_bytes(), to=mesh)
    found = cadconv.info(triangles, recover=True).report.recovered
    assert found["list"] == ["6 planes", "1 cylinder of diameter 10 (concave)"]
    step = cadconv.convert(triangles, to="step", recover=True)
    assert cadconv.info(step).volume == pytest.approx(8000 - 500 * math.pi)
