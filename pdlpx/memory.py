"""What one run of the pipeline leaves to the next."""


class Memory:
    """Nothing is kept yet."""
