//! Each line here is false or ill formed, and is rejected for its own cause.

use super::outcome;

/// x1 and x2 are 0 or 1, and x3 is an integer. x4 and x5 are not, and x5 is free.
const MODEL: &str =
    "Min\n a + b + n + y + 0 z\nst\n a + b + n + 2 y >= 3\n 2 z - 4 n - y = 0\n a - b + z <= 9
Bounds\n n <= 5\n z free\nBinary\n a b\nGeneral\n n\nEnd";

/// Each damaged proof starts with these lines.
const START: &str = "lemmas 2
    case c1 : ~x3_1
    case c2 : x3_1
    sum 4 : c1 : 2 x4 >= 1 : 1 1 1
    sum 5 : ~x3_1 : 2 x4 >= 1 : 1 1 1
    define x9 6 : 1 x9 -2 x3 = 0";

/// x1 to x7 are continuous, and x8 is an integer. The last row lets x7 be made whole.
const TIMES: &str = "Min\n a + b + c + d + e + f + g + n\nst\n a + b >= 1\n a - 2 c >= 1\n 2 d - n >= 2
 2 e - 2 n >= 1\n g >= 0\nBounds\n f <= 2.5\nGeneral\n n\nEnd";

const NOT_WHOLE: &[(&str, &str)] = &[
    ("a row has more of them than a difference of two", "whole x1 x2"),
    ("another term is not a whole multiple", "whole x2"),
    ("another term is not a whole multiple", "whole x4"),
    ("a side is not a whole multiple", "whole x5"),
    ("a bound is not whole", "whole x6"),
    ("only the model's own columns can be moved", "whole x0"),
    ("no column can be made whole after a witness", "witness 9 : : -2 x7 >= -1 : x7 = 1/2\nwhole x7"),
    ("the image of an integer is not integral", "whole x7\nwitness 9 : : -2 x7 >= -1 : x7 = 1/2"),
];

