//! No text may make a reader panic or hang, and what one reads has to survive a trip through OPB.

#![no_main]

use certihs_checker::base::builder::Builder;
use certihs_checker::base::formula::Formula;
use certihs_checker::base::meter::Meter;
use certihs_checker::models::linear::translate;
use certihs_checker::readers::format::Format;
use certihs_checker::readers::reading::{read, Content};
use certihs_checker::readers::text::{load, Text};
use certihs_checker::readers::{cfn, opb, wcsp};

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

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(loaded) = load(bytes) else { return };
    let (text, meter) = (Text { name: b"model", data: &loaded.data, is_verbatim: true }, &Meter::default());
    let mut formats = vec![Format::Opb, Format::Cnf, Format::Wcnf, Format::Mps, Format::Lp];
    // A few bytes can declare millions of values, which only takes time.
    let networks = [wcsp::read(text.data, meter), cfn::read(text.data, meter).map(|read| read.network)];
    if networks.iter().flatten().all(|each| each.domains.iter().sum::<u32>() < 10_000) {
        formats.extend([Format::Wcsp, Format::Cfn]);
    }
    assert!(Format::named(&Format::of(text).name()).is_some());
    for format in formats {
        match read(text, Some(format), bytes.len() % 2 == 0, meter).map(|reading| reading.content) {
            Ok(Content::Encoded(encoded)) => survives_opb(&encoded.formula),
            Ok(Content::Program(mut program)) => {
                translate(&mut program.model).iter().for_each(|translated| survives_opb(&translated.formula));
            }
            Err(_) => {}
        }
    }
});
