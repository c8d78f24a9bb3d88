"""The program `certihs-check`, built as its users build it."""

import json
import subprocess
from functools import cache
from pathlib import Path

import certihs
from certihs.model.errors import printable

ROOT = Path(__file__).parent.parent


@cache
def built():
    """Its path. Without cargo, or if the build fails, so does the test."""
    command = ["cargo", "build", "--release", "--locked", "-p", "certihs-checker", "--message-format=json"]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr
    (path,) = filter(None, (json.loads(line).get("executable") for line in build.stdout.splitlines()))
    return path


def run(*arguments, **settings):
    settings = {"capture_output": True, "text": True, "timeout": 200} | settings
    return subprocess.run([built(), *map(str, arguments)], **settings)


def check_with_both(model, proof, rationalize=False, assume=None):
    """As `certihs.check`, with which the program has to agree."""
    flags = ["--rationalize"] * rationalize + [
        f"--assume={name}={value}" for name, value in (assume or {}).items()
    ]
    alone = run(model, proof, *flags)
    try:
        verdict = certihs.check(model, proof, rationalize=rationalize, assume=assume)
    except certihs.Error:
        assert (alone.returncode, alone.stdout, alone.stderr.count("certihs-check: ")) == (2, "", 1), alone
        raise
    expected = (0, f"{verdict.line}\n") if verdict.verified else (1, "s NOT VERIFIED\n")
    assert (alone.returncode, alone.stdout) == expected, alone
    notes = [line[2:] for line in alone.stderr.splitlines() if line.startswith("c ")]
    assert notes == list(map(printable, verdict.notes))
    return verdict
