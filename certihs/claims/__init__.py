"""Judging another solver's claim."""
