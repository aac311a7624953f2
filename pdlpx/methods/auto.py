"""The default: the best of pdlpx's own methods for the LP at hand."""

from pdlpx.methods.halpern import scale, start

__all__ = ["scale", "start"]
