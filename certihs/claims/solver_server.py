"""SCIP or HiGHS with its default settings: the script of a `Child`, where it can be killed."""

from typing import Any

Answer = tuple[str, float | None, dict[str, float]]
"""`optimal`, `infeasible`, or else the solver's own status; the value; and the solution."""


class Server:
    def scip(self, path: str) -> Answer:
        import pyscipopt

        model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("misc/catchctrlc", False)
        model.readProblem(path)
        model.optimizeNogil()
        if model.getStatus() != "optimal":
            return model.getStatus(), None, {}
        values = {variable.name: model.getVal(variable) for variable in model.getVars()}
        return "optimal", model.getObjVal(), values

    def highs(self, path: str) -> Answer:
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
