"""The Rust kernel.

A literal is a nonzero integer, as in DIMACS. An assignment is a byte for each variable, from index 1;
variables past its end are false.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import IO, Any, Literal, Self, TypeAlias, final

from typing_extensions import disjoint_base

from certihs.model.objectives import Ranked
from certihs.model.translation import ModelFile

__all__ = [
    "Aim",
    "Annealing",
    "Author",
    "Builder",
    "Constraint",
    "Construction",
    "Engine",
    "Extension",
    "Formula",
    "Fractions",
    "Growing",
    "Incidence",
    "Inequality",
    "Jump",
    "LinearModel",
    "LocalSearch",
    "Log",
    "Meter",
    "MixedHeuristic",
    "MixedKept",
    "MixedQuery",
    "MixedRelaxation",
    "MixedTree",
    "NeighbourhoodKinds",
    "Neighbourhoods",
    "Network",
    "NetworkSearch",
    "Objective",
    "Parities",
    "Point",
    "Presolved",
    "Query",
    "ReadError",
    "RootPoint",
    "Sat",
    "Series",
    "Stop",
    "Subproblem",
    "TreeSettings",
    "Written",
    "check_proof",
    "compacted",
    "components",
    "cover",
    "duals",
    "elastic",
    "farkas_support",
    "file_subject",
    "find_structure",
    "first_violated",
    "lemma_log",
    "load_text",
    "model_subject",
    "open_huge_limits",
    "presolve",
    "read_model",
    "rotate",
    "short_bounds",
    "shortened",
    "split_by_tightness",
    "split_by_variables",
    "with_blockers",
    "without_bounds",
]

_Term = tuple[int, int]
_Value = int | Fraction
# What is violated and by how much, or else None and the objective's value.
_Judgement = tuple[str | None, _Value | None]
_Outcome = Literal["satisfiable", "refuted", "core", "unknown"]

class ReadError(Exception):
    """Has the line (0 for none) and the cause as its arguments."""

@disjoint_base
class Inequality:
    """`sum(coefficient * literal) >= degree`, normalised to positive coefficients. A mere claim."""

    def __new__(cls, terms: Sequence[_Term], degree: int) -> Self: ...
    @property
    def terms(self) -> list[_Term]: ...
    @property
    def literals(self) -> list[int]: ...
    @property
    def degree(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def largest(self) -> int: ...
    @property
    def is_contradiction(self) -> bool: ...
    def coefficient(self, literal: int) -> int: ...
    def holds(self, assignment: bytes) -> bool: ...

@final
class Constraint(Inequality):
    """An inequality with its derivation. It is deleted from the proof once nothing refers to it."""

    @property
    def id(self) -> int:
        """The constraint ID. Asking writes the derivation out. 0 when nothing is logged."""
    def __add__(self, other: Constraint, /) -> Constraint: ...
    def __radd__(self, other: Constraint | int, /) -> Constraint: ...
    def __mul__(self, factor: int, /) -> Constraint: ...
    def __rmul__(self, factor: int, /) -> Constraint: ...
    def divide(self, divisor: int) -> Constraint: ...
    def saturate(self) -> Constraint: ...
    def tighten(self) -> Constraint:
        """Saturated, then divided by the coefficients' common divisor."""
    def weaken(self, literals: Sequence[int]) -> Constraint: ...
    def to_cardinality(self) -> Constraint:
        """At least as many of the literals as are always needed."""
    def bound(self, objective: Objective) -> Constraint:
        """The objective's terms with the highest degree that literal axioms give."""

@final
class Objective:
    """`sum(coefficient * literal) + constant`, to be minimised, with positive coefficients."""

    def __new__(cls, terms: Sequence[_Term], constant: int = ...) -> Self: ...
    @property
    def terms(self) -> list[_Term]: ...
    @property
    def literals(self) -> list[int]: ...
    @property
    def constant(self) -> int: ...
    @property
    def size(self) -> int: ...
    def is_same(self, other: Objective) -> bool: ...
    def value(self, assignment: bytes) -> int: ...
    def false_terms(self, assignment: bytes) -> list[_Term]: ...
    def below(self, bound: int) -> Inequality: ...

