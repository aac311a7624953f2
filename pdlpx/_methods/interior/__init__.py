"""A primal-dual interior-point method, on a sparse factorization."""
