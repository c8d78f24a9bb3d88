//! An author's steps, which can be checked as they are written, and taken back.

use certihs_checker::base::inequality::Inequality;

use super::Writer;
use crate::proof::reductions::Witness;
use crate::proof::rehearsal::Rehearsal;

/// A place in the proof to go back to.
pub struct Mark {
    buffered: usize,
    last_id: u64,
    padding_unit: Option<u64>,
}

impl Mark {
    pub fn next_id(&self) -> u64 {
        self.last_id + 1
    }
}

impl Writer {
    pub fn rehearse(&mut self, rehearsal: Rehearsal) {
        self.rehearsal = Some(rehearsal);
    }

    pub fn is_rehearsed(&self) -> bool {
        self.rehearsal.is_some()
    }

    /// Has the rehearsal check what it has not seen.
    pub(super) fn catch_up(&mut self) -> Result<(), String> {
        let Some(rehearsal) = self.rehearsal.as_mut().filter(|_| self.error.is_none()) else { return Ok(()) };
        let unseen = &self.buffer[rehearsal.length() - self.bytes as usize..];
        rehearsal.check(str::from_utf8(unseen).expect("a proof is text"))
    }

    /// It has to be released, or gone back to.
    pub fn mark(&mut self) -> Mark {
        self.marks += 1;
        Mark { buffered: self.buffer.len(), last_id: self.last_id, padding_unit: self.padding_unit }
    }

    pub fn release(&mut self) {
        self.marks -= 1;
        if self.marks == 0 && self.buffer.len() >= super::FLUSH_BYTES {
            self.flush();
        }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.buffer.truncate(mark.buffered);
        (self.last_id, self.padding_unit) = (mark.last_id, mark.padding_unit);
        self.rehearsal.iter_mut().for_each(|rehearsal| rehearsal.rewind(self.bytes as usize + mark.buffered));
        self.release();
    }

    /// Writes a step, unless the rehearsal rejects it.
    pub fn attempt(&mut self, step: impl FnOnce(&mut Writer) -> u64) -> Result<u64, String> {
        self.catch_up()?;
        let mark = self.mark();
        let id = step(self);
        let outcome = self.catch_up();
        if outcome.is_ok() {
            self.release();
        } else {
            self.rewind(mark);
        }
        outcome.map(|()| id)
    }

    pub fn unhinted(&mut self, claim: &Inequality) -> u64 {
        self.claim("rup", claim, |writer, _| writer.end_rule())
    }

    /// What a step inside may need, and could not write there.
    pub fn prepare_for_subproofs(&mut self) {
        self.require_padding();
    }

    /// Returns the ID of the claim's negation.
    pub fn open_subproof(&mut self, claim: &Inequality, witness: Option<&Witness>) -> u64 {
        self.text(if witness.is_some() { "red" } else { "pbc" }).inequality(claim);
        witness.into_iter().for_each(|witness| _ = self.witness(witness));
        self.text(" : subproof\n").last_id += 1;
        self.last_id
    }

    /// Returns the ID of the goal's negation.
    pub fn open_goal(&mut self, name: &str) -> u64 {
        self.text("proofgoal ").text(name).text("\n").last_id += 1;
        self.last_id
    }

    /// If it `has_claim`, returns the ID of that.
    pub fn close_subproof(&mut self, contradiction: Option<u64>, has_claim: bool) -> u64 {
        self.text("qed");
        contradiction.into_iter().for_each(|id| _ = self.text(" :").id(id));
        self.text(";\n").last_id += u64::from(has_claim);
        self.last_id
    }
}
