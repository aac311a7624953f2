"""That LPs on which first-order methods stall all end without a limit, and none falsely."""

import os
from collections import Counter

import numpy as np
import pytest
from checks import assert_holds_a_point, assert_verdict
from ill_conditioned_lps import FAMILIES, decisive_stray_entries

from pdlpx import solve

# How many LPs of each family are drawn. docs/contributing/testing.md has the long run.
SEEDS = int(os.environ.get("PDLPX_TEST_SEEDS", "40"))


@pytest.mark.parametrize("family", FAMILIES)
def test_our_own_methods_find_the_optimum(family):
    endings, worst = Counter(), 0.0
    for seed in range(SEEDS):
        problem, optimum = family(np.random.default_rng(seed))
        result = solve(problem, fallback=False)
        assert result.status in ("optimal", "numerical_error"), seed
        endings[result.method if result.status == "optimal" else "stalled"] += 1
        if result.status == "optimal":
            worst = max(worst, abs(result.objective - optimum) / (1 + abs(optimum)))
            assert worst <= 1e-5, seed
    print(f"{family.__name__}: worst error {worst:.0e}, {dict(endings)}")
    assert endings["stalled"] <= SEEDS // 200


def test_where_stray_entries_decide_every_verdict_has_its_proof():
    endings = Counter()
    for seed in range(SEEDS):
        problem = decisive_stray_entries(np.random.default_rng(seed))
        result = solve(problem)
        endings[str(result.status), "highs" in result.method] += 1
        if result.status == "numerical_error":
            assert_holds_a_point(problem, result)
        elif "rounding" not in result.message:
            assert_verdict(problem, result, result.status)
    print(f"(status, by HiGHS): {dict(endings)}")
