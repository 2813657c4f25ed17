"""The keywords that every call takes."""

from collections.abc import Sequence
from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    """As the command's flags, with `_` for `-`: see `cadconv help convert`. `None` leaves one unset.

    `from_` is `--from`, `sew=False` is `--no-sew`, and `iges_bodies` stands for `--iges-solids` and
    `--iges-bare`. `time` is the date in a header, in seconds from 1970.
    """

    # Generated from src/convert/options/table.rs; do not edit.
    tolerance: float | None
    angle: float
    triangle_budget: int | None
    strict: bool
    align: bool
    to: str | None
    units: str | None
    split: bool
    split_bodies: bool
    split_depth: int | None
    list_placements: bool
    section: str | None
    density: float | None
    scale: float
    mirror: Literal["x", "y", "z"] | None
    rotate: str | Sequence[str]
    translate: Sequence[float]
    up: Literal["x", "y", "z"]
    to_origin: bool
    time: float | None
    compress: bool
    merge_by_colour: bool
    ascii: bool
    face_solids: bool
    schema: Literal["ap203", "ap214", "ap242"] | None
    tessellated: bool
    iges_bodies: Literal["trimmed", "solids", "bare"]
    freeform: bool
    pmi: bool
    face_ranges: bool
    edge_lines: bool
    state_measures: bool
    body_interfaces: bool
    surfaces: Literal["keep", "nurbs", "bezier", "untrimmed", "conforming", "multipatch"]
    recover: bool
    triangles: Literal["split", "collapse", "keep", "all"] | None
    max_size: float | None
    show_quality: bool
    polynomial: bool
    max_degree: int
    max_bare_degree: int
    face_edges: bool
    remove_loops: bool
    view: str
    size: tuple[int, int]
    from_: str | None
    model: str | None
    input_units: str | None
    include_hidden: bool
    only: str | Sequence[str]
    except_: str | Sequence[str]
    sew: bool
    sew_tolerance: float | None
    sew_parts: bool
    instance_copies: bool
    encoding: str | None
    max_unpacked: int
    max_instances: int
    max_depth: int
    max_triangles: int
    # End of the generated options.
    threads: int | None
    timeout: float | None
