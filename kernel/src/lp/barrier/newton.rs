//! Newton's equations `A dx = b` and `A^T dy - G dx = h`, for a positive diagonal `G`.
//!
//! Most columns are eliminated, which leaves the normal equations `A G^-1 A^T`. A long one would fill those, so it
//! is kept as an unknown beside the rows. Both kinds of unknown are *nodes*, numbered in the order of elimination.

use super::cholesky::{Cholesky, Column};
use super::largest;
use crate::base::effort::barrier as effort;
use crate::base::stop::Stop;
use crate::lp::simplex::{Entry, Simplex, NONE};

/// Columns longer than each of these are tried as kept ones.
const KEPT_LENGTHS: [usize; 3] = [1000, 40, 2];
/// Added to each row's diagonal.
const REGULARISATION_SHARE: f64 = 1e-14;
/// A solution is refined while its residual is above this share of the right side.
const RESIDUAL_SHARE: f64 = 1e-4;
const REFINEMENTS: usize = 3;
const FAILURE_RATIO: f64 = 1e4;

/// Which columns are kept, and the order of the unknowns.
pub struct Plan {
    /// By column: its unknown, or `NONE`. The rows' come first.
    unknowns: Vec<u32>,
    /// The pattern above the diagonal, by unknown.
    starts: Vec<usize>,
    neighbours: Vec<usize>,
    /// By unknown.
    nodes: Vec<usize>,
    pub factor_ticks: u64,
    pub solve_ticks: u64,
}

impl Plan {
    pub fn iteration_ticks(&self) -> u64 {
        self.factor_ticks + effort::USUAL_SOLVES * self.solve_ticks
    }

    /// The cheapest of a few. None if each has too many entries, or on a stop. It adds its own work to `ticks`.
    pub fn best(program: &Simplex, ticks: &mut u64, stop: &Stop) -> Option<Plan> {
        let terms = program.term_count() as u64;
        let products_with = |longest: usize| -> u64 {
            let lengths = program.columns.iter().map(Vec::len).filter(|&length| length <= longest);
            lengths.map(|length| (length * length / 2) as u64).sum()
        };
        let mut choices = KEPT_LENGTHS.map(|longest| (longest, products_with(longest))).to_vec();
        choices.dedup_by_key(|choice| choice.1);
        choices.retain(|choice| choice.1 <= effort::PRODUCTS + effort::PRODUCTS_PER_TERM * terms);
        // The normal equations are the more stable, so they come first unless they are much fuller.
        choices.sort_by_key(|choice| choice.1.max(effort::FEW_PRODUCTS_PER_TERM * terms));
        let mut best = None::<Plan>;
        for (longest, products) in choices {
            let ordering_ticks = effort::ORDERING_PER_ENTRY * (products + 3 * terms);
            if best.as_ref().is_none_or(|best| best.iteration_ticks() > ordering_ticks) {
                let plan = Plan::keeping(program, longest, products, ticks, stop);
                best = best.into_iter().chain(plan).min_by_key(Plan::iteration_ticks);
            }
        }
        best
    }

