"""Why a model is infeasible: smallest conflicts and repairs, by implicit hitting sets."""
