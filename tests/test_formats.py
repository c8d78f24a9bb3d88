"""What each reader makes of clean, odd and bad files."""

import bz2
import codecs
import gc
import gzip
import lzma
import random
from fractions import Fraction

import pytest
import pyzstd
from conftest import SMALL

import certihs
from certihs.model.result import exact_text

MPS = """NAME demo
OBJSENSE
    MAX
ROWS
 N gain
 N unused
 E load
 G count
COLUMNS
 m 'MARKER' 'INTORG'
 a gain 2.5 load 3
 a count 1 unused 7
 b gain 4 load 2
 b count 1
 m 'MARKER' 'INTEND'
RHS
 r gain -10 load 9
 r count 1
RANGES
 r load -2 count 2
BOUNDS
 UP s b 4
ENDATA
"""
LP = """\\ a comment
Maximize
 gain: 2.5 a + 4 b + 10
Subject To
 load: 7 <= 3 a + 2 b <= 9
 count: a + b - 1 <= 2
Bounds
 b <= 4
Binary
 a
General
 b
End
"""
CFN = """# a comment
{"problem": {"name": "net", "mustbe": "<20.0"},
"variables": {"p": ["a", "b", "c"], "q": 2},
"functions": {"f": {"scope": ["p"], "costs": [4, 1.5, -3]},
"g": {"scope": ["p", "q"], "defaultcost": 0, "costs": ["c", 0, "inf", "c", 1, 0.5]}}}
"""
SAMPLES = {
    "opb": ("* a comment\n" + SMALL, 7),
    "wbo": ("* a comment\nsoft: 9 ;\n[2] +1 x1 >= 1 ;\n[3] +1 x2 +1 ~x1 >= 2 ;\n", 2),
    "wcnf": ("c a comment\nh 1 2 0\n3 -1 0\n5 -2 0\n4 -1 2 0\n", 5),
    "cnf": ("c a comment\np cnf 2 2\n1 2 0\n-1 0\n", None),
    "mps": ("* a comment\n" + MPS, Fraction(41, 2)),
    "lp": (LP, Fraction(41, 2)),
    "cfn": (CFN, Fraction(-5, 2)),
    "wcsp": ("# a comment\nnet 2 3 2 20\n3 2\n1 0 4 1\n2 1\n2 0 1 0 2\n2 0 20\n2 1 2\n", 3),
}
SAVINGS = {
    "plain": str.encode,
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, high byte first": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "code page": lambda text: text.replace("a comment", "déjà vu").encode("cp1252"),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "page breaks": lambda text: text.replace("\n", "\n\f\v\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "gz": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bz2": lambda text: bz2.compress(text.encode()),
    "zst": lambda text: pyzstd.compress(text.encode()),
}


def solved(path):
    result = certihs.solve(path, check=True)
    assert result.verified, result.notes
    return result


