"""Every switch of a search, with its default and its help."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from certihs.model.errors import UsageError

OPTIMIZERS = (
    "sis",
    "reified-sis",
    "core-guided",
    "core-boosted",
    "interleaved",
    "branch-and-cut",
    "lookahead",
    "ip",
)
CUTS = ("clique", "knapsack", "zero-half", "gomory", "learned")
PRESOLVE_STEPS = (
    "subsumption",
    "dominance",
    "symmetry",
    "lexicographic",
    "parity",
    "probing",
    "equivalences",
    "tightening",
    "at-most-ones",
    "clique-merging",
    "elimination",
    "components",
)
REMOVING_STEPS = ("dominance", "symmetry", "lexicographic")
"""Those that remove solutions."""
WORKERS = (
    "local-search",
    "construction",
    "branch-and-cut",
    "interleaved",
    "neighbourhoods",
    "annealing",
    "ihs",
    "sat",
    "lookahead",
    "arc-consistency",
    "presolve",
    "parity",
)
POLICY = ("focusing", "targets", "tiers", "vivification", "widening")
ENGINES = ("cutting-planes", "sat")
PROVING_WORKERS = ("branch-and-cut", "interleaved", "sat", "lookahead", "ihs")
# Those of `solve` that are no options of the search, but are easily taken for them.
RUN_KEYWORDS = (
    "time_limit",
    "memory_limit",
    "proof_limit",
    "gap",
    "proof",
    "check",
    "initial_solution",
    "rationalize",
    "tolerance",
    "duals",
    "solutions",
    "objectives",
)
MIXED_OPTIONS: dict[str, tuple[str, ...] | None] = {
    **dict.fromkeys(
        ["algorithm", "threads", "seed", "tuned", "proof_buffer", "ip_patience", "local_search", "diving"]
    ),
    **dict.fromkeys(["cuts", "tree_cuts", "node_selection", "row_propagation", "lp_presolve", "barrier"]),
    "hybrid": ("none", "optlb"),
    "presolve": (
        *("tightening", "subsumption", "dominance", "elimination", "probing"),
        *("clique-merging", "symmetry", "components"),
    ),
    "workers": ("branch-and-cut", "construction", "neighbourhoods"),
}
"""Those that a mixed model's search obeys, each with the choices that it has, or None for all."""
# Those that name a paper's method, and so turn `tuned` off.
_METHOD_OPTIONS = ("optimizer", "hybrid", "bounding")
# The defaults without `tuned`: of the loop, and of what else the papers lack, which `auto` keeps.
_UNTUNED_LOOP = {"lazy_scip": False, "feeding": False}
_UNTUNED = {**_UNTUNED_LOOP, "scip_advice": False, "abstract_after": 0, "local_search": False, "presolve": ()}
# By difflib's measure, from 0 to 1.
_LEAST_LIKENESS = 0.7
_TRUTH = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}


def _option(default: Any, text: str, choices: tuple[str, ...] = (), least: float = 0) -> Any:
    return dataclasses.field(default=default, metadata={"help": text, "choices": choices, "least": least})


