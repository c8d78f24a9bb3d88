//! Branching on a domain as a whole: values that clash alike stay together for as long as they can.

use super::moves::Node;
use super::tables::{Cost, Tables};
use super::values::Values;

/// For each variable, the merges of a hierarchical clustering of its values, from the leaves up.
pub struct Splits<const WORDS: usize>(Vec<Vec<[Values<WORDS>; 2]>>);

/// Complete linkage. `distances` has a row for each value, over the values before it.
fn cluster<const WORDS: usize>(mut distances: Vec<Vec<f64>>) -> Vec<[Values<WORDS>; 2]> {
    let mut clusters: Vec<_> = (0..distances.len()).map(|value| Values::of([value])).collect();
    let (mut left, mut merges) = ((0..distances.len()).collect::<Vec<_>>(), Vec::new());
    loop {
        let pairs = left
            .iter()
            .enumerate()
            .flat_map(|(place, &late)| left[..place].iter().map(move |&early| (late, early)));
        let nearest =
            pairs.min_by(|one, other| distances[one.0][one.1].total_cmp(&distances[other.0][other.1]));
        let Some((late, early)) = nearest else { return merges };
        merges.push([clusters[early], clusters[late]]);
        clusters[early] = clusters[early] | clusters[late];
        left.retain(|&each| each != late);
        for &other in left.iter().filter(|&&other| other != early) {
            let from_late = distances[late.max(other)][late.min(other)];
            let from_early = &mut distances[early.max(other)][early.min(other)];
            *from_early = from_early.max(from_late);
        }
    }
}

impl<const WORDS: usize> Splits<WORDS> {
    pub fn new(tables: &Tables<WORDS>) -> Self {
        let mut arcs = vec![Vec::new(); tables.sizes.len()];
        for rung in &tables.rungs {
            (0..2).for_each(|side| arcs[rung.variables[side]].push((rung.height, &rung.clashes[side])));
        }
        let of_variable = |(arcs, &size): (&Vec<(Cost, &Vec<Values<WORDS>>)>, &usize)| {
            let mut distances: Vec<Vec<f64>> = (0..size).map(|value| vec![0.0; value]).collect();
            for &(height, clashes) in arcs {
                for (row, &own) in distances.iter_mut().zip(clashes) {
                    for (distance, &other) in row.iter_mut().zip(clashes) {
                        *distance += height as f64 * (own ^ other).count() as f64;
                    }
                }
            }
            cluster(distances)
        };
        Splits(arcs.iter().zip(&tables.sizes).map(of_variable).collect())
    }

    /// The two clusters that the domain falls into, if it has several values.
    fn halves(&self, variable: usize, domain: Values<WORDS>) -> Option<[Values<WORDS>; 2]> {
        let covers = |halves: &&[Values<WORDS>; 2]| domain.without(halves[0] | halves[1]).is_empty();
        self.0[variable].iter().find(covers).copied().filter(|_| domain.count() > 1)
    }

    /// The variable whose halves differ most in what they project, times the height of its open rungs. No
    /// height counts for more than the `gap`. The half with the cheapest value is first.
    ///
    /// Precondition: some open rung has several values on a side.
    pub fn choose(
        &self,
        tables: &Tables<WORDS>,
        node: &Node<WORDS>,
        gap: Cost,
    ) -> (usize, [Values<WORDS>; 2]) {
        let halves: Vec<_> = node
            .domains
            .iter()
            .enumerate()
            .map(|(variable, &domain)| self.halves(variable, domain))
            .collect();
        let (mut differences, mut heights) = (vec![1.0; halves.len()], vec![0.0; halves.len()]);
        for rung in node.open_rungs().map(|rung| &tables.rungs[rung]) {
            let height = rung.height.min(gap) as f64;
            for (side, &variable) in rung.variables.iter().enumerate() {
                let Some(halves) = halves[variable] else { continue };
                let others = node.domains[rung.variables[1 - side]];
                let [one, other] =
                    halves.map(|half| rung.clashing(side, half & node.domains[variable], others));
                differences[variable] += height * (one ^ other).count() as f64 / others.count() as f64;
                heights[variable] += height;
            }
        }
        let score = |variable: &usize| differences[*variable] * heights[*variable];
        let variable =
            (0..halves.len()).max_by(|one, other| score(one).total_cmp(&score(other))).expect("a variable");
        let mut halves = halves[variable].expect("it has an open rung and several values");
        halves.sort_by_key(|&half| node.least_cost(variable, half & node.domains[variable]));
        (variable, halves)
    }
}
