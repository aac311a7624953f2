"""Work with HiGHS's simplex and interior-point methods: vertices, and the portfolio.

Only `highs.py` imports highspy. It and `messages.py` use nothing of pdlpx that needs SciPy or the
kernels, so that a worker's process starts quickly.
"""

import importlib.util

from pdlpx.errors import InputError


class MissingHighs(InputError, ImportError):
    """An option needs highspy."""


def require_highspy(option: str) -> None:
    if importlib.util.find_spec("highspy") is None:
        raise MissingHighs(f'{option} needs highspy: pip install "pdlpx[highs]"')
