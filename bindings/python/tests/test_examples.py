import math
import os
import shutil
import signal

import cadconv
import pytest
from dask_folder import convert_folder
from distributed import Client
from to_trimesh import load


def test_trimesh_finds_a_closed_solid(samples):
    (body,) = load(samples / "washer.igs", tolerance=0.001).geometry.values()
    assert body.is_volume and body.volume == pytest.approx(150 * math.pi, rel=1e-3)


def test_a_bad_file_and_a_killed_worker_cost_their_files_alone(samples, tmp_path):
    def work(source, target):
        from dask_folder import convert_one

        if source.stem == "fatal":
            os.kill(os.getpid(), signal.SIGKILL)
        return convert_one(source, target)

    folder, good = tmp_path / "in", ["a.igs", "m.igs", "z.igs"]
    folder.mkdir()
    for name in [*good, "fatal.igs"]:
        shutil.copy(samples / "washer.igs", folder / name)
    (folder / "bad.step").write_text("ISO-10303-21;")
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as client:
        outcomes = convert_folder(client, folder, tmp_path / "out", "stl", work)
    outcomes = {path.name: outcome for path, outcome in outcomes.items()}
    assert "killed" in outcomes.pop("fatal.igs") and "bad.step" in outcomes.pop("bad.step")
    assert outcomes == dict.fromkeys(good, "complete")
    assert [cadconv.info(path).closed for path in (tmp_path / "out").iterdir()] == [True] * 3
