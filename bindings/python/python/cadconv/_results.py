"""What calls tell of a file. The fields are those of the command's JSON."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import Any

from ._native import with_keywords

LOSSES = ("lost", "tolerance_missed")


@dataclass(frozen=True)
class Note:
    """One thing that was repaired, noted, approximated, omitted or lost. Match on `kind` and `code`."""

    kind: str
    code: str
    source: str | None
    message: str
    error: float | None

    def __str__(self) -> str:
        text = ": ".join(filter(None, [self.kind.replace("_", " "), self.source, self.message]))
        return text if self.error is None else f"{text} ({self.error:.2e} mm)"


@dataclass(frozen=True)
class Report:
    """All that happened on the way. `untrimmed` and `conforming` have the figures of such patches.

    `recovered` has the faces that `recover=True` found, their `share` of the area and a `list` of them.
    `triangles` is how many were written. With `list_placements=True`, `files` has the `name` and `placements` of
    each file of a split. `missing_files` names the parts or colours that the input refers to and that were not found.
    """

    complete: bool
    notes: list[Note]
    untrimmed: dict[str, Any] | None = field(default=None, repr=False)
    conforming: dict[str, Any] | None = field(default=None, repr=False)
    recovered: dict[str, Any] | None = field(default=None, repr=False)
    triangles: int | None = None
    files: list[dict[str, Any]] | None = field(default=None, repr=False)
    missing_files: list[str] | None = None

    @property
    def losses(self) -> list[Note]:
        """The notes that make it incomplete."""
        return [note for note in self.notes if note.kind in LOSSES]

    def __str__(self) -> str:
        return "\n".join(map(str, self.notes))


@dataclass(frozen=True)
class Measures:
    """The size of a shape. `box` has the least and the greatest x, y and z.

    `mass` is in kilograms, and `inertia` is 3 by 3, about the centre of mass, in kg mm2. Both need densities.
    """

    box: list[list[float]] | None
    area: float
    volume: float | None
    bodies: int
    closed: bool
    mass: float | None = field(default=None, kw_only=True)
    centre_of_mass: list[float] | None = field(default=None, kw_only=True)
    inertia: list[list[float]] | None = field(default=None, kw_only=True, repr=False)


@dataclass(frozen=True)
class Info(Measures):
    """What a file holds."""

    format: str
    schema: str | None
    exporter: str | None
    unit: str | None
    surfaces: dict[str, int]
    parts: list[dict[str, Any]] = field(repr=False)
    roots: list[dict[str, Any]] = field(repr=False)
    stated: list[dict[str, Any]] = field(repr=False)
    unprintable: dict[str, int] = field(repr=False)
    layers: list[dict[str, Any]] = field(repr=False)
    pmi: list[dict[str, Any]] = field(repr=False)
    report: Report = field(repr=False)
    authors: list[str] = field(default_factory=list, repr=False)
    organisations: list[str] = field(default_factory=list, repr=False)


@dataclass(frozen=True)
class Difference:
    """One way in which two shapes differ. A minor one leaves them the same."""

    kind: str
    minor: bool
    message: str


@dataclass(frozen=True)
class ChangedItem:
    """What a change concerns in one of the two models. Each of `faces` has a `source` and a `name`."""

    path: list[str]
    source: str | None
    faces: list[dict[str, Any]]
    value: str | None


@dataclass(frozen=True)
class Change:
    """One thing that is different in the second model.

    `kind` is `added`, `removed`, `moved`, `reshaped`, `renamed`, `attribute` or `pmi`. `box` has the least
    and the greatest x, y and z of what differs, and `motion` three rows of four.
    """

    kind: str
    message: str
    before: ChangedItem | None
    after: ChangedItem | None
    box: list[list[float]] | None
    distance: float | None
    motion: list[list[float]] | None
    field: str | None


@dataclass(frozen=True, repr=False)
class Comparison:
    """How two shapes differ. It is true if they are the same, so it can be asserted."""

    same: bool
    tolerance: float
    uncertainty: float
    shapes: list[dict[str, Any]]
    differences: list[Difference]
    text: str
    changes: list[Change] = field(default_factory=list)
    alignment: list[list[float]] | None = None

    def __bool__(self) -> bool:
        return self.same

    def __repr__(self) -> str:
        return self.text


def report_of(data: dict[str, Any]) -> Report:
    notes = [Note(**note | {"message": with_keywords(note["message"])}) for note in data["notes"]]
    records = ("untrimmed", "conforming", "recovered", "triangles", "files", "missing_files")
    return Report(data["complete"], notes, **{name: data.get(name) for name in records})


def info_of(text: str) -> Info:
    data = json.loads(text)
    data["report"] = report_of(data)
    return Info(**{member.name: data[member.name] for member in fields(Info)})


def change_of(data: dict[str, Any]) -> Change:
    items: dict[str, Any] = {side: data[side] and ChangedItem(**data[side]) for side in ("before", "after")}
    return Change(**data | items)


def comparison_of(answer: tuple[str, str]) -> Comparison:
    data = json.loads(answer[0])
    differences = [Difference(**difference) for difference in data["differences"]]
    return Comparison(
        data["same"],
        data["tolerance"],
        data["uncertainty"],
        data["shapes"],
        differences,
        answer[1],
        list(map(change_of, data["changes"])),
        data["alignment"],
    )
