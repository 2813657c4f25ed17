"""Calls on whole files, on disk or in memory."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias, overload

from . import _native
from ._calling import calling, heed
from ._document import Document
from ._errors import UsageError
from ._options import Options
from ._results import Comparison, Info, Report, comparison_of, info_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class File:
    """Bytes with a name, and with the files that they refer to, such as an assembly's parts."""

    name: str
    data: bytes = field(repr=False)
    beside: Mapping[str, bytes] = field(default_factory=dict, repr=False)


Input: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | File


def given(input: Input) -> _native._Given:
    if isinstance(input, bytes | bytearray | memoryview):
        input = File("-", bytes(input))
    if isinstance(input, File):
        return input.name, input.data, list(input.beside.items())
    return os.fsdecode(input)


def name_of(input: _native._Given) -> str:
    return input if isinstance(input, str) else input[0]


@overload
def convert(input: Input, output: str | os.PathLike[str], **options: Unpack[Options]) -> Report: ...
@overload
def convert(input: Input, output: None = None, **options: Unpack[Options]) -> bytes: ...
def convert(
    input: Input, output: str | os.PathLike[str] | None = None, **options: Unpack[Options]
) -> Report | bytes:
    """Converts to the file `output`, which appears only once it is whole, and gives the report.

    With no `output`, it gives the bytes of the format `to`.
    """
    source = given(input)
    if output is not None:
        with calling(options) as call:
            report = _native.convert(call, source, os.fsdecode(output))
        return heed(report, name_of(source), options)
    if not options.get("to"):
        raise UsageError('give an output path, or a format for bytes, as in to="glb"')
    with calling(options) as call:
        data, report = _native.read(call, source).to_bytes(call, last=True)
    heed(report, name_of(source), options)
    return data


def read(input: Input, **options: Unpack[Options]) -> Document:
    """Reads a file. The options also hold for the document's methods, unless those are given others."""
    source = given(input)
    with calling(options) as call:
        model = _native.read(call, source)
    heed(model.report(), name_of(source), options)
    document = Document()
    document._model, document._name, document._options = model, name_of(source), options
    return document


def merge(inputs: Iterable[Input], name: str = "assembly", **options: Unpack[Options]) -> Document:
    """Reads files of any formats into one assembly. Each is a component that is named after its file."""
    if isinstance(inputs, str | bytes):
        raise TypeError("merge takes a list of inputs")
    with calling(options) as call:
        model = _native.merge(call, list(map(given, inputs)), name)
    heed(model.report(), name, options)
    document = Document()
    document._model, document._name, document._options = model, name, options
    return document


def models(input: Input, **options: Unpack[Options]) -> list[str]:
    """The models in a zip archive or a folder, each of which can be given as `model`. Empty for a plain file."""
    with calling(options) as call:
        return _native.models(call, given(input))


def info(input: Input, **options: Unpack[Options]) -> Info:
    """Reads and measures a file."""
    source = given(input)
    with calling(options) as call:
        text = _native.info(call, source)
    heed(text, name_of(source), options)
    return info_of(text)


def diff(
    first: Input, second: Input, *, picture: str | os.PathLike[str] | None = None, **options: Unpack[Options]
) -> Comparison:
    """Lists the changes between two files of any formats, and compares their shapes within `tolerance`.

    A loss counts as a difference, and with `strict` so does any change. `picture` names a PNG or GLB file in
    which to show the changes.
    """
    with calling(options) as call:
        return comparison_of(_native.diff(call, given(first), given(second), picture))


def roundtrip(
    input: Input, *, picture: str | os.PathLike[str] | None = None, **options: Unpack[Options]
) -> Comparison:
    """Converts a file to the format `to` and back, and compares the result with it as `diff` does."""
    with calling(options) as call:
        return comparison_of(_native.roundtrip(call, given(input), picture))
