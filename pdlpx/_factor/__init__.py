"""A sparse LDL' of quasi-definite matrices, which are analysed once and factorized many times."""
