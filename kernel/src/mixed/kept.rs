//! What a search leaves for the next question about a model that may have changed: the cuts that rest on its
//! rows alone, the pseudo-costs, and an LP's basis.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::facts::recipes::{Lasting, Replay};
use super::facts::{Facts, Kind, Row, LOWER, UPPER};
use super::{Relaxation, TreeSearch};
use crate::advice::branching::PseudoCosts;
use crate::base::effort::mixed as effort;
use crate::lp::SavedBasis;

type Domain = (bool, [Option<RBig>; 2]);

#[derive(Default)]
pub struct Kept {
    /// By column, as the model had them.
    domains: Vec<Domain>,
    /// With their names.
    cuts: Vec<(usize, Arc<Row>)>,
    costs: Option<PseudoCosts>,
    basis: Option<SavedBasis>,
}

/// What a relaxation starts with.
#[derive(Default)]
pub struct Inherited {
    pub cuts: Vec<usize>,
    pub basis: Option<SavedBasis>,
    domains: Vec<Domain>,
}

fn domains_of(facts: &Facts) -> Vec<Domain> {
    let bound = |column: usize, side: usize| facts.given_bound(column, side).cloned();
    let domain =
        |column| (facts.kinds[column] == Kind::Integer, [LOWER, UPPER].map(|side| bound(column, side)));
    (1..facts.column_count()).map(domain).collect()
}

impl Kept {
    /// Precondition: the relaxation is new.
    pub fn hand_to(self, relaxation: &mut Relaxation) {
        let (facts, mut inherited) = (&mut relaxation.prover.facts, Inherited::default());
        inherited.basis = self.basis;
        if facts.integers().next().is_some() {
            facts.start_recipes();
            inherited.domains = domains_of(facts);
            let has_columns = inherited.domains.starts_with(&self.domains);
            inherited.cuts = take_cuts(facts, if has_columns { &self.cuts } else { &[] });
        }
        self.costs.into_iter().for_each(|costs| relaxation.branching.adviser.costs = costs);
        relaxation.statistics.kept_cuts = inherited.cuts.len() as u64;
        relaxation.inherited = inherited;
    }

    pub fn of(search: &TreeSearch, relaxation: &mut Relaxation) -> Kept {
        let (facts, inherited) = (&relaxation.prover.facts, &mut relaxation.inherited);
        // Those that it never came to use are as good as they were.
        let useful = search.cuts.tight_at_root.iter().chain(&inherited.cuts);
        let lasts = |name: &&usize| matches!(facts.rows[**name].origin.lasting, Lasting::By(_));
        let columns: Vec<usize> = (0..=inherited.domains.len()).collect();
        Kept {
            cuts: useful.filter(lasts).map(|&name| (name, facts.rows[name].clone())).collect(),
            costs: Some(relaxation.branching.adviser.costs.restricted(&columns)),
            domains: std::mem::take(&mut inherited.domains),
            basis: relaxation.continuous_basis().filter(|_| !relaxation.lp.columns().is_empty()),
        }
    }
}

/// Returns the names of those that still hold. Derived rows start past some room for the model to grow.
fn take_cuts(facts: &mut Facts, cuts: &[(usize, Arc<Row>)]) -> Vec<usize> {
    let (mut replay, mut taken) = (Replay::default(), Vec::new());
    for (name, row) in cuts.iter().filter(|cut| cut.0 < effort::KEPT_NAMES) {
        let Lasting::By(recipe) = &row.origin.lasting else { continue };
        if let Some(origin) = replay.origin_of(recipe, facts) {
            taken.push((*name, Arc::new(Row { origin, ..Row::clone(row) })));
        }
    }
    facts.skip_names(replay.name_end.max(2 * facts.given_rows().len() + effort::SPARE_ROWS));
    taken.iter().for_each(|(name, row)| facts.adopt_row(*name, row.clone()));
    taken.into_iter().map(|cut| cut.0).collect()
}
