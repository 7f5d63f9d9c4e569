"""Holding the verdicts to survivors.toml and to the share that must be killed."""

import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path

from .trial import Verdict

SURVIVORS = Path(__file__).with_name("survivors.toml")
PERCENT_NEEDED = 95


def explanations() -> dict[str, str]:
    """By the mutant's name."""
    groups = tomllib.loads(SURVIVORS.read_text(encoding="utf-8")).get("equivalent", [])
    return {name: " ".join(group["why"].split()) for group in groups for name in group["mutants"]}


def judge(
    verdicts: Mapping[str, Verdict], explained: Mapping[str, str], known: Collection[str]
) -> tuple[list[str], bool]:
    """The lines to print, and whether all is well. `known` names every mutant, also those that were not run."""
    survivors = [name for name, verdict in verdicts.items() if verdict.killer is None]
    killed = len(verdicts) - len(survivors)
    notes = [f"equivalent  {name}\n            {explained[name]}" for name in survivors if name in explained]
    errors = [f"SURVIVED    {name} ({verdicts[name].reason})" for name in survivors if name not in explained]
    for name in explained:
        if name not in known:
            errors.append(f"STALE       {name}: {SURVIVORS.name} explains it, but there is no such mutant")
        elif name in verdicts and (killer := verdicts[name].killer):
            errors.append(f"STALE       {name}: {SURVIVORS.name} explains it, but {killer} kills it")
    if 100 * killed < PERCENT_NEEDED * len(verdicts):
        errors.append(f"TOO FEW     {PERCENT_NEEDED}% must be killed")
    return [*notes, *errors, f"killed {killed} of {len(verdicts)}"], not errors