    fn keeping(
        program: &Simplex,
        longest: usize,
        products: u64,
        ticks: &mut u64,
        stop: &Stop,
    ) -> Option<Plan> {
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        let mut reached_by = vec![usize::MAX; program.rows.len()];
        for (row, entries) in program.rows.iter().enumerate().take_while(|_| !stop.is_set()) {
            let columns = entries.iter().map(|entry| &program.columns[entry.0 as usize]);
            for column in columns.filter(|column| column.len() <= longest) {
                let earlier = column.iter().map(|entry| entry.0 as usize).take_while(|&other| other < row);
                neighbours
                    .extend(earlier.filter(|&other| std::mem::replace(&mut reached_by[other], row) != row));
            }
            neighbours[starts[row]..].sort_unstable();
            starts.push(neighbours.len());
        }
        let mut unknowns = vec![NONE; program.columns.len()];
        for (column, entries) in program.columns.iter().enumerate().filter(|each| each.1.len() > longest) {
            unknowns[column] = starts.len() as u32 - 1;
            neighbours.extend(entries.iter().map(|entry| entry.0 as usize));
            starts.push(neighbours.len());
        }
        *ticks += products + effort::ORDERING_PER_ENTRY * (neighbours.len() + starts.len()) as u64;
        let (starts, neighbours, ordered) = stop.abandoning(move || {
            let ordered = amd::order(starts.len() - 1, &starts, &neighbours, &amd::Control::default());
            (starts, neighbours, ordered)
        })?;
        let (_, nodes, counts) = ordered.ok()?;
        let (entries, terms) = ((counts.lnz + nodes.len()) as u64, program.term_count() as u64);
        let factor_ticks = products + 3 * entries + counts.n_mult_subs_ldl as u64 / effort::PRODUCTS_A_TICK;
        let solve_ticks = entries
            + 15 * nodes.len() as u64
            + 2 * terms
            + 10 * (program.columns.len() + program.rows.len()) as u64;
        let fits = entries <= effort::FACTOR_ENTRIES + effort::FACTOR_ENTRIES_PER_TERM * terms;
        fits.then_some(Plan { unknowns, starts, neighbours, nodes, factor_ticks, solve_ticks })
    }
}

#[derive(Clone, Copy)]
enum Unknown {
    Row(usize),
    Column(usize),
}

pub struct Newton<'a> {
    program: &'a Simplex,
    /// By node.
    unknowns: Vec<Unknown>,
    /// The columns' entries in a row, with nodes for rows and ascending. `starts` is by column.
    entries: Vec<Entry>,
    starts: Vec<usize>,
    /// By column: its node if it is kept, or `NONE`. By row: its node.
    kept: Vec<u32>,
    row_nodes: Vec<u32>,
    cholesky: Cholesky,
    /// `G^-1`, by variable. It is 0 for a fixed one.
    weights: Vec<f64>,
    pub solves: u64,
    /// Whether a solution has been far off since the last factorisation.
    pub has_failed: bool,
}

