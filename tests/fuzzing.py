"""A test marked `fuzz` is quick and seeded, unless `CERTIHS_FUZZ_SECONDS` has it repeat on new inputs."""

import os

from hypothesis import HealthCheck, settings

SECONDS = float(os.environ.get("CERTIHS_FUZZ_SECONDS", "0"))


def examples(count):
    return settings(
        max_examples=1000 if SECONDS else count,
        derandomize=not SECONDS,
        deadline=20_000 if SECONDS else None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
