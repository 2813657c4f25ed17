"""Times made-up models at two sizes, the second ten times the first, to show how the work grows.

Usage: python3 benches/scaling.py [--program FILE] [--shrink N] [CASE...]
"""

import argparse
import math
import struct
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from runs import RELEASE, convert

Point = tuple[float, float, float]


class Step:
    """The records of a STEP file."""

    def __init__(self) -> None:
        self.records: list[str] = []
        self.up, self.east = (self.add(f"DIRECTION('',{axis})") for axis in ("(0.,0.,1.)", "(1.,0.,0.)"))
        length = self.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
        self.context = self.add(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT(({length}))"
            "REPRESENTATION_CONTEXT('',''))"
        )

    def add(self, record: str) -> str:
        self.records.append(record)
        return f"#{len(self.records)}"

    def point(self, at: Point) -> str:
        return self.add(f"CARTESIAN_POINT('',{at})")

    def frame(self, at: Point) -> str:
        return self.add(f"AXIS2_PLACEMENT_3D('',{self.point(at)},{self.up},{self.east})")

    def polygon(self, corners: list[Point]) -> str:
        ring = self.add(f"POLY_LOOP('',({','.join(map(self.point, corners))}))")
        return self.add(f"FACE_BOUND('',{ring},.T.)")

    def hole(self, x: float, y: float, radius: float) -> str:
        vertex = self.add(f"VERTEX_POINT('',{self.point((x + radius, y, 0))})")
        circle = self.add(f"CIRCLE('',{self.frame((x, y, 0))},{radius})")
        edge = self.add(f"EDGE_CURVE('',{vertex},{vertex},{circle},.T.)")
        use = self.add(f"ORIENTED_EDGE('',*,*,{edge},.F.)")
        ring = self.add(f"EDGE_LOOP('',({use}))")
        return self.add(f"FACE_BOUND('',{ring},.T.)")

    def sheet(self, faces: list[str]) -> str:
        shell = self.add(f"OPEN_SHELL('',({','.join(faces)}))")
        return self.add(f"SHELL_BASED_SURFACE_MODEL('',({shell}))")

    def shape(self, items: list[str]) -> str:
        return self.add(f"SHAPE_REPRESENTATION('',({','.join(items)}),{self.context})")

    def plate(self, holes: int) -> str:
        side = math.isqrt(holes - 1) + 1
        outline = self.polygon([(0, 0, 0), (side, 0, 0), (side, side, 0), (0, side, 0)])
        bounds = [outline, *(self.hole(i % side + 0.5, i // side + 0.5, 0.3) for i in range(holes))]
        plane = self.add(f"PLANE('',{self.frame((0, 0, 0))})")
        return self.sheet([self.add(f"ADVANCED_FACE('',({','.join(bounds)}),{plane},.T.)")])

    def save(self, path: Path, items: list[str]) -> None:
        product = self.add("PRODUCT('model','model','',())")
        version = self.add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        definition = self.add(f"PRODUCT_DEFINITION('','',{version},$)")
        subject = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
        self.add(f"SHAPE_DEFINITION_REPRESENTATION({subject},{self.shape(items)})")
        data = "".join(f"#{number}={record};\n" for number, record in enumerate(self.records, 1))
        path.write_text(f"ISO-10303-21;\nHEADER;\nENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n")


def ring_quads(count: int) -> Iterator[list[Point]]:
    """About `count` flat quadrilaterals that make up a torus."""
    side = math.isqrt(count)
    turn = [(math.cos(math.tau * i / side), math.sin(math.tau * i / side)) for i in range(side)]
    rows = [[((30 + 10 * c) * x, (30 + 10 * c) * y, 10 * s) for c, s in turn] for x, y in turn]
    for i in range(side):
        for j in range(side):
            yield [rows[i - 1][j - 1], rows[i][j - 1], rows[i][j], rows[i - 1][j]]


def placements(path: Path, count: int) -> None:
    step = Step()
    source = step.add(f"REPRESENTATION_MAP({step.frame((0, 0, 0))},{step.shape([step.plate(16)])})")
    step.save(path, [step.add(f"MAPPED_ITEM('',{source},{step.frame((0, 0, i))})") for i in range(count)])


def holes(path: Path, count: int) -> None:
    step = Step()
    step.save(path, [step.plate(count)])


def loose_faces(path: Path, count: int) -> None:
    step = Step()
    step.save(
        path, [step.sheet([step.add(f"FACE('',({step.polygon(quad)}))") for quad in ring_quads(count)])]
    )


def triangles(path: Path, count: int) -> None:
    record = struct.Struct("<12x9f2x")
    with path.open("wb") as out:
        out.write(struct.pack("<80xI", 2 * math.isqrt(count // 2) ** 2))
        for a, b, c, d in ring_quads(count // 2):
            out.write(record.pack(*a, *b, *c) + record.pack(*a, *c, *d))


# What each case is made by, its larger count, and the outputs that it is converted to.
CASES: dict[str, tuple[Callable[[Path, int], None], int, list[str]]] = {
    "placements": (placements, 10_000, ["stl", "step"]),
    "holes": (holes, 10_000, ["stl", "step", "igs", "bv", "xml"]),
    "loose-faces": (loose_faces, 100_000, ["stl", "step", "xml"]),
    "triangles": (triangles, 10_000_000, ["stl", "obj"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--program", type=Path, default=RELEASE)
    parser.add_argument("--shrink", type=int, default=1, help="divide every count by this")
    options = parser.parse_args()
    for name in options.cases or CASES:
        make, largest, endings = CASES[name]
        counts = [largest // options.shrink // 10, largest // options.shrink]
        with tempfile.TemporaryDirectory() as folder:
            sources = [Path(folder, str(count)) for count in counts]
            # A child starts with its parent's peak memory, so this process must stay small.
            with ProcessPoolExecutor() as apart:
                list(apart.map(make, sources, counts))
            for ending in endings:
                target = Path(folder, f"out.{ending}")
                flags = ["--surfaces", "conforming"] if ending == "xml" else []
                small, large = (convert(options.program, source, target, flags) for source in sources)
                print(
                    f"{counts[1]} {name} to {ending}: {large.seconds:.3f} s, {large.megabytes:.0f} MB, "
                    f"status {large.status}; {large.seconds / small.seconds:.1f} times the time of a tenth",
                    flush=True,
                )


if __name__ == "__main__":
    main()
