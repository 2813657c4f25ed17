"""Times cadconv beside Open CASCADE on the STEP and IGES files in a folder.

Usage: python3 benches/beside_occt.py FOLDER [--to stl|step] [--program FILE] [--least-bytes N]

It needs the packages in tests/external/requirements.txt. cadconv's time is that of its whole process, the
best of three. Open CASCADE's leaves out its start-up, and it meshes on all cores too.
"""

import argparse
import math
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from statistics import geometric_mean

from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.StlAPI import StlAPI_Writer
from references import DEGREES, read, size_of, sources
from runs import RELEASE, convert

# The tolerance as a share of the diagonal of a file's box.
SHARES = {".stl": 1e-3, ".step": 1e-5}
STL_HEAD, STL_RECORD = 84, 50


def occt_convert(source: Path, target: Path) -> tuple[float, float]:
    """The seconds that it took, and the tolerance, which is found outside that time."""
    start = time.perf_counter()
    shape = read(source)
    reading = time.perf_counter() - start
    tolerance = SHARES[target.suffix] * size_of(shape)

    start = time.perf_counter()
    if target.suffix == ".stl":
        BRepMesh_IncrementalMesh(shape, tolerance, False, math.radians(DEGREES), True)
        stl = StlAPI_Writer()
        stl.ASCIIMode = False
        stl.Write(shape, str(target))
    else:
        step = STEPControl_Writer()
        step.Transfer(shape, STEPControl_AsIs)
        step.Write(str(target))
    if not target.exists():
        raise ValueError("it writes nothing")
    return reading + time.perf_counter() - start, tolerance


def compare(program: Path, source: Path, ending: str) -> tuple[float, float, float]:
    """Both times, cadconv's first, and the ratio of their triangles if the output is STL."""
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as apart:
        ours, theirs = Path(folder, f"cadconv.{ending}"), Path(folder, f"occt.{ending}")
        try:
            seconds, tolerance = apart.submit(occt_convert, source, theirs).result()
        except (BrokenProcessPool, ValueError) as error:
            raise ValueError(f"Open CASCADE: {error}") from error
        run = convert(program, source, ours, ["--tolerance", str(tolerance), "--angle", str(DEGREES)])
        if run.status != 0:
            raise ValueError(f"cadconv: status {run.status}")
        counts = [max(1, (path.stat().st_size - STL_HEAD) // STL_RECORD) for path in (ours, theirs)]
        return run.seconds, seconds, counts[0] / counts[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--to", choices=["stl", "step"], default="stl")
    parser.add_argument("--program", type=Path, default=RELEASE)
    parser.add_argument("--least-bytes", type=int, default=0, help="leave out smaller files")
    options = parser.parse_args()
    rows = []
    for source in sources(options.folder):
        if source.stat().st_size < options.least_bytes:
            continue
        try:
            rows.append(compare(options.program, source, options.to))
            print(f"{rows[-1][1] / rows[-1][0]:6.1f}x {1000 * rows[-1][0]:7.0f} ms  {source}", flush=True)
        except ValueError as error:
            print(f"left out {source}: {error}")
    if not rows:
        raise SystemExit("no file was converted by both")
    ours, theirs, triangles = zip(*rows, strict=True)
    mean, total = geometric_mean(theirs) / geometric_mean(ours), sum(theirs) / sum(ours)
    print(f"{len(rows)} files: {mean:.1f}x as fast as a geometric mean, {total:.1f}x in total")
    if options.to == "stl":
        print(f"{geometric_mean(triangles):.2f}x the triangles")


if __name__ == "__main__":
    main()
