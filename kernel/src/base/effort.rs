//! The kernel's budgets and shares. `certihs/work/effort.py` has those of the searches above it.
//!
//! A tick is the unit of deterministic work: about one memory access, or a few nanoseconds. A loop counts its
//! own accesses where it runs, so those small factors stand beside it. What decides how much work a technique
//! gets stands here.
//!
//! A name that ends in `_TICKS` is an amount, and `_PER_X` is ticks for each X. `_PARTS` means one part in so
//! many, and `_RATIO` so many times.

/// Conflict-driven search.
pub mod engine {
    /// The stop flag is read once in this many ticks.
    pub const POLL_TICKS: u64 = 100_000;
    /// Restarts are apart by this many conflicts, times the Luby sequence.
    pub const RESTART_CONFLICTS: u64 = 100;
    /// In the focused mode, by at least this many.
    pub const FOCUSED_RESTART_CONFLICTS: u64 = 10;
    /// Vivification gets this part of the work.
    pub const VIVIFYING_PARTS: u64 = 10;
    /// The first turn of either mode. The turns grow with the square of their number.
    pub const MODE_TICKS: u64 = 5_000_000;
    /// Rephasings are apart by this many conflicts, times their number.
    pub const REPHASING_CONFLICTS: u64 = 1000;
    /// Reductions are apart by one conflict for so many given constraints, within the limits below. More
    /// learned constraints than that would take most of the propagation's time.
    pub const REDUCTION_PARTS: u64 = 3;
    pub const FEWEST_REDUCTION_CONFLICTS: u64 = 500;
    pub const MOST_REDUCTION_CONFLICTS: u64 = 2000;
    /// Each reduction puts the next ones off by this many more conflicts.
    pub const REDUCTION_GROWTH_CONFLICTS: u64 = 20;
    /// This many newly learned terms bring a reduction forward, which bounds memory and propagation time.
    pub const REDUCTION_TERMS: usize = 1_000_000;
    /// Cleaning the root costs about the size of the store, so it waits for much more work than that.
    pub const CLEANING_WAIT_PER_CONSTRAINT: u64 = 2000;
}

/// Bounding a node by local cores.
pub mod lookahead {
    pub const NODE_TICKS: u64 = 10_000_000;
    /// Failed literals get so many times the work that propagation has taken at the node.
    pub const FAILED_LITERALS_RATIO: u64 = 2;
}

/// Branch and bound with soft arc consistency.
pub mod networks {
    /// A network whose tables take longer to cut into rungs is left to the other searches.
    pub const MOST_TABLE_TICKS: u64 = 200_000_000;
    /// A node gets a sweep each way, and more while the last closed this part of what is left of the gap.
    pub const LEAST_SWEEPS: usize = 2;
    pub const SWEEP_GAIN_PARTS: i64 = 4;
    pub const REVISION_TICKS: u64 = 15;
    /// For each open rung: adding up a node's bound for the proof, and choosing a split.
    pub const BOUND_PER_RUNG: u64 = 20;
    pub const BRANCHING_PER_RUNG: u64 = 15;
}

/// One search for a lattice vector that nearly solves dense equations.
pub mod lattice {
    pub const REDUCING_TICKS: u64 = 100_000_000;
    pub const ENUMERATING_TICKS: u64 = 20_000_000;
}

/// Annealing.
pub mod annealing {
    /// The first round of cooling. Each is longer than the last by one part in so many.
    pub const ROUND_TICKS: u64 = 30_000_000;
    pub const ROUND_PER_TERM: u64 = 100;
    pub const ROUND_GROWTH_PARTS: u64 = 2;
    /// A manner is judged by about this part of a round of its own work.
    pub const MEMORY_PARTS: u64 = 2;
    /// A move is given up after this, and a short one after a part of it.
    pub const MOVE_TICKS: u64 = 2_000_000;
    pub const MOVE_PER_TERM: u64 = 6;
    pub const MOVE_CONFLICTS: u64 = 100;
    pub const SHORT_MOVE_PARTS: u64 = 8;
    pub const MOVE_SLICE_TICKS: u64 = 20_000;
    pub const LEAST_MOVE_TICKS: u64 = 150;
}

/// What CaDiCaL's work and its encodings cost.
pub mod sat {
    /// It counts the cache lines that its search touches. These two also pay for its inprocessing.
    pub const PER_OWN_TICK: u64 = 5;
    pub const PER_PROPAGATION: u64 = 10;
    pub const CALL_TICKS: u64 = 2000;
    pub const PER_ASSUMPTION: u64 = 10;
    pub const MODEL_PER_VARIABLE: u64 = 20;
    pub const PER_CLAUSE: u64 = 100;
    pub const PER_LITERAL: u64 = 10;
    pub const PER_DEFINITION: u64 = 800;
}

