"""What the commands share: LPs, solvers, isolated solves, and their records and tables."""
