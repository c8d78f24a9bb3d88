//! No text may make a reader panic or hang, and what one reads has to survive a trip through OPB.

#![no_main]

use certihs_checker::base::formula::Formula;
use certihs_checker::models::linear::{translate};
use certihs_checker::base::meter::Meter;
use certihs_checker::models::{network, statements};
use certihs_checker::readers::fractions::Fractions;
use certihs_checker::readers::{cfn, dimacs, lp, mps, opb, wbo, wcsp};
use certihs_checker::base::builder::{Builder};

fn survives_opb(formula: &Formula) {
    let (text, mut builder) = (formula.to_opb(), Builder::default());
    // Scaling can make numbers longer than the reader takes.
    if opb::read(&mut builder, &text, &Meter::default()).offset < text.len() {
        return assert!(text.len() > certihs_checker::base::decimal::DIGIT_LIMIT);
    }
    assert_eq!(formula.inequalities.len(), builder.formula.inequalities.len());
    for (written, read) in formula.inequalities.iter().zip(&builder.formula.inequalities) {
        assert_eq!((&written.degree, written.total()), (&read.degree, read.total()));
    }
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let (mut builder, meter) = (Builder::default(), &Meter::default());
    let (mut written, fractions) = (statements::Statements::default(), &mut Fractions::new(text.len() % 2 == 0));
    let plain = opb::read(&mut builder, text, meter);
    wbo::read(&mut written, text, (plain.offset, plain.lines), meter);
    if statements::translate(written, &mut builder).is_ok() {
        survives_opb(&builder.formula);
    }
    for weighted in [false, true] {
        dimacs::read(text, weighted, fractions, meter).iter().for_each(|read| survives_opb(&read.formula));
    }
    let programs = [
        mps::read(text, fractions, meter).map(|read| read.model),
        lp::read(text, fractions, meter).map(|read| read.model),
    ];
    for mut model in programs.into_iter().flatten() {
        translate(&mut model).iter().for_each(|translated| survives_opb(&translated.formula));
    }
    let networks = [wcsp::read(text, meter), cfn::read(text, meter).map(|read| read.network)];
    // A few bytes can declare millions of values, which only takes time.
    for each in networks.iter().flatten().filter(|each| each.domains.iter().sum::<u32>() < 10_000) {
        network::translate(each, meter).iter().for_each(|(formula, _)| survives_opb(formula));
    }
});
