"""Selections of vectors."""

import numpy as np
import pytest

from pdlpx._kernels import vectors


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.bool_, np.int32])
@pytest.mark.parametrize("place", [-1, 4, 2**31 - 1])
def test_a_place_outside_the_vector_is_an_error(kind, place):
    source, places = np.arange(4).astype(kind), np.array([3, 0, place], np.int32)
    assert vectors.gathered(source, places[:2], 1).tolist() == source[[3, 0]].tolist()
    with pytest.raises(IndexError, match="outside a vector of 4"):
        vectors.gathered(source, places, 1)
    with pytest.raises(IndexError, match="outside a vector of 4"):
        vectors.overlaid(np.zeros(4), places, np.ones(3), 1)
