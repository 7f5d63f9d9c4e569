"""The state explorer: the real core in a small world, searched breadth-first and held to the invariants."""

from station.scenario.explorer.witness import Witness, with_certificates

__all__ = ["Witness", "with_certificates"]
