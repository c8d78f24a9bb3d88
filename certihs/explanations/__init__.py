"""Why a model is infeasible, and what would mend it: conflicts, their bounds, repairs and moves of sides."""
