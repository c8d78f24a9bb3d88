//! No text may make a reader panic or hang, and what one reads has to survive a trip through OPB.

#![no_main]

use certihs_kernel::formula::Formula;
use certihs_kernel::linear::translate;
use certihs_kernel::meter::Meter;
use certihs_kernel::readers::{dimacs, mps, opb, Builder};

fn survives_opb(formula: &Formula) {
    let (text, mut builder) = (formula.to_opb(), Builder::default());
    // Scaling can make numbers longer than the reader takes.
    if opb::read(&mut builder, &text, &Meter::default()).offset < text.len() {
        return assert!(text.len() > certihs_kernel::readers::DIGIT_LIMIT);
    }
    assert_eq!(formula.inequalities.len(), builder.formula.inequalities.len());
    for (written, read) in formula.inequalities.iter().zip(&builder.formula.inequalities) {
        assert_eq!((&written.degree, written.total()), (&read.degree, read.total()));
    }
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let (mut builder, meter) = (Builder::default(), &Meter::default());
    opb::read(&mut builder, text, meter);
    survives_opb(&builder.formula);
    for weighted in [false, true] {
        dimacs::read(text, weighted, meter).iter().for_each(|read| survives_opb(&read.formula));
    }
    if let Ok(translated) = mps::read(text, meter).and_then(|(mut model, _)| translate(&mut model)) {
        survives_opb(&translated.formula);
    }
});
