"""What every call into the native module goes through."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from . import _native
from ._errors import IncompleteError, IncompleteWarning, InternalError, UsageError, error_of, with_losses
from ._options import Options
from ._results import Report, report_of

# From the warning up to the user's line: `heed`, and the public function.
USER_FRAME = 3


@contextmanager
def typed_errors() -> Iterator[None]:
    try:
        yield
    except _native.Failure as failure:
        raise error_of(str(failure)) from None
    except _native.Panic as panic:
        raise InternalError(f"a fault in cadconv itself: {panic}") from None


@contextmanager
def calling(options: Options) -> Iterator[_native.Call]:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"there is no option {min(unknown)!r}")
    for name, value in (("threads", options.get("threads")), ("timeout", options.get("timeout"))):
        if value is not None and not value > 0:
            raise UsageError(f"{name} must be positive, not {value}")
    with typed_errors():
        yield _native.Call(to_json(options), options.get("threads") or 0, options.get("timeout"))


def to_json(options: Mapping[str, object]) -> str:
    """The options that the library takes by name."""
    named = {name.rstrip("_"): value for name, value in options.items() if name not in ("threads", "timeout")}
    try:
        return json.dumps(named, default=plain, allow_nan=False)
    except ValueError:
        raise UsageError(f"the options must be finite: {named}") from None


def refuse_unused(method: str, given: Options, inherited: Options) -> None:
    """Raises if `method` has no use for a keyword. Those that the document was read with may be repeated."""
    with calling(given):
        before, now = json.loads(to_json(inherited)), json.loads(to_json(given))
        changed = {name: value for name, value in now.items() if value != before.get(name)}
        _native.Call(json.dumps(changed), 0, None).check_used_by(method)


def plain(value: Any) -> object:
    """Lets numpy's numbers and arrays stand for Python's."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"an option cannot be a {type(value).__name__}")
    return value.tolist()


def heed(text: str, name: str, options: Options) -> Report:
    """The report in `text`. If it has a loss, this warns or, with `strict`, raises."""
    report = report_of(json.loads(text))
    if report.complete:
        return report
    message = with_losses(f"{name}: geometry was lost or the tolerance missed", report)
    if options.get("strict"):
        error = IncompleteError(message)
        error.path, error.report = name, report
        raise error
    warning = IncompleteWarning(message)
    warning.report = report
    warnings.warn(warning, stacklevel=USER_FRAME)
    return report
