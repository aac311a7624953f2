"""How a Solver's problem changes."""
