//! Advice for a branch-and-cut: where to branch, which cuts to take, which node comes next, how to dive, and which
//! neighbourhood to search. It is all in floating point, and knows neither search.

pub mod branching;
pub mod cuts;
pub mod diving;
pub mod neighbourhoods;
pub mod nodes;
pub mod rounding;
pub mod rounds;
pub mod zero_half;

/// The ways to round a value, as indices.
pub const UP: usize = 0;
pub const DOWN: usize = 1;

/// By way: how far rounding moves a fractional value.
pub fn distances(value: f64) -> [f64; 2] {
    [value.ceil() - value, value - value.floor()]
}

/// Sorts the highest merit first, and otherwise keeps the order.
pub fn sort_by_merit<T>(items: &mut [T], merit: impl Fn(&T) -> f64) {
    items.sort_by(|left, right| merit(right).total_cmp(&merit(left)));
}