/// The cause, and then lines of which just the last is wrong.
const DAMAGED: &[(&str, &str)] = &[
    ("a proof has one format, which it names first", "lemmas 1"),
    ("this release does not know the format", "lemmas 3"),
    ("the tolerance is out of place", "tolerance 1e-10\ntolerance 1e-9"),
    ("this is no rule of lemma format 2", "bounds x1 >= 0 :"),
    // Words, and what could be smuggled into the formula in one.
    ("the line ends too soon", "core >= 1 : : "),
    ("expected a number", "core >= 1 : x1_2>=1;x : 0"),
    ("expected a number", "core >= 1 : x1_5/2 : 0"),
    ("expected a number", "core >= 1 : x1_+2 : 0"),
    ("expected a number", "core >= 1 : x1_2e+0 : 0"),
    ("expected a number", "core >= 1 : x1_2_1_1 : 0"),
    ("expected a number", "core >= 1 : x1_ : 0"),
    ("expected a number", "cutoff x0_1 x0_2"),
    ("expected a number", "claim 1e99999"),
    ("expected an integer", "sum 7 : : 1e-1 x1 >= 0 : 1"),
    ("a denominator is 0", "cutoff x0_1_0"),
    ("expected >=", "core 1 x1_1 : : 0"),
    ("expected >=", "witness 7 : : 1 x1 : x1 = 1"),
    ("expected a literal", "core >= 1 : x1_2 c1 : 0"),
    ("there is no such column", "core >= 1 : ~~x1_2 : 0"),
    ("there is no such column", "core >= 1 : x+1_2 : 0"),
    ("there is no such column", "case c3 : x6_1"),
    // Sums.
    ("there is no such row", "bounds : : 7 1"),
    ("the number must not be negative", "sum 7 : : 1 x1 >= 2 : -1"),
    ("a multiplier has the wrong sign for its row", "bounds : : 1 -1"),
    ("x9 does not cancel, and has no bound to absorb it", "sum 7 : : 1 x9 >= 0 : 1"),
    ("the sum is no contradiction", "core >= 1 : x1_1 : 0"),
    ("the sum is no contradiction", "sum 7 : : 1 x1 >= 1 : 0"),
    ("the sum is no contradiction", "split 7 : : >= 1 : >= 0 : 0 0 : 0 0"),
    ("the sum is no contradiction", "core >= 1 : x1_1 ~x2_1 ~x3_1 x4_1 : 0 1 0"),
    // Cases and conditions.
    ("expected a case's name", "case x1_1 : x1_0"),
    ("expected a case's name", "case c3;1 :"),
    ("the case's name is in use", "case c1 :"),
    ("there is no such case", "case c3 : c3"),
    ("there is no such case", "bounds x1 >= 1 : x1_1 :"),
    ("there is no such case", "integral x4 : c1 x4_0 :"),
    ("a row's condition is not in force", "bounds x4 >= 1/2 : : 4 1"),
    ("a row's condition is not in force", "bounds x4 >= 1/2 : c2 : 4 1"),
    ("a row's condition is not in force", "bounds : c1 :\nbounds x4 >= 1/2 : : 4 1"),
    ("a row's condition is not in force", "sum 7 : ~x3_2 : 2 x4 >= 1 : 1 5 1"),
    ("the sum lacks the column", "bounds x4 >= 1/2 : c1 : 5 1\nbounds x4 >= 1/2 : :"),
    ("the sum lacks the column", "bounds x4 >= 1/2 : c1 : 5 1\nbounds x4 >= 1/2 : c2 :"),
    ("the sum lacks the column", "core >= 1 : x1_2 : 0\nbounds x1 >= 1 : :"),
    ("the sum lacks the column", "case c3 : x1_2\nbounds x2 >= 1 : c2 :"),
    ("the expression is not integral", "integral x9 : c1 : 6 1\nsplit 7 : : >= 0 : 1 x9 >= 0 : 1 0 : 1 0"),
    ("the expression is not integral", "integral x9 : c1 : 6 1\nsplit 7 : c2 : >= 0 : 1 x9 >= 0 : 1 0 : 1 0"),
    // `cutoff` and `claim`.
    ("a cutoff is an atom on x0", "cutoff x1_1"),
    ("a cutoff is an atom on x0", "cutoff ~x0_1"),
    ("the sum lacks the column", "cutoff x0_1\nbounds x0 <= 1 : :"),
    ("a cutoff is below the claimed bound", "cutoff x0_3_2\ncutoff x0_2\nclaim 2"),
    ("a cutoff is below the claimed bound", "claim inf\ncutoff x0_2"),
    // `core`.
    ("the literal is no 0-1 column", "core 1 x3_1 1 ~x3_1 >= 1 : : 1"),
    ("the literal is no 0-1 column", "core 1 x1_2 >= 1 : x1_1 : 1"),
    ("the literal is no 0-1 column", "core 1 x4_1 >= 1 : x4_1_2 ~x4_1 : 1"),
    ("the literal is no 0-1 column", "integral x9 : : 6 1\ncore 1 ~x9_1 >= 2 : ~x9_0 : 1"),
    ("the number must not be negative", "core -1 x1_1 >= 0 : ~x1_1 : 1"),
    ("the number must not be negative", "core >= -1 : : 1"),
    ("the sum is no contradiction", "core 1 ~x1_1 >= 1 : : 1"),
    // `bounds`.
    ("expected >= or <=", "bounds x1 = 0 : :"),
    ("the bound does not follow", "bounds x4 >= 501/1000 : c1 : 1 1"),
    ("the bound does not follow", "bounds x4 >= 1 : c1 : 1 1"),
    ("the sum bounds the column from the other side", "bounds x4 <= 1/2 : c1 : 1 1"),
    ("another column has no bound", "bounds x3 >= 1 : : 1 1"),
    // `split`, `sum` and `delete`.
    ("the expression is not integral", "split 7 : : >= 0 : 1 x1 1 x4 >= 1 : 1 0 : 1 0"),
    ("the sum is no contradiction", "split 7 : : 1 x1 >= 1 : 1 x1 >= 1 : 1 1 : 1 1"),
    ("the sum is no contradiction", "split 7 : : -1 x1 >= 0 : 1 x1 >= 1 : 1 1 : 1 1"),
    ("the sum is no contradiction", "sum 7 : : 1 x9 -2 x3 >= 1 <= 0 : 1 6 1"),
    ("the sum is no contradiction", "sum 7 : : 1 x9 -2 x3 >= 0 <= -1 : 1 6 1"),
    ("expected a row's name", "sum -7 : : 1 x1 >= 0 : 1"),
    ("the row's name is in use", "sum 3 : : 1 x1 >= 0 : 1"),
    ("the row's name is in use", "sum 04 : : 1 x1 >= 0 : 1"),
    ("there is no such row", "delete 6\nbounds : : 6 1"),
    ("there is no such derived row", "delete 3"),
    // `define`.
    ("expected a column and a row", "define x7 : 1 x7 = 0"),
    ("expected a column's name", "define y7 7 : 1 y7 = 0"),
    ("expected =", "define x7 7 : 1 x7"),
    ("the column's name is in use", "define x5 7 : 1 x5 = 0"),
    ("the column's name is in use", "define x0 7 : 1 x0 = 0"),
    ("the column's name is in use", "delete 6\ndefine x09 7 : 1 x9 = 1"),
    ("the equality lacks the new column", "define x7 7 : 1 x7 1 x1 -1 x7 = 0"),
    // `integral`.
    ("a row is no equality", "integral x5 : : 3 -1"),
    ("the equality lacks the column", "integral x4 : : 6 1"),
    ("another column is neither integral nor fixed", "integral x4 : : 2 1"),
    ("the coefficient does not divide another", "define x7 7 : 2 x7 1 x1 = 0\nintegral x7 : : 7 1"),
    ("the coefficient does not divide the right side", "define x7 7 : 2 x7 2 x1 = 1\nintegral x7 : : 7 1"),
    (
        "the coefficient does not divide the right side",
        "define x7 7 : 2 x7 1 x1 = 0\ncase c3 : x1_1\nintegral x7 : c3 : 7 1",
    ),
    // `solution` and `ray`.
    ("expected a value for each column", "solution 0 0 0 2"),
    ("an integer has a fractional value", "solution 1/2 0 0 2 1"),
    ("a bound is violated", "solution 2 0 0 2 1"),
    ("a bound is violated", "solution -1 0 0 2 1"),
    ("a row is violated", "solution 0 0 0 1 1/2"),
    ("a row is violated", "solution 0 0 0 20 10"),
    ("a bound is violated", "solution 0 0 0 2 1\nray 0 0 0 -2 -1"),
    ("the ray does not improve the objective", "solution 0 0 0 2 1\nray 0 0 0 0 0"),
];

