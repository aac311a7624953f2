"""Linear programs of any size, from four applications. See docs/reference/generators.md."""

from pdlpx.generators._inventory import inventory
from pdlpx.generators._marketing import marketing
from pdlpx.generators._matching import matching
from pdlpx.generators._pagerank import pagerank

__all__ = ["inventory", "marketing", "matching", "pagerank"]
