"""Why a problem is infeasible: from a dual ray to an irreducible conflict, and that in words."""
