"""Every budget and share of the search, and what its steps in Python cost.

A tick is the unit of deterministic work: about one memory access in the kernel, or a few nanoseconds. The
kernel counts its own, and has its budgets in `base/effort.rs`. Work in Python is charged at the prices below,
so that turns stay fair. Only giving up a hung SCIP, or a short cut in an explanation, goes by the clock;
otherwise a seed fixes the search.

A name that ends in `_TICKS` is an amount. `_PER_X` is ticks for each X. A share is a worker's claim on the
work, beside the other workers' shares.
"""

from typing import NamedTuple

# Turns. One starts long enough to repay the switch, and grows with the instance and with the work so far.
SHORTEST_TURN_TICKS = 1_000_000
TURN_PER_TERM = 4
TURNS_IN_PAST_WORK = 100
# Longer turns would keep one worker's solution from the others.
LONGEST_TURN_TICKS = 30_000_000

# Where seeding takes every constraint, SCIP joins after about three minutes' work. On a large model its root
# often outlasts the patience below, and nothing else runs meanwhile.
SCIP_JOINS_AT_TICKS = 40_000_000_000
SCIP_HEURISTIC_SHARE = 0.1
# In `auto` it is given up after so many seconds of silence.
SCIP_PATIENCE_SECONDS = 10.0
# With this part of the terms seeded, the optimizer of `ihs` is little more than a second tree search.
NEARLY_ALL_SEEDED_PART = 0.9


def second_tree_ticks(terms: int) -> int:
    """Another tree search on a large model, SCIP's or ours, takes much memory and minutes at its root. So it
    waits by the square of the size: ten seconds for 100,000 terms, and fifteen minutes for a million."""
    return terms**2 // 5


class Fading(NamedTuple):
    """A heuristic's share, which falls as it works on without a better solution."""

    share: float
    floor: float
    """The part of the share that stays."""
    patience_ticks: int
    """With `patience_per_term`, the fruitless work after which the rest of the share has halved."""
    patience_per_term: int

    def patience(self, terms: int) -> int:
        return self.patience_ticks + self.patience_per_term * terms


# With an objective and no solution but a constructed one, at least this part of such a share stays.
FLOOR_WITHOUT_SOLUTION = 0.2
LOCAL_SEARCH = Fading(share=1.0, floor=0.03, patience_ticks=3_000_000, patience_per_term=30)
# Beside a search that the user chose, it should not take much.
LOCAL_SEARCH_AS_HELPER = LOCAL_SEARCH._replace(share=0.3)
# They join once the others have worked for their patience, since they need a solution or an LP point.
NEIGHBOURHOODS = Fading(share=0.5, floor=0.4, patience_ticks=30_000_000, patience_per_term=100)
# One move can take several ticks for each term, so it is patient on a large input. It joins sooner.
ANNEALING = Fading(share=0.8, floor=0.3, patience_ticks=30_000_000, patience_per_term=400)
ANNEALING_JOINS_AT_TICKS = 40_000_000
# It cannot gain more than the gap. So its share falls with a relative gap below this, down to this part.
WIDE_GAP = 0.25
LEAST_WIDTH = 0.25
# After a better solution a heuristic gets so many times its share on top. That fades so many times as fast.
SUCCESS_RATIO = 3
SUCCESS_FADING_RATIO = 4
# It too waits for its patience, since most instances have a solution by then.
CONSTRUCTION = Fading(share=1.0, floor=0.1, patience_ticks=20_000_000, patience_per_term=40)


class Proving(NamedTuple):
    """The share of a search that proves bounds."""

    trailing: float
    leading: float
    """While its own bound is the best."""
    for_headway: float = 0.0
    """Is added if the later half of its work closed as much of the gap as is left, or its whole tree once."""
    joins_at_ticks: int = 0
    joins_at_per_term: int = 0
    """The others work for so long first, so that easy instances never pay its set-up."""
    doubts_repeats: bool = False
    """Whether its tree's headway counts less and less past `MOST_EXPLORED`."""

    def joins_at(self, terms: int) -> int:
        return self.joins_at_ticks + self.joins_at_per_term * terms


class Schedule(NamedTuple):
    """The shares in `auto`."""

    tree: Proving
    interleaved: Proving
    sat: Proving
    ihs: Proving
    lookahead: Proving
    local_search: Fading = LOCAL_SEARCH


