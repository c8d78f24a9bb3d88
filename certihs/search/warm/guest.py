"""The warm searches as one worker of a fresh search. Solutions go both ways; their bound is copied last."""

from __future__ import annotations

from certihs.search.bounds import Bounds
from certihs.search.turns import Worker
from certihs.search.warm.question import Question
from certihs.work.context import Budget, Steps


def guest(question: Question, bounds: Bounds) -> Worker:
    """It ends the search once it has the answer."""

    def start(budget: Budget) -> Steps[None]:
        while question.team.waiting:
            if bounds.cutoff is not None:
                question.offer(bounds.cutoff.solution)
            before = question.team.spent
            with bounds.context.statistics.timing("warm"):
                question.work(before + 1, budget.stop)
            budget.spend(max(1, question.team.spent - before))
            if question.best is not None and question.upper < bounds.upper:
                bounds.offer_whole(question.best)
            if question.is_closed:
                budget.stop.set()
            yield

    return Worker("warm", start, lambda _: question.share)
