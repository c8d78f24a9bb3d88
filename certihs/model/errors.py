"""The errors that a caller sees. Each reads as one line."""

from certihs.model.result import Result


class Error(Exception):
    """The base of every error that certihs raises."""

    result: Result | None = None
    """What the search had found, if it had begun."""

    def __str__(self) -> str:
        return printable(super().__str__())


class UsageError(Error, ValueError):
    """An option or a call that makes no sense."""


class InputError(Error):
    """A file that cannot be read as a problem or a solution."""

    def __init__(self, source: str, line: int | None, cause: str) -> None:
        super().__init__(source, line, cause)
        self.source, self.line, self.cause = source, line or None, cause

    def __str__(self) -> str:
        place = f"{self.source}:{self.line}" if self.line else self.source
        return printable(f"{place}: {self.cause}")


class OutputError(Error):
    """An output that cannot be written."""

    @classmethod
    def of(cls, path: object, error: OSError) -> "OutputError":
        cause = error.strerror or str(error).partition(" (os error")[0]
        return cls(f"{path}: cannot write: {cause}")


class CheckerError(Error):
    """The checker could not be run, or ended without a verdict."""


class InternalError(Error):
    """A fault in certihs. Its `__cause__` is the exception, or a `RuntimeError` with a panic's text."""


class OutOfMemoryError(Error, MemoryError):
    """The system refused memory."""


def printable(text: str) -> str:
    """With escapes for line breaks and control codes, which a name or a path may hold."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def quote(text: str) -> str:
    """A piece of input, shortened and escaped for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def require_package(module: str, extra: str) -> None:
    from importlib.util import find_spec

    if find_spec(module) is None:
        raise UsageError(f"this needs the package {module!r}, which comes with certihs[{extra}]")
