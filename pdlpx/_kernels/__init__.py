"""Compiled loops. They know arrays only: no options, statuses or logging."""
