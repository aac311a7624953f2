"""Benchmarks of pdlpx, alone and against its peers. In a checkout, run `python -m bench --help`.

commands/   a module for each subcommand
harness/    finds the LPs, runs each solve in a process of its own, and tabulates the outcomes
adapters/   a module for each solver library
lp.py       the arrays that every solver is handed
check.py    the one check of every answer
"""
