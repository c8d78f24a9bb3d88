"""Solving an instance under some options, and holding the result against brute force and VeriPB."""

import random

from instances import total

import certihs
from certihs.model.options import CUTS, OPTIMIZERS, POLICY, PRESOLVE_STEPS

CERTIFYING = [name for name in OPTIMIZERS if name != "ip"]
# Each finer switch with the values that are not its default.
SWITCHES = {
    "bounding": ["lb", "ub", "lub"],
    "seeding": [False],
    "disjoint_cores": [False],
    "weight_aware": [False],
    "shuffles": [0, 3],
    "shrinking": [False],
    "merging": [False],
    "abstract_after": [0, 1],
    "merge_limit": [4],
    "clausal_cores": [True],
    "non_optimal": [False],
    "forcing": [False],
    "unit_fixing": [False],
    "hardening": [False],
    "hitting_set_fixing": [True],
    "instance_fixing": [True],
    "feeding": [False],
    "sharing": [False],
    "engine": ["sat"],
    "exhaustion": [False],
    "policy": [(), *[(technique,) for technique in POLICY]],
    "decision_cores": [False],
    "minimisation": [False],
    "soft_at_most_ones": [False],
    "rounding": ["slack", "clause"],
    "encoding": ["eager-sum", "lazy-sum"],
    "core_upper_bounds": [False],
    "stratification": [False],
    "independent_cores": [False],
    "boost_ticks": [0, 20_000],
    "solution_phase": [False],
    "lp_in_search": [False],
    "pivots_per_conflict": [0.0],
    "cuts": [(), *[(cut,) for cut in CUTS]],
    "tree_cuts": [False],
    "node_selection": [False],
    "integer_branching": [False],
    "lp_method": ["simplex", "first-order"],
    "diving": [False],
    "lp_fallback": [False],
    "presolve": [(), *[(step,) for step in PRESOLVE_STEPS]],
    "proof_buffer": [0],
}


def random_options(seed, scip_share=0.0):
    chance = random.Random(f"options {seed}")
    options = {name: chance.choice(values) for name, values in SWITCHES.items() if chance.random() < 0.25}
    if chance.random() < 0.3:
        options["presolve"] = ()
    return options | {
        "algorithm": chance.choice(["auto", "ihs", "ihs", "direct", "direct"]),
        "optimizer": chance.choice(CERTIFYING),
        "hybrid": chance.choice(["optlb", "alllb", "forcelb"]) if chance.random() < scip_share else "none",
        "oracle": "sat" if chance.random() < 0.15 else "cutting-planes",
        # Small instances never have a call that is dear enough for SCIP.
        "lazy_scip": False,
        "scip_advice": chance.random() < 0.7,
        "local_search": chance.random() < 0.3,
        "seed": chance.choice([0, seed]),
        "tuned": chance.random() < 0.7,
    }


def judge(instance, folder, **options):
    """Asserts that the result is right and its proof accepted. Larger instances have only VeriPB's word."""
    path = folder / "instance.opb"
    path.write_text(instance.opb())
    result = certihs.solve(path, proof=folder / "proof.pbp", check=True, **{"time_limit": 60} | options)
    assert result.verified, (result.notes, options)
    assert result.certified
    if result.solution is not None:
        assert instance.is_feasible(result.solution)
        assert result.objective == (instance.objective and total(instance.objective, result.solution))
    if instance.variables <= 16:
        optimum = instance.optimum()
        expected = (
            "infeasible" if optimum is None else "satisfiable" if instance.objective is None else "optimal"
        )
        assert (result.status, result.objective or 0) == (expected, optimum or 0), options
    return result
