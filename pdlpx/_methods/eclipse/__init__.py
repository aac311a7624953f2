"""ECLIPSE: gradient ascent on a smoothed dual, for LPs made of many small blocks."""
