//! The arithmetic, and whole searches with parts replaced: a policy that never rests, and an LP that fails. Each
//! optimum is compared with a plain search's, and each proof is checked.

mod arithmetic;
mod mixed;
mod zero_one;

use std::path::PathBuf;

fn assert_verified(formula: PathBuf, derivation: PathBuf) {
    veripb::run_checker(veripb::args::Args { formula, derivation, opb: true, ..Default::default() }).unwrap();
}
