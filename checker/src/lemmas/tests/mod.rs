//! Proofs that must be accepted, damaged ones that must not, and generated ones that are judged by enumeration.

mod accepted;
mod cases;
mod damaged;
mod generated;

use super::check;
use crate::base::meter::Meter;
use crate::models::linear::Model;
use crate::readers::{fractions::Fractions, lp};

fn model(text: &str) -> Model {
    let read = lp::read(text.as_bytes(), &mut Fractions::default(), &Meter::default());
    let mut model = read.unwrap_or_else(|error| panic!("{}: {text}", error.cause)).model;
    model.linearise_indicators().expect("its indicators are binary");
    model
}

/// The formula, or the number of the rejected line and the cause.
fn outcome(model_text: &str, lines: &str) -> Result<String, (usize, String)> {
    let proof: String = lines.lines().map(|line| format!("% {}\n", line.trim_start())).collect();
    let mut formula = Vec::new();
    check(&model(model_text), proof.as_bytes(), &mut formula)?;
    Ok(String::from_utf8(formula).unwrap())
}
