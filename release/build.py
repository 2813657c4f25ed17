"""Builds all that a release holds into target/dist, and tries each file outside the checkout.

It runs on x86-64 Debian with Rust, Node, Python 3.11 and `apt-get install gcc-mingw-w64-x86-64 wine wine64 chromium
firefox-esr`.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import trials

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "target"
DIST = TARGET / "dist"
TOOLS = TARGET / "release-tools"
LINUX, WINDOWS = "x86_64-unknown-linux-gnu", "x86_64-pc-windows-gnu"
# Zig links against the symbols of this old glibc, so the command and the wheel run on any distribution since 2014.
GLIBC = "2.17"


def run(*words: str | Path, folder: Path = ROOT) -> str:
    path = f"{TOOLS / 'bin'}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path}
    return subprocess.run(
        words, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def build_linux() -> Path:
    folder = TARGET / "linux"
    run("cargo", "zigbuild", "--locked", "--release", f"--target={LINUX}.{GLIBC}", f"--target-dir={folder}")
    return folder / LINUX / "release/cadconv"


def build_windows() -> Path:
    folder = TARGET / "windows"
    run("cargo", "build", "--locked", "--release", f"--target={WINDOWS}", f"--target-dir={folder}")
    return folder / WINDOWS / "release/cadconv.exe"


def build_wheel() -> Path:
    flags = ["--locked", "--release", "--zig", "--compatibility", f"manylinux_{GLIBC.replace('.', '_')}"]
    run(
        "maturin",
        "build",
        *flags,
        "--target-dir",
        TARGET / "wheel",
        "--out",
        DIST,
        folder=ROOT / "bindings/python",
    )
    return next(DIST.glob("*.whl"))


def build_web(version: str) -> tuple[Path, Path]:
    """The npm package and the page."""
    web = ROOT / "bindings/web"
    run("npm", "ci", "--silent", folder=web)
    run("npm", "pack", "--silent", "--pack-destination", DIST, folder=web)
    page = DIST / f"cadconv-{version}.html"
    shutil.copy(web / "site/index.html", page)
    return DIST / f"cadconv-{version}.tgz", page


def licences_of_dependencies() -> str:
    """The licence texts of the crates that are linked in."""
    tree = run("cargo", "tree", "--locked", "--target=all", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    sections = []
    for package in json.loads(run("cargo", "metadata", "--locked", "--format-version=1"))["packages"]:
        if package["source"] and (package["name"], f"v{package['version']}") in linked:
            # A crate of bindings has the licence of its C library in that library's folder.
            folder = Path(package["manifest_path"]).parent
            files = sorted([*folder.glob("*"), *folder.glob("*/LICENSE")])
            notices = [
                file
                for file in files
                if file.is_file() and file.name.upper().startswith(("LICEN", "COPY", "NOTICE"))
            ]
            sections.append(f"==== {package['name']} {package['version']}: {package['license']} ====")
            sections += [file.read_text(errors="replace") for file in notices]
    return "\n\n".join(sections)


def pack(program: Path, native: Path, name: str, kind: str) -> Path:
    """An archive of the command with its manual and samples. `native` is a build of it that runs here."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, name)
        for part in ("docs", "samples"):
            shutil.copytree(ROOT / part, folder / part)
        for file in (program, ROOT / "README.md", ROOT / "CHANGELOG.md", *ROOT.glob("LICENSE-*")):
            shutil.copy(file, folder)
        (folder / "LICENSES-THIRD-PARTY.txt").write_text(licences_of_dependencies())
        (folder / "completions").mkdir()
        scripts = {
            "bash": "cadconv.bash",
            "zsh": "_cadconv",
            "fish": "cadconv.fish",
            "powershell": "cadconv.ps1",
        }
        for shell, script in scripts.items():
            (folder / "completions" / script).write_text(run(native, "completions", shell))
        run(native, "man", folder / "man1")
        return Path(shutil.make_archive(str(DIST / name), kind, scratch))


def main() -> None:
    shutil.rmtree(DIST, ignore_errors=True)
    DIST.mkdir(parents=True)
    run(sys.executable, "-m", "venv", TOOLS)
    run(TOOLS / "bin/pip", "install", "--quiet", "-r", ROOT / "release/requirements.txt")
    run("rustup", "target", "add", WINDOWS)
    version = run("cargo", "pkgid").strip().replace("@", "#").rsplit("#", 1)[1]

    # Each build ends with minutes on one core, so they run side by side.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        builds = [pool.submit(build) for build in (build_linux, build_windows, build_wheel)]
        package, page = pool.submit(build_web, version).result()
        linux, windows, wheel = (build.result() for build in builds)

    trials.try_linux(pack(linux, linux, f"cadconv-{version}-linux-x86_64", "gztar"))
    trials.try_windows(pack(windows, linux, f"cadconv-{version}-windows-x86_64", "zip"))
    trials.try_wheel(wheel)
    trials.try_npm(package)
    trials.try_page(page)
    sums = "".join(
        f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in sorted(DIST.iterdir())
    )
    (DIST / "SHA256SUMS").write_text(sums)
    print(sums, end="")


if __name__ == "__main__":
    main()
