"""The command, and living with signals, threads, forks and panics."""

import json
import multiprocessing
import signal
import subprocess
import sys
import threading
from pathlib import Path

import cadconv
import pytest
from cadconv._calling import calling

COMMAND = Path(sys.executable).with_name("cadconv")
# Tens of millions of triangles, which is under the limit. The tests stop it long before its end.
LONG = {"tolerance": 1e-5}


def test_the_command_runs_a_batch(samples, tmp_path):
    (tmp_path / "json.py").write_text("raise SystemExit('a worker imported from its folder')")
    (tmp_path / "bad.step").write_text("ISO-10303-21;")
    inputs = [samples / "bracket.step", samples / "washer.igs", "bad.step"]
    words = ["batch", *inputs, "--to", "stl", "--out-dir", "out", "--report", "rows.jsonl"]
    assert subprocess.run([COMMAND, *words], cwd=tmp_path, check=False).returncode == 1
    rows = map(json.loads, (tmp_path / "rows.jsonl").read_text().splitlines())
    assert sorted(row["status"] for row in rows) == ["complete", "complete", "failed"]
    assert subprocess.run([sys.executable, "-m", "cadconv", "--wrong"], check=False).returncode == 2


def test_ctrl_c_stops_a_conversion_while_other_threads_run(samples, tmp_path):
    # The timer is a Python thread, so it fires only if the call has released the GIL.
    threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        cadconv.convert(samples / "fruit-bowl.step", tmp_path / "a.stl", **LONG)
    assert not list(tmp_path.iterdir())
    assert cadconv.convert(samples / "wedge.stl", tmp_path / "a.step").complete


def to_step(path):
    return cadconv.convert(path, to="step", time=0)


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_child_processes_give_the_same_bytes(method, samples):
    paths = [samples / "bracket.step", samples / "washer.igs"]
    before = list(map(to_step, paths))
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(to_step, paths).get(timeout=120) == before


def test_a_panic_is_an_exception(samples):
    with pytest.raises(cadconv.InternalError, match="on purpose"), calling({}) as call:
        call.panic("on purpose")
    assert cadconv.info(samples / "wedge.stl").volume == pytest.approx(1200)


def test_the_stubs_agree_with_the_module(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "cadconv"], cwd=tmp_path, check=True)
