"""Adapters for modelling tools, one module each. Importing this package imports none of them."""
