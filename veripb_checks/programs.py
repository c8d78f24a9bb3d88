"""A linear program as plain lists, and the same in each library."""

import math
import operator
from dataclasses import dataclass, field

import highspy

import certihs


@dataclass
class Program:
    """A column is (lower, upper, is_integer), and a row (terms by column, lower, upper). It minimises."""

    columns: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    costs: list = field(default_factory=list)

    def column(self, cost=0, lower=0, upper=math.inf, is_integer=False):
        self.columns.append((lower, upper, is_integer))
        self.costs.append(cost)
        return len(self.columns) - 1

    def equate(self, terms, side):
        self.rows.append((dict(terms), side, side))

    def problem(self):
        problem = certihs.Problem()
        variables = [
            (problem.integer if is_integer else problem.continuous)(f"x{index}", lower, upper)
            for index, (lower, upper, is_integer) in enumerate(self.columns)
        ]
        for terms, lower, upper in self.rows:
            total = sum(coefficient * variables[column] for column, coefficient in terms.items())
            problem.add(_compared(total, lower, upper))
        problem.minimize(sum(cost * variable for cost, variable in zip(self.costs, variables, strict=True)))
        return problem

    def in_pulp(self):
        import pulp

        model = pulp.LpProblem("program")
        variables = [
            pulp.LpVariable(f"x{index}", *_finite(lower, upper), "Integer" if is_integer else "Continuous")
            for index, (lower, upper, is_integer) in enumerate(self.columns)
        ]
        model += pulp.lpDot(self.costs, variables)
        for terms, lower, upper in self.rows:
            model += _compared(
                pulp.lpSum(size * variables[column] for column, size in terms.items()), lower, upper
            )
        return model

    def in_pyomo(self):
        import pyomo.environ as pyomo

        model, variables = pyomo.ConcreteModel(), []
        for index, (lower, upper, is_integer) in enumerate(self.columns):
            domain = pyomo.Integers if is_integer else pyomo.Reals
            variables.append(pyomo.Var(domain=domain, bounds=_finite(lower, upper)))
            model.add_component(f"x{index}", variables[-1])
        model.cost = pyomo.Objective(expr=sum(map(operator.mul, self.costs, variables)))
        model.rows = pyomo.ConstraintList()
        for terms, lower, upper in self.rows:
            model.rows.add(
                _compared(sum(size * variables[column] for column, size in terms.items()), lower, upper)
            )
        return model

    def solved_by_highs(self, seconds):
        highs = quiet_highs(seconds)
        for column, ((lower, upper, is_integer), cost) in enumerate(
            zip(self.columns, self.costs, strict=True)
        ):
            highs.addCol(cost, lower, upper, 0, [], [])
            highs.passColName(column, f"x{column}")
            if is_integer:
                highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        for terms, lower, upper in self.rows:
            highs.addRow(lower, upper, len(terms), list(terms), list(terms.values()))
        highs.run()
        return highs

    def value_of(self, values, is_direction=False):
        """Fails unless they are a solution, or a ray, in arithmetic that shares nothing with certihs."""

        def is_within(value, lower, upper):
            if is_direction:
                lower, upper = (end if math.isinf(end) else 0 for end in (lower, upper))
            return lower <= value <= upper

        for value, (lower, upper, is_integer) in zip(values, self.columns, strict=True):
            assert is_within(value, lower, upper) and (not is_integer or value == int(value))
        for terms, lower, upper in self.rows:
            assert is_within(sum(size * values[column] for column, size in terms.items()), lower, upper)
        return sum(cost * value for cost, value in zip(self.costs, values, strict=True))


def quiet_highs(seconds):
    highs = highspy.Highs()
    for option in [
        ("output_flag", False),
        ("mip_rel_gap", 0.0),
        ("mip_abs_gap", 0.0),
        ("time_limit", float(seconds)),
    ]:
        highs.setOptionValue(*option)
    return highs


def _compared(total, lower, upper):
    if lower == upper:
        return total == lower
    return total >= lower if upper == math.inf else total <= upper


def _finite(*ends):
    return tuple(None if math.isinf(end) else end for end in ends)
