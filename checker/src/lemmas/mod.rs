//! The lemma checker for mixed models. Users trust it, beside VeriPB; `docs/trust.md` has the format.
//!
//! It reads a proof's comment lines, checks each in exact arithmetic, and writes the cores among them as an
//! OPB formula. It uses nothing of the solver but the model as it was read, with its integral columns.
//!
//! Call a solution *wanted* if its objective is below every cutoff of the proof. Invariant: each wanted
//! solution satisfies every row and bound that is kept here, and its truth values satisfy every core written.
//! So if VeriPB refutes the cores, there is no wanted solution. Under a tolerance all this is about the widened
//! model, and only the `solution` is judged against the written one.

use std::io::{BufRead, Write};

use dashu_base::Signed;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::base::rational::Rational;
use crate::models::linear::{integral_columns, Column, Model, Range};

const FORMAT: &str = "1";
/// Column 0 is the objective, to be minimised, and row 0 defines it.
const OBJECTIVE: usize = 0;
const LOWER: usize = 0;
const UPPER: usize = 1;

type Checked<T> = Result<T, String>;
type Terms = Vec<(usize, IBig)>;

/// A bound on the objective from below.
#[derive(Default)]
pub enum Lower {
    #[default]
    Nothing,
    AtLeast(RBig),
    /// There is no solution.
    Infinite,
}

/// What the lines state, if all of them hold.
#[derive(Default)]
pub struct Claims {
    /// It holds once VeriPB refutes the formula.
    pub lower: Lower,
    /// The objective of a solution.
    pub upper: Option<RBig>,
    /// Whether the objective falls without end from that solution.
    pub is_unbounded: bool,
}

#[derive(Clone)]
struct Bound {
    value: RBig,
    is_strict: bool,
}

/// `sides[LOWER] <= terms <= sides[UPPER]`.
struct Row {
    terms: Terms,
    sides: [Option<IBig>; 2],
}

/// `coefficients >= right`, under construction. Invariant: `columns` has each column whose coefficient is not
/// 0.
#[derive(Default)]
struct Sum {
    coefficients: Vec<IBig>,
    columns: Vec<usize>,
    right: IBig,
    is_strict: bool,
}

impl Sum {
    /// Adds `factor` times `terms` to the left side, and `factor` times `right` to the right.
    fn add(&mut self, factor: &IBig, terms: &Terms, right: &IBig) {
        for (column, coefficient) in terms {
            if self.coefficients[*column].is_zero() {
                self.columns.push(*column);
            }
            self.coefficients[*column] += factor * coefficient;
        }
        self.right += factor * right;
    }

    /// The terms, each column once, and the right side with its strictness. The sum is left empty.
    fn take(&mut self) -> (Terms, IBig, bool) {
        let terms =
            self.columns.drain(..).map(|column| (column, std::mem::take(&mut self.coefficients[column])));
        let terms = terms.filter(|term| !term.1.is_zero()).collect();
        (terms, std::mem::take(&mut self.right), std::mem::take(&mut self.is_strict))
    }
}

/// How a sum stands against the bounds.
struct Room {
    /// The largest value of the terms, less the right side. It leaves the `unbounded` columns out.
    amount: RBig,
    unbounded: Vec<usize>,
    /// Whether the sum cannot hold even if the amount is 0.
    is_strict: bool,
}

struct Checker<'a> {
    model: &'a Model,
    rows: Vec<Row>,
    bounds: Vec<[Option<Bound>; 2]>,
    is_integral: Vec<bool>,
    /// Some column's bounds leave it no value. Then there is no wanted solution, and anything holds of all of
    /// them.
    is_empty: bool,
    least_cutoff: Option<RBig>,
    sum: Sum,
    claims: Claims,
}