@pytest.mark.parametrize("format", SAMPLES)
def test_every_way_of_saving_gives_the_same_answer_under_any_name(write, format):
    text, optimum = SAMPLES[format]
    for saving, save in SAVINGS.items():
        for name in (f"model.{format}", "model"):
            result = solved(write(name, save(text)))
            assert (result.objective, result.solution is not None) == (optimum, True), (saving, name)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (SMALL.replace(" ;", ""), 7),
        (SMALL.replace("\n", " "), 7),
        (SMALL.replace(" +", "\n +").replace(">=", "\n>="), 7),
        (SMALL.replace(" x", "*x"), 7),
        (SMALL.replace(" ;", ";").replace(" >= ", ">=").replace("min: ", "min:"), 7),
        (SMALL.replace("x1", "a").replace("x2", "größe").replace("x3", "y(1,2)").replace("x4", "_v1"), 7),
        (SMALL.replace("+2 x1", "first: +2 x1").replace("+1 x2 +1 x4", "@second x2 + x4"), 7),
        (SMALL.replace("x4 ;", "x4 +100 ;"), 107),
        (SMALL.replace("+2 x1", "+1 x1 +2 x1 +1 ~x1").replace(">= 3", ">= 4"), 7),
        (SMALL.replace("x1 ", "x4000000000000 "), 7),
        (SMALL.replace(">= 3 ;", "> 2 ; * a remark"), 7),
        ("+1 x1 +1 x2 >= 1 ;\nmax: -2 x1 -3 x2 ;\n", -2),
        (
            "max: 1 x1 2 x2 4 x3;\n1 x1 2 x2 4 x3 ≠ 7;\n1 x1 + 2 x2 + 4 x3 != 6 ;\n1 x3 1 x1 < 2;\nx1 ≤ 1;\n",
            4,
        ),
        ("min: -5 x1 x2 +2 x1 +2 x2 -1 x1 ~x1 ;\n", -1),
        ("min: 0.1 x1 +0.25 x2 ;\n0.5 x1 +0.5 x2 >= 0.6 ;\n", Fraction(35, 100)),
        ("soft: ;\n[2] 1 x1 1 x2 = 1 ;\n[7] 1 x1 x2 >= 1 ;\n[1] 1 x1 != 1 ;\n", 3),
        ("soft: 2 ;\n[2] 1 x1 >= 1 ;\n[3] 1 ~x1 >= 1 ;\n", None),
        (f"min: +{10**40} x1 +{10**40 + 1} x2 ;\n+{2**200} x1 +{2**200} x2 >= {2**200} ;\n", 10**40),
        ("min: ;\n", 0),
    ],
)
def test_opb_as_people_write_it(write, text, optimum):
    assert solved(write("model.opb", text)).objective == optimum


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("p wcnf 1 2\n3 1 0\n4 -1 0\n", 3),
        ("p wcnf 1 3 10\n11 1 0\n4 -1 0\n0 -1 0\n", 4),
        ("p wcnf 2 3 1\n1 1 0\n1 2 0\n3 -1 -2 0\n", 1),
        ("p wcnf 2 3 1\n2 1 0\n5 2 0\n9 -1 -2 0\n", 2),
        ("p wcnf 2 3 1\n1 1 0\n1 2 0\n1.0 -1 -2 0\n", None),
        ("p wcnf 2 3 2\n2 1 0\n2 2 0\n3 -1 -2 0\n", None),
        ("0.5 1 0\n1.25 -1 0\n", Fraction(1, 2)),
        ("h 1 -1 0\n2 0\n3 2 2 0\n4 -2 0\n5 1 -1 0\n", 5),
        ("h 1 2 0\n3 -1 0\n5 -2 2 0\n", 0),
        ("h 0\n1 1 0\n", None),
    ],
)
def test_the_dialects_of_wcnf(write, text, optimum):
    assert solved(write("model.wcnf", text)).objective == optimum


@pytest.mark.parametrize("is_collecting", [False, True])
def test_reading_leaves_the_garbage_collector_as_it_was(write, is_collecting):
    (gc.enable if is_collecting else gc.disable)()
    try:
        with pytest.raises(certihs.InputError):
            certihs.read(write("model.wbo", "soft: ;\n[2] +1 x1 >= ;\n"))
        assert gc.isenabled() == is_collecting
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("bound", "functions", "optimum"),
    [
        ("<10", "{[0] [12 9]} {[0] [-8 0]}", 4),
        ("<4", "{[0] [12 9]} {[0] [-8 0]}", None),
        ("<10", "{[0] [inf 5]} {[0] [-80 0]}", 5),
        ("<-99", "{[0] [1 2]}", None),
        (">-5.0", "{[0] [inf -7]} {[1] [0 3.26]}", Fraction(-37, 10)),
        (">-3.7", "{[0] [inf -7]} {[1] [0 3.3]}", None),
        ("<99", "f {[0 1] g} g {[1 0] 9 [0 1 -2]}", 7),
    ],
)
def test_cfn_bounds_the_total_at_the_precision_of_its_bound(write, bound, functions, optimum):
    assert solved(write("model.cfn", f"{{{{net {bound}}} [2 2] [{functions}]}}")).objective == optimum


def test_a_zero_ends_a_clause_and_a_line_break_does_not(write):
    assert solved(write("a.cnf", "p cnf 2 3\n1\n2 0 -1 0\n-2\n0\n")).status == "infeasible"
    assert solved(write("b.cnf", "p cnf 2 2\n1\n2 0 -1 0\n%\n0\n")).solution == {"x1": 0, "x2": 1}


def test_mps_in_fixed_columns_may_have_spaces_in_names(write):
    text = """NAME          FIXED
ROWS
 N  cost
 G  my row
COLUMNS
    my col    cost      2              my row    1
RHS
              my row    2.5
BOUNDS
 UI           my col    7
ENDATA
"""
    assert solved(write("fixed.mps", text)).solution == {"my col": 3}


def test_a_negative_upper_bound_warns_and_frees_the_lower_one(write):
    text = "NAME\nROWS\n N c\n G r\nCOLUMNS\n x c 1 r 2\nRHS\n s r -9\nBOUNDS\n UI b x -1\nENDATA\n"
    result = solved(write("negative.mps", text))
    assert result.solution == {"x": -4} and "negative upper bound" in result.notes[0]


