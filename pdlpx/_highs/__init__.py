"""Work with HiGHS's simplex and interior-point methods: vertices, and the portfolio.

Only `highs.py` imports highspy. It, `messages.py` and this file use nothing of pdlpx that needs
SciPy or the kernels, so that a worker's process starts quickly.
"""