@final
class Formula:
    @property
    def variable_count(self) -> int: ...
    @property
    def constraint_count(self) -> int: ...
    @property
    def term_count(self) -> int: ...
    @property
    def objective(self) -> Objective | None: ...
    def names(self) -> list[str]: ...
    def variables(self, prefix: str = "") -> dict[str, int]:
        """Those whose names have the prefix, with x2 before x10."""
    def inequalities(self) -> list[Inequality]: ...
    def count_binary_clauses_and_row_terms(self) -> tuple[int, int]:
        """A row is any inequality that is not a clause."""
    def beyond(self, other: Formula) -> list[Inequality] | None:
        """The inequalities that the other lacks. None unless this has all of the other's."""
    @property
    def objective_count(self) -> int: ...
    def first_violated(self, assignment: bytes) -> int | None: ...
    def violation(self, assignment: bytes, kind: str) -> tuple[str, int] | None:
        """The first violated row as the file has it, which is a `kind` such as "clause", and by how much."""
    def statements(self) -> list[tuple[str, int, int, int]]:
        """Each one's label or "", its line, and the start and end of its inequalities. The other inequalities
        define variables."""
    def to_linear(self, names: Sequence[str], unit: _Value, unseen: Sequence[int]) -> LinearModel:
        """A binary column for each variable, and a row for each inequality. The objective is times `unit`.
        The `unseen` columns are no part of any variable of the user's."""
    @property
    def has_labels(self) -> bool: ...
    def to_opb(self) -> bytes: ...

@final
class Fractions:
    """Gives the decimals of one input their values, and finds the rounded fractions among them."""

    def __new__(cls, rationalizes: bool) -> Self: ...
    def value(self, text: str, line: int) -> _Value: ...
    def notes(self) -> list[str]:
        """One for each decimal that was replaced."""
    def hint(self) -> str | None:
        """That decimals can be replaced, if they can and were not."""

@final
class Builder:
    def __new__(cls) -> Self: ...
    def variable(self, name: str) -> int | None:
        """The variable of this name, new if need be; None if VeriPB does not allow the name."""
    def add(self, terms: Sequence[_Term], relation: str, right: int) -> None: ...
    def minimise(self, terms: Sequence[_Term], constant: int) -> None: ...
    def finish(self) -> Formula: ...

def with_blockers(formula: Formula, assignment: bytes) -> bytes:
    """For WCNF: with each soft clause's own variable set as cheaply as the others allow."""

@final
class Written:
    """Statements that have been translated."""

    def variables(self) -> dict[str, int]:
        """The user's, with x2 before x10."""
    def complete(self, assignment: bytes) -> bytes:
        """With the values that the user's variables imply for the added ones."""
    def evaluate(self, assignment: bytes) -> _Judgement: ...

@final
class Network:
    """A cost function network that has been translated. A solution has a value for each variable."""

    def domains(self) -> list[int]: ...
    def named(self) -> list[tuple[str, list[str]]]:
        """Each variable's name with its values' names. Empty if the format has none."""
    def function_names(self) -> list[str]:
        """Empty if the format has none, and "" for a function without."""
    def variables_of(self, variable: int) -> list[int]: ...
    def ladders(self) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """Each function's objective literals and its scope."""
    def search(self, log: Log) -> NetworkSearch | None:
        """None if the log is about another formula, or the network does not suit this search."""
    def decode(self, assignment: bytes) -> list[int]: ...
    def encode(self, solution: Sequence[int]) -> bytes: ...
    def evaluate(self, solution: Sequence[int]) -> tuple[str | None, int]:
        """What forbids the solution and by how much, or else None and the formula's value for it."""

@final
class NetworkSearch:
    """Branch and bound with soft arc consistency."""

    def set_cutoff(self, cutoff: Constraint) -> None:
        """Precondition: it has the whole objective's terms, negated."""
    def search(self, ticks: int, stop: Stop) -> tuple[list[int] | None, Constraint | None]:
        """A solution below the cutoff, or the contradiction that there is none, or neither yet."""
    @property
    def ticks(self) -> int: ...
    @property
    def nodes(self) -> int: ...
    @property
    def explored(self) -> float: ...

_Affine: TypeAlias = tuple[Sequence[tuple[_Value, int]], _Value]

