"""Mutation testing of the tables. docs/mutation.md has the method; `python -m tools.mutate --help` the options."""
