"""Exceptions and warnings. All can be pickled, so they come back from other processes whole."""

from __future__ import annotations

import json

from ._native import with_keywords
from ._results import Report, report_of


class CadconvError(Exception):
    """There is no result. `path` is the file, where one is to blame."""

    path: str | None = None


class FileError(CadconvError, OSError):
    """A file could not be read or written."""

    def __reduce__(self) -> tuple[type[FileError], tuple[str], tuple[dict[str, object], dict[str, object]]]:
        return type(self), self.args, (self.__dict__, {"errno": self.errno})

    def __setstate__(self, state: object, /) -> None:
        for values in state if isinstance(state, tuple) else ():
            for name, value in values.items():
                setattr(self, name, value)


class MissingFileError(FileError, FileNotFoundError):
    """A file or folder does not exist."""


class MalformedError(CadconvError, ValueError):
    """The input cannot be read.

    `flaw` is empty, unknown_format, unsupported_format, archive or damaged. `place` is the line and entity.
    """

    flaw: str
    place: str


class LimitError(CadconvError):
    """The job is too large. `limit` is unpacked, instances, triangles, coordinates or deadline."""

    limit: str


class UsageError(CadconvError, ValueError):
    """The arguments make no sense, alone or for these files."""


class EmptyError(CadconvError):
    """The input holds nothing that the output can take."""

    report: Report


class IncompleteError(CadconvError):
    """Geometry would be lost or the tolerance missed, and `strict` forbids that."""

    report: Report


class InternalError(CadconvError):
    """A fault in cadconv itself. Later calls are not harmed."""


class IncompleteWarning(UserWarning):
    """There is a result, but geometry was lost or the tolerance missed."""

    report: Report


KINDS: dict[str, type[CadconvError]] = {
    "io": FileError,
    "malformed": MalformedError,
    "over_limit": LimitError,
    "usage": UsageError,
    "empty": EmptyError,
    "incomplete": IncompleteError,
}
# Windows has a second number for a missing folder.
NOT_FOUND = (2, 3)


def error_of(text: str) -> CadconvError:
    data = json.loads(text)
    kind = MissingFileError if data.get("errno") in NOT_FOUND else KINDS.get(data["kind"], CadconvError)
    message = with_keywords(data["message"])
    if "report" in data:
        data["report"] = report_of(data["report"])
        message = with_losses(message, data["report"])
    error = kind(message)
    for name in data.keys() & {"path", "errno", "flaw", "place", "limit", "report"}:
        setattr(error, name, data[name])
    return error


def with_losses(message: str, report: Report) -> str:
    """The message, and after it the first loss."""
    losses = report.losses
    more = [f"and {len(losses) - 1} more"] if len(losses) > 1 else []
    return "; ".join([message, *map(str, losses[:1]), *more])
