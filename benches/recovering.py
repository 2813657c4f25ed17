"""Times `--recover` on meshes of two sizes, and beside two other open tools where they are installed.

Usage: python3 benches/recovering.py [--program FILE] [MESH...]

Without meshes it makes some: the bracket finely meshed, many brackets, and a sculpture with no analytic face.
Given meshes also go to breptile and mesh2cad, if those are on the PATH.
"""

import argparse
import math
import shutil
import struct
import subprocess
import tempfile
import time
from pathlib import Path

from runs import RELEASE, convert
from scaling import Point, ring_quads

BRACKET = Path(__file__).resolve().parent.parent / "samples" / "bracket.step"
RECORD = struct.Struct("<12x9f2x")
HEADER = struct.Struct("<80xI")
OTHERS = {"breptile": ["{mesh}", "{step}"], "mesh2cad": ["convert", "{mesh}", "-o", "{step}"]}
PATIENCE = 300


def triangle_count(mesh: Path) -> int:
    return (mesh.stat().st_size - HEADER.size) // RECORD.size


def face_count(step: Path) -> int:
    return step.read_bytes().count(b"ADVANCED_FACE") if step.exists() else 0


def fine_bracket(program: Path, path: Path, count: int) -> None:
    tolerance = 0.01
    while not path.exists() or triangle_count(path) < count:
        convert(program, BRACKET, path, ["--tolerance", str(tolerance)], repeats=1)
        tolerance *= min(0.95, (triangle_count(path) / count) ** 0.9)


def many_brackets(program: Path, path: Path, count: int) -> None:
    convert(program, BRACKET, path, [], repeats=1)
    one = list(RECORD.iter_unpack(path.read_bytes()[HEADER.size :]))
    shifts = [
        (70 * (i % 10), 70 * (i // 10 % 10), 70 * (i // 100)) for i in range(math.ceil(count / len(one)))
    ]
    records = [RECORD.pack(*(x + by[i % 3] for i, x in enumerate(own))) for by in shifts for own in one]
    path.write_bytes(HEADER.pack(len(records)) + b"".join(records))


def sculpture(_: Path, path: Path, count: int) -> None:
    def bent(point: Point) -> Point:
        x, y, z = point
        return (
            x + math.sin(y / 5 + z / 7),
            y + math.sin(z / 3 + x / 11),
            z + 2 * math.sin(x / 6) * math.cos(y / 8),
        )

    quads = ([bent(corner) for corner in quad] for quad in ring_quads(count // 2))
    records = [RECORD.pack(*a, *b, *c) + RECORD.pack(*a, *c, *d) for a, b, c, d in quads]
    path.write_bytes(HEADER.pack(2 * len(records)) + b"".join(records))


def time_cadconv(program: Path, name: str, mesh: Path, step: Path) -> None:
    run = convert(program, mesh, step, ["--recover"], repeats=2)
    print(
        f"{name}, {triangle_count(mesh)} triangles: {run.seconds:.2f} s, {face_count(step)} faces", flush=True
    )


def time_others(mesh: Path, step: Path) -> None:
    for tool, words in OTHERS.items():
        if shutil.which(tool):
            step.unlink(missing_ok=True)
            start = time.perf_counter()
            command = [tool, *(word.format(mesh=mesh, step=step) for word in words)]
            try:
                subprocess.run(command, capture_output=True, timeout=PATIENCE, check=False)
                print(f"  {tool}: {time.perf_counter() - start:.1f} s, {face_count(step)} faces", flush=True)
            except subprocess.TimeoutExpired:
                print(f"  {tool}: no answer in {PATIENCE} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="*", type=Path, metavar="MESH", help="binary STL")
    parser.add_argument("--program", type=Path, default=RELEASE)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        step = Path(folder, "out.step")
        for mesh in options.meshes:
            time_cadconv(options.program, mesh.name, mesh, step)
            time_others(mesh, step)
        for make in [] if options.meshes else [fine_bracket, many_brackets, sculpture]:
            for count in (100_000, 1_000_000):
                mesh = Path(folder, f"{make.__name__}-{count}.stl")
                make(options.program, mesh, count)
                time_cadconv(options.program, make.__name__, mesh, step)


if __name__ == "__main__":
    main()
