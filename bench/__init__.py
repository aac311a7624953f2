"""Benchmarks of pdlpx against its peers. Run them from the root of the checkout.

python -m bench.compare --help
python -m bench.plot --help
python -m bench.ablation --help
python -m bench.iteration_speed --help
"""
