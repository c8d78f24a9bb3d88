//! Generated proofs, judged by enumeration. `CERTIHS_PROOFS` says how many, and `CERTIHS_SEED` where to start.

mod orders;
mod rows;
mod search;
mod state;
mod steps;
mod syntax;

use std::cell::Cell;

use memmap2::MmapMut;
use veripb::parser::lexer::Lexer;
use veripb::parser::utils::Token;

use super::holes::Hole;
use super::tokens::Tokens;
use super::{check, Conclusion, Dialect, Request};
use search::{Finding, Search};

thread_local! {
    pub static LEFT_OPEN: Cell<Option<Hole>> = const { Cell::new(None) };
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |number| number.parse().expect(name))
}

#[test]
fn no_generated_proof_gives_a_false_verdict() {
    let mut search = Search::new(true);
    let (first_seed, proofs) = (setting("CERTIHS_SEED", 0), setting("CERTIHS_PROOFS", 30_000));
    if let Err(Finding { seed, text }) = search.run(first_seed, proofs) {
        panic!("seed {seed} gives a false verdict or step, after {} proofs:\n{text}", search.tally.proofs);
    }
    let tally = search.tally;
    println!("{tally:?}");
    assert_eq!(tally.steps_accepted.len(), 2 * steps::KINDS.len(), "each kind is accepted in each format");
    assert!(tally.accepted > tally.proofs / 4 && tally.concluded > tally.proofs / 50);
    assert!(tally.refused > 0 && tally.overflowed > 0);
}

/// To save time, the search for each starts at the seed where one from 0 ends, unless a seed is given.
#[test]
fn the_generator_finds_each_hole_that_is_left_open() {
    const MOST_PROOFS: u64 = 2_000_000;
    for (hole, seed) in [
        (Hole::Assumption, 36),
        (Hole::LargeDivisor, 1060),
        (Hole::MisplacedStep, 213),
        (Hole::GoalForContradiction, 356),
        (Hole::UsedVariables, 1265),
        (Hole::AuxiliaryOutside, 6146),
        (Hole::DerivedContradiction, 252),
        (Hole::DominanceAfterDeletion, 197),
        (Hole::ShortSolution, 135),
        (Hole::StaleWatches, 3351),
    ] {
        LEFT_OPEN.set(Some(hole));
        // A stale watch seldom removes every optimal solution.
        let mut search = Search::new(hole == Hole::StaleWatches);
        let found = search.run(setting("CERTIHS_SEED", seed), MOST_PROOFS).err();
        let Finding { seed, text } = found.unwrap_or_else(|| panic!("{hole:?} is not found"));
        println!("{hole:?} is found at seed {seed}, after {} proofs:\n{text}", search.tally.proofs);
    }
}

#[test]
fn a_misread_conclusion_is_not_confirmed() {
    let folder = tempfile::tempdir().unwrap();
    let [formula, proof, elaborated] =
        &["formula", "proof", "elaborated"].map(|name| folder.path().join(name));
    let steps = "soli ~x1 x2;\noutput NONE;\nconclusion BOUNDS 1 2;";
    std::fs::write(formula, "min: 1 x1 2 x2 ;\n1 x1 1 x2 >= 1 ;\n").unwrap();
    std::fs::write(proof, format!("pseudo-Boolean proof version 3.0\n{steps}\nend pseudo-Boolean proof;\n"))
        .unwrap();
    let request = Request {
        formula,
        dialect: Dialect::Opb,
        proof,
        elaborated,
        elaborates: false,
        shows_progress: false,
    };
    let (mut verifier, read) = check(request).unwrap();
    let bounds =
        |lower: i64, upper: i64| Conclusion::Bounds { lower: Some(lower.into()), upper: Some(upper.into()) };
    assert!(read == bounds(1, 2));
    for misread in [bounds(2, 2), bounds(1, 1), Conclusion::Bounds { lower: None, upper: None }] {
        assert!(misread.confirm(&mut verifier, None, None).is_err());
    }
}

/// The offset and length of each token but the operators, and where the text or the first error ends them.
fn tokens_of_veripb(text: &[u8]) -> (Vec<(usize, usize)>, usize) {
    let mut map = MmapMut::map_anon(text.len()).unwrap();
    map.copy_from_slice(text);
    let mut lexer = Lexer::new(map.make_read_only().unwrap());
    let mut tokens = Vec::new();
    loop {
        let token = lexer.get_next_token();
        let start = lexer.get_pos().pos;
        match token {
            Ok(Token::Eof) | Err(_) => return (tokens, start),
            Ok(
                token @ (Token::Identifier(_)
                | Token::Label(_)
                | Token::AuxiliaryVariable(_)
                | Token::Integer64(..)
                | Token::ProofgoalID(_)
                | Token::Colon
                | Token::Semicolon
                | Token::Tilde),
            ) => tokens.push((start, token.str_len())),
            Ok(_) => {}
        }
    }
}

#[test]
fn the_guard_sees_the_tokens_that_veripb_sees() {
    const PIECES: &str = " |\t|\n|\r|\r\n|%|:|;|~|n|m|x|_|[|]|{|}|^|-|+|1|7|@a|$a|#1|>=|<=|==>|->|*|.";
    let pieces: Vec<&str> = PIECES.split('|').collect();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut compared = 0;
    for _ in 0..20_000 {
        let text: String = (0..12).map(|_| pieces[rng.usize(..pieces.len())]).chain(["\n\n"]).collect();
        let (expected, end) = tokens_of_veripb(text.as_bytes());
        let (mut tokens, mut found) = (Tokens::of(text.as_bytes()), Vec::new());
        while tokens.place() < end {
            let (start, token) = (tokens.place(), tokens.next().unwrap());
            if !matches!(token, b"+" | b"-" | b">" | b"<" | b"=" | b"*" | b".") {
                found.push((start, token.len()));
            }
        }
        assert_eq!(found, expected, "{text:?}");
        let first_mark =
            expected.iter().map(|token| token.0).find(|&start| b":;".contains(&text.as_bytes()[start]));
        let mut tokens = Tokens::of(text.as_bytes());
        let field_end = tokens.field().map(|_| text.len() - tokens.rest().len() - 1);
        assert_eq!(field_end.filter(|&mark| mark < end), first_mark, "{text:?}");
        compared += expected.len();
    }
    assert!(compared > 20_000);
}
