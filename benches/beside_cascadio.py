"""Times the Python package beside cascadio, from STEP to GLB.

Usage: python3 benches/beside_cascadio.py FILE...

It needs both packages. Both get a tolerance of a thousandth of the size and the same angle, and all cores.
Each time is the best of three calls, from file to file.
"""

import math
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

import cadconv
import cascadio

SHARE, DEGREES, REPEATS = 1e-3, 20, 3


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def compare(source: str, target: Path) -> tuple[float, float]:
    """Both times, cadconv's first."""
    tolerance = SHARE * math.dist(*(cadconv.info(source, strict=True).box or []))
    ours = seconds(lambda: cadconv.convert(source, target, tolerance=tolerance, angle=DEGREES, strict=True))
    return ours, seconds(lambda: cascadio.step_to_glb(source, str(target), tolerance, math.radians(DEGREES)))


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for source in sys.argv[1:]:
            try:
                rows.append(compare(source, Path(folder, "out.glb")))
                print(f"{rows[-1][1] / rows[-1][0]:6.1f}x {1000 * rows[-1][0]:7.1f} ms  {source}", flush=True)
            except cadconv.CadconvError as error:
                print(f"left out: {error}")
    if not rows:
        raise SystemExit(__doc__)
    ours, theirs = zip(*rows, strict=True)
    mean, total = geometric_mean(theirs) / geometric_mean(ours), sum(theirs) / sum(ours)
    print(f"{len(rows)} files: {mean:.1f}x as fast as a geometric mean, {total:.1f}x in total")


if __name__ == "__main__":
    main()
