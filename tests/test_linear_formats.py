"""LP and MPS: the corners in which a reader could guess, each with the model that it has to give."""

from fractions import Fraction

import pytest
from test_formats import MPS

import certihs


def lp(objective="x + y", rows=" c: x + y <= 1", rest="Binary\n x y"):
    return f"Maximize\n {objective}\nSubject To\n{rows}\n{rest}\nEnd\n"


def solved(path, **options):
    result = certihs.solve(path, check=True, **options)
    assert result.verified
    return result.objective, " ".join(result.notes[:-1])


@pytest.mark.parametrize(
    ("text", "optimum", "note"),
    [
        (lp(rows="\\* open\n c: x + y <= 1\n\\* closed *\\"), 1, ""),
        (lp(rows="\\* off *\\ c: x + y <= 1"), 2, "end of its line"),
        (lp(rows="\\* off\n c: x + y <= 1\n*\\"), 2, "several lines"),
        (lp(rows=" c: x + y <= 1 \\ + 1"), 1, ""),
        (lp(rows="Lazy Constraints 3\n x + y <= 1"), 1, ""),
        (lp(rows="Lazy Constraints 3 x + y <= 1"), 1, ""),
        (lp(rows="Lazy Constraints\n 3 x + 3 y <= 3"), 1, ""),
        (lp(rows="User Cuts\n u: x + y <= 1\n x <= 0"), 2, "line 5: a user cut"),
        (lp("-0 x + -0.0 y - -0e0 x + 3", " c: - 0 x >= -0", "Bounds\n -0 <= x <= +-0\nBinary\n x y"), 3, ""),
        (lp(rows=" c: 0\n <= x + y\n <= 1"), 1, ""),
        (lp(rows=" 2 <= 3\n x + y <= 1"), 1, ""),
        (lp("x(a-b) + y[1+2,t=12:30]", " x(a-b)+y[1+2,t=12:30] <= 1", "bin\n x(a-b) y[1+2,t=12:30]"), 1, ""),
        (lp("3 a-b + 2 1st + x*y", " a-b + 1st <= 1", "Binaries\n a-b 1st x*y"), 4, "one name"),
        (lp("3 a-b", " a+b <= 1", "Binaries\n a b"), 3, ""),
        (lp("inf + x", " inf <= 2", "Bounds\n inf <= 3\n inf >= x\n x <= 1\nGeneral\n inf x"), 3, ""),
        (lp("bin + 2 st", " bin + st <= 1", "Binaries\n bin st"), 2, ""),
        (lp("x +\n end", " end\n + x <= 1", "Binaries\n end\n x"), 1, ""),
        (lp("x + gen", " gen = 2", "bin\n x\ngen\nsemi"), 3, ""),
        (lp("x + 2 End", " x + End <= 1", "Binaries\nEnd\nx"), 2, "'End' is the variable"),
        ("max\nst:\n+1 x\n\ns.t.\nc:\n+1 x\n<= 1\nbinary\n  x\nend\n", 1, ""),
        (lp(rest="Integers\n x y"), 1, "CPLEX and Xpress would"),
        (lp(rest="Binary\n x y\n spare"), 1, "'spare' is declared"),
        (lp(rest="Bounds\n x <= -1\nGeneral\n x y"), None, "keeps its lower bound"),
        (lp("x\N{NO-BREAK SPACE}+ \N{FULLWIDTH DIGIT TWO} y"), 2, ""),
        ("\\* Problem: m *\\\n" + lp("x + y\n\\* constant term = 10 *\\"), 1, "constant 10"),
    ],
)
def test_lp(write, text, optimum, note):
    value, notes = solved(write("model.lp", text))
    assert value == optimum and note in notes and bool(notes) == bool(note)