/// An error has the number of the first line that does not hold, and the cause.
pub fn check(
    model: &Model,
    proof: impl BufRead,
    formula: &mut impl Write,
) -> Result<Claims, (usize, String)> {
    let mut checker = Checker::new(model);
    let mut number = 0;
    for line in proof.lines() {
        number += 1;
        let line = line.map_err(|error| (number, error.to_string()))?;
        if let Some(comment) = line.strip_prefix("% ") {
            checker.line(comment, formula).map_err(|cause| (number, cause))?;
        }
    }
    let holds = match (&checker.claims.lower, &checker.least_cutoff) {
        (Lower::AtLeast(claim), Some(cutoff)) => claim <= cutoff,
        (Lower::Infinite, Some(_)) => false,
        _ => true,
    };
    require(holds, "a cutoff is below the claimed bound").map_err(|cause| (number, cause))?;
    Ok(checker.claims)
}

impl<'a> Checker<'a> {
    fn new(model: &'a Model) -> Checker<'a> {
        let mut checker = Checker {
            model,
            rows: Vec::new(),
            bounds: vec![[None, None]; model.columns.len() + 1],
            is_integral: [false].into_iter().chain(integral_columns(model)).collect(),
            is_empty: false,
            least_cutoff: None,
            sum: Sum { coefficients: vec![IBig::ZERO; model.columns.len() + 1], ..Sum::default() },
            claims: Claims::default(),
        };
        let numbered = |term: &(Rational, u32)| (term.1 as usize + 1, term.0.to_big());
        let sign = RBig::from(if model.maximises { -1 } else { 1 });
        let costs =
            model.objective.iter().flatten().map(numbered).map(|(column, cost)| (column, -cost * &sign));
        let constant = model.constant.to_big() * &sign;
        let definition = [(OBJECTIVE, RBig::ONE)].into_iter().chain(costs).collect();
        checker.rows.push(in_integers(definition, [Some(constant.clone()), Some(constant)]));
        for row in &model.rows {
            checker.rows.push(in_integers(row.terms.iter().map(numbered).collect(), ends(&row.range)));
        }
        for (index, column) in model.columns.iter().enumerate() {
            for (side, end) in ends(&column.range).into_iter().enumerate() {
                if let Some(value) = end {
                    checker.tighten(index + 1, side, Bound { value, is_strict: false });
                }
            }
        }
        checker
    }

    fn line(&mut self, line: &str, formula: &mut impl Write) -> Checked<()> {
        let (rule, rest) = line.split_once(' ').unwrap_or((line, ""));
        match (rule, &rest.split(':').collect::<Vec<_>>()[..]) {
            ("lemmas", [format]) => require(format.trim() == FORMAT, "this release does not know the format"),
            // The caller has read this line, and has widened the model by it.
            ("tolerance", [_]) => require(self.model.tolerated.is_some(), "the tolerance is out of place"),
            ("cutoff", [value]) => self.cutoff(rational(value.trim())?),
            ("bounds", [bounds, sum]) => self.new_bounds(bounds, sum),
            ("split", [lemma, disjunction, below, above]) => self.split(lemma, disjunction, [below, above]),
            ("core", [core, condition, sum]) => self.core(core, condition, sum, formula),
            ("solution", [values]) => self.solution(values),
            ("ray", [values]) => self.ray(values),
            ("claim", [value]) => {
                self.claims.lower = if value.trim() == "inf" {
                    Lower::Infinite
                } else {
                    Lower::AtLeast(rational(value.trim())?)
                };
                Ok(())
            }
            _ => Err("this is no rule of the lemma format".into()),
        }
    }

    /// Keeps the bound if it is tighter than the one known. An integral column's is rounded inwards.
    fn tighten(&mut self, column: usize, side: usize, mut bound: Bound) {
        if self.is_integral[column] {
            bound = rounded(&bound, side);
        }
        if self.bounds[column][side].as_ref().is_none_or(|known| is_tighter(&bound, known, side)) {
            self.bounds[column][side] = Some(bound);
        }
        if let [Some(lower), Some(upper)] = &self.bounds[column] {
            self.is_empty |= lower.value > upper.value
                || lower.value == upper.value && (lower.is_strict || upper.is_strict);
        }
    }

    fn cutoff(&mut self, value: RBig) -> Checked<()> {
        self.least_cutoff = self.least_cutoff.take().into_iter().chain([value.clone()]).min();
        self.tighten(OBJECTIVE, UPPER, Bound { value, is_strict: true });
        Ok(())
    }

    /// Adds pairs of a row and its multiplier to the sum. A negative multiplier takes the row's upper side.
    fn add_rows<'w>(&mut self, mut words: impl Iterator<Item = &'w str>) -> Checked<()> {
        while let Some(word) = words.next() {
            let row = word
                .parse()
                .ok()
                .and_then(|index: usize| self.rows.get(index))
                .ok_or("there is no such row")?;
            let multiplier = integer(next(&mut words)?)?;
            let side = &row.sides[if multiplier.is_negative() { UPPER } else { LOWER }];
            self.sum.add(
                &multiplier,
                &row.terms,
                side.as_ref().ok_or("a multiplier has the wrong sign for its row")?,
            );
        }
        Ok(())
    }

