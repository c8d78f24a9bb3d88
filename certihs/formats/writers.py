"""What the programs that write LP and MPS files lose, by the names that the kernel knows them by."""

from __future__ import annotations

from certihs.model.linear import Habits

_COIN = "python-mip or CBC"
_LP_HABITS = {
    _COIN: Habits(may_be_negated=True, decimals=5),
    "CPLEX": Habits(significant_digits=15),
    "DOcplex": Habits(decimals=12),
    "GLPK": Habits(significant_digits=15),
    # It prints six digits wherever they are within 10^-10.
    "Gurobi": Habits(decimals=9),
    "HiGHS": Habits(reorders_columns=True),
    "OR-Tools": Habits(significant_digits=6),
    "PuLP": Habits(significant_digits=12),
    "SCIP": Habits(significant_digits=15),
}
# The first three give a number 12 characters, in free MPS too, with its sign and exponent.
_MPS_HABITS = {
    _COIN: Habits(significant_digits=6),
    "GLPK": Habits(significant_digits=7),
    "lp_solve": Habits(significant_digits=7),
    "CPLEX": Habits(significant_digits=15),
    "OR-Tools": Habits(significant_digits=6),
    "PuLP": Habits(significant_digits=13),
    "SCIP": Habits(significant_digits=15),
}


def habits_of(format: str, writer: str) -> Habits:
    return (_LP_HABITS if format == "lp" else _MPS_HABITS).get(writer, Habits())._replace(writer=writer)
