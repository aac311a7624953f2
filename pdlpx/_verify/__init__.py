"""The optimality test, the tests of rays and bounds, and the one place that gives verdicts."""
