"""The LP inside the solver: the caller's problem once checked, its matrices, and its points."""