@pytest.mark.parametrize("size", [2**62, 2**63 - 1, -(2**63), 2**63, Fraction(2**64 + 1, 2)])
def test_a_sum_may_pass_the_width_of_a_word(write, size):
    term = f"{'-' if size < 0 else '+'} {exact_text(abs(size))}"
    text = f"min\n {term} a {term} b {term} c + d\nst\n a + b + c + d >= 4\nbin\n a b c d\nend\n"
    result = certihs.solve(write("model.lp", text), check=True)
    assert (result.objective, result.verified) == (3 * size + 1, True)


def test_continuous_columns_that_are_fixed_or_forced_to_be_integral(write):
    text = "min\n 2 slack + half + n\nst\n 3 n - slack = 7\n n <= 9\nbounds\n half = 0.5\ngeneral\n n\nend"
    result = solved(write("forced.lp", text))
    assert result.solution == {"slack": 2, "half": Fraction(1, 2), "n": 3} and result.objective == Fraction(
        15, 2
    )
    assert result.to_json()["solution"]["half"] == "0.5"


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("a.opb", "", None, "empty"),
        ("a.opb", "* only a comment\n", None, "neither an objective nor a constraint"),
        ("a.opb", SMALL.replace(">= 3", "=> 3"), 2, "found '> 3 ;'"),
        ("a.opb", SMALL[:-14], 4, "cut short"),
        ("a.opb", SMALL + "min: +1 x1 ;\n" * 1000, 1004, "over 1000 objectives"),
        ("a.opb", SMALL + "+1 x1-1 x2 >= 1 ;\n", 5, "name or a difference"),
        ("a.opb", SMALL + "+1e3 x1 >= 1 ;\n", 5, "found"),
        ("a.opb", f"+{'9' * 4001} x1 >= 1 ;\n", 1, "4000 digits"),
        ("a.opb", "<html><body>Not Found</body></html>\n", 1, "expected"),
        ("a.opb", SMALL + "\0\1\2", 5, "not a text file"),
        ("a.opb", gzip.compress(SMALL.encode())[:-9], None, "damaged gz"),
        ("a.wcnf", "h 1 2 0\n3 -1", 2, "cut short"),
        ("a.wcnf", "-3 1 0\n", 1, "negative"),
        ("a.cnf", "p cnf 1 1\n1 x 0\n", 2, "'x'"),
        ("a.cnf", "p cnf 1 1\n99999999999 0\n", 2, "limit"),
        ("a.cnf", "p cnf 99999999999 1\n1 0\n", 1, "variables are declared"),
        ("a.mps", MPS.replace("ENDATA\n", ""), 22, "ENDATA"),
        ("a.mps", MPS.replace("b count", "b cuont"), 14, "no row 'cuont'"),
        ("a.mps", MPS.replace("2.5", "2,5"), 11, "'2,5'"),
        ("a.mps", MPS.replace("2.5", "1e9999"), 11, "exponent"),
        ("a.lp", LP.replace("<= 2\n", "<= 2 b\n"), 6, "ends the line"),
        ("a.lp", LP.replace("End\n", ""), 12, "cut short"),
        ("a.wcsp", "n 1 2 1 9\n2\n1 0 0 1\n2 1\n", 4, "a value from 0 to 1"),
        ("a.wcsp", "n 1 2 1 9\n2\n1 0 0 1\n", 3, "cut short"),
        ("a.wcsp", "n 2 6 0 9\n2\n-6\n", 3, "interval"),
        ("a.cfn", CFN.replace('"q": 2', '"q": -9'), 3, "interval"),
        ("a.cfn", CFN.replace("1.5, ", ""), 4, "2 costs for 3 tuples"),
        ("a.cfn", CFN.replace('"c", 1', '"d", 1'), 5, "found 'd'"),
        ("a.cfn", CFN.replace('"c", 1', "2, 0"), 5, "comes twice"),
        ("a.cfn", CFN.replace('"defaultcost": 0', '"type": "salldiff"'), 5, "'salldiff'"),
        ("a.cfn", CFN.replace("[4, 1.5, -3]", '"g"'), 4, "other domain sizes"),
        ("a.cfn", CFN[:-12], 5, "cut short"),
        ("a.wcsp", "n 1 9999999999 0 9\n9999999999\n", 2, "values in all"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_bad_input_gets_its_file_line_and_cause(write, name, text, line, cause):
    with pytest.raises(certihs.InputError) as caught:
        certihs.read(path := write(name, text))
    assert (caught.value.source, caught.value.line) == (str(path), line)
    assert cause in caught.value.cause and "\n" not in str(caught.value)


@pytest.mark.parametrize("format", SAMPLES)
def test_a_proof_is_about_the_converted_file_too(write, tmp_path, format):
    path, proof, converted = (
        write(f"model.{format}", SAMPLES[format][0]),
        tmp_path / "p.pbp",
        tmp_path / "c.opb",
    )
    certihs.solve(path, proof=proof)
    certihs.convert(path, converted)
    assert certihs.check(converted, proof).line == certihs.check(path, proof).line != ""
    assert certihs.check(converted, proof).verified
    saved = tmp_path / "p.pbp.opb"
    assert saved.exists() == (format not in ("opb", "cnf", "wcnf"))
    if saved.exists():
        assert saved.read_bytes() == converted.read_bytes()
        saved.write_text("the saved copy is not trusted")
        assert certihs.check(path, proof).verified


def test_pysat_formulas_are_solved_and_their_proofs_are_about_what_pysat_saves(tmp_path):
    from pysat.formula import CNF, WCNF

    formula = WCNF()
    formula.extend([[-1, -2], [-1, -3]])
    formula.extend([[1], [2], [3, 4], [-4]], weights=[5, 3, 3, 1])
    result = certihs.solve(formula, proof=tmp_path / "p.pbp", check=True)
    assert (result.objective, result.verified) == (4, True)
    assert result.solution == {"x1": 1, "x2": 0, "x3": 0, "x4": 1}
    assert certihs.check(formula, tmp_path / "p.pbp").verified
    formula.to_file(tmp_path / "saved.wcnf")
    assert certihs.check(tmp_path / "saved.wcnf", tmp_path / "p.pbp").verified
    formula.append([-1], weight=1.5)
    assert certihs.solve(formula).objective == 5
    for clauses, status in (([[1, 2], [-1]], "satisfiable"), ([[1], []], "infeasible"), ([], "satisfiable")):
        result = certihs.solve(CNF(from_clauses=clauses), check=True)
        assert (result.status, result.verified) == (status, True)


def test_a_pysat_formula_is_never_read_in_part():
    from pysat.formula import CNF, CNFPlus, WCNFPlus

    for formula in (CNFPlus(), WCNFPlus()):
        formula.append([[1, 2, 3], 1], is_atmost=True)
        with pytest.raises(certihs.UsageError, match="cardinality"):
            certihs.solve(formula)
    with pytest.raises(certihs.UsageError, match="other than 0"):
        certihs.solve(CNF(from_clauses=[[1, 0, 2]]))


@pytest.mark.parametrize(
    ("name", "text", "status", "objective"),
    [
        ("a.wcnf", "h 1 2 0\n3 -1 0\n5 -2 0\n4 01 2 0\n", "optimal", 3),
        ("a.wcnf", "h 1 0\n03 -001 00\n", "optimal", 3),
        ("a.wcnf", "h +1 0\n3 -1 -0\n", "optimal", 3),
        ("a.cnf", "p cnf 01 02\n1 0\n-01 0\n", "infeasible", None),
        ("a.cnf", "p cnf 1 2\n1 00\n-1 -0\n", "infeasible", None),
        ("a.opb", "min: +03 x1 ;\n+01 x1 -1 x01 >= 01 ;\n", "optimal", 3),
    ],
)
def test_leading_zeros_and_signs_do_not_part_us_from_the_checker(write, name, text, status, objective):
    result = certihs.solve(write(name, text), check=True)
    assert (result.status, result.objective, result.verified) == (status, objective, True)


@pytest.mark.parametrize("seed", range(10))
def test_an_lp_file_means_the_same_however_it_is_spaced(write, tmp_path, seed):
    chance = random.Random(seed)
    names = ["x", "e5", "inf1", "y[1,2]", "é"]
    sizes = ["", "", "2 ", "1.5 ", ".5 ", "1e-1 ", "3E+1 ", "2 * ", "4"]
    sums = [
        " ".join(f"{chance.choice(['+', '-', '- -'])} {chance.choice(sizes)}{name}" for name in names) + end
        for end in ("", " + 3", "", " - 2")
    ]
    text = "Minimize\n {}\nSubject To\n a: {} >= 1\n {} <= 4\n - inf <= {} <= 9\nBinary\n {}\nEnd\n"
    text = text.format(*sums, " ".join(names)).replace("4e5", "4 e5")
    certihs.convert(write("plain.lp", text), tmp_path / "plain.opb")
    certihs.convert(write("tabs.lp", text.replace(" ", "\t")), tmp_path / "tabs.opb")
    assert (tmp_path / "plain.opb").read_text() == (tmp_path / "tabs.opb").read_text()