    fn room(&self, terms: &Terms, right: IBig, is_strict: bool) -> Room {
        let mut room = Room { amount: RBig::ZERO, unbounded: Vec::new(), is_strict };
        // Whole numbers are added up apart, since that is much faster.
        let mut whole = -right;
        for (column, coefficient) in terms {
            let Some(bound) = &self.bounds[*column][best_side(coefficient)] else {
                room.unbounded.push(*column);
                continue;
            };
            room.is_strict |= bound.is_strict;
            if bound.value.denominator().is_one() {
                whole += coefficient * bound.value.numerator();
            } else {
                room.amount += &bound.value * coefficient;
            }
        }
        room.amount += RBig::from(whole);
        room
    }

    /// Takes the sum, and requires that no point within the bounds satisfies it.
    fn contradiction(&mut self) -> Checked<()> {
        let (terms, right, is_strict) = self.sum.take();
        let room = self.room(&terms, right, is_strict);
        if self.is_empty {
            return Ok(());
        }
        if let Some(column) = room.unbounded.first() {
            return Err(format!("x{column} does not cancel, and has no bound to absorb it"));
        }
        require(
            room.amount < RBig::ZERO || room.amount.is_zero() && room.is_strict,
            "the sum is no contradiction",
        )
    }

    /// `x3 >= 1 x9 <= 5/2 : rows`. Each bound follows from the sum, with the other columns at their best.
    fn new_bounds(&mut self, bounds: &str, sum: &str) -> Checked<()> {
        self.add_rows(sum.split_ascii_whitespace())?;
        let (mut terms, right, _) = self.sum.take();
        terms.sort_unstable_by_key(|term| term.0);
        let room = self.room(&terms, right, false);
        let mut words = bounds.split_ascii_whitespace();
        let mut checked = Vec::new();
        while let Some(word) = words.next() {
            let column = self.column(word)?;
            let side = match next(&mut words)? {
                ">=" => LOWER,
                "<=" => UPPER,
                _ => return Err("expected >= or <=".into()),
            };
            let stated = Bound { value: rational(next(&mut words)?)?, is_strict: false };
            let place =
                terms.binary_search_by_key(&column, |term| term.0).map_err(|_| "the sum lacks the column")?;
            let coefficient = &terms[place].1;
            require(best_side(coefficient) != side, "the sum bounds the column from the other side")?;
            require(room.unbounded.iter().all(|&other| other == column), "another column has no bound")?;
            let best = self.bounds[column][1 - side].as_ref().map_or(RBig::ZERO, |bound| bound.value.clone());
            let mut implied = Bound { value: best - &room.amount / coefficient, is_strict: false };
            if self.is_integral[column] {
                implied = rounded(&implied, side);
            }
            require(self.is_empty || !is_tighter(&stated, &implied, side), "the bound does not follow")?;
            checked.push((column, side, stated));
        }
        checked.into_iter().for_each(|(column, side, bound)| self.tighten(column, side, bound));
        Ok(())
    }