pub mod presolve {
    /// Probing and elimination start with a part of their budgets, and earn the rest by what they find.
    pub const START_PARTS: u64 = 4;
    pub const PROBING_PER_FIND: u64 = 20_000;
    pub const ELIMINATION_PER_FIND: u64 = 2000;
    /// What a pass over all rows costs: to list, simplify or substitute them.
    pub const PASS_PER_TERM: u64 = 20;
}

pub mod symmetry {
    /// No graph is made of more terms than this.
    pub const MOST_TERMS: u64 = 2_000_000;
    /// The chain and the search for generators each start with this.
    pub const FIRST_TICKS: u64 = 5_000_000;
    pub const FIRST_PER_EDGE: u64 = 60;
    /// A symmetry that is found earns so many times its work, up to a limit for either.
    pub const FIND_RATIO: u64 = 2;
    pub const MOST_TICKS: u64 = 400_000_000;
    /// For the witnesses of a mixed model.
    pub const MOST_WITNESS_TICKS: u64 = 50_000_000;
    pub const MOST_GENERATOR_TICKS: u64 = 100_000_000;
    /// For cutting planes before the chain, which get a conflict for each literal of the widest choice.
    pub const COUNTING_PER_EDGE_AND_CONFLICT: u64 = 2;
    pub const MOST_COUNTING_TICKS: u64 = 200_000_000;
    pub const PER_TESTED_TERM: u64 = 5;
    /// A step by dominance can cost the checker as much as a pass over all rows.
    pub const GENERATORS_TIMES_ROWS: usize = 40_000_000;
    /// For all symmetries that are made from the generators. The price is mostly the checker's.
    pub const TRANSVERSAL_TICKS: u64 = 20_000_000;
    pub const PER_COMPOSED_MOVE: u64 = 100;
    /// In literals. Each takes a bit in every weight.
    pub const LONGEST_ORDER: usize = 1500;
    pub const LONGEST_COMPARISON: usize = 50;
}

pub mod parity {
    /// For elimination in presolve: where this part of the parities is proper, and elsewhere.
    pub const PROPER_PARTS: usize = 4;
    pub const ELIMINATION_TICKS: u64 = 200_000_000;
    pub const INCIDENTAL_TICKS: u64 = 2_000_000;
    /// For each equation in the proof of a sum.
    pub const PER_SUMMAND: u64 = 40;
    /// The size of a matrix in presolve, and in search.
    pub const MOST_WORDS: u64 = 1 << 23;
    pub const MOST_SEARCH_WORDS: u64 = 1 << 17;
}

/// Solving the LP.
pub mod lp {
    /// A solve goes in slices, which keep the stop flag polled.
    pub const SHORTEST_SLICE_TICKS: u64 = 10_000;
    pub const LONGEST_SLICE_TICKS: u64 = 5_000_000;
    /// A solve is taken to be lost after so many pivots, and so many more for each row and column.
    pub const SOLVE_PIVOTS: u64 = 2000;
    pub const SOLVE_PIVOTS_PER_LINE: u64 = 10;
    /// The program is rebuilt once this part of its columns is fixed.
    pub const REBUILD_PARTS: usize = 8;
    /// Scanning the pool of rows waits for so many times the work of the last scan.
    pub const POOL_SCAN_WAIT_RATIO: u64 = 4;
    /// A first solve gives a bound before its end once it has taken this long.
    pub const INTERIM_TICKS: u64 = 30_000_000;
    pub const INTERIM_PER_COLUMN: u64 = 400;
}

/// Choosing between the simplex and the barrier, for a first basis.
pub mod barrier {
    /// The simplex gets this much before the barrier's cost is worked out, and then this part of that cost.
    pub const TRIAL_TICKS: u64 = 5_000_000;
    pub const TRIAL_PER_TERM: u64 = 100;
    pub const SIMPLEX_PARTS: u64 = 3;
    /// That cost is for so many iterations, with so many solves each.
    pub const USUAL_ITERATIONS: u64 = 30;
    pub const USUAL_SOLVES: u64 = 5;
    /// Dense multiplications that take as long as a tick.
    pub const PRODUCTS_A_TICK: u64 = 50;
    pub const ORDERING_PER_ENTRY: u64 = 10;
    /// Normal equations with no more products than this are tried first.
    pub const FEW_PRODUCTS_PER_TERM: u64 = 25;
    /// Limits on memory: the products in the normal equations, and the entries of their factor.
    pub const PRODUCTS: u64 = 10_000_000;
    pub const PRODUCTS_PER_TERM: u64 = 20;
    pub const FACTOR_ENTRIES: u64 = 25_000_000;
    pub const FACTOR_ENTRIES_PER_TERM: u64 = 60;
}

