"""The LP as the methods see it: ordered, sliced for the kernels, and scaled."""
