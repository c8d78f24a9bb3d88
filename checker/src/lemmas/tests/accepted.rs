//! What a presolve and a search need to say, written by hand. Columns are numbered as the objective lists them.

use super::outcome;

#[track_caller]
fn formula(model: &str, lines: &str) -> String {
    outcome(model, &format!("lemmas 2\n{lines}")).unwrap()
}

#[test]
fn dual_fixing_takes_no_goal() {
    let model = "Min\n 2 a + b - c\nst\n a + b + 3 c <= 9\n b - a + c >= 1\nBounds\n a >= 1\n b <= 4\nEnd";
    formula(model, "witness 3 : : -1 x1 >= -1 : x1 = 1\nbounds x1 <= 1 : : 3 1");
}

#[test]
fn a_bound_is_lowered_to_where_the_rows_need_no_more() {
    let model = "Min\n a + b\nst\n 3 a + b >= 7\nGeneral\n a\nEnd";
    formula(model, "witness 2 : : -1 x1 >= -3 : x1 = 3");
}

#[test]
fn a_dominated_column_hands_its_value_over() {
    let model = "Min\n 2 a + 2 b + c\nst\n 2 a + 3 b + c = 6\n a + b + c <= 5\nEnd";
    formula(model, "witness 3 : : -1 x1 >= 0 : x1 = 0 , x2 = 1 x2 2/3 x1");
}

#[test]
fn a_dominated_binary_is_1_only_if_the_other_is() {
    let model = "Min\n a + 2 b + c\nst\n 5 a + 3 b + c >= 4\nBinary\n a b\nEnd";
    formula(model, "witness 2 : : 1 x1 -1 x2 >= 0 : x1 = 1 x2 , x2 = 1 x1 : 0 1 1 0 1 : 1 1 2 1 1");
}

#[test]
fn a_symmetry_takes_one_goal_for_each_moved_row() {
    let model = "Min\n a + b + c + d\nst\n 2 a + c = 3\n 2 b + d = 3\n a + b >= 1\nGeneral\n a b\nEnd";
    let swap = "x1 = 1 x2 , x2 = 1 x1 , x3 = 1 x4 , x4 = 1 x3";
    formula(model, &format!("witness 4 : : 1 x1 -1 x2 >= 0 : {swap} : 1 1 0 2 1 : 2 1 0 1 1"));
}

#[test]
fn a_later_symmetry_respects_an_earlier_one() {
    let lines = "witness 2 : : 1 x1 -1 x2 >= 0 : x1 = 1 x2 , x2 = 1 x1
        witness 3 : : 1 x1 -1 x3 >= 0 : x1 = 1 x3 , x3 = 1 x1 : 2 1 1 2 1
        witness 4 : : 1 x2 -1 x3 >= 0 : x2 = 1 x3 , x3 = 1 x2 : 2 1 0 3 1 : 3 1 0 2 1";
    formula("Min\n a + b + c\nst\n a + b + c >= 1\nEnd", lines);
}

#[test]
fn a_doubleton_is_substituted_and_its_other_column_then_fixed() {
    let model = "Min\n 3 a + b + c\nst\n a + b = 10\n a + 2 b + c >= 4\n b - c <= 12\nBounds\n b <= 10\nEnd";
    let lines = "sum 4 : : -1 x1 1 x3 >= -16 : 1 2 1 1 -2
        sum 5 : : -1 x1 -1 x3 <= 2 : 1 3 1 1 -1
        sum 6 : : 1 x0 -2 x1 -1 x3 >= 10 <= 10 : 1 0 1 1 1
        witness 7 : : -1 x1 >= 0 : x1 = 0 , x2 = 1 x2 1 x1 : x2 1 0 1 1 : 3 1 0 1 1
        bounds x1 <= 0 : : 7 1
        bounds x0 >= 10 : : 6 1";
    formula(model, lines);
}

