"""How a fault reaches a Python caller: as an `Error`, which can be caught and pickled.

A panic of the kernel's is no `Exception` and cannot be pickled, so it would end a pool's worker.
"""

from __future__ import annotations

import errno
import functools
import signal
from collections.abc import Callable
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

from certihs.model.errors import Error, InternalError, OutOfMemoryError, OutputError, UsageError

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_Class = TypeVar("_Class", bound=type)
_NO_FAULTS = (Error, KeyboardInterrupt, SystemExit, GeneratorExit, Warning)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def call_users(function: Callable[..., _Returned], /, *arguments: Any, **keywords: Any) -> _Returned:
    """Calls the user's own code. What that raises stays the user's, and is known by this frame."""
    return function(*arguments, **keywords)


def as_error(failure: BaseException) -> Error:
    """With the failure's result, and the failure as its cause."""
    error: Error
    if isinstance(failure, MemoryError):
        error = OutOfMemoryError("out of memory")
    elif isinstance(failure, OSError) and failure.errno in _NO_ROOM:
        error = OutputError.of(failure.filename or "a temporary file", failure)
    else:
        cause = f"{type(failure).__name__}: {failure}".removesuffix(": ")
        error = InternalError(f"a fault in certihs; please report it with the input: {cause}")
    error.result, error.__cause__ = getattr(failure, "result", None), failure
    if _is_panic(failure):
        # Dask pickles an error's cause too.
        error.__cause__ = RuntimeError(str(failure)).with_traceback(failure.__traceback__)
    return error


def guarded(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """The function, which then raises only an `Error`, an interrupt, or the user's own exception."""
    return _converting(function, _is_fault)


def with_guarded_methods(kind: _Class) -> _Class:
    """For a class that passes arguments on to the kernel, whose `ValueError` for a bad one is no fault."""

    def is_fault(failure: BaseException) -> bool:
        return _is_panic(failure) or isinstance(failure, AssertionError)

    return _with_wrapped_methods(kind, lambda method: _converting(method, is_fault))


def with_misuse_as_error(kind: _Class) -> _Class:
    """The same, and an argument of the wrong type or size raises a `UsageError`."""

    def refusing(method: FunctionType) -> Callable[..., object]:
        @functools.wraps(method)
        def refuse(*arguments: object, **keywords: object) -> object:
            try:
                return method(*arguments, **keywords)
            except (TypeError, ValueError, OverflowError) as failure:
                if not _is_fault(failure):
                    raise
                raise UsageError(f"{method.__name__.strip('_')}: {failure}") from None

        return refuse

    return _with_wrapped_methods(with_guarded_methods(kind), refusing)


def _with_wrapped_methods(kind: _Class, wrap: Callable[[FunctionType], object]) -> _Class:
    for name, member in list(vars(kind).items()):
        if isinstance(member, FunctionType) and (name == "__init__" or not name.startswith("_")):
            setattr(kind, name, wrap(member))
    return kind


def _converting(
    function: Callable[_Arguments, _Returned], is_fault: Callable[[BaseException], bool]
) -> Callable[_Arguments, _Returned]:
    @functools.wraps(function)
    def converting(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        try:
            return function(*arguments, **keywords)
        except BaseException as failure:
            if not is_fault(failure):
                raise
            error = as_error(failure)
        # Raised out here, it does not have the failure as its context.
        raise error

    return converting


def _is_panic(failure: BaseException) -> bool:
    return type(failure).__module__ == "pyo3_runtime"


def _is_fault(failure: BaseException) -> bool:
    """A signal's handler, such as one for a timeout, is the user's code too."""
    from traceback import walk_tb

    if _is_panic(failure):
        return True
    _converter, *frames = (frame.f_code for frame, _ in walk_tb(failure.__traceback__))
    is_wrong_call = isinstance(failure, TypeError) and not frames
    handlers = map(signal.getsignal, signal.valid_signals())
    users = {call_users.__code__, *(getattr(handler, "__code__", None) for handler in handlers)}
    return not isinstance(failure, _NO_FAULTS) and not is_wrong_call and users.isdisjoint(frames)
