"""What all parts of a search share: its context, its budgets, and feeds of constraints."""