@final
class LinearModel:
    """Columns count from 0, and a bound of None is infinite."""

    def __new__(cls) -> Self: ...
    def add_column(
        self, name: str, lower: _Value | None, upper: _Value | None, is_integer: bool, line: int
    ) -> None: ...
    def add_row(
        self, name: str, terms: Sequence[tuple[_Value, int]], lower: _Value | None, upper: _Value | None
    ) -> None: ...
    def add_clauses(self, clauses: Sequence[Sequence[int]]) -> None:
        """Column `i` is the literal `i + 1`."""
    def add_indicator(self, row: int, column: int, value: bool) -> None:
        """The row has to hold only if the column has this value."""
    def add_set(self, name: str, members: Sequence[int], is_sos2: bool) -> None:
        """This and the next five add helpers and rows, after those that there are."""
    def make_semi(self, column: int) -> None: ...
    def add_extreme(self, name: str, result: int, operands: Sequence[_Affine], is_maximum: bool) -> None: ...
    def add_connective(
        self, name: str, result: int, operands: Sequence[int], is_conjunction: bool
    ) -> None: ...
    def add_curve(self, name: str, x: _Affine, y: int, points: Sequence[tuple[_Value, _Value]]) -> None: ...
    def add_products(self, products: Sequence[tuple[int | None, _Value, int, int]]) -> None:
        """Each is a row, or None for the objective, a coefficient and two columns."""
    def helpers(self) -> list[int]: ...
    def general_rows(self) -> list[tuple[int, int, bool]]:
        """Where each general constraint's rows start and end, and whether they only define a product."""
    def with_helpers_set(self, values: Sequence[_Value]) -> list[_Value]: ...
    def linearise_indicators(self) -> None: ...
    def row_description(self, row: int) -> str | None: ...
    def set_objective(
        self, terms: Sequence[tuple[_Value, int]], constant: _Value, maximises: bool
    ) -> None: ...
    def set_objectives(self, objectives: Sequence[Ranked]) -> None: ...
    @property
    def objective_count(self) -> int: ...
    def without_objective(self) -> LinearModel: ...
    def without_generals(self) -> LinearModel:
        """Their helpers and rows stay, as plain ones."""
    def to_mps(self) -> str: ...
    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
    def names(self) -> list[str]: ...
    def row_names(self) -> list[str]:
        """Empty for a row that has none."""
    def row_lines(self) -> list[int]: ...
    def indicators(self) -> list[tuple[int, int, bool]]:
        """As `add_indicator` takes them, or once linearised those that have no big M."""
    def columns(self) -> list[tuple[_Value | None, _Value | None, bool]]:
        """Both bounds, and whether it is an integer."""
    def rows(self) -> list[tuple[_Value | None, _Value | None, list[tuple[_Value, int]]]]: ...
    def floats(
        self,
    ) -> tuple[list[tuple[float, float, bool]], list[tuple[float, float, list[tuple[float, int]]]]]:
        """The columns and the rows, as those two give them."""
    def objective(self) -> tuple[list[tuple[_Value, int]], _Value, bool] | None:
        """The terms, the constant, and whether to maximise."""
    def translate(self) -> tuple[Formula, _Value]:
        """The formula, and the model's value of one unit of its objective."""
    def variables_of(self, column: int) -> list[int]: ...
    def decode(self, assignment: bytes) -> list[_Value]: ...
    def encode(self, values: Sequence[_Value]) -> bytes: ...
    def evaluate_point(self, point: Point) -> _Judgement: ...
    def evaluate(self, values: Sequence[_Value]) -> _Judgement:
        """A widened model judges by the written one, under its tolerance."""
    def objective_at(self, values: Sequence[_Value]) -> _Value | None: ...
    def work_out(self, values: Sequence[_Value | None]) -> list[_Value | None]:
        """Fills in each None that its bounds fix, or that an equality leaves no choice for."""
    def with_fixed(self, values: Sequence[_Value | None]) -> LinearModel: ...
    def grow_to(self, later: LinearModel) -> bool:
        """Becomes the later model, if that only has further columns and rows, or another objective."""
    def as_written(self) -> LinearModel:
        """A copy whose indicators are not linearised."""
    def with_rows(self, rows: Sequence[int]) -> LinearModel:
        """Only these, and no objective."""
    def violated_rows(self, values: Sequence[_Value], tolerance: _Value = ...) -> list[int]: ...
    def worst_violation(
        self, values: Sequence[_Value | None], tolerance: _Value, printing_error: _Value
    ) -> tuple[str, _Value] | None:
        """Past `tolerance`, also of the largest continuous term, and `printing_error` of all of them."""
    def free_rows(self) -> list[int]:
        """Those without a side."""
    def has_continuous(self) -> bool: ...
    def has_integers(self) -> bool: ...
    def has_objective(self) -> bool: ...
    def maximises(self) -> bool: ...
    def has_rounded_numbers(self) -> bool:
        """In a row or a bound. A number that is handed in is rounded if it has the attribute `is_rounded`."""
    def widened(self, tolerance: _Value) -> LinearModel:
        """The exact model that bounds under a positive tolerance are proved for."""
    def origins(self) -> list[int]:
        """For each row of a widened model, the row that it was written as."""

def shortened(value: _Value) -> _Value: ...
def short_bounds(lower: _Value | None, upper: _Value | None) -> tuple[_Value | None, _Value | None]: ...

@final
class Point:
    """A linear model's solution, by column."""

    def __new__(cls, values: Sequence[_Value]) -> Self: ...
    def bits(self, count: int) -> bytes:
        """The first so many as an assignment, if they are a formula's variables."""
    def values(self) -> list[_Value]: ...
    def spelled(self) -> list[int | str]:
        """As JSON has them: those that are no short integers come as their exact text."""

