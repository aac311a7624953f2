"""ADMM on the self-dual embedding, and ABIP, which adds a barrier to it."""