@dataclass(frozen=True)
class Options:
    """Make these with `Options.of`, which checks the values and fills in what they imply."""

    algorithm: str = _option("auto", "the search", ("auto", "ihs", "direct"))
    optimizer: str = _option("branch-and-cut", "what solves hitting sets, or the instance", OPTIMIZERS)
    hybrid: str = _option("optlb", "how SCIP joins the optimizer", ("optlb", "alllb", "forcelb", "none"))
    local_search: bool = _option(True, "local search for solutions of the whole instance")
    core_sls: bool = _option(True, "local search for hitting sets; unless set, as local_search is")
    bounding: str = _option("mixed", "which hitting sets are asked for", ("mixed", "lb", "ub", "lub"))
    oracle: str = _option("cutting-planes", "what extracts the cores", ENGINES)
    threads: int = _option(1, "threads that search", least=1)
    seed: int = _option(0, "fixes the search on one thread")

    tuned: bool = _option(True, "what the papers lack; off once optimizer, hybrid or bounding is given")
    seeding: bool = _option(True, "give the optimizer the constraints over objective variables")
    disjoint_cores: bool = _option(True, "extract cores until the hitting set extends")
    weight_aware: bool = _option(True, "release only the literals whose weight a core uses up")
    shuffles: int = _option(20, "orders of the assumptions to try, keeping the smallest core")
    shrinking: bool = _option(True, "grow the cost vector while it stays a core")
    merging: bool = _option(True, "merge a weighted CSP's cost functions along a tree decomposition")
    abstract_after: int = _option(10, "idle rounds before cores get counting variables; 0 for never")
    merge_limit: int = _option(64, "the most values that a merged sum may have", least=3)
    clausal_cores: bool = _option(False, "extract clauses, not general cores")
    non_optimal: bool = _option(True, "accept any hitting set below the upper bound")
    forcing: bool = _option(True, "ask for an optimal hitting set after a round without cores")
    unit_fixing: bool = _option(True, "share fixed literals between oracle and optimizer")
    hardening: bool = _option(True, "fix literals that the bounds rule out")
    hitting_set_fixing: bool = _option(False, "reduced-cost fixing from the hitting-set LP")
    feeding: bool = _option(True, "the loop takes core-guided search's cores, and the oracle's LP bound")
    lazy_scip: bool = _option(True, "SCIP gets calls only once they are dear; off is the paper's schedule")
    scip_advice: bool = _option(
        True, "the certifying optimizer starts from SCIP's tight cores and pseudo-costs"
    )
    instance_fixing: bool = _option(False, "reduced-cost fixing from the whole instance's LP")

    engine: str = _option("cutting-planes", "what core-guided and reified improving search run on", ENGINES)
    exhaustion: bool = _option(True, "core-guided: raise a new counter as far as it goes by itself")
    decision_cores: bool = _option(True, "core-guided: also try the core over decisions")
    minimisation: bool = _option(True, "core-guided: drop the literals that a clausal core does not need")
    soft_at_most_ones: bool = _option(
        True, "core-guided: probe each stratum for literals that exclude each other"
    )
    rounding: str = _option("best-bound", "core to cardinality", ("best-bound", "slack", "clause"))
    encoding: str = _option("lazy-reified", "counting variables", ("eager-sum", "lazy-sum", "lazy-reified"))
    core_upper_bounds: bool = _option(True, "bound a core's count by the gap")
    stratification: bool = _option(True, "assume the heaviest literals first")
    independent_cores: bool = _option(True, "reformulate only once the assumptions can hold")
    boost_ticks: int = _option(100_000_000, "work that core-boosted gives to cores")
    solution_phase: bool = _option(True, "decide variables as in the best solution")

    policy: tuple[str, ...] = _option(POLICY, "the cutting-planes engine's techniques", POLICY)
    lp_in_search: bool = _option(True, "an LP inside conflict-driven search")
    pivots_per_conflict: float = _option(1.0, "that LP's budget")
    cuts: tuple[str, ...] = _option(CUTS, "the separators", CUTS)
    tree_cuts: bool = _option(True, "branch-and-cut separates below the root too")
    integer_branching: bool = _option(
        True, "branch-and-cut takes binary digits for the integer that they spell"
    )
    node_selection: bool = _option(True, "branch-and-cut goes to the lowest bound, and proves that")
    lp_method: str = _option("auto", "what solves branch-and-cut's LP", ("auto", "simplex", "first-order"))
    diving: bool = _option(True, "rounding and dives in branch-and-cut")
    row_propagation: bool = _option(True, "mixed models: bounds pass through rows at each node")
    lp_presolve: bool = _option(True, "mixed models: the first LP is solved from a smaller one")
    barrier: bool = _option(True, "mixed models: an interior-point method for a first LP that is dear")
    lp_fallback: bool = _option(True, "branch-and-cut searches by conflicts while its LP is useless")
    sharing: bool = _option(True, "workers share binary clauses and short cores, beside units")
    presolve: tuple[str, ...] = _option(PRESOLVE_STEPS, "the presolve steps", PRESOLVE_STEPS)
    workers: tuple[str, ...] = _option(WORKERS, "the searches of auto", WORKERS)

    ip_patience: float = _option(30.0, "seconds of silence after which SCIP counts as hung")
    proof_buffer: int = _option(64, "megabytes of steps held back in case they go unused")

    given: frozenset[str] = dataclasses.field(default=frozenset(), compare=False, repr=False)
    """The names of those that the user has set."""

    @classmethod
    def fields(cls) -> dict[str, dataclasses.Field[Any]]:
        return {field.name: field for field in dataclasses.fields(cls) if field.metadata}

    @classmethod
    def of(cls, values: Mapping[str, object]) -> Options:
        """Values may be given as text, and None stands for the default."""
        given = {name.replace("-", "_"): value for name, value in values.items() if value is not None}
        fields = cls.fields()
        for name in given.keys() - fields.keys():
            raise UsageError(f"unknown option {name!r}{suggestion(name, [*fields, *RUN_KEYWORDS])}")
        checked = {name: _convert(fields[name], value) for name, value in given.items()}
        options = cls(**_implied(checked) | checked, given=frozenset(checked))
        if options.algorithm == "auto" and options.optimizer == "ip":
            raise UsageError("the algorithm 'auto' is certified, so it cannot use the optimizer 'ip'")
        if options.algorithm == "auto" and set(options.workers).isdisjoint(PROVING_WORKERS):
            raise UsageError(f"'workers' needs one that proves bounds: {', '.join(PROVING_WORKERS)}")
        return options

    def require_mixed(self) -> None:
        """Refuses what a mixed model's search could only ignore. A list with all its choices says "all"."""
        for name in sorted(self.given):
            if name not in MIXED_OPTIONS:
                known = ", ".join(sorted(MIXED_OPTIONS))
                raise UsageError(f"the option {name!r} is not for a mixed model, whose options are {known}")
            value, choices = getattr(self, name), MIXED_OPTIONS[name]
            if choices is None or (isinstance(value, tuple) and value == getattr(Options, name)):
                continue
            for word in value if isinstance(value, tuple) else [value]:
                if word not in choices:
                    raise UsageError(f"for a mixed model {name} cannot be {word!r}{_listing(choices)}")