@final
class Growing:
    """The translation of a model that only grows. None stands for a model that has to be translated whole."""

    @staticmethod
    def of(model: LinearModel) -> tuple[Growing, Formula] | None: ...
    @property
    def variable_count(self) -> int: ...
    def next_part(self, model: LinearModel) -> list[Inequality] | None: ...
    def inequalities(
        self, terms: Sequence[tuple[_Value, int]], lower: _Value | None, upper: _Value | None
    ) -> list[Inequality] | None:
        """Those that such a row would add."""
    def objective(self, model: LinearModel) -> tuple[Objective | None, _Value]:
        """With its unit."""
    def decode(self, assignment: bytes) -> Point: ...

@final
class Aim:
    """A model's objective as it once was."""

    def __new__(cls, model: LinearModel) -> Self: ...
    def is_that_of(self, model: LinearModel) -> bool: ...
    def least_excess(self, model: LinearModel) -> _Value | None:
        """The least by which its objective can exceed this one, both as minima. None is minus infinity."""

@final
class Series:
    """`checker/src/series/` has the meanings. The aim is a number of solutions, or a word."""

    def __new__(cls, model: LinearModel, aim: int | str, tolerance: _Value) -> Self: ...
    @property
    def question(self) -> LinearModel:
        """Each solution changes it."""
    def take_floor(self, floor: _Value | None) -> None:
        """None is infinite."""
    def take_unbounded(self) -> None: ...
    def settles(self, point: Point) -> bool: ...
    def is_best_with_its_integers(self, point: Point) -> bool: ...
    def take_solution(self, point: Point) -> None: ...
    def spelled(self, point: Point) -> str: ...
    def row_that_ties(self, point: Point) -> tuple[list[tuple[_Value, int]], _Value | None]:
        """The terms, and their upper side."""
    def following(self) -> list[list[tuple[_Value, int]]]:
        """For a front: the terms of each objective that the question does not minimise, as a minimum."""
    @property
    def leads_with_first(self) -> bool: ...
    def headline_at(self, point: Point) -> _Value: ...
    @property
    def is_complete(self) -> bool: ...
    def established(self) -> tuple[str, _Value | None, _Value | None, list[tuple[int, list[_Value]]], str]:
        """The status, both bounds, the answer's solutions by place and values, and the conclusion."""

@final
class MixedQuery:
    """What is asked of a model that `translate` has refused. Values are those of the minimised objective."""

    def __new__(cls, model: LinearModel) -> Self: ...
    @property
    def approximate_upper(self) -> float: ...
    def best(self) -> tuple[_Value, Point] | None: ...
    def best_floats(self) -> list[float] | None: ...
    @property
    def solution_count(self) -> int:
        """How many have been the best."""
    def tolerance(self) -> _Value | None:
        """The fallback, once a search has taken it."""
    def ray(self) -> list[_Value] | None: ...

def lemma_log(descriptor: int | None, buffer_bytes: int, stop: Stop) -> Log:
    """A log for a mixed model."""

@final
class MixedKept:
    """What a search leaves for the next question: cuts, pseudo-costs, and an LP's basis."""

    def __new__(cls) -> Self: ...

