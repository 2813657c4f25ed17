"""Runs cadconv as a user would, and measures the whole process."""

import os
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

RELEASE = Path(__file__).resolve().parent.parent / "target" / "release" / "cadconv"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    status: int


def convert(program: Path, source: Path, target: Path, flags: list[str], repeats: int = 3) -> Run:
    """The quickest of several conversions."""
    runs = []
    for _ in range(repeats):
        target.unlink(missing_ok=True)
        start = time.perf_counter()
        process = subprocess.Popen([program, "convert", source, target, *flags], stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        runs.append(Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, process.returncode))
    return min(runs)
