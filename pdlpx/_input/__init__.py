"""Checks the values that a caller passes in."""