#[test]
fn a_column_is_integral_by_an_equality_once_another_is_fixed() {
    let model = "Min\n a + b + c\nst\n 2 a - 4 b + 3 c = 3\n 3 c = 1\nBounds\n a <= 7.5\nGeneral\n b\nEnd";
    let lines = "bounds x3 >= 1/3 : : 2 1
        bounds x3 <= 1/3 : : 2 -1
        integral x1 : : 1 1
        bounds x1 <= 7 : :";
    formula(model, lines);
    formula(model, "integral x1 : : 1 1 2 -1");
}

#[test]
fn a_defined_column_is_shown_integral_and_split_on() {
    let model = "Min\n a + b\nst\n 2 a - 2 b = 1\nBounds\n a free\n b free\nGeneral\n a b\nEnd";
    let lines = "define x70 9 : 1 x70 -1 x1 1 x2 = 0
        integral x70 : : 9 1
        split 5 : : >= 1 : 1 x70 >= 1 : 0 2 9 2 1 1 : 0 2 9 -2 1 -1
        core >= 1 : x70_1 : 0 9 -2 1 -1
        core >= 1 : ~x70_1 : 0 9 2 1 1";
    assert_eq!(formula(model, lines), "1 ~x70_1 >= 1 ;\n1 x70_1 >= 1 ;\n");
}

#[test]
fn a_core_uses_a_row_under_literals_that_its_own_entail() {
    let model = "Min\n a + b + c\nst\n 4 a + b >= 4\n b - 3 c <= 1\nBinary\n a c\nEnd";
    let lines = "cutoff x0_9_2
        case c7 : ~x0_9_2
        sum 3 : c7 ~x1_1 : 1 x2 >= 4 : 1 1 1
        core 2 x3_1 >= 2 : c7 ~x1_1_2 : 3 3 2 2 -2
        delete 3
        sum 3 : : 1 x1 >= 0 : 1";
    assert_eq!(
        formula(model, lines),
        "1 ~x0_9_2 >= 1 ;\n1 c7 1 x0_9_2 >= 1 ;\n2 x3_1 2 ~c7 2 x1_1_2 >= 2 ;\n"
    );
}

#[test]
fn witnesses_go_down_a_chain_of_cutoffs_and_beside_unmoved_literals() {
    let model = "Min\n a + b + c + d\nst\n a + b + c + d <= 9\nEnd";
    let lines = "case c1 : ~x0_8
        witness 2 : c1 : -1 x1 >= 0 : x1 = 0
        case c2 : c1 ~x0_7
        witness 3 : c2 x4_1 : -1 x2 >= 0 : x2 = 0
        witness 4 : c2 : -1 x3 >= 0 : x3 = 0";
    formula(model, lines);
}

#[test]
fn anything_holds_in_a_case_that_an_ancestor_empties_later() {
    let model = "Min\n a + b\nst\n a + b <= 2\nEnd";
    let lines = "case c1 : x1_3
        case c2 : c1 x2_0
        bounds x1 <= 2 : : 1 -1
        bounds x2 >= 99 : c2 :
        integral x2 : c1 :
        core >= 1 : c2 : 0";
    formula(model, lines);
}

#[test]
fn the_times_of_a_schedule_are_made_whole() {
    let model = "Min\n s - t + 0 b\nst\n 2 t - 2 s + 20 b >= 6\n t <= 9\nBinary\n b\nEnd";
    formula(model, "whole x1 x2\nsplit 3 : : 1 x1 >= 0 : 1 x1 -1 x2 >= 1 : 1 0 : 1 0");
}

#[test]
fn two_rows_that_meet_are_joined() {
    formula(
        "Min\n a + b\nst\n a - b >= 1\n 2 b - 2 a >= -2\nEnd",
        "sum 3 : : 1 x1 -1 x2 >= 1 <= 1 : 1 1 1 : 2 2 -1",
    );
}

#[test]
fn an_indicator_row_holds_under_its_literal() {
    let model = "Min\n y + b\nst\n b = 1 -> y <= 2\n y >= 3\nBinary\n b\nEnd";
    assert_eq!(formula(model, "core >= 1 : x2_1 : 0 1 -1 2 1"), "1 ~x2_1 >= 1 ;\n");
    formula(model, "solution 5 0");
}
