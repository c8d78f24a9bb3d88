"""Each model as certihs reads it against HiGHS's reading, number by number: `agreement.py FOLDER...`."""

import math
import sys
import tempfile
from pathlib import Path

import highspy

from certihs._kernel import Meter, read_model
from certihs.formats.text import load
from certihs.model.translation import ModelFile

# From here on HiGHS takes a side as infinite. It drops coefficients up to the second.
INFINITE, TINY = 1e20, 1e-12


def side(value: object, missing: float) -> float:
    number = missing if value is None else float(value)
    return math.copysign(math.inf, number) if abs(number) >= INFINITE else number


def ours(data: bytes, suffix: str) -> dict[str, object]:
    model = read_model(ModelFile("model", data, True, suffix[1:], False), Meter())["model"]
    names = model.names()

    def named(terms: list) -> dict[str, float]:
        sums: dict[str, object] = {}
        for size, column in terms:
            sums[names[column]] = sums.get(names[column], 0) + size
        return {name: float(size) for name, size in sums.items() if size}

    costs, constant, maximises = model.objective() or ([], 0, False)
    columns = zip(names, model.columns(), strict=True)
    return {
        "columns": {
            name: (side(low, -math.inf), side(high, math.inf), whole) for name, (low, high, whole) in columns
        },
        "objective": (named(costs), float(constant), maximises),
        "rows": [
            (side(low, -math.inf), side(high, math.inf), named(terms))
            for low, high, terms in model.rows()
            if (low, high) != (None, None)
        ],
    }


def theirs(path: Path) -> dict[str, object] | None:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", TINY)
    highs.setOptionValue("large_matrix_value", math.inf)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    highs.ensureColwise()
    model = highs.getLp()
    names, matrix = model.col_names_, model.a_matrix_
    starts, indices, values = matrix.start_, matrix.index_, matrix.value_
    rows = [(low, high, {}) for low, high in zip(model.row_lower_, model.row_upper_, strict=True)]
    for column, name in enumerate(names):
        for place in range(starts[column], starts[column + 1]):
            rows[indices[place]][2][name] = values[place]
    kinds = [kind == highspy.HighsVarType.kInteger for kind in model.integrality_] or [False] * len(names)
    costs = {name: cost for name, cost in zip(names, model.col_cost_, strict=True) if cost}
    return {
        "columns": dict(zip(names, zip(model.col_lower_, model.col_upper_, kinds, strict=True), strict=True)),
        "objective": (costs, model.offset_, model.sense_ == highspy.ObjSense.kMaximize),
        "rows": [row for row in rows if row[:2] != (-math.inf, math.inf)],
    }


def main(folders: list[str], scratch: Path) -> int:
    paths = [path for folder in folders for path in sorted(Path(folder).iterdir())]
    agreed = coefficients = 0
    for path in paths:
        data, suffix = load(path).data, ".lp" if ".lp" in path.suffixes else ".mps"
        if suffix == ".lp":
            # HiGHS writes square brackets in names, but does not read them.
            data = data.replace(b"[", b"(").replace(b"]", b")")
        (plain := scratch / f"model{suffix}").write_bytes(data)
        own, other = ours(data, suffix), theirs(plain)
        if other is None:
            print(f"{path.name}: HiGHS does not read it")
            continue
        if differing := [part for part in own if own[part] != other[part]]:
            print(f"{path.name}: the {' and '.join(differing)} differ")
        agreed += not differing
        coefficients += sum(len(terms) for *_, terms in own["rows"])
    print(f"{agreed} of {len(paths)} agree, with {coefficients:,} coefficients in their rows")
    return int(agreed < len(paths))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(sys.argv[1:], Path(folder)))
