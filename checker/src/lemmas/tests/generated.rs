//! Random lines about tiny models. Each that the checker accepts is held against every solution on a grid.
//! `CERTIHS_PROOFS` says how many proofs, and `CERTIHS_SEED` where to start.
//!
//! The judge reads the lines' text by itself. All its numbers are small and dyadic, so its floats are exact.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::lemmas::Checker;

const RULES: [&str; 9] =
    ["case", "cutoff", "core", "bounds", "split", "sum", "define", "integral", "witness"];
const LINES: usize = 150;
/// One of these proofs counts as so many of the guards', which are shorter.
const COST: u64 = 10;

/// The values of x1, x2 and x3.
type Point = [f64; 3];

/// `CONDITION` implies `STATEMENT`.
type Fact = (String, String);

#[derive(Default)]
struct Judge {
    costs: String,
    integers: usize,
    /// The model's rows and bounds, and the rows of `witness` lines.
    required: Vec<Fact>,
    kept: Vec<Point>,
    /// Each name with its condition or equality. Its first meaning counts.
    meanings: Vec<(String, String)>,
}

impl Judge {
    fn meaning(&self, name: &str) -> &str {
        &self.meanings.iter().find(|(other, _)| other == name).unwrap().1
    }

    /// Of a column, a literal or a case.
    fn value(&self, name: &str, point: &Point) -> f64 {
        if let Some(atom) = name.strip_prefix('~') {
            return 1.0 - self.value(atom, point);
        }
        if let Some((column, threshold)) = name.split_once('_') {
            return f64::from(self.value(column, point) >= number(threshold));
        }
        match name {
            "x0" => self.sum(&self.costs, point),
            "x1" | "x2" | "x3" => point[number(&name[1..]) as usize - 1],
            _ if name.starts_with('c') => f64::from(self.meets(self.meaning(name), point)),
            _ => self.sum(self.meaning(name), point),
        }
    }

    /// Terms, and perhaps a constant.
    fn sum(&self, text: &str, point: &Point) -> f64 {
        let words: Vec<&str> = text.split_whitespace().collect();
        words
            .chunks(2)
            .map(|term| number(term[0]) * term.get(1).map_or(1.0, |name| self.value(name, point)))
            .sum()
    }

    fn meets(&self, condition: &str, point: &Point) -> bool {
        condition.split_whitespace().all(|name| self.value(name, point) == 1.0)
    }

    /// The statement is an inequality, or a column that is integral.
    fn holds(&self, (condition, statement): &Fact, point: &Point) -> bool {
        let mut parts = statement.split_inclusive('=');
        let left = parts.next().unwrap();
        let Some(end) = parts.next() else {
            return !self.meets(condition, point) || self.value(left, point).fract() == 0.0;
        };
        let excess = self.sum(&left[..left.len() - 2], point) - number(end.trim());
        !self.meets(condition, point) || if left.ends_with(">=") { excess >= 0.0 } else { excess <= 0.0 }
    }

    fn is_kept(&self, point: &Point) -> bool {
        point[..self.integers].iter().all(|value| value.fract() == 0.0)
            && self.required.iter().all(|fact| self.holds(fact, point))
    }

    /// Whether each solution that the fact drops has an image that stays and is no worse.
    fn drops_rightly(&mut self, fact: Fact, images: &[String; 3]) -> bool {
        let (kept, dropped): (_, Vec<Point>) = self.kept.iter().partition(|point| self.holds(&fact, point));
        self.kept = kept;
        self.required.push(fact);
        dropped.iter().all(|point| {
            let image = images.each_ref().map(|image| self.sum(image, point));
            self.is_kept(&image) && self.value("x0", &image) <= self.value("x0", point)
        })
    }
}

fn number(word: &str) -> f64 {
    word.split_once(['/', '_'])
        .map_or_else(|| word.parse().unwrap(), |(above, below)| number(above) / number(below))
}

struct Writer {
    rng: Rng,
    columns: Vec<String>,
    cases: Vec<String>,
    rows: Vec<String>,
}

