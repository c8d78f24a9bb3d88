//! Numbers against a library's, and the rules on inequalities against all assignments.

use certihs_checker::base::inequality::{Inequality, Objective, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use certihs_checker::base::rational::Rational;
use dashu_base::{BitTest, DivEuclid, Gcd, RemEuclid};
use dashu_int::IBig;
use dashu_ratio::RBig;
use fastrand::Rng;

use crate::proof::constraint::{Constraint, Draft};
use crate::proof::{Fact, Log};

const VARIABLES: usize = 5;

/// Often within a few of a power of two at which a machine word ends.
fn big(random: &mut Rng) -> IBig {
    let power = IBig::from(1) << [0, 3, 31, 32, 62, 63, 64, 127, 200][random.usize(..9)];
    let value: IBig = power * random.i32(1..3) + random.i32(-3..4);
    if random.bool() {
        value
    } else {
        -value
    }
}

#[test]
fn integers_agree_with_a_library() {
    let mut random = Rng::with_seed(1);
    for _ in 0..20_000 {
        let (left, right) = (big(&mut random), big(&mut random));
        let (first, second) = (Int::from(left.clone()), Int::from(right.clone()));
        assert_eq!(&first + &second, (&left + &right).into());
        assert_eq!(&first - &second, (&left - &right).into());
        assert_eq!(&first * &second, (&left * &right).into());
        assert_eq!(-&first, (-&left).into());
        assert_eq!(first.cmp(&second), left.cmp(&right));
        let shared = if right.is_zero() && left.is_zero() { IBig::ZERO } else { (&left).gcd(&right).into() };
        assert_eq!(first.gcd(&second), shared.into());
        assert_eq!(first.bits(), left.bit_len() as u64);
        assert_eq!(first.to_string(), left.to_string());
        if right > IBig::ZERO {
            assert_eq!(first.divide_down(&second), (&left).div_euclid(&right).into());
            assert_eq!(first.divide_up(&second), (-(-&left).div_euclid(&right)).into());
            assert_eq!(first.remainder(&second), IBig::from(left.rem_euclid(right)).into());
        }
    }
}

#[test]
fn long_integers_become_the_nearest_float() {
    // The last place of a double is 52 bits below the first, so these are at ties and on both sides of them.
    for (top, quarters, nudge) in [63, 64, 128, 195, 1023, 1024]
        .into_iter()
        .flat_map(|top| (-8..8).flat_map(move |quarters| (-1..2).map(move |nudge| (top, quarters, nudge))))
    {
        let size: IBig = (IBig::ONE << top) + (IBig::from(quarters) << (top - 54)) + nudge;
        for value in [-&size, size] {
            assert_eq!(Ok(Int::from(value.clone()).to_f64()), value.to_string().parse(), "{value}");
        }
    }
}

#[test]
fn rationals_agree_with_a_library() {
    let mut random = Rng::with_seed(2);
    let mut draw = || {
        let denominator = Some(big(&mut random)).filter(|value| !value.is_zero()).unwrap_or(1.into());
        let numerator = big(&mut random);
        (
            Rational::new(numerator.clone().into(), denominator.clone().into()),
            RBig::from_parts_signed(numerator, denominator),
        )
    };
    let assert_same = |ours: Rational, theirs: RBig| {
        assert_eq!(ours, Rational::from(&theirs));
        assert_eq!(ours.to_big(), theirs);
    };
    for _ in 0..5000 {
        let ((first, left), (second, right)) = (draw(), draw());
        assert_same(&first + &second, &left + &right);
        assert_same(&first - &second, &left - &right);
        assert_same(&first * &second, &left * &right);
        assert_same(first.floor().into(), left.floor().into());
        assert_same(first.ceiling().into(), left.ceil().into());
        assert_eq!(first.cmp(&second), left.cmp(&right));
        if !right.is_zero() {
            assert_same(first.over(&second), &left / &right);
        }
    }
}

fn assignments() -> impl Iterator<Item = Vec<u8>> {
    (0..1 << VARIABLES)
        .map(|bits: usize| (0..=VARIABLES).map(|variable| (((2 * bits) >> variable) & 1) as u8).collect())
}

fn sum(terms: &[Term], assignment: &[u8]) -> Int {
    terms.iter().filter(|term| term.1.holds(assignment)).map(|term| &term.0).sum()
}

/// With repeated variables and negative coefficients, and a degree near some assignment's sum.
fn written(random: &mut Rng) -> (Vec<Term>, Int) {
    let is_wide = random.u8(..4) == 0;
    let mut term = |_| {
        let coefficient = if is_wide { big(random).into() } else { Int::from(random.i64(-9..10)) };
        (coefficient, Literal::new(random.usize(1..=VARIABLES), random.bool()))
    };
    let terms: Vec<Term> = (0..7).map(&mut term).collect();
    let assignment: Vec<u8> = (0..=VARIABLES).map(|_| random.u8(..2)).collect();
    let degree = &sum(&terms, &assignment) + &Int::from(random.i64(-1..2));
    (terms, degree)
}

#[test]
fn normal_forms_keep_their_meaning() {
    let mut random = Rng::with_seed(3);
    for _ in 0..3000 {
        let (terms, degree) = written(&mut random);
        let inequality = Inequality::new(terms.clone(), degree.clone());
        let objective = Objective::new(terms.clone(), Int::ZERO);
        assert!(inequality.terms.iter().all(|term| term.0.is_positive()));
        assert!(inequality.terms.windows(2).all(|pair| pair[0].1.variable() < pair[1].1.variable()));
        for assignment in assignments() {
            let value = sum(&terms, &assignment);
            assert_eq!(inequality.holds(&assignment), value >= degree);
            assert_eq!(inequality.negated().holds(&assignment), value < degree);
            assert_eq!(inequality.clone().reversed().holds(&assignment), value <= degree);
            assert_eq!(objective.value(&assignment), value);
            assert_eq!(objective.below(&degree).holds(&assignment), value < degree);
            assert_eq!(objective.at_least(&degree).holds(&assignment), value >= degree);
        }
        assert_eq!(inequality.is_trivial(), assignments().all(|each| inequality.holds(&each)));
        assert_eq!(inequality.is_contradiction(), !assignments().any(|each| inequality.holds(&each)));
    }
}

#[test]
fn every_rule_keeps_every_solution() {
    let (mut random, log) = (Rng::with_seed(4), Log::unlogged());
    for _ in 0..3000 {
        let [first, second] = [(); 2].map(|()| {
            let (terms, degree) = written(&mut random);
            Constraint::new(Inequality::new(terms, degree), Fact::Unlogged)
        });
        let (factor, dropped) = (Int::from(random.i64(1..9)), random.usize(1..=VARIABLES));
        let mut drafts = vec![
            Draft::sum(&log, [(factor.clone(), &first), (Int::ONE, &second)]),
            first.draft(&log).divide(&factor),
            first.draft(&log).weaken(|_, literal| literal.variable() == dropped),
        ];
        if !first.is_trivial() && !first.is_contradiction() {
            drafts.push(first.draft(&log).round_to_cardinality());
        }
        let tightened = first.draft(&log).tighten().inequality;
        for assignment in assignments() {
            assert_eq!(tightened.holds(&assignment), first.holds(&assignment));
            if first.holds(&assignment) && second.holds(&assignment) {
                assert!(drafts.iter().all(|draft| draft.inequality.holds(&assignment)));
            }
        }
    }
}