/// Any two of the first four columns can be swapped. x1 and x2 are integers, and x5 has a cost.
const SYMMETRIC: &str = "Min\n 0 a + 0 b + 0 c + 0 d + e\nst\n a + b + c + d = 4\n e <= 8
Bounds\n 1 <= e <= 9\nGeneral\n a b\nEnd";

const DAMAGED_WITNESSES: &[(&str, &str)] = &[
    ("the inequality is not over the model's own columns", "witness 3 : : -1 x0 >= -1 : x5 = 1"),
    (
        "the inequality is not over the model's own columns",
        "define x6 3 : 1 x6 = 0\nwitness 4 : : 1 x6 >= 1 : x5 = 1",
    ),
    ("only the model's own columns can be moved", "witness 3 : : 1 x5 >= 2 : x5 = 2 , x0 = 2"),
    ("only the model's own columns can be moved", "define x6 3 : 1 x6 = 0\nwitness 4 : : >= 0 : x6 = 1"),
    ("expected =", "witness 3 : : >= 0 : x5"),
    ("a column is moved twice", "witness 3 : : -1 x5 >= -1 : x5 = 9 , x5 = 1"),
    ("the image of an integer is not integral", "witness 3 : : 1 x1 -1 x3 >= 0 : x1 = 1 x3 , x3 = 1 x1"),
    ("the image of an integer is not integral", "witness 3 : : >= 0 : x1 = 1/2 x2"),
    ("the image of an integer is not integral", "witness 3 : : >= 0 : x1 = 1/2"),
    ("the goal 0 is not shown for its side >=", "witness 3 : : 1 x5 >= 2 : x5 = 2"),
    ("the goal 1 is not shown for its side >=", "witness 3 : : -1 x3 >= 0 : x3 = 0"),
    ("the goal 1 is not shown for its side <=", "witness 3 : : 1 x3 >= 4 : x3 = 4 : 1 1 0 1 1"),
    ("the goal x5 is not shown for its side >=", "witness 3 : : -1 x5 >= 0 : x5 = 0"),
    (
        "the goal x4 is not shown for its side >=",
        "witness 3 : : 1 x3 -1 x4 >= 0 : x3 = 1 x3 1 , x4 = 1 x4 -1",
    ),
    ("the goal 3 is not shown for its side >=", "witness 3 : : -1 x5 >= 0 : x5 = 1"),
    ("the goal 3 is not shown for its side >=", "witness 3 : : -1 x5 >= 0 : x5 = 1 : 3 1 0 3 1"),
    ("the goal 3 is not shown for its side >=", "witness 3 : : 1 x1 -1 x2 >= 1 : x1 = 1 x2 , x2 = 1 x1"),
    ("the row's name is in use", "witness 2 : : -1 x5 >= -1 : x5 = 1"),
    ("a row's condition is not in force", "witness 3 : x1_1 : -1 x5 >= -1 : x5 = 1\nbounds x5 <= 1 : : 3 1"),
    // Two lines that are each right alone.
    (
        "the goal 3 is not shown for its side >=",
        "witness 3 : : -1 x3 >= 0 : x3 = 0 , x4 = 1 x4 1 x3
        delete 3
        witness 4 : : -1 x4 >= 0 : x4 = 0 , x3 = 1 x3 1 x4",
    ),
    (
        "the row's name is in use",
        "witness 3 : : -1 x5 >= -1 : x5 = 1
        delete 3
        sum 3 : : 1 x1 >= 0 : 1",
    ),
];

