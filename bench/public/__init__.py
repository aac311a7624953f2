"""The public collections of LPs and QPs: where they are kept, and how to fetch them."""
