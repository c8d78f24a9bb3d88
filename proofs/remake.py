"""Writes each example's proof afresh, and checks it."""

from pathlib import Path

import certihs

PLAIN = {"presolve": (), "local_search": False, "lp_in_search": False, "hybrid": "none"}
# A mixed model refuses what it lacks.
MIXED = {"local_search": False, "diving": False, "cuts": ("knapsack",)}
EXAMPLES = {
    "pigeons.opb": {"algorithm": "direct", "optimizer": "sis"},
    "reified-bound.opb": {
        "optimizer": "reified-sis",
        "bounding": "lb",
        "hardening": False,
        "seeding": False,
        "unit_fixing": False,
    },
    "duals.opb": {"algorithm": "direct", "optimizer": "branch-and-cut", "cuts": ("zero-half",)},
}

for name, options in {**{name: PLAIN | own for name, own in EXAMPLES.items()}, "top-up.lp": MIXED}.items():
    path = Path(__file__).parent / name
    result = certihs.solve(path, proof=path.with_suffix(".pbp"), check=True, **options)
    assert result.verified
    print(name, result.notes[-1])
