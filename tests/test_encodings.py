"""Bytes become text by their byte-order mark alone, and no name is lost for its encoding."""

import codecs

import pytest
from checking_program import check_with_both

import certihs

MODELS = {
    "lp": "Maximize\n 2 {0} + 3 {1}\nSubject To\n {0} + {1} <= 1\nBinary\n {0} {1}\nEnd\n",
    "opb": "* a comment\nmax: 2 {0} +3 {1} ;\n{0} + {1} <= 1 ;\n",
    "mps": "NAME\nOBJSENSE MAX\nROWS\n N o\n L r\nCOLUMNS\n {0} o 2 r 1\n {1} o 3 r 1\nRHS\n b r 1\nENDATA\n",
    "cfn": "{{problem {{name p mustbe >-1}}\nvariables {{{0} 2 {1} 2}}\n"
    "functions {{f {{scope [{0} {1}] costs [0 3 2 -9]}}}}}}",
}


@pytest.mark.parametrize("format", MODELS)
def test_names_that_differ_only_in_legacy_bytes_stay_apart(write, tmp_path, format):
    text = MODELS[format].format("pré", "prè")
    legacy = write(f"legacy.{format}", text.encode("latin-1"))
    result = certihs.solve(legacy, solution=tmp_path / "answer")
    assert (result.objective, result.solution) == (3, {r"pr\xe9": 0, r"pr\xe8": 1})
    assert any("not UTF-8" in note for note in result.notes)
    assert certihs.audit(legacy, solution=tmp_path / "answer").verdict == "confirmed"
    # A proof has none of these names, so it holds for the file in any encoding.
    certihs.solve(write(f"clean.{format}", text), proof=tmp_path / "proof.pbp")
    assert check_with_both(legacy, tmp_path / "proof.pbp").upper_bound == 3


def test_a_solution_in_the_models_code_page_is_read(write):
    model = write("model.lp", MODELS["lp"].format("pré", "prè").encode("latin-1"))
    answer = write("answer.sol", "# für\npré 0\nprè 1\n".encode("latin-1"))
    assert certihs.audit(model, solution=answer).verdict == "confirmed"


@pytest.mark.parametrize(
    ("format", "names", "line", "cause"),
    [
        ("lp", (b"a", b"b\xa0"), 2, "may be a blank"),
        ("opb", (b"\xa0a", b"b"), 2, "may be a blank"),
        ("lp", ("é".encode(), b"\xe9"), 2, "two spellings"),
        ("mps", (rb"a\xe9", b"a\xe9"), 8, "spelled as its codes"),
    ],
)
def test_a_name_whose_encoding_could_change_the_model_is_refused(write, format, names, line, cause):
    data = MODELS[format].encode().replace(b"{0}", names[0]).replace(b"{1}", names[1])
    with pytest.raises(certihs.InputError, match=f"model.{format}:{line}: .*{cause}.*save the file as UTF-8"):
        certihs.read(write(f"model.{format}", data))


def test_stray_bytes_in_a_comment_change_nothing(write):
    text = MODELS["lp"].format("é", "b")
    result = certihs.solve(write("model.lp", b"\\ \xe9 \xa0\x85\xff\n" + text.encode()), check=True)
    assert (result.solution, result.verified, len(result.notes)) == ({"é": 0, "b": 1}, True, 1)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32"])
def test_no_encoding_is_guessed(write, encoding):
    with pytest.raises(certihs.InputError, match=r"model\.lp:1: .*byte-order mark; save it as UTF-8"):
        certihs.read(write("model.lp", MODELS["lp"].format("a", "b").encode(encoding)))


def test_another_scripts_digit_is_a_number_or_refused_but_never_a_name(write):
    assert certihs.solve(write("model.opb", "max: ٣ a +１２ b ;\n")).objective == 15  # noqa: RUF001
    with pytest.raises(certihs.InputError, match=":2: expected a variable"):
        certihs.read(write("model.wbo", "soft: ;\n[2]٣ a >= 1 ;\n"))


def test_damaged_utf_16_is_refused_with_its_line(write):
    text = MODELS["lp"].format("a", "\ud800").encode("utf-16-be", "surrogatepass")
    with pytest.raises(certihs.InputError, match=r"model\.lp:2: this is not valid UTF-16BE"):
        certihs.read(write("model.lp", codecs.BOM_UTF16_BE + text))
