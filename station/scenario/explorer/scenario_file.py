"""A path of a search, written as a scenario file."""

from station.scenario.explorer.broken import Broken, Invariant
from station.scenario.explorer.searches import Points, Search
from station.scenario.explorer.steps import Step


def scenario_file(search: Search, points: Points, broken: Broken, steps: list[Step]) -> str:
    needs = {name: repr(value) for name, value in search.needs(points).items()}
    imports = "Witness"
    if search.certificates:
        needs["adjust"], imports = "with_certificates", "Witness, with_certificates"
    actions = [*map(str, steps), *(["expect_recovery()"] if broken.invariant is Invariant.RECOVERY else [])]
    lines = [
        "from station.scenario import Scenario, case",
        f"from station.scenario.explorer import {imports}",
        "",
        "",
        "@case(",
        f"    {f'verify-{broken.invariant.name.lower()}'!r},",
        f"    {str(broken.invariant)!r},",
        *(f"    {name}={value}," for name, value in needs.items()),
        ")",
        "async def violation(s: Scenario) -> None:",
        f"    w = Witness(s, delayed={sorted(search.delayed)!r})",
        *(f"    await w.{action}" for action in actions),
    ]
    return "\n".join(lines) + "\n"
