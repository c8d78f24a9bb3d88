"""SCIP or HiGHS with its default settings, as a script in a process that can be killed.

It takes one pickled request, gives one answer, and ends when its input does.
"""

import os
import pickle
import signal
import sys
import threading
from typing import Any

Answer = tuple[str, float | None, dict[str, float]]
"""`optimal`, `infeasible`, or else the solver's own status; the value; and the solution."""


def scip(path: str) -> Answer:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    model.readProblem(path)
    model.optimizeNogil()
    if model.getStatus() != "optimal":
        return model.getStatus(), None, {}
    return (
        "optimal",
        model.getObjVal(),
        {variable.name: model.getVal(variable) for variable in model.getVars()},
    )


def highs(path: str) -> Answer:
    import highspy

    solver: Any = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    if solver.readModel(path) == highspy.HighsStatus.kError:
        return "unable to read the model", None, {}
    solver.run()
    status = solver.modelStatusToString(solver.getModelStatus()).lower()
    if status != "optimal":
        return status, None, {}
    values = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    return "optimal", solver.getObjectiveValue(), values


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    name, path = pickle.load(sys.stdin.buffer)

    def end_with_input() -> None:
        while os.read(0, 4096):
            pass
        os._exit(0)

    threading.Thread(target=end_with_input, daemon=True).start()
    pickle.dump({"scip": scip, "highs": highs}[name](path), answers)
    answers.flush()


if __name__ == "__main__":
    try:
        main()
    finally:
        os._exit(0)