    /// `lemma : expression >= k : sum : sum`. The integral expression is at most `k - 1` or at least `k`. For
    /// each case a sum refutes the lemma's negation. It starts with the multipliers of that negation and of
    /// the case.
    fn split(&mut self, lemma: &str, disjunction: &str, sums: [&str; 2]) -> Checked<()> {
        let (terms, right) = self.inequality(lemma)?;
        let (expression, threshold) = self.inequality(disjunction)?;
        require(expression.iter().all(|term| self.is_integral[term.0]), "the expression is not integral")?;
        for (sum, is_above) in sums.into_iter().zip([false, true]) {
            let mut words = sum.split_ascii_whitespace();
            let (of_negation, of_case) = (natural(next(&mut words)?)?, natural(next(&mut words)?)?);
            self.sum.add(&-&of_negation, &terms, &right);
            self.sum.is_strict = of_negation.is_positive();
            if is_above {
                self.sum.add(&of_case, &expression, &threshold);
            } else {
                self.sum.add(&-of_case, &expression, &(&threshold - IBig::ONE));
            }
            self.add_rows(words)?;
            self.contradiction()?;
        }
        self.rows.push(Row { terms, sides: [Some(right), None] });
        Ok(())
    }

    /// `2 x3_1 1 ~x7_1 >= 2 : literals : sum`. If the literals hold, so does the inequality, which is over
    /// 0-1 columns. The sum refutes its negation, and starts with the multiplier of that.
    fn core(&mut self, core: &str, condition: &str, sum: &str, formula: &mut impl Write) -> Checked<()> {
        let (left, degree) = core.split_once(">=").ok_or("expected >=")?;
        let degree = natural(degree.trim())?;
        let (mut terms, mut highest, mut text) = (Terms::new(), &degree - IBig::ONE, String::new());
        let mut words = left.split_ascii_whitespace();
        while let Some(word) = words.next() {
            let (weight, literal) = (natural(word)?, next(&mut words)?);
            let (column, side, bound) = self.literal(literal)?;
            let [lower, upper] = &self.bounds[column];
            let is_binary = lower.as_ref().is_some_and(|lower| lower.value >= RBig::ZERO)
                && upper.as_ref().is_some_and(|upper| upper.value <= RBig::ONE);
            require(
                self.is_integral[column] && is_binary && bound.value.is_one(),
                "the literal is no 0-1 column",
            )?;
            text += &format!("{weight} {literal} ");
            if side == UPPER {
                highest -= &weight;
            }
            terms.push((column, if side == UPPER { -weight } else { weight }));
        }
        let (was_empty, mut saved) = (self.is_empty, Vec::new());
        let failing = [format!("{degree} ~"), format!("{degree} ")];
        for literal in condition.split_ascii_whitespace() {
            let (column, side, bound) = self.literal(literal)?;
            saved.push((column, side, self.bounds[column][side].clone()));
            self.tighten(column, side, bound);
            text.extend([&failing[side], literal.trim_start_matches('~'), " "]);
        }
        let mut words = sum.split_ascii_whitespace();
        self.sum.add(&-natural(next(&mut words)?)?, &terms, &highest);
        self.add_rows(words)?;
        self.contradiction()?;
        saved.into_iter().rev().for_each(|(column, side, bound)| self.bounds[column][side] = bound);
        self.is_empty = was_empty;
        writeln!(formula, "{text}>= {degree} ;").map_err(|error| error.to_string())
    }

