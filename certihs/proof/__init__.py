"""The proof-logging API, and running the checker."""
