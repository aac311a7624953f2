"""Work with HiGHS's simplex and interior-point methods: vertices, portfolio and last resort.

Only `highs.py` imports highspy, and only `linprog.py` calls SciPy's HiGHS. They, `messages.py` and
this file use nothing of pdlpx that needs SciPy or the kernels, so that a worker starts quickly.
"""
