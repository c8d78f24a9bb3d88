//! Whole searches with parts replaced: a policy that never rests, and an LP that fails. Each optimum is
//! compared with a plain search's, and each proof is checked.

mod zero_one;
