"""Oracles, and the extraction of cores with them."""
