"""Presolve, and the way between the input and what is left of it.

Fixed literals, eliminated ones and solved components leave the objective through one constraint,
`fixed_cost`, which says that the input's objective is no less than what is left. Adding it turns a cutoff
on the whole into one on the rest, and a bound on the rest into one on the whole.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from certihs import _kernel
from certihs._kernel import Constraint, Extension, Formula, Log, Objective, Parities, Presolved
from certihs.optimizers import certifying_optimizer
from certihs.optimizers.protocol import Goal
from certihs.work import effort
from certihs.work.context import Budget, Context

# Components with at most this many variables are solved together, by cores, which keep them apart.
_TINY_COMPONENT = 40


@dataclass(frozen=True)
class Reduced:
    objective: Objective
    constraints: list[Constraint] = field(repr=False)
    fixed_cost: Constraint
    whole_objective: Objective
    variable_count: int
    size: int
    """The number of terms in the input, which an exact evaluation reads."""
    row_terms: int
    """Of those, the ones in constraints that are no clauses."""
    open_mask: int = field(repr=False)
    fixed_values: int = field(repr=False)
    """Both are assignments read as numbers, to be combined in one operation."""
    extensions: tuple[Extension, ...] = ()
    """Those of each presolve, the last first."""
    breaking: Sequence[Constraint] = field(default=(), repr=False)
    """Clauses that break symmetries. Only searches that prove get them, since the log maps any solution
    to one that obeys them."""
    parities: Parities | None = None

    @classmethod
    def whole(cls, context: Context, formula: Formula, constraints: list[Constraint]) -> Reduced:
        """With every variable still open."""
        objective, count = formula.objective or Objective([]), formula.variable_count
        everything = int.from_bytes(b"\1" * (count + 1), "little")
        size = formula.term_count + objective.size
        _, row_terms = formula.count_binary_clauses_and_row_terms()
        nothing = context.log.combine([])
        return cls(objective, constraints, nothing, objective, count, size, row_terms, everything, 0)

    @property
    def is_clausal(self) -> bool:
        return self.row_terms == 0

    @cached_property
    def seeds(self) -> list[Constraint]:
        """The constraints that are over the objective's variables."""
        return _kernel.split_by_variables(self.constraints, self.objective.literals)[0]

    @cached_property
    def open_terms(self) -> int:
        return self.objective.size + sum(constraint.size for constraint in self.constraints)

    @property
    def seeded_terms(self) -> int:
        return self.objective.size + sum(constraint.size for constraint in self.seeds)

    @property
    def eliminated(self) -> int:
        return sum(extension.eliminated for extension in self.extensions)

    @property
    def open_variables(self) -> int:
        return self.open_mask.bit_count() - 1 - self.eliminated

    @property
    def is_refuted(self) -> bool:
        return bool(self.constraints) and self.constraints[0].is_contradiction

    @property
    def is_all_seeded(self) -> bool:
        return len(self.seeds) == len(self.constraints)

    def complete(self, assignment: bytes) -> bytes:
        merged = int.from_bytes(assignment, "little") & self.open_mask | self.fixed_values
        assignment = merged.to_bytes(self.variable_count + 1, "little")
        for extension in self.extensions:
            assignment = extension.extend(assignment)
        return assignment

    def after(self, log: Log, presolved: Presolved) -> Reduced:
        problem = replace(
            self,
            objective=presolved.objective,
            constraints=presolved.constraints,
            breaking=presolved.breaking,
            parities=self.parities or presolved.parities,
            fixed_cost=self.fixed_cost + presolved.link,
            extensions=(presolved.extension, *self.extensions),
        )
        if not (units := presolved.units):
            return problem
        costs = {literal: cost for cost, literal in problem.objective.terms}
        literals = [unit.literals[0] for unit in units]
        paid = [(costs[each], unit) for each, unit in zip(literals, units, strict=True) if each in costs]
        return problem.without(literals, log.combine(paid), problem.constraints)

    def without(self, literals: Iterable[int], bound: Constraint, constraints: list[Constraint]) -> Reduced:
        """Takes out the variables of the true `literals`. They cost as little as `bound` says they can."""
        mask = bytearray(self.open_mask.to_bytes(self.variable_count + 1, "little"))
        values = bytearray(self.fixed_values.to_bytes(self.variable_count + 1, "little"))
        for literal in literals:
            mask[abs(literal)], values[abs(literal)] = 0, literal > 0
        terms = self.objective.terms
        bound = bound.bound(Objective([term for term in terms if not mask[abs(term[1])]]))
        left = Objective(
            [term for term in terms if mask[abs(term[1])]], self.objective.constant + bound.degree
        )
        closed = (
            {variable for variable, is_open in enumerate(mask) if not is_open} if self.breaking else set()
        )
        mask_number, values_number = (int.from_bytes(bytes_, "little") for bytes_ in (mask, values))
        return replace(
            self,
            objective=left,
            constraints=constraints,
            breaking=[clause for clause in self.breaking if closed.isdisjoint(map(abs, clause.literals))],
            fixed_cost=self.fixed_cost + bound,
            open_mask=mask_number,
            fixed_values=values_number,
        )