pub mod first_order {
    /// A solve takes at most so many steps: the first at a root, and any other.
    pub const ROOT_STEPS: u64 = 20_000;
    pub const NODE_STEPS: u64 = 1500;
}

/// Node selection.
pub mod frontier {
    /// Going to another node, with the first solve there, gets this part of the work on the relaxation.
    pub const JUMP_PARTS: u64 = 4;
    /// The open nodes' certificates may take this much memory, and more as the work grows.
    pub const BYTES: usize = 64 << 20;
    pub const TICKS_A_BYTE: u64 = 500;
    /// The tree's bound is proved again each time that the work has grown by this part.
    pub const PROOF_GROWTH_PARTS: u64 = 3;
}

/// The LP of a conflict-driven search, which has to earn its solves.
pub mod budgeted {
    pub const CREDIT_TICKS: u64 = 3_000_000;
    pub const CREDIT_PIVOTS: u64 = 1000;
    /// After the root it gets this share of the engine's work, and more as its solves prune.
    pub const SHARE: f64 = 0.1;
    pub const SHARE_IF_ALL_PRUNE: f64 = 4.0;
    /// A conflict of its own earns the pivots of so many of the engine's.
    pub const OWN_CONFLICT_RATIO: u64 = 20;
    /// A solve gives up after this many pivots.
    pub const SOLVE_PIVOTS: u64 = 200;
    /// With less credit than this a solve would not get past its set-up. A line is a row or a column.
    pub const LEAST_SOLVE_TICKS: u64 = 2000;
    pub const LEAST_SOLVE_PER_LINE: u64 = 4;
    /// Its cuts get this share of what a tree search's do.
    pub const CUTS_SHARE: f64 = 0.25;
}

pub mod cuts {
    /// All rounds may cost this, and so many times the first solve. Each rebuild gets less.
    pub const SERIES_TICKS: u64 = 60_000_000;
    pub const FIRST_SOLVE_RATIO: u64 = 4;
    /// One separator's work in one round, as a part of that.
    pub const SEPARATOR_PARTS: u64 = 20;
    /// In all, a separator gets this and a share of the engine's work, which is larger as more of the cuts are its own.
    pub const SEPARATOR_CREDIT_TICKS: u64 = 20_000_000;
    pub const SEPARATOR_SHARE: f64 = 0.03;
    pub const SHARE_IF_ALL_CUTS: f64 = 0.6;
    /// Probing for cliques gets so many times that, since its results are kept.
    pub const PROBING_RATIO: u64 = 4;
    /// Or they take what is left of this part of all work on the relaxation.
    pub const SERIES_PARTS: u64 = 6;
    /// A series that ran out while it still moved the bound goes on once the work has grown so many times, and
    /// then with a larger part.
    pub const RESUMING_RATIO: u64 = 2;
    pub const UNFINISHED_SERIES_PARTS: u64 = 1;
    /// The same for one that found cuts and never moved the bound.
    pub const PLATEAU_RESUMING_RATIO: u64 = 4;
    pub const PLATEAU_SERIES_PARTS: u64 = 3;
    /// Past these limits they go on only while each closes this part of the gap.
    pub const ROUNDS: u32 = 60;
    pub const PAYING_PART: f64 = 0.01;
    /// In the tree a round waits for so many times the work of the last. Each that does little doubles that.
    pub const TREE_WAIT_RATIO: u64 = 4;
    /// What a round is taken to cost beside its own work, in the solves after it.
    pub const TREE_ROUND_TICKS: u64 = 600_000;
    /// The rounds end when so many in a row have hardly moved the bound.
    pub const STALLED_ROUNDS: u32 = 4;
}

pub mod branching {
    /// The tree restarts after this many pruned nodes, which grow by a factor each time.
    pub const FIRST_RESTART_CONFLICTS: u64 = 300;
    pub const RESTART_RATIO: u64 = 4;
    /// Strong branching may cost this, and a part of all work on the relaxation.
    pub const TICKS: u64 = 20_000_000;
    pub const PARTS: u64 = 3;
    /// It tries at most so many candidates at a node, and stops after some in a row that are no better.
    pub const CANDIDATES: usize = 30;
    pub const LOOKAHEAD: usize = 6;
    /// A child gets so many times the pivots of an average solve, within these limits.
    pub const PIVOTS_RATIO: u64 = 2;
    pub const FEWEST_PIVOTS: u64 = 10;
    pub const MOST_PIVOTS: u64 = 60;
}

