"""Compares what two builds of cadconv make of every CAD file in a folder, in every output form.

Usage: python3 benches/compare_builds.py BEFORE AFTER FOLDER [--forms stl,step] [--only TEXT] [--records DIR]

For each build, file and form it records the exit status, the counts of notes, the output's checksum and the CPU time.
Where the two outputs differ, BEFORE reads both back, and their counts and measures are recorded and compared too.
Records are kept by the checksum of the program, so each build runs once. The exit status is 1 if anything but the
bytes differs. It needs only Python.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

Record = dict[str, Any]

INPUT_ENDINGS = {".step", ".stp", ".iges", ".igs", ".obj", ".stl", ".3mf", ".glb", ".bv", ".bpt"}
# The output's name and the flags of each form. `info` writes no file, and gives its own measures.
FORMS = {
    "info": "",
    "stl": "out.stl",
    "obj": "out.obj",
    "glb": "out.glb",
    "3mf": "out.3mf",
    "step": "out.step",
    "iges": "out.igs",
    "iges-solids": "out.igs --iges-solids",
    "freeform": "out.obj --freeform",
    "nurbs": "out.step --surfaces nurbs",
    "bezier": "out.step --surfaces bezier",
    "untrimmed": "out.obj --surfaces untrimmed --freeform",
    "conforming": "out.obj --surfaces conforming --freeform",
    "recover": "out.step --recover",
}
MAX_SECONDS = 120
# Two meshes within the default tolerance can differ in area and volume by about this fraction.
MESH_ALLOWANCE = 2e-3
# Exact outputs are measured to about six digits, and fitted to a millionth of their size.
EXACT_ALLOWANCE = 1e-5
MESH_FORMS = {"stl", "obj", "glb", "3mf", "conforming"}


def run(command: list[str | Path]) -> tuple[int, float, bytes]:
    """The exit status, the CPU seconds and the standard output. A run that takes too long is killed."""
    environment = os.environ | {"SOURCE_DATE_EPOCH": "0"}
    with tempfile.TemporaryFile() as printed:
        process = subprocess.Popen(command, stdout=printed, stderr=subprocess.DEVNULL, env=environment)
        timer = threading.Timer(MAX_SECONDS, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        printed.seek(0)
        return process.returncode, usage.ru_utime + usage.ru_stime, printed.read()


def measures(info: Record) -> Record:
    """The counts and measures in the JSON of `cadconv info`."""
    counts = {key: sum(part[key] for part in info.get("parts", [])) for key in ("solids", "sheets", "faces")}
    return counts | {key: info.get(key) for key in ("closed", "area", "volume", "unprintable")}


def record(program: Path, source: Path, form: str, reader: Path | None = None) -> Record:
    """Runs one conversion. With a `reader`, that program measures the output."""
    with tempfile.TemporaryDirectory() as folder:
        if form == "info":
            status, seconds, output = run([program, "info", source, "--json", "--threads", "1"])
            report = json.loads(output or "{}")
            result = {"measures": measures(report)}
        else:
            name, *flags = FORMS[form].split()
            target, report_file = Path(folder, name), Path(folder, "report.json")
            flags += ["--report", str(report_file), "--threads", "1"]
            status, seconds, _ = run([program, "convert", source, target, *flags])
            report = json.loads(report_file.read_text()) if report_file.exists() else {}
            output, result = target.read_bytes() if target.exists() else b"", {}
            if reader:
                info = run([reader, "info", target, "--json", "--threads", "1"])[2]
                result["measures"] = measures(json.loads(info or "{}"))
    notes = Counter(f"{note['kind']} {note['code']}" for note in report.get("notes", []))
    checksum = hashlib.sha256(output).hexdigest()
    return result | {"status": status, "seconds": seconds, "notes": dict(notes), "checksum": checksum}


class Build:
    """A program, and the records of what it has made."""

    def __init__(self, program: Path, folder: Path) -> None:
        self.program = program.resolve()
        self.path = folder / f"{hashlib.sha256(program.read_bytes()).hexdigest()[:16]}.json"
        self.records: dict[str, Record] = json.loads(self.path.read_text()) if self.path.exists() else {}

    def record(self, source: Path, form: str, reader: Path | None = None) -> Record:
        key = f"{form} {source}"
        if key not in self.records or (reader and "measures" not in self.records[key]):
            self.records[key] = record(self.program, source, form, reader)
        return self.records[key]

    def save(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        saved = json.loads(self.path.read_text()) if self.path.exists() else {}
        self.path.write_text(json.dumps(saved | self.records))


def differences(before: Record, after: Record, allowance: float) -> list[str]:
    old, new = ({"status": one["status"]} | one["notes"] | one.get("measures", {}) for one in (before, after))
    found = []
    for key in sorted(old.keys() | new.keys()):
        first, second = old.get(key, 0), new.get(key, 0)
        if isinstance(first, float) and isinstance(second, float):
            if abs(first - second) > allowance * abs(first):
                found.append(f"{key} {first:.8g} -> {second:.8g}")
        elif isinstance(first, dict) and isinstance(second, dict):
            found += [
                f"{name} {first[name]} -> {second[name]}" for name in first if first[name] != second[name]
            ]
        elif first != second:
            found.append(f"{key} {first} -> {second}")
    return found


def compare_form(builds: tuple[Build, Build], sources: list[Path], form: str, jobs: int) -> bool:
    """Prints a line for each file that differs, and one for the form. Tells whether all agree."""

    def both(source: Path) -> list[Record]:
        pair = [build.record(source, form) for build in builds]
        if pair[0]["checksum"] == pair[1]["checksum"]:
            return [{key: value for key, value in one.items() if key != "measures"} for one in pair]
        return [build.record(source, form, reader=builds[0].program) for build in builds]

    other_bytes, other_results, seconds = 0, 0, [0.0, 0.0]
    with ThreadPoolExecutor(jobs) as pool:
        for source, (before, after) in zip(sources, pool.map(both, sources)):
            found = differences(before, after, MESH_ALLOWANCE if form in MESH_FORMS else EXACT_ALLOWANCE)
            if found:
                print(f"{form} {source.parent.name}/{source.name}: {'; '.join(found)}", flush=True)
            other_bytes += before["checksum"] != after["checksum"]
            other_results += bool(found)
            seconds = [seconds[0] + before["seconds"], seconds[1] + after["seconds"]]
    for build in builds:
        build.save()
    print(
        f"== {form}: {len(sources)} files, {other_bytes} with other bytes, {other_results} with other results;"
        f" {seconds[0]:.1f} s of CPU -> {seconds[1]:.1f} s",
        flush=True,
    )
    return other_results == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("before", type=Path)
    parser.add_argument("after", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--forms", default=",".join(FORMS), help="default: %(default)s")
    parser.add_argument("--only", action="append", help="only files whose path holds this; may be repeated")
    parser.add_argument("--records", type=Path, default=Path("target/build-records"))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    forms = options.forms.split(",")
    if unknown := set(forms) - FORMS.keys():
        parser.error(f"no such form: {', '.join(sorted(unknown))}")

    files = sorted(path for path in options.folder.resolve().rglob("*") if path.is_file())
    sources = [path for path in files if path.suffix.lower() in INPUT_ENDINGS]
    sources = [path for path in sources if any(text in str(path) for text in options.only or [""])]
    meshes = [path for path in sources if path.suffix.lower() in {".stl", ".obj", ".3mf", ".glb"}]
    builds = (Build(options.before, options.records), Build(options.after, options.records))
    agreements = [
        compare_form(builds, meshes if form == "recover" else sources, form, options.jobs) for form in forms
    ]
    return 0 if all(agreements) else 1


if __name__ == "__main__":
    sys.exit(main())
