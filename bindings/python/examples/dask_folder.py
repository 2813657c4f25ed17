"""Converts a folder on a Dask cluster whose workers all see that folder.

Usage: python dask_folder.py FOLDER OUT_DIR FORMAT [SCHEDULER]

A bad file costs that file alone. Dask gives a killed worker's file to another, and drops it only after it
has killed several. It may drop the files that were waiting on those workers too, so each is tried again alone.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import cadconv
from distributed import Client, KilledWorker

ENDINGS = {".step", ".stp", ".iges", ".igs", ".obj", ".stl"}
KILLED = "failed: its workers were killed"


def convert_one(source: Path, target: Path) -> str:
    target.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cadconv.IncompleteWarning)
        report = cadconv.convert(source, target, threads=1)
    return "complete" if report.complete else f"incomplete: {report.losses[0]}"


def convert_folder(
    client: Client, folder: Path, out_dir: Path, format: str, work: Callable[[Path, Path], str] = convert_one
) -> dict[Path, str]:
    """What became of each file. `a.step` gives `a.step.glb`, so that it does not clash with `a.igs`."""
    folder, out_dir = folder.resolve(), out_dir.resolve()

    def convert_all(sources: list[Path]) -> dict[Path, str]:
        targets = [out_dir / f"{source.relative_to(folder)}.{format}" for source in sources]
        futures = client.map(work, sources, targets, pure=False)
        outcomes = {}
        for source, future in zip(sources, futures, strict=True):
            try:
                outcomes[source] = future.result()
            except (cadconv.CadconvError, OSError) as error:
                outcomes[source] = f"failed: {error}"
            except KilledWorker:
                outcomes[source] = KILLED
        # Dask would work out again the results that a killed worker held.
        client.cancel(futures)
        return outcomes

    outcomes = convert_all([path for path in sorted(folder.rglob("*")) if path.suffix.lower() in ENDINGS])
    for source in [source for source, outcome in outcomes.items() if outcome == KILLED]:
        outcomes |= convert_all([source])
    return outcomes


def main() -> int:
    folder, out_dir, format, *scheduler = sys.argv[1:]
    with (
        Client(scheduler[0]) if scheduler else Client(threads_per_worker=1, dashboard_address=None) as client
    ):
        outcomes = convert_folder(client, Path(folder), Path(out_dir), format)
    for source, outcome in outcomes.items():
        print(f"{source}: {outcome}")
    return int(any(outcome != "complete" for outcome in outcomes.values()))


if __name__ == "__main__":
    sys.exit(main())
