"""What a problem, an option and a result are."""