def _implied(given: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults that depend on what is given."""
    implied: dict[str, Any] = {"tuned": given.keys().isdisjoint(_METHOD_OPTIONS)}
    if not implied["tuned"] or "oracle" in given:
        implied["algorithm"] = "ihs"
    if not given.get("tuned", implied["tuned"]):
        algorithm = given.get("algorithm", implied.get("algorithm", Options.algorithm))
        implied |= _UNTUNED_LOOP if algorithm == "auto" else _UNTUNED
    if given.get("optimizer") == "ip":
        # It stands for SCIP alone.
        implied["feeding"] = False
    implied["core_sls"] = given.get("local_search", implied.get("local_search", Options.local_search))
    return implied


def relative_gap(given: object) -> Fraction:
    """Exact, so that 0.01 is one hundredth. None is no gap."""
    text = "0" if given is None else str(given).strip()
    if not re.fullmatch(r"(\d{1,99}\.?\d{0,99}|\.\d{1,99})([eE][-+]?\d{1,3})?|\d{1,99}/[1-9]\d{0,99}", text):
        raise UsageError(f"the gap must be a fraction that is not negative, such as 0.01, not {given!r}")
    return Fraction(text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The known word that is most like it, or else has it as a part. Nothing if none is near."""
    import difflib

    def bare(text: str) -> str:
        return re.sub(r"[-_]", "", text.lower())

    spellings = {bare(each): each for each in known}
    nearest = difflib.get_close_matches(bare(word), spellings, n=1, cutoff=_LEAST_LIKENESS)
    nearest += [each for each in spellings if len(bare(word)) > 2 and bare(word) in each]
    return f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""


def _listing(choices: Iterable[str]) -> str:
    return f"; the choices are {', '.join(choices)}"


def _convert(field: dataclasses.Field[Any], value: object) -> Any:
    name, default, choices = field.name, field.default, field.metadata["choices"]
    if isinstance(default, tuple):
        words = value if isinstance(value, list | tuple) else str(value).split(",")
        if str(value).lower() in (*_TRUTH, "all", "none", ""):
            return choices if _TRUTH.get(str(value).lower(), value == "all") else ()
        return tuple(_choose(name, str(word), choices) for word in words)
    if isinstance(default, bool):
        return _TRUTH[_choose(name, str(value).lower(), tuple(_TRUTH))]
    if isinstance(default, str):
        return _choose(name, str(value), choices)
    kind = "a whole number" if isinstance(default, int) else "a number"
    try:
        number = int(str(value)) if isinstance(default, int) else float(str(value))
    except ValueError:
        number = math.nan
    if not field.metadata["least"] <= number < 2**40:
        raise UsageError(f"{name} must be {kind} from {field.metadata['least']} to 2^40, not {value!r}")
    return number


def _choose(name: str, word: str, choices: tuple[str, ...]) -> str:
    if word not in choices:
        raise UsageError(f"{name} cannot be {word!r}{suggestion(word, choices) or _listing(choices)}")
    return word
