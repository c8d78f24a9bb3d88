"""The functions of the public API: they tie files, the search and the checker together."""
