"""Work with HiGHS's simplex and interior-point methods: vertices, and the portfolio.

Only `highs.py` imports highspy. It and `model.py` use nothing of pdlpx that needs SciPy or the
kernels, so that a rival's process starts quickly.
"""

import importlib
import importlib.util

from pdlpx.errors import InputError


class MissingHighs(InputError, ImportError):
    """An option needs highspy."""


def require_highspy(option: str, *, in_this_process: bool) -> None:
    """Loading it can fail although it is installed: OR-Tools brings a HiGHS of the same name."""
    if importlib.util.find_spec("highspy") is None:
        raise MissingHighs(f'{option} needs highspy: pip install "pdlpx[highs]"')
    if in_this_process:
        try:
            importlib.import_module("highspy")
        except ImportError as error:
            raise MissingHighs(f"{option} needs highspy, which fails to load: {error}") from error
