"""One file an optimizer, all behind `protocol.Optimizer`."""

from __future__ import annotations

from collections.abc import Callable

from certihs._kernel import Objective
from certihs.optimizers.branch_and_cut import BranchAndCut
from certihs.optimizers.core_guided import CoreGuided
from certihs.optimizers.improving import ReifiedSearch
from certihs.optimizers.lookahead import Lookahead
from certihs.optimizers.mixes import CoreBoosted, Interleaved
from certihs.optimizers.protocol import Optimizer
from certihs.optimizers.sis import PlainSearch
from certihs.work.context import Context

_CERTIFYING: dict[str, Callable[[Context, Objective], Optimizer]] = {
    "sis": PlainSearch,
    "reified-sis": ReifiedSearch,
    "core-guided": CoreGuided,
    "core-boosted": CoreBoosted,
    "interleaved": Interleaved,
    "branch-and-cut": BranchAndCut,
    "lookahead": Lookahead,
}


def certifying_optimizer(name: str, context: Context, objective: Objective) -> Optimizer:
    """`ip` has none of its own, and falls back on branch-and-cut where SCIP cannot be trusted."""
    return _CERTIFYING.get(name, BranchAndCut)(context, objective)


def chosen_optimizer(context: Context, objective: Objective) -> Optimizer:
    """The one that the options name, or the user's own."""
    if context.plugins.optimizer is None:
        return certifying_optimizer(context.options.optimizer, context, objective)
    own: Optimizer = context.plugins.optimizer(context, objective)
    return own