    fn solution(&mut self, values: &str) -> Checked<()> {
        let point = self.point(values)?;
        let is_whole = |(column, value): (&Column, &RBig)| !column.is_integer || value.denominator().is_one();
        require(self.model.columns.iter().zip(&point).all(is_whole), "an integer has a fractional value")?;
        match &self.model.tolerated {
            None => self.require_within(&point, |end| end)?,
            Some(tolerated) => {
                let values: Vec<Rational> = point.iter().map(Rational::from).collect();
                tolerated.evaluate(&values).map_err(|(what, _)| format!("the solution violates {what}"))?;
            }
        }
        let value = self.cost(&point) + self.in_minimised_sense(self.model.constant.to_big());
        self.claims.upper = Some(value);
        Ok(())
    }

    /// Some multiple of a rational direction is integral, so the ray itself need not be.
    fn ray(&mut self, values: &str) -> Checked<()> {
        let direction = self.point(values)?;
        self.require_within(&direction, |_| RBig::ZERO)?;
        require(self.cost(&direction) < RBig::ZERO, "the ray does not improve the objective")?;
        require(self.claims.upper.is_some(), "the ray has no solution to start from")?;
        self.claims.is_unbounded = true;
        Ok(())
    }

    /// Requires the model's own bounds and rows, with each finite end put through `end`.
    fn require_within(&self, point: &[RBig], end: impl Fn(RBig) -> RBig) -> Checked<()> {
        let is_within = |value: &RBig, range: &Range| {
            let [lower, upper] = ends(range);
            lower.is_none_or(|lower| *value >= end(lower)) && upper.is_none_or(|upper| *value <= end(upper))
        };
        require(
            self.model.columns.iter().zip(point).all(|(column, value)| is_within(value, &column.range)),
            "a bound is violated",
        )?;
        require(
            self.model.rows.iter().all(|row| is_within(&activity(&row.terms, point), &row.range)),
            "a row is violated",
        )
    }

    fn cost(&self, point: &[RBig]) -> RBig {
        self.in_minimised_sense(activity(self.model.objective.as_deref().unwrap_or_default(), point))
    }

    fn in_minimised_sense(&self, value: RBig) -> RBig {
        if self.model.maximises {
            -value
        } else {
            value
        }
    }

    fn point(&self, values: &str) -> Checked<Vec<RBig>> {
        let point: Vec<RBig> = values.split_ascii_whitespace().map(rational).collect::<Checked<_>>()?;
        require(point.len() == self.model.columns.len(), "expected a value for each column")?;
        Ok(point)
    }

    fn column(&self, word: &str) -> Checked<usize> {
        let digits = word.strip_prefix('x').filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
        let column =
            digits.and_then(|digits| digits.parse().ok()).filter(|&column| column < self.bounds.len());
        Ok(column.ok_or("there is no such column")?)
    }

    /// `x3_5` says that column 3 is at least 5, and `~x3_5` that it is below 5. A name always means the same.
    fn literal(&self, word: &str) -> Checked<(usize, usize, Bound)> {
        let negated = word.strip_prefix('~');
        let (column, threshold) = negated.unwrap_or(word).split_once('_').ok_or("expected a literal")?;
        let bound = Bound { value: decimal(threshold)?, is_strict: negated.is_some() };
        Ok((self.column(column)?, if negated.is_some() { UPPER } else { LOWER }, bound))
    }

    fn inequality(&self, text: &str) -> Checked<(Terms, IBig)> {
        let (left, right) = text.split_once(">=").ok_or("expected >=")?;
        let (mut terms, mut words) = (Terms::new(), left.split_ascii_whitespace());
        while let Some(coefficient) = words.next() {
            terms.push((self.column(next(&mut words)?)?, integer(coefficient)?));
        }
        Ok((terms, integer(right.trim())?))
    }
}

fn require(holds: bool, cause: &str) -> Checked<()> {
    if holds {
        Ok(())
    } else {
        Err(cause.into())
    }
}

/// The side at which a term is largest.
fn best_side(coefficient: &IBig) -> usize {
    if coefficient.is_positive() {
        UPPER
    } else {
        LOWER
    }
}

