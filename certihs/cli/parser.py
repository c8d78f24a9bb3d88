"""argparse, with errors as one line, and with what a mistyped word was likely meant to be."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from certihs.model.errors import UsageError

# What other solvers call our flags, with no punctuation.
_ELSEWHERE = {
    "--time-limit": ("t", "timeout", "time", "tlim", "tmlim", "seconds", "sec", "maxtime", "limit"),
    "--memory-limit": ("mem", "memlim", "maxmemory"),
    "--gap": ("mipgap", "relgap", "gaprel", "miprelgap", "ratio", "tolerance"),
    "--threads": ("j", "jobs", "workers", "cores", "parallel"),
    "--check": ("verify", "certify"),
    "--proof": ("certificate", "prooflog"),
    "--solution": ("o", "out", "output"),
    "--initial-solution": ("start", "warmstart", "mipstart", "hint"),
    "--quiet": ("q", "silent"),
}


class Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        # Before Python 3.14, argparse takes -1.5e+02 for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see '{self.prog} --help')")

    def refuse(self, words: Sequence[str]) -> NoReturn:
        """For what `parse_known_args` has left over."""
        flag = next((word.partition("=")[0] for word in words if re.match(r"--?[^\d.-]", word)), None)
        if flag is None:
            self.error(f"unrecognized arguments: {' '.join(words)}")
        self.error(f"unknown flag {flag}{self._advice(flag)}")

    def _advice(self, flag: str) -> str:
        from certihs.model.options import Options, suggestion

        known = [each for each in self._option_string_actions if each.startswith("--")]
        bare, switch = re.sub(r"[-_]", "", flag.lower()), flag.lstrip("-").replace("-", "_")
        for ours, theirs in _ELSEWHERE.items():
            if ours in known and bare in theirs and switch not in Options.__dataclass_fields__:
                return f"; did you mean {ours!r}?"
        if "--set" in known and switch in Options.__dataclass_fields__ and f"--{switch}" not in known:
            return f"; did you mean '--set {switch}=VALUE'?"
        return suggestion(flag, known)
