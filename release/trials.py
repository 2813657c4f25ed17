"""Tries each file of a release as its user would, in a folder outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

HERE = Path(__file__).resolve().parent
SAMPLES = HERE.parent / "samples"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new folder with the samples in `in`."""
    with tempfile.TemporaryDirectory() as name:
        shutil.copytree(SAMPLES, Path(name, "in"))
        yield Path(name)


def run(folder: Path, *words: str | Path) -> str:
    return subprocess.run(words, cwd=folder, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def statuses(report: str) -> dict[str, tuple[str, bool]]:
    """For each file of a batch, its status and whether it was done before."""
    rows = [json.loads(line) for line in report.splitlines()]
    return {row["input"].replace("\\", "/").split("/")[-1]: (row["status"], row["resumed"]) for row in rows}


def try_command(folder: Path, cadconv: Sequence[str | Path]) -> None:
    """Conversions, paths with spaces and accents, patterns that no shell has expanded, and a killed worker."""
    (folder / "pièces détachées").mkdir()
    source = "pièces détachées/Träger 1.step"
    shutil.copy(SAMPLES / "bracket.step", folder / source)
    for ending in ("stl", "step", "igs", "obj", "3mf", "glb"):
        output = f"pièces détachées/Größe 2.{ending}"
        for _ in ("a new file", "one that is replaced"):
            run(folder, *cadconv, "convert", source, output, "--quiet")
        assert json.loads(run(folder, *cadconv, "diff", source, output, "--json"))["same"]

    found = statuses(
        run(
            folder,
            *cadconv,
            "batch",
            "pi*/T*.step",
            "in/*.igs",
            "--to=stl",
            "--out-dir=résultats",
            "--report=-",
        )
    )
    assert found == dict.fromkeys(
        ["Träger 1.step", "mirrored-cones.igs", "washer.igs"], ("complete", False)
    ), found

    # At this tolerance the bowl takes long enough for its worker to be found.
    slow = folder / "in/fruit-bowl.step"
    batch = [
        *cadconv,
        "batch",
        "in/fruit-bowl.step",
        "in/wedge.stl",
        "--to=ply",
        "--out-dir=out",
        "--tolerance=0.0005",
        "--report=-",
    ]
    kill = ["pkill", "-KILL", "-f", f"batch-worker.*{slow.name}.*{folder.name}"]
    with subprocess.Popen(batch, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as first:
        while first.poll() is None and subprocess.run(kill, check=False).returncode:
            time.sleep(0.02)
        found = statuses(first.communicate()[0])
    assert first.returncode == 1 and found == {
        slow.name: ("crashed", False),
        "wedge.stl": ("complete", False),
    }, found
    assert not (folder / "out/fruit-bowl.ply").exists()
    found = statuses(run(folder, *batch, "--resume"))
    assert found == {slow.name: ("complete", False), "wedge.stl": ("complete", True)}, found


def try_linux(archive: Path) -> None:
    with scratch_folder() as folder:
        shutil.unpack_archive(archive, folder)
        try_command(folder, [next(folder.glob("cadconv-*/cadconv"))])


def try_windows(archive: Path) -> None:
    with scratch_folder() as folder:
        shutil.unpack_archive(archive, folder)
        program = next(folder.glob("cadconv-*/cadconv.exe"))
        run(
            folder,
            "x86_64-w64-mingw32-gcc",
            "-shared",
            HERE / "process_prng.c",
            "-o",
            program.with_name("bcryptprimitives.dll"),
        )
        env = ["env", f"WINEPREFIX={folder / 'wine'}", "WINEDEBUG=-all", "LC_ALL=C.UTF-8"]
        # Wine's own services must not inherit a pipe that is read to its end.
        (folder / "wine").mkdir()
        subprocess.run([*env, "wineserver", "--persistent"], check=True)
        try:
            subprocess.run([*env, "wineboot", "--init"], check=True)
            try_command(folder, [*env, "wine", program])
        finally:
            subprocess.run([*env, "wineserver", "--kill"], check=False)


def try_wheel(wheel: Path) -> None:
    with scratch_folder() as folder:
        run(folder, sys.executable, "-m", "venv", "venv")
        run(folder, "venv/bin/pip", "install", "--quiet", wheel)
        script = "import cadconv; cadconv.convert('in/washer.igs', 'a.stl'); assert cadconv.diff('in/washer.igs', 'a.stl')"
        run(folder, "venv/bin/python", "-c", script)
        try_command(folder, [folder / "venv/bin/cadconv"])


def try_npm(package: Path) -> None:
    with scratch_folder() as folder:
        run(folder, "npm", "install", "--silent", "--offline", "--prefix=.", package)
        script = """
            const [cadconv, fs] = [await (await import("cadconv")).load(), await import("node:fs")];
            const washer = fs.readFileSync("in/washer.igs");
            process.exit(cadconv.diff(washer, cadconv.convert(washer, "stl").bytes).same ? 0 : 1);"""
        run(folder, "node", "--input-type=module", "--eval", script)


def try_page(page: Path) -> None:
    with scratch_folder() as folder:
        environment = os.environ | {"PAGE": str(shutil.copy(page, folder))}
        subprocess.run(
            ["node", "--test", "test/firefox.test.js"],
            cwd=HERE.parent / "bindings/web",
            env=environment,
            check=True,
        )
