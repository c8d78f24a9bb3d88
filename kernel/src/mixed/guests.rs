//! More threads on one tree. Each guest proves with an engine and an LP of its own, into the same proof.
//!
//! Nogoods are over atoms that all provers number alike, so any of them can close a node, and resolve it with another's.

use std::sync::Arc;

use super::facts::Row;
use super::propagation::Propagator;
use super::search::{Pause, Stage, TreeSearch};
use super::{Relaxation, Settings};
use crate::advice::branching::Observation;
use crate::base::stop::Stop;

/// What one prover has found that saves the others work.
pub struct News {
    /// By name. The basis of a node that changes hands has them.
    cuts: Vec<(usize, Arc<Row>)>,
    observations: Vec<Observation>,
}

impl TreeSearch {
    pub(super) fn swap_news(&mut self, relaxation: &mut Relaxation) {
        let (facts, costs) = (&mut relaxation.prover.facts, &mut relaxation.branching.adviser.costs);
        let (cuts, observations) = (self.cuts.take_new(), costs.take_new());
        if !self.tree.has_guests() {
            return;
        }
        let cuts = cuts.into_iter().map(|name| (name, facts.rows[name].clone())).collect();
        for news in self.tree.swap_news(News { cuts, observations }) {
            news.observations.iter().for_each(|&observation| costs.count(observation));
            for (name, row) in &news.cuts {
                facts.adopt_row(*name, row.clone());
                self.cuts.adopt(*name);
            }
        }
    }

    /// A guest's search, with what it borrows. Precondition: the root is done.
    pub fn invite(&self, relaxation: &Relaxation, seed: u64) -> (TreeSearch, Relaxation) {
        let (mut facts, oracle) = (relaxation.prover.facts.clone(), &relaxation.oracle);
        facts.ticks = 0;
        let mut own = Relaxation::new(
            facts,
            oracle.query.clone(),
            oracle.finishing.clone(),
            Settings { seed, ..relaxation.settings },
        );
        own.prover.atoms.register = relaxation.prover.atoms.register.clone();
        own.branching.adviser.costs = relaxation.branching.adviser.costs.clone();
        let mut search = TreeSearch::default();
        (search.stage, search.tree) = (Stage::Joining, self.tree.for_guest());
        (search.root, search.cuts) = (self.root.for_guest(), self.cuts.for_guest());
        search.root.last_basis = Some(Arc::new(relaxation.lp.save_basis()));
        (search, own)
    }

    /// On the guest's own thread.
    pub(super) fn join(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> Pause {
        relaxation.take_new_bounds();
        relaxation.prover.add_rows(stop);
        let basis = self.root.last_basis.take();
        relaxation.prover.atoms.reset(&relaxation.prover.facts);
        self.build_lp_from(relaxation, basis.as_deref());
        relaxation.propagator = Propagator::new(&relaxation.prover.facts);
        self.stage = Stage::Tree;
        Pause::Elsewhere
    }

    /// A guest gives its nodes back.
    pub fn leave(&mut self) {
        self.tree.end_plunge(false);
    }
}
