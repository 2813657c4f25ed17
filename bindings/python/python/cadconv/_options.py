"""The keywords that every call takes."""

import re
from collections.abc import Sequence
from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    """As the command's flags, with `_` for `-`: see `cadconv help convert`. `None` leaves one at its default.

    `from_` is `--from`, `sew=False` is `--no-sew`, and `iges_bodies` stands for `--iges-solids` and
    `--iges-bare`. `time` is the date in a header, in seconds from 1970.
    """

    tolerance: float | None
    angle: float
    strict: bool
    from_: str | None
    input_units: str | None
    encoding: str | None
    include_hidden: bool
    only: str | Sequence[str]
    except_: str | Sequence[str]
    sew: bool
    sew_tolerance: float | None
    to: str | None
    units: str | None
    split: bool
    split_bodies: bool
    up: Literal["x", "y", "z"]
    to_origin: bool
    time: float | None
    ascii: bool
    schema: Literal["ap203", "ap214", "ap242"] | None
    tessellated: bool
    iges_bodies: Literal["trimmed", "solids", "bare"]
    freeform: bool
    pmi: bool
    face_ranges: bool
    edge_lines: bool
    state_measures: bool
    surfaces: Literal["keep", "nurbs", "bezier", "untrimmed", "conforming"]
    triangles: Literal["split", "collapse", "keep", "all"] | None
    recover: bool
    polynomial: bool
    max_degree: int
    max_bare_degree: int
    max_size: float | None
    show_quality: bool
    view: str
    size: tuple[int, int]
    max_unpacked: int
    max_instances: int
    max_depth: int
    max_triangles: int
    threads: int | None
    timeout: float | None


KEYWORDS = {name.rstrip("_"): name for name in Options.__annotations__} | {"deadline": "timeout"}


def with_keywords(message: str) -> str:
    """The message with `max_depth` for Rust's `Options::max_depth`, and so on."""
    message = re.sub(r"IgesBodies::(Solids|Bare)", lambda own: f'iges_bodies="{own[1].lower()}"', message)
    return re.sub(r"Options::(\w+)", lambda own: KEYWORDS.get(own[1], own[0]), message)
