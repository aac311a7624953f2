"""What a solve runs on: its clock, its budgets, its threads and its group of processes."""