pub mod diving {
    /// Dives get a part of this and of all work on the relaxation: a larger one while no solution is known.
    pub const CREDIT_TICKS: u64 = 10_000_000;
    pub const PARTS_WITHOUT_SOLUTION: u64 = 2;
    pub const PARTS: u64 = 8;
    /// So many run whatever they cost.
    pub const FREE_DIVES: u64 = 2;
    /// After so many, each further dive waits for some nodes.
    pub const FIRST_DIVES: u64 = 5;
    pub const NODES_BETWEEN: u64 = 30;
    /// Deeper in the tree than this, most of a dive's choices have been made for it.
    pub const DEEPEST_START: usize = 8;
    /// A dive in batches moves the fractional values by this part of their total between two solves.
    pub const BATCH_PARTS: f64 = 24.0;
    /// A dive ends after so many conflicts.
    pub const CONFLICTS: u64 = 8;
}

/// Branch-and-cut on mixed models. A term is a column, or a term of a row.
pub mod mixed {
    /// Between questions: names that are left for the model's new rows, beyond as many as it has, and the name
    /// from which on cuts are not kept, so that the table of rows stays short.
    pub const SPARE_ROWS: usize = 1000;
    pub const KEPT_NAMES: usize = 2_000_000;
    /// An earlier question's basis gets so many pivots, and one for each so many rows.
    pub const RESUMED_PIVOTS: u64 = 200;
    pub const RESUMED_PIVOTS_PARTS: u64 = 2;
    /// Presolve goes round at most so often, and only while that takes out this part of the rows and columns.
    pub const PRESOLVE_ROUNDS: usize = 12;
    pub const PRESOLVE_PARTS: usize = 200;
    pub const SUBSTITUTION_PASSES: usize = 8;
    /// One round's dual reductions, and its search for dominated columns.
    pub const DUAL_TICKS: u64 = 10_000_000;
    pub const DUAL_PER_TERM: u64 = 500;
    pub const DOMINATION_PER_TERM: u64 = 50;
    /// Probing at one root. It ends after a part of that, and so much more for each column that it takes out.
    pub const PROBING_TICKS: u64 = 100_000_000;
    pub const PROBING_PER_TERM: u64 = 1000;
    pub const IDLE_PROBING_PARTS: u64 = 10;
    pub const PROBING_FIND_TICKS: u64 = 500_000;
    /// Merging cliques at one root.
    pub const MERGING_TICKS: u64 = 10_000_000;
    pub const MERGING_PER_TERM: u64 = 500;
    /// One component's search for its best solution may cost this, or its part of all work so far.
    pub const COMPONENT_TICKS: u64 = 300_000_000;
    /// One search for columns that follow a 0-1 column, and what each that it finds adds to that.
    pub const IMPLICATION_TICKS: u64 = 5_000_000;
    pub const IMPLICATION_PER_TERM: u64 = 100;
    pub const IMPLICATION_FIND_TICKS: u64 = 20_000;
    /// Finding the directions in which integers have no end, and again their equations.
    pub const LATTICE_TICKS: u64 = 200_000_000;
    /// One pass of tightening the global bounds.
    pub const PROPAGATION_TICKS: u64 = 1_000_000;
    pub const PROPAGATION_PER_TERM: u64 = 1000;
    /// Propagation through rows at nodes may cost this and a part of all work, and earns more by each find.
    pub const ROW_PROPAGATION_TICKS: u64 = 10_000_000;
    pub const ROW_PROPAGATION_PARTS: u64 = 50;
    pub const ROW_PROPAGATION_FIND_PER_COLUMN: u64 = 30;
    /// A root's first solve turns to presolve and the barrier once the simplex has taken this long.
    pub const FIRST_SOLVE_TICKS: u64 = 50_000_000;
    pub const FIRST_SOLVE_PER_TERM: u64 = 200;
    /// An answer has to follow a stop at once. So a stopped LP's point is taken only if it has at most so many values
    /// other than 0, and bounds for its residues are sought only up to so many terms, and for so long.
    pub const STOPPED_VALUES: usize = 50_000;
    pub const STOPPED_TERMS: usize = 400_000;
    pub const STOPPED_SECONDS: f64 = 0.2;
    /// Open nodes keep bases of their own up to so many rows in all. That is about 250 MB.
    pub const SAVED_BASIS_ROWS: u64 = 25_000_000;
    /// With so many open nodes the search goes depth first. That is about 500 MB, with their proofs.
    pub const OPEN_NODES: usize = 100_000;
    /// The tree's cuts that are not in the LP keep at most so many terms. That is about 100 MB.
    pub const POOL_TERMS: usize = 1_000_000;
    /// The rounds of cuts at one root may cost this, and so many times its first solve.
    pub const CUTS_TICKS: u64 = 600_000_000;
    pub const CUTS_FIRST_SOLVE_RATIO: u64 = 10;
    /// For this share of that, they go on though the bound does not move.
    pub const PATIENT_CUTS_SHARE: f64 = 0.05;
    /// Scanning the pool of cuts waits for so many times the work of the last scan.
    pub const POOL_SCAN_WAIT_RATIO: u64 = 30;
    /// One separator's work in one round.
    pub const SEPARATOR_TICKS: u64 = 4_000_000;
    pub const SEPARATOR_PER_TERM: u64 = 200;
    /// Cliques get this part of that, and more for their probing.
    pub const CLIQUE_PARTS: u64 = 4;
    /// The search starts again from the root once this part of the open integers is fixed there.
    pub const RESTART_PARTS: usize = 5;
    /// And once, after this much work in a tree that has left this share of its root's gap, for patient rounds of cuts.
    pub const HARD_TREE_TICKS: u64 = 1_000_000_000;
    pub const HARD_TREE_GAP: f64 = 0.5;
    /// After so many nodes it takes half of them.
    pub const YOUNG_TREE_NODES: u64 = 2000;
    /// The engine's units become bounds once the search has done so many times the work that this last took.
    pub const UNITS_WAIT_RATIO: u64 = 20;
    pub const UNITS_PER_TERM: u64 = 20;
    /// Strong branching may cost this, and a part of all work.
    pub const STRONG_BRANCHING_TICKS: u64 = 100_000_000;
    pub const STRONG_BRANCHING_PARTS: u64 = 4;
    /// What moves no bound counts so many times more.
    pub const IDLE_BRANCHING_RATIO: u64 = 8;
    /// In a neighbourhood's search, dives get this part of the work, and cuts this share of their usual budget.
    pub const NESTED_DIVING_PARTS: u64 = 6;
    pub const NESTED_CUTS_SHARE: f64 = 0.02;
    /// One neighbourhood may cost this, and a part of all work so far.
    pub const NEIGHBOURHOOD_TICKS: u64 = 20_000_000;
    pub const NEIGHBOURHOOD_PER_TERM: u64 = 300;
    pub const ONE_NEIGHBOURHOOD_PARTS: u64 = 20;
    /// One conflict-driven search for a first solution may cost this, and a part of all work so far.
    pub const CONFLICTS_PER_TERM: u64 = 2000;
    pub const CONFLICTS_PARTS: u64 = 5;
    /// The feasibility jump gets so much for each term, up to a limit.
    pub const JUMP_PER_TERM: u64 = 1000;
    pub const JUMP_TICKS: u64 = 200_000_000;
    /// The pump gets this and a part of all work so far, for at most so many turns.
    pub const PUMP_TICKS: u64 = 20_000_000;
    pub const PUMP_PARTS: u64 = 3;
    pub const PUMP_TURNS: usize = 40;
    /// A dive gets so many pivots, one for each row and column up to a limit, and a part of all pivots so far.
    pub const DIVE_PIVOTS: u64 = 1000;
    pub const DIVE_LINES: u64 = 5000;
    pub const DIVE_PIVOTS_PARTS: u64 = 20;
    pub const DIVE_STEPS_PER_LINE: u64 = 10;
    /// Exact multipliers for a node that could be branched on instead get this, and a part of all work.
    pub const EXACT_DUALS_TICKS: u64 = 10_000_000;
    pub const EXACT_DUALS_PARTS: u64 = 10;
    /// LPs that bound the columns which propagation leaves unbounded, at one root.
    pub const BOUNDING_SOLVES: usize = 70;
    /// A path may branch so often on integers without bounds, and the search gives up after so many such
    /// nodes.
    pub const UNBOUNDED_BRANCHES: u32 = 200;
    pub const UNBOUNDED_NODES: u64 = 200_000;
    /// With hitting sets, a new atom on such an integer counts as so many nodes.
    pub const NODES_PER_UNBOUNDED_ATOM: u64 = 100;
}
