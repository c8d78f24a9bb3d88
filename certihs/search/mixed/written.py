"""A first solution of a 0-1 translation, from the model as it was written."""

from __future__ import annotations

from functools import partial

from certihs._kernel import LinearModel, MixedQuery, MixedRelaxation
from certihs.search.bounds import Bounds
from certihs.search.mixed.adviser import Adviser
from certihs.work import effort
from certihs.work.context import Budget, Steps


def find_first_solution(bounds: Bounds, model: LinearModel, budget: Budget) -> Steps[None]:
    """A slack that has become binary digits hides easy solutions, so SCIP gets it as continuous."""
    context, query = bounds.context, MixedQuery(model)
    adviser = Adviser(context, model, query, partial(MixedRelaxation, model, query, None, context.options))
    context.closers.append(adviser.close)
    while bounds.cutoff is None and not adviser.has_ended:
        work, _ = adviser.run(bounds.size, effort.ADVISER_TURN_TICKS, budget.stop)
        budget.spend(work + effort.CALL_TICKS)
        if (best := query.best()) is not None:
            bounds.offer_whole(model.encode(best[1].values()))
        yield
    adviser.close()
