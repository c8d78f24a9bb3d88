"""Random models, written in each format, against brute force on the model and against HiGHS's reading."""

import itertools
import operator
from fractions import Fraction

import highspy
import pytest
from fuzzing import examples
from hypothesis import given
from hypothesis import strategies as st

import certihs
from certihs.model.result import exact_text

pytestmark = pytest.mark.fuzz
HOLDS = {
    "<=": operator.le,
    ">=": operator.ge,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "!=": operator.ne,
}
decimals = st.builds(Fraction, st.integers(-60, 60), st.sampled_from([1, 1, 4, 10]))


@st.composite
def programs(draw):
    """Bounds, costs, a constant, whether to maximise, and rows as (coefficients, relation, right side)."""
    lowers = draw(st.lists(st.integers(-3, 2), min_size=1, max_size=4))
    bounds = [(lower, lower + draw(st.integers(0, 5))) for lower in lowers]
    vector = st.lists(decimals, min_size=len(bounds), max_size=len(bounds))
    rows = draw(
        st.lists(st.tuples(vector, st.sampled_from(["<=", "<=", ">=", ">=", "="]), decimals), max_size=3)
    )
    return bounds, draw(vector), draw(decimals), draw(st.booleans()), rows


def as_lp(bounds, costs, constant, maximises, rows):
    def spell(sizes, names):
        return " ".join(
            f"{'+-'[size < 0]} {exact_text(abs(size))} {name}"
            for size, name in zip(sizes, names, strict=False)
        )

    names = [f"v{index}" for index in range(len(bounds))]
    lines = [
        "Maximize" if maximises else "Minimize",
        f" obj: {spell([*costs, constant], [*names, ''])}",
        "Subject To",
    ]
    lines += [
        f" r{index}: {spell(row[0], names)} {row[1]} {exact_text(row[2])}" for index, row in enumerate(rows)
    ]
    lines += [
        "Bounds",
        *(f" {lower} <= {name} <= {upper}" for name, (lower, upper) in zip(names, bounds, strict=True)),
    ]
    return "\n".join([*lines, "General", " " + " ".join(names), "End", ""])


def as_mps(bounds, costs, constant, maximises, rows):
    kinds = {"<=": "L", ">=": "G", "=": "E"}
    lines = ["NAME random", "OBJSENSE", "    MAX" if maximises else "    MIN", "ROWS", " N obj"]
    lines += [
        *(f" {kinds[row[1]]} r{index}" for index, row in enumerate(rows)),
        "COLUMNS",
        " m 'MARKER' 'INTORG'",
    ]
    for column, cost in enumerate(costs):
        lines += [f" v{column} obj {exact_text(cost)}"]
        lines += [f" v{column} r{index} {exact_text(row[0][column])}" for index, row in enumerate(rows)]
    lines += [" m 'MARKER' 'INTEND'", "RHS", f" set obj {exact_text(-constant)}"]
    lines += [*(f" set r{index} {exact_text(row[2])}" for index, row in enumerate(rows)), "BOUNDS"]
    for column, (lower, upper) in enumerate(bounds):
        lines += [f" LO set v{column} {lower}", f" UP set v{column} {upper}"]
    return "\n".join([*lines, "ENDATA", ""])


def best(values, maximises=False):
    return (max if maximises else min)(values, default=None)


@pytest.mark.parametrize(("suffix", "spell"), [("lp", as_lp), ("mps", as_mps)])
@examples(100)
@given(program=programs())
def test_integer_programs(write, suffix, spell, program):
    bounds, costs, constant, maximises, rows = program
    points = itertools.product(*(range(lower, upper + 1) for lower, upper in bounds))
    feasible = [
        each
        for each in points
        if all(HOLDS[kind](sum(map(operator.mul, sizes, each)), right) for sizes, kind, right in rows)
    ]
    expected = best((constant + sum(map(operator.mul, costs, each)) for each in feasible), maximises)
    result = certihs.solve(path := write(f"model.{suffix}", spell(*program)), check=True)
    assert (result.objective, result.verified) == (expected, True)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert (highs.getModelStatus() == highspy.HighsModelStatus.kOptimal) == (expected is not None)
    assert expected is None or highs.getObjectiveValue() == pytest.approx(float(expected), abs=1e-3)


literals = st.sampled_from([1, 2, 3, 4, -1, -2, -3, -4])
POINTS = [
    {each if value else -each for each, value in enumerate(values, 1)}
    for values in itertools.product((0, 1), repeat=4)
]


@examples(100)
@given(
    st.lists(
        st.tuples(st.none() | st.integers(0, 9), st.lists(literals, max_size=3)), min_size=1, max_size=8
    ),
    st.booleans(),
)
def test_weighted_clauses(write, clauses, has_header):
    hard = "100" if has_header else "h"
    lines = [
        " ".join(map(str, [hard if weight is None else weight, *clause, 0])) for weight, clause in clauses
    ]
    result = certihs.solve(
        write("model.wcnf", "\n".join([f"p wcnf 4 {len(lines)} 100"] * has_header + [*lines, ""])), check=True
    )
    missed = ([weight for weight, clause in clauses if not point.intersection(clause)] for point in POINTS)
    assert (result.objective, result.verified) == (
        best(sum(weights) for weights in missed if None not in weights),
        True,
    )


polynomials = st.lists(
    st.tuples(st.integers(-5, 5), st.lists(literals, min_size=1, max_size=3)), min_size=1, max_size=3
)


@examples(100)
@given(
    st.lists(
        st.tuples(
            st.none() | st.integers(0, 9), polynomials, st.sampled_from(list(HOLDS)), st.integers(-3, 3)
        ),
        max_size=4,
    )
)
def test_soft_constraints_with_products(write, rows):
    def spell(terms):
        return " ".join(
            f"{size:+d} " + " ".join(f"{'~' * (each < 0)}x{abs(each)}" for each in factors)
            for size, factors in terms
        )

    def value(terms, point):
        return sum(size for size, factors in terms if point.issuperset(factors))

    lines = [
        f"{'' if weight is None else [weight]} {spell(terms)} {kind} {right} ;"
        for weight, terms, kind, right in rows
    ]
    result = certihs.solve(write("model.wbo", "\n".join(["soft: ;", *lines, ""])), check=True)
    missed = (
        [weight for weight, terms, kind, right in rows if not HOLDS[kind](value(terms, point), right)]
        for point in POINTS
    )
    assert (result.objective, result.verified) == (
        best(sum(weights) for weights in missed if None not in weights),
        True,
    )
