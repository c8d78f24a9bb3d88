"""Opening a mixed model's proof for a search."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from certihs._kernel import Log, Stop, lemma_log
from certihs.model.errors import OutputError
from certihs.model.options import Options
from certihs.proof.output import Output


@contextmanager
def mixed_log(output: Output | None, options: Options, stop: Stop) -> Iterator[Log]:
    """A write error sets `stop`, and is raised once the proof is concluded."""
    log = lemma_log(output.open() if output else None, options.proof_buffer << 20, stop)
    if output:
        output.release()
    try:
        yield log
    except OSError as error:
        raise OutputError.of(output and output.name, error) from None
    finally:
        log.abandon()
        if output:
            output.close()
