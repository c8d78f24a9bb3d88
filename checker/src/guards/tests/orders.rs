//! Definitions of orders. Some are not transitive, and some name variables that are not fresh.

use super::rows::{spaced, Chance};
use super::syntax::{Body, Version};

pub struct Order {
    pub lines: Vec<String>,
    pub width: usize,
    /// The number of constraints that define it.
    pub size: usize,
    pub has_specification: bool,
}

fn names(prefix: &str, width: usize) -> String {
    spaced((1..=width).map(|place| format!("{prefix}{place}")))
}

fn lexicographic(chance: &mut Chance, width: usize) -> String {
    let unit = chance.positive();
    let pair = |place: usize| format!("-{0} u{place} {0} v{place}", &unit << (width - place));
    format!("{} >= 0", spaced((1..=width).map(pair)))
}

/// A clause against each pair of values that a random reflexive relation lacks.
fn relation(chance: &mut Chance, width: usize) -> Vec<String> {
    let differs = |prefix: &str, value: usize| {
        spaced((0..width).map(|bit| format!("1 {}{prefix}{}", ["", "~"][value >> bit & 1], bit + 1)))
    };
    let mut clauses = Vec::new();
    for (low, high) in (0..1 << width).flat_map(|high| (0..high).map(move |low| (low, high))) {
        let lacking = Some(chance.pick(&[(low, high), (high, low)])).filter(|_| !chance.one_in(10));
        clauses.extend(lacking.map(|(u, v)| format!("{} {} >= 1", differs("u", u), differs("v", v))));
    }
    clauses
}

/// Refutes the live constraints by trying each value of the variables.
fn by_cases(version: Version, variables: &[String], case: &str) -> String {
    let inner = variables.split_first().map(|(first, rest)| {
        ["", "~"].map(|sign| by_cases(version, rest, &format!("{case} 1 {sign}{first}"))).concat()
    });
    inner.unwrap_or_default() + version.rup(format!("{case} >= 1")).as_str()
}

pub fn order(chance: &mut Chance, version: Version) -> Order {
    let has_specification = version == Version::Three && chance.one_in(3);
    let is_relation = !has_specification && !chance.one_in(3);
    let width = if is_relation { 2 } else { chance.pick(&[1, 1, 1, 2]) };
    let comparison = lexicographic(chance, width);
    let definition = match is_relation {
        true => relation(chance, width),
        false => vec![if has_specification { "1 $a1 >= 1".into() } else { comparison.clone() }],
    };
    let end = || version.plain("end");
    let mut lines = vec!["def_order ord\n".into(), "vars\n".into()];
    lines.extend(
        [("left", "u"), ("right", "v")]
            .map(|(side, prefix)| version.plain(format!("{side} {}", names(prefix, width)))),
    );
    lines.extend([version.plain(if has_specification { "aux $a1" } else { "aux" }), end()]);
    if has_specification {
        let halves = format!("red $a1 ==> {comparison} : $a1 -> 0;\nred $a1 <== {comparison} : $a1 -> 1;\n");
        lines.extend(["spec\n".into(), halves, end()]);
    }
    lines.push("def\n".into());
    lines.extend(definition.iter().map(|constraint| format!("{constraint} ;\n")));
    lines.extend([end(), "transitivity\n".into(), "vars\n".into()]);
    let fresh = chance.pick(&["w", "w", "v", "u"]);
    let fresh_count = width - usize::from(chance.one_in(10));
    lines.push(version.plain(format!("fresh_right {}", names(fresh, fresh_count))));
    if has_specification && !chance.one_in(10) {
        lines.push(format!("fresh_aux_1 $a2;\nfresh_aux_2 $a{};\n", chance.pick(&[3, 3, 3, 2, 1])));
    }
    lines.extend([end(), "proof\n".into()]);
    if fresh == "w" {
        // A clause's negation settles the outer variables.
        let open = if is_relation { &["v"][..] } else { &["u", "v", "w"] };
        let variables: Vec<String> =
            open.iter().flat_map(|prefix| (1..=width).map(move |place| format!("{prefix}{place}"))).collect();
        let body = || Body(by_cases(version, &variables[..variables.len() - 1], ""), Some("-1".into()));
        lines.extend((1..=definition.len()).map(|goal| version.goal(format!("#{goal}"), body())));
    }
    lines.extend([version.plain("qed"), end()]);
    if has_specification || chance.one_in(4) {
        lines.extend(["reflexivity\n".into(), "proof\n".into(), version.plain("qed"), end()]);
    }
    lines.push(end());
    Order { lines, width, size: definition.len(), has_specification }
}