ALONE = Proving(1.0, 1.0)
# `benchmarks/workers.py` shows what each worker is worth.
OPTIMISING_ROWS = Schedule(
    tree=Proving(0.7, 1.3, 3.0, doubts_repeats=True),
    interleaved=Proving(0.3, 0.8, 2.0),
    sat=Proving(0.07, 0.3, 1.5, 200_000_000, 1000),
    ihs=Proving(0.2, 1.0, 2.0, 60_000_000, 300),
    lookahead=Proving(0.1, 0.1, 3.0, 100_000_000, 300),
)
OPTIMISING_CLAUSES = Schedule(
    tree=Proving(0.25, 0.7, 3.0),
    interleaved=Proving(0.25, 0.8, 2.0),
    sat=Proving(0.4, 0.7, 1.5, 20_000_000, 30),
    ihs=Proving(0.8, 2.0, 2.0, 40_000_000, 100),
    lookahead=Proving(0.2, 0.2, 3.0, 40_000_000, 100),
)
# A weighted CSP's own search. It has no bound until it ends, so it always trails.
ARC_CONSISTENCY = Proving(0.5, 0.5, 6.0)
# A term of a row takes CaDiCaL kilobytes of clauses, and it seldom wins where there are many. So it waits
# longer, by the square of their number: some seconds for 10,000, and ten minutes for 200,000.
SAT_JOINS_AT_PER_SQUARED_TERM = 5
# With no objective no bound moves, so all count as leading. The last two run only where nothing else does.
DECIDING_ROWS = Schedule(Proving(0.4, 0.4, 0.5), ALONE, sat=Proving(0.4, 0.4), ihs=ALONE, lookahead=ALONE)
DECIDING_CLAUSES = DECIDING_ROWS._replace(
    tree=Proving(0.01, 0.01),
    interleaved=Proving(0.03, 0.03),
    sat=ALONE,
    local_search=LOCAL_SEARCH._replace(share=0.2),
)
# Clauses that break symmetries can bar the way to a solution that is easy to reach, so in `auto` they wait
# for about the work of some hundred descents.
BREAKING_JOINS_AT_PER_VARIABLE = 60_000
# Elimination in search joins where parities have this part of the terms. It gets the least share, and the
# other too if it finds something after each decision.
PARITY_PART = 0.5
PARITY_JOINS_AT_TICKS = 20_000_000
LEAST_PARITY_SHARE = 0.02
PARITY_SHARE = 1.0
# The hitting-set loop of `--algorithm ihs`, and the core-guided search beside it.
FED = Proving(0.8, 1.0, 2.0)
FEEDING = Proving(0.3, 0.5, 1.5)
# A trailing search's share falls once its own gap is this many times the common one, down to this part.
CLOSE_GAP_RATIO = 2
LEAST_CLOSENESS = 0.2
# Restarts and backjumps make a tree close the same part many times. Few take more than this to finish.
MOST_EXPLORED = 16.0
# What a tree has closed counts in full if its own bound gave this part of its conflicts.
LP_PRUNING_PART, LOOKAHEAD_PRUNING_PART = 0.2, 0.7

# Local search's first turn may go on for this long. The others' first turns go on setting up, which on a
# large instance would hold back a first solution for much longer.
OPENING_WALK_PER_TERM = 30
# With this many terms presolve takes seconds, so that walk comes before it too.
EARLY_SOLUTION_TERMS = 250_000
# Of so many turns of local search, one goes to a walk that did not find the last solution.
WALK_CYCLE_TURNS = 3
# The search of one neighbourhood, which grows by one part in so many of all their work.
NEIGHBOURHOOD_TICKS = 3_000_000
NEIGHBOURHOOD_PER_TERM = 20
NEIGHBOURHOOD_GROWTH_PARTS = 40
# The first attempt of fix-and-propagate. Each is longer than the last by one part in so many.
CONSTRUCTION_TICKS = 5_000_000
CONSTRUCTION_PER_TERM = 20
CONSTRUCTION_GROWTH_PARTS = 2
# Each of the two phases of Core-SLS.
CORE_SLS_TICKS = 20_000
CORE_SLS_PER_TERM = 60
# Each step of the first presolve may cost this, and more on a large input, up to about a fifth of a second.
PRESOLVE_STEP_TICKS = 5_000_000
PRESOLVE_STEP_PER_TERM = 40
LONGEST_PRESOLVE_STEP_TICKS = 40_000_000
# Presolve comes back with twice the budget once it has paid for its last call and saved up a step's.
PRESOLVE_SHARE = 0.03
PRESOLVE_JOINS_AT_TICKS = 100_000_000
# It need not wait once this part of the variables has been fixed since.
MANY_FIXINGS_PART = 0.4
# The workers start again on what it leaves, if that has at most this part of the terms that they work on.
RESTARTING_PART = 0.4
# For all the components that presolve solves.
COMPONENTS_TICKS = 200_000_000

