"""The pipeline and its driver, and what re-solves and checkpoints keep of them."""
