//! `Cases` against the plain definition: what is in force is all that a case and its ancestors were given.

use crate::lemmas::bounds::{Bound, Side};
use crate::lemmas::cases::{Cases, Condition, ROOT};

#[test]
fn the_tightest_bound_is_in_force_in_whatever_order_the_cases_come() {
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut cases, mut lineages, mut given) = (Cases::new(), vec![vec![ROOT]], Vec::new());
        cases.add_column();
        for _ in 0..40 {
            let case = rng.usize(..lineages.len());
            cases.enter(case);
            let side = Side::BOTH[rng.usize(..2)];
            let value = (side.sign() * rng.i32(-12..2)).into();
            let bound = Bound { column: 0, side, value, is_strict: rng.bool() };
            let mut in_force = Vec::new();
            match rng.u8(..4) {
                0 => {
                    let child = cases.add_case(Condition { case, literals: Vec::new() });
                    lineages.push([&lineages[case][..], &[child]].concat());
                }
                1 => {
                    cases.keep(bound.clone());
                    given.push((case, bound));
                }
                2 => {
                    cases.assume(&bound);
                    in_force.push(bound);
                }
                _ => {}
            }
            let inherited = given.iter().filter(|(owner, _)| lineages[case].contains(owner));
            in_force.extend(inherited.map(|(_, bound)| bound.clone()));
            // A strict bound is half a step tighter.
            let tightness =
                |bound: &Bound| bound.value.numerator() * bound.side.sign() * 2 + u8::from(bound.is_strict);
            let tightest = Side::BOTH
                .map(|side| in_force.iter().filter(|bound| bound.side == side).map(tightness).max());
            assert_eq!(Side::BOTH.map(|side| cases.bound(0, side).map(tightness)), tightest, "seed {seed}");
            let is_empty = matches!(tightest, [Some(lower), Some(upper)] if &lower + &upper > 0.into());
            assert_eq!(cases.is_empty(), is_empty, "seed {seed}");
        }
    }
}
