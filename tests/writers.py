"""Seeded integer programs, enumeration as their judge, and the real tools that write and solve them."""

import itertools
import operator
import random
import subprocess
from fractions import Fraction
from typing import NamedTuple

# Some are keywords of the LP format, of a solution file, or look like the start of a number.
NAMES = [
    "x",
    "v",
    "o",
    "s",
    "c",
    "e1",
    "crate",
    "bin",
    "gen",
    "st",
    "end",
    "free",
    "bounds",
    "max",
    "y_2",
    "z(1,2)",
]


class Model(NamedTuple):
    names: list
    bounds: list
    costs: list
    constant: Fraction
    maximises: bool
    rows: list
    """Coefficients, the lower side and the upper side. One side may be None."""

    def value(self, point):
        return self.constant + dot(self.costs, point)

    def holds(self, point):
        if not all(lower <= value <= upper for value, (lower, upper) in zip(point, self.bounds, strict=True)):
            return False
        return all(is_between(lower, dot(sizes, point), upper) for sizes, lower, upper in self.rows)

    def optimum(self):
        points = itertools.product(*(range(lower, upper + 1) for lower, upper in self.bounds))
        return (max if self.maximises else min)(map(self.value, filter(self.holds, points)), default=None)


def dot(sizes, point):
    return sum(map(operator.mul, sizes, point))


def is_between(lower, value, upper):
    return (lower is None or lower <= value) and (upper is None or value <= upper)


def random_model(seed):
    """Quarters are exact in floating point, so that each tool writes the very model."""
    chance = random.Random(seed)
    names = chance.sample(NAMES, chance.randint(2, 5))
    lowers = [chance.choice([0, 0, 0, -3, -1, 2]) for _ in names]
    bounds = [(lower, lower + chance.choice([0, 1, 1, 1, 2, 4])) for lower in lowers]

    def vector():
        sizes = [Fraction(chance.randint(-12, 12), chance.choice([1, 1, 4])) for _ in names]
        sizes[chance.randrange(len(names))] = 0
        return sizes if any(sizes) else vector()

    rows, planted = [], [chance.randint(*each) for each in bounds]
    for _ in range(chance.randint(1, 4)):
        sizes = vector()
        middle = dot(sizes, planted) + (chance.random() < 0.1) * chance.randint(-9, 9)
        below, above = middle - chance.randint(0, 6), middle + chance.randint(1, 6)
        rows.append((sizes, *chance.choice([(below, None), (None, above), (below, above), (middle, middle)])))
    constant = Fraction(chance.choice([0, chance.randint(-40, 40)]), 4)
    return Model(names, bounds, vector(), constant, chance.random() < 0.5, rows)


def expression(sizes, variables):
    return sum(float(size) * variable for size, variable in zip(sizes, variables, strict=True) if size)


def real(value):
    return None if value is None else float(value)


class Written(NamedTuple):
    models: list
    solutions: list
    keeps_constant: bool = True


def pulp_model(model):
    import pulp

    problem = pulp.LpProblem("random", pulp.LpMaximize if model.maximises else pulp.LpMinimize)
    variables = [
        pulp.LpVariable(name, *ends, "Integer") for name, ends in zip(model.names, model.bounds, strict=True)
    ]
    problem += expression(model.costs, variables) + float(model.constant)
    for sizes, lower, upper in model.rows:
        total = expression(sizes, variables)
        if lower == upper:
            problem += total == float(lower)
            continue
        if lower is not None:
            problem += total >= float(lower)
        if upper is not None:
            problem += total <= float(upper)
    return problem


