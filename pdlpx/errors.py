"""What pdlpx raises and warns about its input."""


class InputError(ValueError):
    """Bad input. The message names the argument and index, or the file and line."""


class InputWarning(UserWarning):
    """Input that was read, though perhaps not as its author meant."""


def printable(text: str) -> str:
    """Return `text` with whatever a terminal would obey or hide written as in a Python string.

    That covers escape codes, line breaks and changes of writing direction. Letters of any script
    stay as they are.
    """
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def how_to_install(extra: str) -> str:
    """Advice that holds wherever pdlpx came from. pip cannot find it by name on any index."""
    return f'install pdlpx with its extra "{extra}" (in a clone: pip install -e ".[{extra}]")'
