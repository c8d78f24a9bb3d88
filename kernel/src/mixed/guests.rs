//! More threads on one tree. Each guest proves with an engine and an LP of its own, into the same proof.
//!
//! Nogoods are over atoms that all provers number alike, so any of them can close a node, and resolve it with another's.

use std::sync::Arc;

use super::propagation::Propagator;
use super::search::{Pause, Stage, TreeSearch};
use super::{Relaxation, Settings};
use crate::base::stop::Stop;

impl TreeSearch {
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