def by_pulp(model, folder):
    import pulp

    problem = pulp_model(model)
    paths = [folder / name for name in ("pulp.lp", "pulp.mps", "sense.mps")]
    problem.writeLP(str(paths[0]))
    problem.writeMPS(str(paths[1]))
    problem.writeMPS(str(paths[2]), with_objsense=True)
    # CBC comes with PuLP. It takes no sense from the file.
    commands = ["max" if model.maximises else "min", "preprocess", "off", "solve"]
    solutions = [folder / f"{style}.sol" for style in ("normal", "rows", "all")]
    for path in solutions:
        commands += ["printingOptions", path.stem, "solution", path]
    # On a rare model it crashes.
    has_crashed = subprocess.run(
        [pulp.PULP_CBC_CMD().path, paths[1], *commands], capture_output=True
    ).returncode
    return Written(paths, [] if has_crashed else solutions, keeps_constant=False)


def pyomo_model(model):
    import pyomo.environ as pyomo

    problem, variables = pyomo.ConcreteModel(), []
    for name, ends in zip(model.names, model.bounds, strict=True):
        problem.add_component(name, variable := pyomo.Var(within=pyomo.Integers, bounds=ends))
        variables.append(variable)
    sense = pyomo.maximize if model.maximises else pyomo.minimize
    problem.goal = pyomo.Objective(
        expr=expression(model.costs, variables) + float(model.constant), sense=sense
    )
    problem.rows = pyomo.ConstraintList()
    for sizes, lower, upper in model.rows:
        problem.rows.add((real(lower), expression(sizes, variables), real(upper)))
    return problem


def by_pyomo(model, folder):
    import highspy

    problem = pyomo_model(model)
    named = [folder / "named.lp", folder / "named.mps"]
    numbered = [folder / "numbered.lp", folder / "numbered.mps"]
    for path in named + numbered:
        problem.write(str(path), io_options={"symbolic_solver_labels": path in named})
    # Pyomo writes no solutions of its own. Its solvers do, from its files.
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(named[1]))
    highs.run()
    highs.writeSolution(str(solution := folder / "named.sol"), 0)
    return Written(named + numbered, [solution])


def highs_model(model):
    import highspy

    highs, infinity = highspy.Highs(), highspy.kHighsInf
    highs.setOptionValue("output_flag", False)
    for column, (name, ends, cost) in enumerate(zip(model.names, model.bounds, model.costs, strict=True)):
        highs.addCol(float(cost), *map(float, ends), 0, [], [])
        highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        highs.passColName(column, name)
    for sizes, lower, upper in model.rows:
        columns = [column for column, size in enumerate(sizes) if size]
        sides = -infinity if lower is None else float(lower), infinity if upper is None else float(upper)
        highs.addRow(*sides, len(columns), columns, [float(sizes[column]) for column in columns])
    highs.changeObjectiveOffset(float(model.constant))
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if model.maximises else highspy.ObjSense.kMinimize)
    return highs


def by_highspy(model, folder):
    highs = highs_model(model)
    paths, solutions = [folder / "highs.lp", folder / "highs.mps"], []
    for path in paths:
        highs.writeModel(str(path))
    highs.run()
    for style in range(5):
        solutions.append(folder / f"style{style}.sol")
        highs.writeSolution(str(solutions[-1]), style)
    return Written(paths, solutions)


def scip_model(model):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    variables = [scip.addVar(name, "I", *ends) for name, ends in zip(model.names, model.bounds, strict=True)]
    sense = "maximize" if model.maximises else "minimize"
    scip.setObjective(expression(model.costs, variables) + float(model.constant), sense)
    for sizes, lower, upper in model.rows:
        scip.addCons(pyscipopt.ExprCons(expression(sizes, variables), real(lower), real(upper)))
    return scip


def by_pyscipopt(model, folder):
    scip = scip_model(model)
    paths, solutions = [folder / "scip.lp", folder / "scip.mps"], [folder / "sparse.sol", folder / "full.sol"]
    for path in paths:
        scip.writeProblem(str(path), verbose=False)
    scip.optimize()
    if not scip.getNSols():
        return Written(paths, [])
    for path in solutions:
        scip.writeBestSol(str(path), write_zeros=path.stem == "full")
    return Written(paths, solutions)


WRITERS = [by_pulp, by_pyomo, by_highspy, by_pyscipopt]