@final
class MixedRelaxation:
    """One thread's facts, engine and LP, which its workers borrow. With no log it proves nothing."""

    def __new__(
        cls,
        model: LinearModel,
        query: MixedQuery,
        log: Log | None,
        options: object,
        is_traced: bool = False,
        fallback: _Value | None = None,
    ) -> Self:
        """`fallback` is the tolerance to take once an exact solution would be too long."""
    def start_from(
        self, point: Sequence[float], is_basic: tuple[Sequence[bool], Sequence[bool]] | None
    ) -> None:
        """With no open integers: a point that is said to be optimal, and its basis by column and row."""
    def inherit(self, kept: MixedKept) -> None:
        """Which is left empty. Precondition: nothing else has been called."""
    def offer(self, values: Sequence[_Value]) -> bool:
        """Whether the values are a solution, and the best so far."""
    @property
    def ticks(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def nodes(self) -> int: ...
    def complete(self, point: Sequence[float], stop: Stop) -> bool:
        """Offers the best solution with the point's integers. Precondition: nothing searches on it."""
    @property
    def is_paused(self) -> bool:
        """Whether an LP is half solved."""
    @property
    def has_propagating_cutoff(self) -> bool: ...
    def runaway_column(self) -> int | None:
        """Under a tolerance, one on which an exact solve gained on the noise of rounded numbers."""
    def support(self) -> _Support | None:
        """If it is traced, what its concluded proof uses. Such a proof is not for checking."""
    def statistics(self) -> dict[str, int]: ...

@final
class MixedHeuristic:
    def __new__(cls, name: str) -> Self: ...
    def run(self, relaxation: MixedRelaxation, stop: Stop) -> bool:
        """From the point where the tree has paused. Whether it found a better solution."""

@final
class MixedTree:
    """Branch-and-cut, or after its root hitting sets."""

    def __new__(cls, relaxation: MixedRelaxation) -> Self: ...
    def run(self, ticks: int, stop: Stop) -> str | None:
        """If heuristics can start where it has paused: `first-lp`, `root` or `node`."""
    def find_hitting_set(self, ticks: int, stop: Stop) -> bool: ...
    def invite(self, seed: int) -> MixedTree:
        """Another thread's view of this tree, with a relaxation of its own. It is finished at a restart."""
    def kept(self) -> MixedKept: ...
    def leave(self) -> None:
        """A guest gives its open nodes back."""
    @property
    def relaxation(self) -> MixedRelaxation: ...
    def take_new_bounds(self, stop: Stop) -> None: ...
    def extract_core(self, stop: Stop) -> None:
        """Rules out the hitting set that has just been found."""
    @property
    def is_root_done(self) -> bool: ...
    @property
    def is_finished(self) -> bool: ...
    def unbounded_integer(self) -> int | None:
        """A column without a bound that has been branched on."""
    def lower(self) -> _Value | float:
        """A float is an infinity."""
    def conclude(self, duals: Sequence[_Value] | None = None) -> None: ...
    def conclude_with(self, solution: Point | None) -> None:
        """In the best one's place."""

def duals(
    model: LinearModel,
    values: Sequence[_Value],
    tolerance: _Value,
    solved: MixedRelaxation | None,
    stop: Stop,
) -> tuple[list[_Value], list[_Value]] | None:
    """With the reduced costs, once the model has confirmed them. `solved` is what found the solution."""

_Support = tuple[list[int], list[int]]
"""Rows, and bounds. A column's lower bound has the number `2 * column`, and its upper bound the next."""

def compacted(model: LinearModel) -> tuple[LinearModel, list[int]]:
    """Without the columns that no row has; and for each of its columns, the model's."""

def without_bounds(model: LinearModel, bounds: Sequence[int]) -> LinearModel:
    """An indicator stays within 0 and 1."""

def elastic(model: LinearModel, rows: Sequence[int]) -> tuple[LinearModel, list[tuple[int, bool]]]:
    """With a last column for each side of these rows, its slack, and their sum to minimise; and for each
    slack its row, and whether it is for the upper side."""

def farkas_support(model: LinearModel, may_round: bool, stop: Stop) -> _Support | None:
    """What an exact sum uses to refute the linear relaxation. None if it finds none."""

def rotate(model: LinearModel, values: Sequence[_Value], candidates: _Support, stop: Stop) -> _Support:
    """What the model has a solution without, each by itself, from a point that violates only one of these."""

def load_text(file: IO[bytes]) -> tuple[bytes, bool, bool]:
    """The text, whether it is what the file holds once unpacked, and whether that was packed."""

def read_model(file: ModelFile, meter: Meter) -> dict[str, Any]:
    """`format`, `notes` and `hint`; and a linear `model` or a `formula`, with what goes with that."""

def open_huge_limits(
    model: LinearModel, rows: list[tuple[int, _Value]], columns: list[tuple[int, _Value]]
) -> list[str]:
    """Makes these sides and bounds infinite where a file's would be. Returns notes."""

@final
class Stop:
    def __new__(cls, seconds: float | None = None, parent: Stop | None = None) -> Self: ...
    def set(self) -> None: ...
    def is_set(self) -> bool: ...

@disjoint_base
class Meter:
    """How far a task has come, from 0 to 1. Another thread may read it while the kernel works."""

    share: float
    def __new__(cls) -> Self: ...

@final
class Log:
    """One proof's IDs, definitions and output. `certihs.Proof` documents the methods."""

    def __new__(cls, formula: Formula, descriptor: int | None, buffer_bytes: int, stop: Stop) -> Self: ...
    @property
    def variable_count(self) -> int: ...
    @property
    def bytes_written(self) -> int: ...
    def inputs(self) -> list[Constraint]: ...
    def combine(self, parts: Sequence[tuple[int, Constraint]]) -> Constraint: ...
    def rup(self, claim: Inequality, hints: Sequence[Constraint]) -> Constraint: ...
    def ladder(
        self, sum: Objective, levels: Sequence[int]
    ) -> tuple[list[tuple[int, Constraint, Constraint]], Constraint]:
        """Defines "the sum reaches it" for each level, and derives that it reaches the true ones' heights."""
    def by_cases(
        self, claim: Inequality, literal: int, otherwise: Constraint, then: Constraint
    ) -> Constraint:
        """`claim`, whose negation added to `otherwise` leaves just `literal`, and then contradicts `then`."""
    def define(self, inequality: Inequality) -> tuple[int, Constraint, Constraint]: ...
    def propagate(self, claim: Inequality, constraints: Sequence[Constraint]) -> Constraint | None:
        """`claim`, if its negation does propagate to a conflict on them."""
    def axiom(self, literal: int) -> Constraint: ...
    @staticmethod
    def retaining(formula: Formula, room: int) -> Log:
        """One that outlives its questions, and writes nothing. The model may grow to `room` variables."""
    def given(self, inequality: Inequality) -> Constraint:
        """A further input of a retaining log."""
    @property
    def waiting_bytes(self) -> int: ...
    def copy(self, constraint: Constraint) -> Constraint:
        """From a retaining log, with its derivation. This formula has to have the inputs of that."""
    def comment(self, text: str) -> None: ...
    def abandon(self) -> None: ...

_Images = Sequence[tuple[int, int]]

@final
class Author:
    """The steps that only a solver's author takes. A witness maps literals to truth values or literals."""

    def __new__(cls, log: Log, rehearses: bool) -> Self: ...
    @property
    def is_in_subproof(self) -> bool: ...
    def rup(self, claim: Inequality, hints: Sequence[Constraint] | None) -> Constraint: ...
    def fresh(self) -> int: ...
    def red(self, claim: Inequality, witness: _Images) -> Constraint: ...
    def open(self, claim: Inequality, witness: _Images | None) -> Constraint:
        """A subproof. Returns the claim's negation."""
    def open_goal(self, goal: str | Constraint) -> Constraint | None:
        """Returns the goal's negation, unless it goes without saying."""
    def close(self, contradiction: Constraint | None) -> Constraint | None:
        """Returns the claim, unless it was a goal."""
    def abandon(self) -> None: ...

@final
class Query:
    """The objective of a log's formula, the best solution so far, and the cutoff that this gives."""

    def __new__(cls, log: Log) -> Self: ...
    def offer(self, assignment: bytes) -> tuple[int, Constraint] | None: ...
    def best(self) -> bytes | None: ...
    def conclude(self, witness: Constraint | None, solution: bytes | None) -> None: ...

@final
class Engine:
    """An incremental cutting-planes solver. With no log it takes any constraint and proves nothing."""

    def __new__(
        cls,
        log: Log | None,
        *,
        seed: int = 0,
        clausal_learning: bool = False,
        clausal_cores: bool = False,
        decision_cores: bool = False,
        policy: Sequence[str] = ...,
    ) -> Self: ...
    def add(self, constraints: Sequence[Constraint], *, relax: bool = True) -> None:
        """With `relax` the constraints also become rows of the relaxation, if there is one."""
    def offer(self, learned: Sequence[Constraint]) -> None:
        """As `add`, but it may forget them, and the relaxation takes them as cuts when it is next rebuilt."""
    def new_binary_clauses(self) -> list[Constraint]:
        """Those that it has learned since the last call. The first call starts the record."""
    def suggest_pseudo_costs(self, gains: Sequence[tuple[int, float]]) -> None:
        """How much making each literal true raises the LP's bound, for each unit that it moves."""
    def replace(self, key: int, constraint: Constraint) -> None: ...
    def remove(self, key: int) -> None: ...
    def at_most_one_cores(self, terms: Sequence[_Term], ticks: int) -> list[Constraint]:
        """Cores in which all literals but one are true, found by probing. Their least weights can be
        taken off `terms` one after another."""
    def bound_objective(self, key: int, constraint: Constraint) -> None:
        """As `replace`, and the relaxation takes the constraint as its cutoff."""
    def suppose(self, key: int, literal: int, reified: Constraint, chain: Constraint) -> None:
        """Bounds the objective by what `literal` implies in `reified`, with the literal as a hypothesis.

        `chain` says that it implies all earlier hypotheses. From now on the engine gives out no units or
        bounds, and its refutation is the fact that the literal is false.
        """
    def assume(self, literals: Sequence[int]) -> None: ...
    def retract(self, literals: Sequence[int]) -> None: ...
    def shuffle_assumptions(self) -> None: ...
    def prefer(self, literals: Sequence[int], *, always: bool = False) -> None: ...
    def follow(self, assignment: bytes, always: bool) -> None: ...
    def solve(self, ticks: int, stop: Stop, *, root_only: bool = False) -> _Outcome: ...
    def propagate(self) -> bool: ...
    def model(self) -> bytes: ...
    def cores(self) -> list[Constraint]: ...
    def refutation(self) -> Constraint: ...
    def new_units(self) -> list[Constraint]:
        """The literals fixed since the last call."""
    @property
    def explored(self) -> float:
        """The sum of 2^-depth over its conflicts: about the part of a tree that is closed."""
    @property
    def unit_count(self) -> int: ...
    @property
    def ticks(self) -> int: ...
    def statistics(self) -> dict[str, int]: ...
    def attach_relaxation(self, objective: Objective, settings: TreeSettings) -> None: ...
    def aim_at(self, objective: Objective) -> None:
        """Gives its relaxation another objective, and no cutoff."""
    def attach_parities(self, parities: Parities) -> bool:
        """Gauss-Jordan elimination over the variables that it has now. Returns whether there is any to do."""
    def attach_lookahead(self) -> None:
        """In place of a relaxation: local cores bound the objective at each node."""
    def postpone(self, literals: Sequence[int]) -> None:
        """Their variables are decided after all that have been in a conflict."""
    def set_branching(self, branching: bool) -> None: ...
    def set_first_order(self, first_order: bool) -> None:
        """Whether a first-order method solves the relaxation, in the simplex's place."""
    def root_point(self) -> RootPoint | None: ...
    def set_relaxation_cutoff(self, cutoff: Constraint | None) -> None: ...
    @property
    def is_root_done(self) -> bool: ...
    def take_root_bound(self) -> Constraint | None:
        """The newest lower bound that the root or the whole tree has given."""

@final
class RootPoint:
    """The values and reduced costs at an LP's last root."""

@final
class TreeSettings:
    def __new__(
        cls,
        *,
        branching: bool,
        cuts: Sequence[str],
        tree_cuts: bool,
        node_selection: bool,
        integer_branching: bool,
        diving: bool,
        pivots_per_conflict: float,
    ) -> Self: ...

@final
class Annealing:
    """Annealing whose moves drop one cost, and mend the rows by propagation and conflicts."""

    def __new__(cls, constraints: Sequence[Constraint], objective: Objective, seed: int) -> Self: ...
    def move_to(self, solution: bytes) -> None: ...
    def search(self, ticks: int, stop: Stop) -> tuple[bytes | None, bool]:
        """An assignment that seems a better solution, and whether no move is left."""
    @property
    def ticks(self) -> int: ...

@final
class Construction:
    def __new__(cls, constraints: Sequence[Constraint], objective: Objective) -> Self: ...
    def follow(self, rule: str) -> None:
        """Starts again from the root."""
    def search(self, ticks: int, stop: Stop) -> tuple[bytes | None, bool]:
        """A solution, and whether there is none."""
    @property
    def ticks(self) -> int: ...

@final
class Neighbourhoods:
    def __new__(
        cls, log: Log, constraints: Sequence[Constraint], objective: Objective, seed: int
    ) -> Self: ...
    @property
    def has_dense_equations(self) -> bool: ...
    def choose_by_lattice(self, centre: bytes) -> Subproblem | None:
        """What is left by a point that nearly solves the dense equations."""
    def follow_root(self, root: RootPoint) -> None: ...
    def choose(
        self, kind: str, centre: bytes | None, free_part: float, tree: TreeSettings | None
    ) -> Subproblem | None:
        """With no centre, that is the root's point, rounded. None if the constraints are refuted."""
    @property
    def ticks(self) -> int: ...

@final
class NeighbourhoodKinds:
    """Shares the work among kinds, numbered from 0, by their recent successes."""

    def __new__(cls, count: int) -> Self: ...
    def choose(self, usable: Sequence[int]) -> tuple[int, float] | None:
        """A kind, and the part of the variables that it should leave free."""
    def note(self, kind: int, ticks: int, has_improved: bool, is_exhausted: bool) -> None: ...

@final
class Subproblem:
    def search(self, below: int | None, ticks: int, stop: Stop) -> tuple[bytes | None, bool]:
        """A solution that is cheaper than `below`, and whether there is sure to be none."""
    @property
    def ticks(self) -> int: ...
    @property
    def has_crashed(self) -> bool: ...

@final
class Sat:
    """CaDiCaL, whose derivations are steps of the log. It encodes constraints when it next solves."""

    def __new__(cls, log: Log, *, seed: int = 0, incremental: bool = True) -> Self:
        """With `incremental` it expects many short calls."""
    def add(self, constraints: Sequence[Constraint], *, incremental: bool = False) -> None:
        """With `incremental`, later bounds on the same sums share their encodings."""
    def freeze(self, literals: Sequence[int]) -> None:
        """Keeps the variables from being eliminated."""
    def force_phases(self, literals: Sequence[int]) -> None:
        """Decisions make these true, in place of the last call's."""
    def assume(self, literals: Sequence[int]) -> None: ...
    def retract(self, literals: Sequence[int]) -> None: ...
    def shuffle_assumptions(self) -> None: ...
    def solve(self, ticks: int, stop: Stop, *, also: Sequence[int] = ...) -> _Outcome:
        """`also` is assumed for this call. A refutation is an empty core."""
    def model(self) -> bytes: ...
    def core(self) -> Constraint: ...
    def new_units(self) -> list[Constraint]:
        """The literals that it has derived since the last call."""
    @property
    def ticks(self) -> int: ...
    def statistics(self) -> dict[str, int]: ...

@final
class LocalSearch:
    def __new__(cls, objective: Objective, seed: int) -> Self: ...
    def add(self, constraints: Sequence[Constraint]) -> None: ...
    def add_formula(self, formula: Formula) -> None: ...
    def move_to(self, assignment: bytes) -> None: ...
    def shake(self, probability: float) -> None: ...
    def search(
        self, below: int | None, ticks: int, stop: Stop, *, swapping: bool = False, first: bool = False
    ) -> bytes | None:
        """An assignment that seems feasible and cheaper than `below`. The caller has to check it."""
    @property
    def ticks(self) -> int: ...

@final
class Jump:
    def __new__(cls, constraints: Sequence[Constraint], objective: Objective, seed: int) -> Self: ...
    @property
    def coverage(self) -> float:
        """The part of the variables that are in exactly-one constraints."""
    @property
    def has_capacities(self) -> bool: ...
    def move_to(self, assignment: bytes) -> None: ...
    def search(self, below: int | None, ticks: int, stop: Stop, repacking: bool) -> bytes | None:
        """As that of `LocalSearch`."""
    @property
    def ticks(self) -> int: ...

@final
class Incidence:
    def __new__(cls, constraints: Sequence[Constraint]) -> Self: ...
    def rows_of(self, variable: int) -> list[int]: ...

def cover(formula: Formula) -> bytes | None:
    """A greedy solution, by literals whose negations are in no constraint; None if those do not suffice."""

@final
class Extension:
    @property
    def eliminated(self) -> int: ...
    def extend(self, assignment: bytes) -> bytes:
        """Gives the eliminated variables their values."""

@final
class Parities:
    @property
    def proper_terms(self) -> int:
        """In the rows of those that are more than an exactly-one or an equivalence."""

@final
class Presolved:
    @property
    def units(self) -> list[Constraint]: ...
    @property
    def constraints(self) -> list[Constraint]: ...
    @property
    def breaking(self) -> list[Constraint]:
        """Clauses that break symmetries. The proof has them, but a solution need not obey them."""
    @property
    def symmetries(self) -> int: ...
    @property
    def parities(self) -> Parities | None: ...
    @property
    def objective(self) -> Objective:
        """Without the eliminated variables, but with the fixed ones."""
    @property
    def link(self) -> Constraint:
        """Says that the given objective is no less."""
    @property
    def extension(self) -> Extension: ...
    @property
    def ticks(self) -> int: ...

def presolve(
    log: Log,
    constraints: Sequence[Constraint] | None,
    objective: Objective,
    steps: Sequence[str],
    ticks: int,
    stop: Stop,
    breaking: Sequence[Constraint] = ...,
) -> Presolved | None:
    """Of the log's inputs, unless `constraints` are given. Each step gets `ticks`. None after a stop."""

def find_structure(
    log: Log, steps: Sequence[str], stop: Stop
) -> tuple[list[Constraint], list[Constraint], int]:
    """What the inputs' parities imply, what breaks their symmetries, and how many symmetries that took."""

def components(constraints: Sequence[Constraint]) -> list[tuple[list[int], list[int]]]:
    """For each independent part, the indices of its constraints and its variables."""

def first_violated(constraints: Sequence[Constraint], assignment: bytes) -> int | None: ...
def split_by_tightness(
    constraints: Sequence[Constraint], assignment: bytes
) -> tuple[list[Constraint], list[Constraint]]:
    """The constraints that one flip of the assignment can violate, and the others."""

def split_by_variables(
    constraints: Sequence[Constraint], literals: Sequence[int]
) -> tuple[list[Constraint], list[Constraint]]:
    """The constraints that have only these literals' variables, and the others."""

def file_subject(file: ModelFile, assumed: Sequence[tuple[str, _Value]]) -> bytes: ...
def model_subject(model: LinearModel, notes: Sequence[str], hint: str | None) -> bytes: ...
def check_proof(
    subject: bytes, proof_path: str | None, folder: str, elaborates: bool, shows_progress: bool, meter: Meter
) -> dict[str, Any]:
    """Of the proof on standard input. A `failure`, or else `line`, `tolerance` and `notes`, and for an
    accepted proof `status`, `bounds` and VeriPB's `run`. It needs a process of its own."""
