"""Primal-dual hybrid gradient: Halpern's variant, PDLP, and the extragradient method."""
