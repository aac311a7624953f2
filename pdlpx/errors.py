"""What pdlpx raises and warns about its input."""


class InputError(ValueError):
    """Bad input. The message names the argument and index, or the file and line."""


class InputWarning(UserWarning):
    """Input that was read, though perhaps not as its author meant."""