/// The last line moves no column of the earlier row, but may make its condition true.
fn woken_conditions() -> Vec<String> {
    let earlier = |condition| format!("witness 7 : {condition} : 1 x1 -1 x2 >= 0 : x1 = 1 x2 , x2 = 1 x1");
    let start = "define x6 3 : 1 x6 -1 x5 = 0\ncase c1 : ~x5_2";
    let last = "witness 8 : : -1 x5 >= -1 : x5 = 1";
    ["~x5_2", "~x0_2", "~x6_2", "c1"]
        .map(|condition| format!("{start}\n{}\n{last}", earlier(condition)))
        .into()
}

/// The model, the lines and the cause.
fn damaged_proofs() -> Vec<(&'static str, String, &'static str)> {
    let long = format!("1{}", "0".repeat(300_000));
    let columns: String = (10..5010).map(|name| format!("define x{name} {name} : 1 x{name} = 0\n")).collect();
    let terms: String = (10..5010).map(|name| format!("1 x{name} ")).collect();
    let too_long = "a number is too long for so many terms";
    let too_short = "the numbers are too long for so short a proof";
    let greedy = [
        (too_short, format!("sum 7 : : {} : 0", "1e32767 x1 ".repeat(9000))),
        (too_long, format!("{columns}sum 7 : : {terms} >= 0 : {long}")),
        (too_short, format!("core >= {long} : {} : 0", "x1_2 ".repeat(5000))),
        (too_long, format!("witness 7 : : >= 0 : x5 = {} 1/{long}", "1 x1 ".repeat(5000))),
    ];
    let listed = DAMAGED.iter().map(|&(cause, lines)| (cause, lines.to_string())).chain(greedy);
    let witnesses = DAMAGED_WITNESSES.iter().map(|&(cause, lines)| (cause, lines.to_string()));
    let woken =
        woken_conditions().into_iter().map(|lines| ("the goal 7 is not shown for its side >=", lines));
    let forced = "Min\n a + b\nst\n a - b = 0\nGeneral\n a\nEnd";
    let others = [
        (forced, "lemmas 2\nduals 0", "the duals have no solution to belong to"),
        ("Min\n - a\nst\n a >= 0\nEnd", "ray 1", "the ray has no solution to start from"),
        (forced, "lemmas 2\nsplit 2 : : >= 0 : 1 x2 >= 1 : 1 0 : 1 0", "the expression is not integral"),
        (
            forced,
            "split >= 0 : 1 x1 1 x2 >= 1 : 1 0 : 1 0\nlemmas 2",
            "a proof has one format, which it names first",
        ),
        (forced, "lemmas 1\nsplit >= 1 : >= 0 : 0 0 : 0 0", "the sum is no contradiction"),
        (forced, "lemmas 1\ncase c1 :", "this is no rule of lemma format 1"),
        (forced, "lemmas 1\ncutoff 1\nclaim 2", "a cutoff is below the claimed bound"),
    ];
    (listed.map(|(cause, lines)| (MODEL, format!("{START}\n{lines}"), cause)))
        .chain(witnesses.chain(woken).map(|(cause, lines)| (SYMMETRIC, format!("lemmas 2\n{lines}"), cause)))
        .chain(others.map(|(model, lines, cause)| (model, lines.into(), cause)))
        .chain(NOT_WHOLE.iter().map(|&(cause, lines)| (TIMES, format!("lemmas 2\n{lines}"), cause)))
        .collect()
}