# The tuned loop asks for optimal hitting sets while they take less than this part of its work.
OPTIMAL_SETS_PARTS = 4
# Shuffling and shrinking may each cost this, and so many times the work of finding cores.
REFINING_TICKS = 2_000_000
REFINING_RATIO = 1
# One attempt to drop a literal from a core: in extraction, and in core-guided search.
SHRINKING_ATTEMPT_TICKS = 300_000
MINIMISING_ATTEMPT_TICKS = 200_000
# Either also gets one part in so many of all the work of finding cores.
ATTEMPT_PARTS = 300
# A core is left alone after so many attempts to minimise it have failed.
MINIMISING_FAILURES = 8
# Minimising may cost so many times the work of finding cores, as long as each second attempt succeeds.
MINIMISING_RATIO = 2.0
# Probing for at-most-ones may cost this, and one part in so many of the engine's other work.
PROBING_TICKS = 10_000_000
PROBING_PARTS = 10
# The first turn of either search in `interleaved`. After each pair of turns it grows by one part in so many.
INTERLEAVED_TURN_TICKS = 2_000_000
INTERLEAVED_TURN_PER_COST = 200
INTERLEAVED_GROWTH_PARTS = 8
# While SCIP is at a long call, the certifying optimizer gets so many times its work, so that a call on
# which SCIP is lost does not stall the solve.
CERTIFYING_RATIO_BESIDE_SCIP = 2
# SCIP is started for a call that the certifying optimizer has not answered with this much work. Starting it
# and sending the cores cost about a tenth of that.
SCIP_REPAID_TICKS = 600_000_000
# Branch-and-cut is about as fast as SCIP on shorter calls, which it would have to repeat, so it waits longer.
SCIP_REPAID_RATIO_FOR_TREE = 6
# A run of SCIP gets this many nodes. An adviser starts with the root alone, and gets twice as many each time.
SCIP_RUN_NODES = 2000
# Plain clauses with no objective go to CaDiCaL before presolve, for this long.
OPENING_SAT_TICKS = 200_000_000
OPENING_SAT_PER_TERM = 5000
# With no objective, a call of CaDiCaL gets so many times the work of all before it.
DECIDING_CALL_RATIO = 2

# A mixed model's search reports its lower bound after so much work, and a part of all its work so far.
MIXED_REPORT_TICKS = 5_000_000
MIXED_REPORT_PARTS = 50
# Its heuristics' shares beside the tree's: once there is a solution, and before.
MIXED_SHARES = {
    "dives": (1 / 16, 1 / 3),
    "conflict_searches": (0, 1 / 5),
    "neighbourhoods": (1 / 5, 1 / 8),
    "scip": (1 / 8, 1 / 2),
}
# That of conflict-driven search, where it can prove the bound.
PROVING_CONFLICTS_SHARE = 1
# A share has the larger of these factors after a success, and fades towards the smaller.
FADING_BY_FAILURE = 0.7
SUCCESS_FACTORS = (0.2, 1.5)
# Other threads join a tree that has had so many nodes.
NODES_BEFORE_GUESTS = 4
# SCIP joins a mixed model's search after this, and so many times the work up to the first LP.
# On a thread of its own it starts sooner.
ADVISER_JOINS_TICKS = 3_000_000_000
ADVISER_ROOT_RATIO = 6
ADVISER_BESIDE_TICKS = 200_000_000
# Its share on the model behind a 0-1 translation, for as long as there is no solution.
WRITTEN_SHARE = 8
ADVISER_MOST_TERMS = 1_000_000
ADVISER_TURN_TICKS = 200_000_000
# What its start, each node and each pivot are charged, and what the model's size adds.
ADVISER_START_TICKS, ADVISER_START_PER_TERM = 100_000_000, 3000
ADVISER_NODE_TICKS, ADVISER_NODE_PER_TERM = 100_000, 30
ADVISER_PIVOT_TICKS, ADVISER_PIVOT_PER_TERM = 20_000, 1
# So many run at the first root, whatever they cost. After a restart there is one dive.
ROOT_DIVES = 3
# Neighbourhoods there go on until so many have failed.
ROOT_NEIGHBOURHOODS = 2
MOST_ROOT_NEIGHBOURHOODS = 8

