"""pdlpx's own formats: problems, and the container of checkpoints."""