impl Writer {
    /// One of the words.
    fn pick(&mut self, words: &'static str) -> &'static str {
        self.rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
    }

    fn repeated(&mut self, most: usize, part: impl Fn(&mut Writer) -> String) -> String {
        (0..self.rng.usize(..=most)).map(|_| part(self) + " ").collect()
    }

    fn column(&mut self) -> String {
        self.rng.choice(&self.columns).unwrap().clone()
    }

    fn case(&mut self) -> String {
        self.rng.choice(&self.cases).unwrap().clone()
    }

    fn row(&mut self) -> String {
        self.rng.choice(&self.rows).unwrap().clone()
    }

    fn literal(&mut self, thresholds: &'static str) -> String {
        format!("{}{}_{}", self.pick("~ "), self.column(), self.pick(thresholds))
    }

    fn condition(&mut self) -> String {
        let case = if self.rng.bool() { self.case() } else { String::new() };
        format!("{case} {}", self.repeated(1, |writer| writer.literal("0 1 1 2 1_2 3_2")))
    }

    fn terms(&mut self) -> String {
        self.repeated(2, |writer| format!("{} {}", writer.pick("1 -1 1 -1 2"), writer.column()))
    }

    fn inequality(&mut self) -> String {
        format!("{} >= {}", self.terms(), self.pick("-2 -1 0 0 1 2"))
    }

    /// Multipliers for so many premises, and rows.
    fn sum(&mut self, premises: usize) -> String {
        let start: String = (0..premises).map(|_| format!("{} ", self.pick("1 1 1 1 0 2 -1"))).collect();
        let rows = self.repeated(2, |writer| format!("{} {}", writer.row(), writer.pick("1 -1 1 -1 2")));
        format!("{start}{rows}")
    }

    /// A map, and the inequality that it would be used for.
    fn reduction(&mut self) -> Reduction {
        let mut images = ["1 x1", "1 x2", "1 x3"].map(String::from);
        let (first, second) = (self.rng.usize(..3), self.rng.usize(..3));
        let (sign, value) = (self.pick(" -"), self.pick("0 1"));
        let mut inequality = format!("{sign}{} >= {sign}{value}", images[first]);
        match self.rng.u8(..4) {
            0 => {
                inequality = format!("{} -{} >= 0", images[first], images[second]);
                images.swap(first, second);
            }
            1 => images[first] = format!("{}{}", self.terms(), self.pick("0 1 -1 1/2 3/2")),
            _ => images[first] = value.into(),
        }
        Reduction { images, inequality }
    }
}

struct Reduction {
    images: [String; 3],
    inequality: String,
}

/// Its LP file, and a judge that has kept all solutions on the grid.
fn tiny_model(writer: &mut Writer) -> (String, Judge) {
    let mut terms =
        |sizes| (1..=3).map(|column| format!("{} x{column} ", writer.pick(sizes))).collect::<String>();
    let [costs, first, second] = ["+0 +0 +1 -1", "+0 +0 +1 +1 -1 +2", "+0 +0 +0 +1 -2"].map(&mut terms);
    let mut judge = Judge { costs, integers: writer.rng.usize(1..=2), ..Judge::default() };
    let mut text = format!("Min\n {}\nst\n", judge.costs);
    let mut require = |terms: &str, relation: &str, end: &str| {
        let sides = [">=", "<="].into_iter().filter(|side| side.contains(relation));
        judge.required.extend(sides.map(|side| (String::new(), format!("{terms} {side} {end}"))));
    };
    for (terms, relation, end) in [(first, writer.pick(">= <= ="), writer.pick("0 1 2")), (second, "<=", "1")]
    {
        text += &format!(" {terms} {relation} {end}\n");
        require(&terms, relation, end);
    }
    text += "Bounds\n";
    for column in 1..=3 {
        let (lower, upper) = (writer.pick("0 0 0 0 -1 -inf"), writer.pick("1 1 1 2 1.5 inf"));
        text += &format!(" {lower} <= x{column} <= {upper}\n");
        require(&format!("1 x{column}"), ">=", lower);
        require(&format!("1 x{column}"), "<=", upper);
    }
    let grid = (0..7 * 7 * 7)
        .map(|place| [place % 7, place / 7 % 7, place / 49].map(|step| f64::from(step - 2) / 2.0));
    judge.kept = grid.filter(|point| judge.is_kept(point)).collect();
    (format!("{text}General\n x1{}\nEnd", " x2".repeat(judge.integers - 1)), judge)
}

/// A line, and what it states besides any constraint of the formula.
fn random_line(writer: &mut Writer, rule: &str, name: &str, reduction: &Reduction) -> (String, Vec<Fact>) {
    let (condition, case, column) = (writer.condition(), writer.case(), writer.column());
    let inequality = if writer.rng.bool() { writer.inequality() } else { reduction.inequality.clone() };
    let stated = vec![(condition.clone(), inequality.clone())];
    match rule {
        "case" => (format!("c{name} : {condition}"), Vec::new()),
        "cutoff" => (writer.literal("0 1 3_2"), Vec::new()),
        "core" => {
            let terms = writer
                .repeated(2, |writer| format!("{} {}", writer.pick("1 2"), writer.literal("1 1 1 1 2 0")));
            (format!("{terms} >= {} : {condition} : {}", writer.pick("1 1 2"), writer.sum(1)), Vec::new())
        }
        "bounds" => {
            let bound = format!("{column} {} {}", writer.pick(">= <="), writer.pick("-1 0 1/2 1 3/2 2"));
            (format!("{bound} : {case} : {}", writer.sum(0)), vec![(case, format!("1 {bound}"))])
        }
        "split" => {
            let branches = format!("{} : {} : {}", reduction.inequality, writer.sum(2), writer.sum(2));
            (format!("{name} : {condition} : {inequality} : {branches}"), stated)
        }
        "sum" if writer.rng.bool() => {
            (format!("{name} : {condition} : {inequality} : {}", writer.sum(1)), stated)
        }
        "sum" => {
            let (row, upper) = (inequality.replace('>', "<"), writer.sum(1));
            (format!("{name} : {condition} : {row} : {upper}"), vec![(condition, row)])
        }
        "define" => {
            let (terms, size) = (writer.terms(), writer.pick("1 1 1 2 0"));
            let sides = [">=", "<="].map(|side| (String::new(), format!("{terms} -{size} x{name} {side} 0")));
            (format!("x{name} {name} : {terms} -{size} x{name} = 0"), sides.into())
        }
        "integral" => (format!("{column} : {case} : {}", writer.sum(0)), vec![(case, column)]),
        _ => {
            let moved =
                (1..).zip(&reduction.images).filter(|(column, image)| **image != format!("1 x{column}"));
            let map =
                moved.map(|(column, image)| format!("x{column} = {image}")).collect::<Vec<_>>().join(" , ");
            let goals = writer.repeated(2, |writer| format!(": {} {}", writer.row(), writer.sum(2)));
            (format!("{name} : {condition} : {inequality} : {map} {goals}"), stated)
        }
    }
}

/// Counts the accepted lines of each rule, while there is a solution to judge by.
fn judge_proof(seed: u64, accepted: &mut BTreeMap<&str, u64>) {
    let list = |names: &str| names.split(' ').map(String::from).collect();
    let (rng, columns) = (Rng::with_seed(seed), list("x0 x1 x2 x3 x1 x2 x3"));
    let mut writer = Writer { rng, columns, cases: list(""), rows: list("0 1 1 2") };
    let (mut text, mut judge) = tiny_model(&mut writer);
    let model = super::model(&text);
    let mut checker = Checker::new(&model, "lemmas 2");
    // Each proof leaves some rules out, so that the others meet more often.
    let rules: Vec<&str> = RULES.into_iter().filter(|_| writer.rng.bool()).chain(["witness"]).collect();
    for place in 0..LINES {
        let rule = *writer.rng.choice(&rules).unwrap();
        let is_crowded =
            rule == "case" && writer.cases.len() > 4 || rule == "define" && writer.columns.len() > 8;
        if judge.kept.is_empty() || is_crowded {
            continue;
        }
        // Now and then a name is used again, with or without a deletion.
        let name = if writer.rng.u8(..20) == 0 { writer.row() } else { (place + 4).to_string() };
        if writer.rng.bool() && checker.line(&format!("delete {name}"), &mut Vec::new()).is_ok() {
            text += &format!("\ndelete {name}");
        }
        let (reduction, mut formula) = (writer.reduction(), Vec::new());
        let (fields, mut facts) = random_line(&mut writer, rule, &name, &reduction);
        if checker.line(&format!("{rule} {fields}"), &mut formula).is_err() {
            continue;
        }
        text += &format!("\n{rule} {fields}");
        *accepted.entry(rule).or_default() += 1;
        let mut wanted = String::new();
        match rule {
            "case" => {
                judge.meanings.push((format!("c{name}"), fields.split_once(':').unwrap().1.into()));
                writer.cases.push(format!("c{name}"));
            }
            "cutoff" => wanted = format!("~x0_{}", checker.least_cutoff.as_ref().unwrap()).replace('/', "_"),
            "define" => {
                let words: Vec<&str> = facts[0].1.split_whitespace().collect();
                let (terms, [size, ..]) = words.split_last_chunk::<4>().unwrap();
                let solved =
                    terms.chunks(2).map(|term| format!("{} {} ", -number(term[0]) / number(size), term[1]));
                judge.meanings.push((format!("x{name}"), solved.collect()));
                writer.columns.push(format!("x{name}"));
            }
            "witness" => {
                assert!(judge.drops_rightly(facts.remove(0), &reduction.images), "seed {seed}:\n{text}")
            }
            _ => {}
        }
        if fields.starts_with(&format!("{name} :")) || rule == "define" {
            writer.rows.push(name);
        }
        let constraints = str::from_utf8(&formula).unwrap().split_terminator(";\n");
        facts.extend(constraints.map(|constraint| (wanted.clone(), constraint.into())));
        let holds = facts.iter().all(|fact| judge.kept.iter().all(|point| judge.holds(fact, point)));
        assert!(holds, "seed {seed}:\n{text}");
    }
}

#[test]
fn no_accepted_line_breaks_the_invariant() {
    let setting = |name, default| std::env::var(name).map_or(default, |number| number.parse().expect(name));
    let (first_seed, proofs) = (setting("CERTIHS_SEED", 0), setting("CERTIHS_PROOFS", 30_000) / COST);
    let mut accepted = BTreeMap::new();
    (first_seed..first_seed + proofs).for_each(|seed| judge_proof(seed, &mut accepted));
    println!("{accepted:?}");
    assert!(RULES.iter().all(|rule| accepted[rule] > proofs / 10));
}
