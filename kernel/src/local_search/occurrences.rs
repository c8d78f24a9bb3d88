//! Where each literal occurs, with all lists in one allocation.

use certihs_checker::base::literal::Literal;

/// A row, and the literal's coefficient in it.
pub type Occurrence = (u32, f32);

#[derive(Clone, Copy, Default)]
struct Span {
    start: usize,
    length: u32,
    room: u32,
}

#[derive(Default)]
pub struct Occurrences {
    /// By literal.
    spans: Vec<Span>,
    entries: Vec<Occurrence>,
}

impl Occurrences {
    pub fn grow(&mut self, last_variable: usize) {
        self.spans.resize(2 * last_variable + 2, Span::default());
    }

    #[inline]
    pub fn of(&self, literal: Literal) -> &[Occurrence] {
        let span = self.spans[literal.index()];
        &self.entries[span.start..][..span.length as usize]
    }

    /// Gives each list just the room for these literals, if all lists are still empty.
    pub fn plan(&mut self, literals: impl Iterator<Item = Literal>) {
        if self.entries.is_empty() {
            literals.for_each(|literal| self.spans[literal.index()].room += 1);
            let mut end = 0;
            for span in &mut self.spans {
                (span.start, end) = (end, end + span.room as usize);
            }
            self.entries = vec![(0, 0.0); end];
        }
    }

    /// A full list moves to the end with twice the room, so the gaps never outgrow the lists.
    #[inline]
    pub fn push(&mut self, literal: Literal, occurrence: Occurrence) {
        let span = &mut self.spans[literal.index()];
        if span.length == span.room {
            let start = self.entries.len();
            self.entries.extend_from_within(span.start..span.start + span.length as usize);
            (span.start, span.room) = (start, 2 * span.room.max(2));
            self.entries.resize(start + span.room as usize, (0, 0.0));
        }
        self.entries[span.start + span.length as usize] = occurrence;
        span.length += 1;
    }
}