# Branch-and-cut judges its LP after this much work, and again each time that the work has grown by a part.
FIRST_LP_REVIEW_TICKS = 60_000_000
FIRST_LP_REVIEW_PER_TERM = 30
LP_REVIEW_GROWTH_PARTS = 3
# The simplex is slow if a solve takes longer on average. A first-order solve usually takes less.
SLOW_LP_SOLVE_TICKS = 10_000_000
SLOW_LP_SOLVE_PER_TERM = 100
# Its solves give tableau rows and strong branching too, so they are worth so many times a first-order one.
SIMPLEX_WORTH_RATIO = 2
# Of simplex, first-order method and conflicts alone, one that did worse still gets this part of the work.
LP_RETRY_PARTS = 6
# An LP is not called useless before this much work.
USELESS_LP_TICKS = 300_000_000
# It is useless if it finds less than this part of the conflicts, a few of which are let off.
USELESS_LP_PART = 0.05
LP_GRACE_CONFLICTS = 100

# Prices: about what each step in Python takes. A cost is a term of the objective.
CALL_TICKS = 3000
SOLUTION_PER_TERM = 2
CUTOFF_PER_COST = 40
IMPROVING_CONSTRAINT_PER_COST = 80
BOUND_PER_COST = 30
HARDENING_PER_COST = 60
EXCHANGE_PER_COST = 30
STRATUM_PER_COST = 80
AT_MOST_ONES_PER_COST = 40
ASSUMING_PER_LITERAL = 20
REASSUMING_PER_LITERAL = 40
RELEASING_PER_LITERAL = 100
MINIMISING_PER_LITERAL = 100
CORE_TICKS = 4000
CORE_PER_LITERAL = 200
COUNTING_VARIABLE_TICKS = 5000
COUNTING_VARIABLE_PER_LITERAL = 150
LINK_PER_LITERAL = 30
ABSTRACTING_TICKS = 3_000_000
COMPONENT_PER_VARIABLE = 100
CHOOSING_NEIGHBOURHOOD_TICKS = 20_000

# Prices of SCIP's work, from what it counts.
SCIP_CALL_TICKS = 500_000
SCIP_CALL_PER_TERM = 300
SCIP_PIVOT_TICKS = 20_000
# The wait for one that hangs.
SCIP_HANG_TICKS = 2_000_000_000

# Explaining. The incremental oracle gets between these amounts for a question, before the whole solver does.
LEAST_SELECTING_TICKS = 2_000_000
MOST_SELECTING_TICKS = 100_000_000
# A question that is only a short cut is given up after this long, and so many of those end the attempt.
BRIEF_DECISION_SECONDS = 1.0
BRIEF_DECISIONS_GIVEN_UP = 3
# Beyond its own seconds, such a question gets so many times as long as the first conflict took.
PATIENCE = 2
# Those seconds, for whether a conflict needs a bound.
BOUND_DECISION_SECONDS = 3.0
# How often the rows that a proof uses are solved, with more each time, to confirm them as a conflict.
SUPPORT_CONFIRMATIONS = 4

# The warm searches of an incremental solver, each with its least share. The winner of a question gets the
# winner's share on top, which falls to this part with each later question.
WARM_CLAUSES = {"interleaved": 1.0, "sat": 0.6, "branch-and-cut": 0.3, "lookahead": 0.3}
WARM_ROWS = {"branch-and-cut": 1.0, "interleaved": 0.6, "sat": 0.1, "lookahead": 0.1}
WINNER_SHARE = 1.5
WINS_KEPT = 0.8
# Each of them waits for so long after the one before.
WARM_HEAD_START_TICKS = 10_000_000
WARM_HEAD_START_PER_TERM = 200
# A fresh search joins them after so long, and after so many times the work of their dearest recent answer.
WARM_OPENING_TICKS = 30_000_000
WARM_OPENING_PER_TERM = 1000
WARM_WIN_RATIO = 3
# Their share beside its workers. Within these, it doubles when they answer, and halves when it does.
WARM_SHARE = 2.5
WARM_TRUSTS = (1 / 16, 4.0)
# What they keep. A core goes once so many questions in a row have had no use for it.
KEPT_SOLUTIONS, KEPT_SOLUTIONS_A_QUESTION, KEPT_BOUNDS = 16, 3, 32
KEPT_CORE_QUESTIONS = 50
# They start afresh once the model has outgrown its spare variables, their steps fill so many of the proof's
# buffers, or they have defined so many variables.
SPARE_VARIABLES, SPARE_PARTS = 1000, 4
RETAINED_BUFFERS = 8
MOST_DEFINED, DEFINED_A_TERM = 500_000, 10
# What a call of the user's own oracle is charged.
OWN_ORACLE_PER_COST = 300
KEPT_MIXED_SOLUTIONS = 3
# A limit on the proof's size leaves so much room for each byte of the steps that wait in memory.
TEXT_A_WAITING_BYTE = 2