def presolve(
    context: Context, formula: Formula, steps: Sequence[str], breaking: Sequence[Constraint] = ()
) -> Reduced | None:
    """None if a stop cuts it short."""
    if not steps:
        return replace(Reduced.whole(context, formula, context.log.inputs()), breaking=breaking)
    whole = Reduced.whole(context, formula, [])
    ticks = first_step_ticks(whole.size)
    presolved = _kernel.presolve(context.log, None, whole.objective, steps, ticks, context.stop, breaking)
    if presolved is None:
        return None
    context.statistics.counts["symmetries"] += presolved.symmetries
    return without_components(context, whole.after(context.log, presolved), steps)


def first_step_ticks(terms: int) -> int:
    ticks = effort.PRESOLVE_STEP_TICKS + effort.PRESOLVE_STEP_PER_TERM * terms
    return min(ticks, effort.LONGEST_PRESOLVE_STEP_TICKS)


def without_components(context: Context, problem: Reduced, steps: Sequence[str]) -> Reduced:
    """Solves what it can of all components but the largest, the smallest first."""
    if "components" not in steps or context.stop.is_set():
        return problem
    parts = sorted(_kernel.components(problem.constraints), key=lambda part: len(part[1]))[:-1]
    tiny = [part for part in parts if len(part[1]) <= _TINY_COMPONENT]
    groups = [("core-guided", tiny)] if tiny else []
    groups += [("branch-and-cut", [part]) for part in parts[len(tiny) :]]
    terms = {abs(term[1]): term for term in problem.objective.terms} if parts else {}
    budget = Budget(context.stop, effort.COMPONENTS_TICKS)
    literals: list[int] = []
    bounds, solved = [], set[int]()
    for name, group in groups:
        rows, variables = ([item for part in group for item in part[side]] for side in (0, 1))
        optimizer = certifying_optimizer(
            name, context, Objective([terms[each] for each in variables if each in terms])
        )
        optimizer.add([problem.constraints[row] for row in rows])
        budget.spend(effort.COMPONENT_PER_VARIABLE * problem.variable_count)
        answer = optimizer.run(budget, None, Goal.OPTIMUM)
        context.retire(context.engines[-1])
        if answer.bound is not None and answer.bound.is_contradiction:
            return replace(problem, constraints=[answer.bound])
        if not answer.finished or answer.solution is None:
            break
        literals += [variable if answer.solution[variable] else -variable for variable in variables]
        bounds += [(1, answer.bound)] if answer.bound is not None else []
        solved.update(rows)
        context.statistics.counts["components"] += len(group)
    if not solved:
        return problem
    left = [constraint for row, constraint in enumerate(problem.constraints) if row not in solved]
    return problem.without(literals, context.log.combine(bounds), left)