fn is_tighter(bound: &Bound, other: &Bound, side: usize) -> bool {
    if bound.value == other.value {
        return bound.is_strict && !other.is_strict;
    }
    (bound.value > other.value) == (side == LOWER)
}

/// The same bound for an integer.
fn rounded(bound: &Bound, side: usize) -> Bound {
    let value = match (side, bound.is_strict) {
        (LOWER, false) => bound.value.ceil(),
        (LOWER, true) => bound.value.floor() + IBig::ONE,
        (_, false) => bound.value.floor(),
        (_, true) => bound.value.ceil() - IBig::ONE,
    };
    Bound { value: value.into(), is_strict: false }
}

fn activity(terms: &[(Rational, u32)], point: &[RBig]) -> RBig {
    let products = terms
        .iter()
        .filter(|term| !point[term.1 as usize].is_zero())
        .map(|term| term.0.to_big() * &point[term.1 as usize]);
    products.fold(RBig::ZERO, |sum, product| sum + product)
}

/// A row times the least positive integer that clears its denominators, those of its sides too.
fn in_integers(terms: Vec<(usize, RBig)>, sides: [Option<RBig>; 2]) -> Row {
    let mut factor = UBig::ONE;
    for number in terms.iter().map(|term| &term.1).chain(sides.iter().flatten()) {
        factor *= (number * &factor).denominator();
    }
    let scaled = |number: RBig| (number * &factor).into_parts().0;
    Row {
        terms: terms.into_iter().map(|term| (term.0, scaled(term.1))).collect(),
        sides: sides.map(|side| side.map(scaled)),
    }
}

fn ends(range: &Range) -> [Option<RBig>; 2] {
    [&range.lower, &range.upper].map(|end| end.as_ref().map(Rational::to_big))
}

fn next<'w>(words: &mut impl Iterator<Item = &'w str>) -> Checked<&'w str> {
    Ok(words.next().ok_or("the line ends too soon")?)
}

/// Digits with an optional minus sign, and the power of ten after an `e`.
fn mantissa_and_exponent(word: &str) -> Checked<(IBig, i16)> {
    let (mantissa, exponent) = word.split_once('e').unwrap_or((word, "0"));
    let is_plain =
        |part: &str| part.strip_prefix('-').unwrap_or(part).bytes().all(|byte| byte.is_ascii_digit());
    require(is_plain(mantissa) && is_plain(exponent), "expected a number")?;
    let mantissa = mantissa.parse::<i64>().map(IBig::from).or_else(|_| mantissa.parse()).ok();
    Ok(mantissa.zip(exponent.parse().ok()).ok_or("expected a number")?)
}

fn power_of_ten(exponent: u16) -> UBig {
    10_u128.checked_pow(exponent.into()).map_or_else(|| UBig::from(10_u8).pow(exponent.into()), UBig::from)
}

fn integer(word: &str) -> Checked<IBig> {
    let (mantissa, exponent) = mantissa_and_exponent(word)?;
    require(exponent >= 0, "expected an integer")?;
    Ok(mantissa * power_of_ten(exponent.unsigned_abs()))
}

fn natural(word: &str) -> Checked<IBig> {
    let number = integer(word)?;
    require(!number.is_negative(), "the number must not be negative")?;
    Ok(number)
}

fn decimal(word: &str) -> Checked<RBig> {
    let (mantissa, exponent) = mantissa_and_exponent(word)?;
    let power = power_of_ten(exponent.unsigned_abs());
    Ok(if exponent < 0 { RBig::from_parts(mantissa, power) } else { (mantissa * power).into() })
}

fn rational(word: &str) -> Checked<RBig> {
    let Some((numerator, denominator)) = word.split_once('/') else { return decimal(word) };
    let denominator = integer(denominator)?;
    require(!denominator.is_zero(), "a denominator is 0")?;
    Ok(RBig::from_parts_signed(integer(numerator)?, denominator))
}
