"""The Charging Station cases of Part 6, written as scenarios: a folder for each block, a module for each topic."""

import pkgutil
from functools import cache
from importlib import import_module

from station.scenario.declaring import Case, cases_in

__all__ = ["bundled_cases"]


@cache
def bundled_cases() -> dict[str, Case]:
    """Every case of every module in this package, in the order of their ids."""
    found: dict[str, Case] = {}
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        for case in cases_in(import_module(module.name)):
            if found.setdefault(case.id, case) is not case:
                raise ValueError(f"{case.id} is declared twice, once in {module.name}")
    return dict(sorted(found.items()))
