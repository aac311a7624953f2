"""A module for each subcommand, with `main(argv)`. The first line of its docstring sums it up."""
