"""Writes each example's proof afresh, and checks it."""

from pathlib import Path

import certihs

PLAIN = {"presolve": (), "local_search": False, "lp_in_search": False, "hybrid": "none"}
EXAMPLES = {
    "pigeons": {"algorithm": "direct", "optimizer": "sis"},
    "reified-bound": {
        "optimizer": "reified-sis",
        "bounding": "lb",
        "hardening": False,
        "seeding": False,
        "unit_fixing": False,
    },
    "duals": {"algorithm": "direct", "optimizer": "branch-and-cut", "cuts": ("zero-half",)},
}

for name, options in EXAMPLES.items():
    stem = Path(__file__).parent / name
    result = certihs.solve(
        stem.with_suffix(".opb"), proof=stem.with_suffix(".pbp"), check=True, **PLAIN, **options
    )
    assert result.verified
    print(name, result.notes[-1])