@pytest.mark.parametrize(
    ("text", "optimum", "note"),
    [
        ("*SENSE:Maximize\n" + MPS.replace("OBJSENSE\n    MAX\n", ""), Fraction(41, 2), "*SENSE"),
        (
            "*SENSE:Maximize\n" + MPS.replace("MAX\n", "MIN\n").replace("count 2", "count 3"),
            Fraction(41, 2),
            "",
        ),
        ("OBJSENSE\n MAX\nNAME two words\n" + MPS.partition("MAX\n")[2], Fraction(41, 2), ""),
        (MPS.replace("UP s b", "UP\N{NO-BREAK SPACE}s\N{NO-BREAK SPACE}b"), Fraction(41, 2), ""),
        (MPS.replace(" G count", "USERCUTS\n G count"), 26, "user cut"),
        (MPS.replace(" G count", "LAZYCONS 2\n G count"), Fraction(41, 2), ""),
        (MPS.replace("count", "$count").replace("b 4\n", "b 4 $ at most\n"), Fraction(41, 2), ""),
        (MPS.replace(" b count 1\n", " b count 0.5\n b count 0.5\n"), Fraction(41, 2), "added up"),
        (MPS.replace("ENDATA", " UP s a -0.0\nENDATA").replace("count 2", "count 3"), 26, ""),
    ],
)
def test_mps(write, text, optimum, note):
    value, notes = solved(write("model.mps", text))
    assert value == optimum and note in notes and bool(notes) == bool(note)


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("a.lp", lp(rest="Bonds\n x <= 1\nBinary\n x y"), 5, "did you mean 'Bounds'"),
        ("a.lp", lp(rest="Binary\n x\nGenerlas y"), 7, "did you mean 'Generals'"),
        ("a.lp", lp().replace("Subject", "Subjet"), 3, "did you mean 'Subject'"),
        ("a.lp", lp("x + Binaries", " x <= 1", "Generals\nx\nBinaries\nBinaries"), 8, "rename"),
        ("a.lp", lp("one: x\n two: y"), 3, "several objectives"),
        ("a.lp", lp(rows=" x <= 1\nMinimize\n y"), 5, "several objectives"),
        ("a.lp", lp(rows=" x = 1 <-> y <= 0"), 4, "indicator"),
        ("a.lp", lp(rows=" x = 2 -> y <= 0"), 4, "condition has to be"),
        ("a.lp", lp(rows=" x = 1 -> y = 1 -> y <= 0"), 4, "only one condition"),
        ("a.lp", lp(rows=" z = 1 -> y <= 0"), 4, "'z' is not binary"),
        ("a.lp", lp(rows=" x * y <= 1"), 4, "square brackets"),
        ("a.lp", lp(rest="Binary\n x-y"), 6, "expected a variable"),
        ("a.lp", lp(rest="Bounds\n 2x <= 1\nBinary\n x y"), 6, "expected a relation"),
        ("a.lp", "min: +1 x1 ;\n+1 x1 >= 1 ;\n", 1, "lp_solve"),
        ("a.lp", "c1: 2 x >= 1;\n", 1, "lp_solve"),
        ("a", "// plan\nx + y >= 1;\n", 1, "lp_solve"),
        ("a", "max: 3 x;\nx <= 4;\nint x;\n", 3, "lp_solve"),
        ("a.mps", MPS.replace(" N gain", " N gain 2 1 -1 0"), 5, "cannot be negative"),
        ("a.mps", MPS.replace("b 4\nEND", "b -1e30\nEND"), 22, "no finite value"),
    ],
)
def test_what_is_refused_is_named(write, name, text, line, cause):
    with pytest.raises(certihs.InputError) as caught:
        certihs.read(write(name, text))
    assert caught.value.line == line and cause in caught.value.cause


def test_what_could_be_lp_solves_language_is_opb_only_if_asked_or_noted(write):
    text = "max: 3 x + 2 y;\nc1: x + y <= 4;\n"
    assert solved(write("a.lp", text), format="opb")[0] == 5
    assert solved(write("a", text)) == (5, "this is read as OPB, in which every variable is 0 or 1")
    assert solved(write("a.opb", text)) == (5, "")


THIRDS = {
    "lp": lp("0.333333333333 x + y", " 0.666666666667 x + 0.666666666667 y <= 1.33333333333"),
    "mps": "NAME\nOBJSENSE MAX\nROWS\n N c\n L r\nCOLUMNS\n x c 1.333333333333e+00 r 6.666666666667e-01\n"
    "RHS\n s r 0.6666666666666666\nBOUNDS\n BV s x\nENDATA\n",
    "opb": "max: 0.3333333333333333 x1 + x2 ;\n0.666666666667 x1 + 0.666666666667 x2 <= 1.33333333333 ;\n",
    "wbo": "soft: ;\n[0.333333333333] 1 x1 >= 2 ;\n[1] 1 x1 >= 2 ;\n",
    "wcnf": "h 1 0\n0.833333333333 -1 0\n0.5 -1 0\n",
}


@pytest.mark.parametrize("format", THIRDS)
def test_rounded_fractions_are_exact_only_on_request(write, tmp_path, cli, format):
    path = write(f"model.{format}", THIRDS[format])
    value, notes = solved(path, rationalize=True)
    assert value == Fraction(4, 3) != solved(path)[0] and "is taken as" in notes
    assert cli("solve", path, "--rationalize", "--proof", "p.pbp").returncode == 0
    assert "the optimum is 4/3" in cli("check", path, "p.pbp", "--rationalize").stderr
    assert "--rationalize" in (rejected := cli("check", path, "p.pbp")).stderr and rejected.returncode == 1
    assert cli("convert", path, "-", "--rationalize").stdout == (tmp_path / "p.pbp.opb").read_text()
    assert certihs.audit(path, optimum="4/3", rationalize=True).verdict == "confirmed"
    assert (certihs.audit(path, optimum="4/3").verdict == "confirmed") == (format in ("lp", "mps"))
    refuted = certihs.audit(path, optimum="4/3", tolerance=0)
    assert refuted.verdict == "refuted" and "--rationalize" in refuted.result.notes[-1]


def test_each_rounded_fraction_gets_one_note(write):
    notes = certihs.solve(write("model.lp", THIRDS["lp"]), rationalize=True).notes
    assert notes == (
        "line 2: 0.333333333333 is taken as 1/3",
        "line 4: 0.666666666667 is taken as 2/3",
        "line 4: 1.33333333333 is taken as 4/3",
    )