#[test]
fn the_damaged_line_is_rejected_for_its_cause() {
    for (model, lines, cause) in damaged_proofs() {
        assert_eq!(outcome(model, &lines), Err((lines.lines().count(), cause.into())), "{lines:.500}");
    }
}

/// Outside `expect`, a string of several words that starts in lower case is a cause.
#[test]
fn each_cause_in_the_source_has_a_damaged_proof() {
    let causes: Vec<&str> = damaged_proofs().into_iter().map(|(_, _, cause)| cause).collect();
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/lemmas")).unwrap();
    let source: String =
        files.filter_map(|file| std::fs::read_to_string(file.unwrap().path()).ok()).collect();
    let strings = source
        .lines()
        .filter(|line| !line.contains(".expect("))
        .flat_map(|line| line.split('"').skip(1).step_by(2));
    let found: Vec<&str> =
        strings.filter(|text| text.starts_with(char::is_lowercase) && text.contains(' ')).collect();
    assert!(found.len() > causes.len() / 3);
    // A solution under a tolerance is judged in `models`, and `test_tolerance.py` damages one.
    for text in found.into_iter().filter(|text| !text.starts_with("the solution violates")) {
        let fixed_part = text.split(['{', '}']).step_by(2).max_by_key(|part| part.len()).unwrap();
        assert!(causes.iter().any(|cause| cause.contains(fixed_part)), "{text}");
    }
}

#[test]
fn an_indicator_row_holds_only_under_its_literal() {
    let model = "Max\n y + b\nst\n b = 1 -> y <= 2\n y >= 3\nBinary\n b\nEnd";
    let cause = |lines: &str| outcome(model, &format!("lemmas 2\n{lines}")).unwrap_err().1;
    for condition in ["", "~x2_1", "x2_0"] {
        assert_eq!(
            cause(&format!("core >= 1 : {condition} : 0 1 -1 2 1")),
            "a row's condition is not in force"
        );
    }
    assert_eq!(cause("solution 3 1"), "a row is violated");
    assert_eq!(cause("witness 3 : : 1 x2 >= 1 : x2 = 1"), "the goal 1 is not shown for its side <=");
    let flipped = model.replace("y >= 3", "y >= 1");
    assert_eq!(outcome(&flipped, "lemmas 2\nsolution 1 1\nray 1 0").unwrap_err().1, "a row is violated");
    assert!(outcome(&flipped, "lemmas 2\nsolution 1 0\nray 1 0").is_ok());
}

#[test]
fn a_claim_may_pass_the_cutoff_only_up_to_the_next_step_of_the_objective() {
    // Each model, a cutoff, and the most that can be claimed.
    let cases = [
        ("Min\n 2 n + 4 m + 0.5\nst\n n + m >= 1\nGeneral\n n m\nEnd", "1", "5/2"),
        ("Max\n - 2 n + 0.5\nst\n n >= 1\nGeneral\n n\nEnd", "1", "3/2"),
        ("Min\n y\nst\n 4 y - n >= 1\nGeneral\n n\nEnd", "1_10", "1/4"),
        // A bound, a partner's row and a fixed column each make the steps finer.
        ("Min\n y\nst\n y - n >= 0\nBounds\n y >= 0.2\nGeneral\n n\nEnd", "1_10", "1/5"),
        ("Min\n y\nst\n y - z >= 0\n 3 z - n >= 1\nGeneral\n n\nEnd", "1_10", "1/3"),
        ("Min\n y\nst\n y - z - n >= 0\nBounds\n z = 0.5\nGeneral\n n\nEnd", "1_10", "1/2"),
        // The optimum is a half, though all numbers are whole.
        ("Min\n y\nst\n y + z - n >= 1\n y - z >= 0\nGeneral\n n\nEnd", "1_10", "1/10"),
    ];
    for (model, cutoff, most) in cases {
        let claiming = |claim: &str| outcome(model, &format!("lemmas 2\ncutoff x0_{cutoff}\nclaim {claim}"));
        let (numerator, denominator) = most.split_once('/').unwrap();
        assert!(claiming(most).is_ok(), "{model}");
        let rejection = claiming(&format!("{numerator}001/{denominator}000")).expect_err(model);
        assert_eq!(rejection.1, "a cutoff is below the claimed bound");
    }
}