impl<'a> Newton<'a> {
    pub fn new(program: &'a Simplex, plan: Plan) -> Newton<'a> {
        let (nodes, size) = (&plan.nodes, plan.nodes.len());
        let mut earlier = vec![Vec::new(); size];
        for (unknown, ends) in plan.starts.windows(2).enumerate() {
            for &other in &plan.neighbours[ends[0]..ends[1]] {
                earlier[nodes[unknown].max(nodes[other])].push(nodes[unknown].min(nodes[other]) as u32);
            }
        }
        let row_nodes: Vec<u32> = nodes[..program.rows.len()].iter().map(|&node| node as u32).collect();
        let node_of = |&unknown: &u32| if unknown == NONE { NONE } else { nodes[unknown as usize] as u32 };
        let kept: Vec<u32> = plan.unknowns.iter().map(node_of).collect();
        let mut unknowns = vec![Unknown::Row(0); size];
        row_nodes.iter().enumerate().for_each(|(row, &node)| unknowns[node as usize] = Unknown::Row(row));
        let (mut entries, mut starts) = (Vec::with_capacity(program.term_count()), vec![0]);
        for (column, given) in program.columns.iter().enumerate() {
            entries.extend(given.iter().map(|&(row, value)| (row_nodes[row as usize], value)));
            entries[starts[column]..].sort_unstable_by_key(|entry| entry.0);
            starts.push(entries.len());
            if kept[column] != NONE {
                unknowns[kept[column] as usize] = Unknown::Column(column);
            }
        }
        let signs =
            unknowns.iter().map(|unknown| if matches!(unknown, Unknown::Row(_)) { 1.0 } else { -1.0 });
        let cholesky = Cholesky::new(&earlier, signs.collect());
        Newton {
            program,
            unknowns,
            entries,
            starts,
            kept,
            row_nodes,
            cholesky,
            weights: Vec::new(),
            solves: 0,
            has_failed: false,
        }
    }

    /// None on a stop.
    pub fn factor(&mut self, weights: Vec<f64>, regularisation: f64, stop: &Stop) -> Option<()> {
        let Newton { program, unknowns, entries, starts, kept, cholesky, .. } = self;
        // By column: its first entry that is not above the node in hand.
        let mut next = starts.clone();
        let fill = |node: usize, target: &mut Column| match unknowns[node] {
            Unknown::Row(row) => {
                let mut diagonal = weights[program.columns.len() + row];
                for &(column, value) in &program.rows[row] {
                    let column = column as usize;
                    next[column] += 1;
                    if kept[column] == NONE {
                        let factor = weights[column] * value;
                        diagonal += factor * value;
                        let below = &entries[next[column]..starts[column + 1]];
                        below.iter().for_each(|&(other, entry)| target.add(other, factor * entry));
                    } else if kept[column] as usize > node {
                        target.add(kept[column], value);
                    }
                }
                target.add(node as u32, diagonal * (1.0 + REGULARISATION_SHARE) + regularisation);
            }
            Unknown::Column(column) => {
                target.add(node as u32, -1.0 / weights[column].max(f64::EPSILON.powi(2)));
                entries[next[column]..starts[column + 1]]
                    .iter()
                    .for_each(|&(row, value)| target.add(row, value));
            }
        };
        cholesky.factor(fill, stop)?;
        (self.weights, self.has_failed) = (weights, false);
        Some(())
    }

    fn column(&self, column: usize) -> &[Entry] {
        &self.entries[self.starts[column]..self.starts[column + 1]]
    }

    /// `dx` by variable and `dy` by row. A residual below `allowed` is not refined.
    pub fn solve(&mut self, b: &[f64], h: &[f64], allowed: f64) -> (Vec<f64>, Vec<f64>) {
        let size = self.unknowns.len();
        let allowed = allowed.max(RESIDUAL_SHARE * largest(b));
        let mut best = (f64::INFINITY, vec![0.0; h.len()], vec![0.0; size]);
        let mut solution = vec![0.0; size];
        for round in 0..=REFINEMENTS + 1 {
            let (dx, mut residual) = self.residual(b, h, &solution, round == 0);
            let error = largest(&residual);
            let has_gained = 2.0 * error < best.0;
            if round > 0 && error < best.0 {
                best = (error, dx, solution.clone());
            }
            if round > REFINEMENTS || round > 0 && (error <= allowed || !has_gained) {
                break;
            }
            self.cholesky.solve(&mut residual);
            self.solves += 1;
            solution.iter_mut().zip(residual).for_each(|(value, change)| *value += change);
        }
        self.has_failed |= best.0 > FAILURE_RATIO * allowed;
        (best.1, self.row_nodes.iter().map(|&node| best.2[node as usize]).collect())
    }

    /// The `dx` that a solution by node gives, and what it leaves of each node's equation.
    fn residual(&self, b: &[f64], h: &[f64], solution: &[f64], is_zero: bool) -> (Vec<f64>, Vec<f64>) {
        let (mut dx, mut residual) = (Vec::with_capacity(h.len()), vec![0.0; solution.len()]);
        for (column, &kept) in self.kept.iter().enumerate() {
            let (entries, weight) = (self.column(column), self.weights[column]);
            let terms =
                entries.iter().filter(|_| !is_zero).map(|&(node, value)| value * solution[node as usize]);
            let excess = terms.sum::<f64>() - h[column];
            let step = if kept == NONE { weight * excess } else { solution[kept as usize] };
            if kept != NONE && weight > 0.0 {
                residual[kept as usize] = step / weight - excess;
            }
            entries.iter().for_each(|&(node, value)| residual[node as usize] -= value * step);
            dx.push(step);
        }
        for (row, &node) in self.row_nodes.iter().enumerate() {
            let logical = self.kept.len() + row;
            dx.push(self.weights[logical] * (solution[node as usize] - h[logical]));
            residual[node as usize] += b[row] - dx[logical];
        }
        (dx, residual)
    }
}
