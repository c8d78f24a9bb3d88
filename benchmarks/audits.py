"""Auditing SCIP's solutions, beside SCIP's own time: `python benchmarks/audits.py SHARED`."""

import lzma
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pyscipopt

import certihs


def given_solutions(shared: str, folder: Path) -> None:
    """The shared solution files, and copies with their first variable dropped."""
    for name in ("lseu", "p0548", "enigma", "gt2"):
        model, solution = (
            Path(shared, "instances", "mip", f"{name}.mps.xz"),
            Path(shared, "cases", "solutions", f"{name}-scip.sol"),
        )
        lines = solution.read_text().splitlines(keepends=True)
        lines.remove(next(line for line in lines if "(obj:" in line))
        (damaged := folder / "damaged.sol").write_text("".join(lines))
        whole, broken = (certihs.audit(model, solution=each) for each in (solution, damaged))
        print(f"{name:8}{whole.verdict}; damaged: {broken.verdict}, {broken.reason}")


def own_solutions(shared: str, folder: Path) -> None:
    """The audit's time has reading, the search, the proof and its check."""
    ratios = []
    for packed in sorted(Path(shared, "instances", "mip").glob("*.xz")):
        (path := folder / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
        model, start = pyscipopt.Model(), time.perf_counter()
        model.hideOutput()
        model.setParam("limits/time", 10)
        try:
            model.readProblem(str(path))
        except OSError:
            print(f"{packed.stem:36}SCIP cannot read it")
            continue
        model.optimize()
        theirs, start = time.perf_counter() - start, time.perf_counter()
        if model.getStatus() == "optimal":
            model.writeBestSol(str(folder / "best.sol"))
            audit = certihs.audit(path, solution=folder / "best.sol", time_limit=30)
            ratios.append((time.perf_counter() - start) / theirs)
            print(
                f"{packed.stem:36}SCIP {theirs:6.2f} s, audit {ratios[-1] * theirs:6.2f} s, {audit.verdict}",
                flush=True,
            )
    print(f"audit over SCIP: {statistics.median(ratios):.2f} in the median of {len(ratios)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        given_solutions(sys.argv[1], Path(scratch))
        own_solutions(sys.argv[1], Path(scratch))
