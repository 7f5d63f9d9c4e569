"""Change each row of the tables in turn, and see whether a scenario notices."""

import argparse
import gc
import logging
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache

from statemachines.machines import TABLES

from .mutants import Mutant, mutants_of
from .report import explanations, judge
from .scenarios import RowId, single_runs
from .trial import Baseline, Verdict, baseline, likeliest_first, try_to_kill


@cache
def mutants_by_row() -> dict[RowId, list[Mutant]]:
    found: dict[RowId, list[Mutant]] = {}
    for table in TABLES:
        for mutant in mutants_of(table):
            found.setdefault((table.name, table.number(mutant.row)), []).append(mutant)
    return found


def _prepare_worker() -> None:
    logging.getLogger().addHandler(logging.NullHandler())
    warnings.filterwarnings("ignore", "coroutine .* was never awaited")  # left by a run that was cut short
    gc.freeze()
    gc.set_threshold(50_000)  # collecting less often saves much of a short run


def _baseline(name: str) -> Baseline:
    return baseline(name, single_runs()[name])


def _mutate_row(row: RowId, order: list[str]) -> dict[str, Verdict]:
    verdicts = {}
    for mutant in mutants_by_row()[row]:
        verdict = verdicts[mutant.name] = try_to_kill(mutant, [(name, single_runs()[name]) for name in order])
        if verdict.killer is not None:  # it is likely to see the row's next change too
            order = [verdict.killer, *(name for name in order if name != verdict.killer)]
    return verdicts


def main() -> int:
    names = [table.name for table in TABLES]
    parser = argparse.ArgumentParser(prog="python -m tools.mutate", description=__doc__)
    parser.add_argument("machines", nargs="*", metavar="MACHINE", help="mutate only these tables")
    parser.add_argument("-v", "--verbose", action="store_true", help="say which scenario kills each mutant, and how")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.machines if name not in names]:
        parser.error(f"there is no machine {unknown[0]!r}; there are {', '.join(names)}")
    rows = [row for row in mutants_by_row() if row[0] in (arguments.machines or names)]

    verdicts: dict[str, Verdict] = {}
    with ProcessPoolExecutor(initializer=_prepare_worker) as pool:
        baselines = list(pool.map(_baseline, single_runs(), chunksize=8))
        if failed := [run for run in baselines if run.failure]:
            print(*(f"{run.name}: {run.failure}" for run in failed), sep="\n", file=sys.stderr)
            print(f"{len(failed)} runs fail without any mutation, so a kill would mean nothing", file=sys.stderr)
            return 1
        print(f"{len(baselines)} runs pass without mutation", flush=True)
        results = pool.map(_mutate_row, rows, (likeliest_first(row, baselines) for row in rows))
        for (machine, number), found in zip(rows, results, strict=True):
            verdicts |= found
            for name, verdict in found.items():
                if arguments.verbose and verdict.killer:
                    print(f"{name}\n    {verdict.killer}: {verdict.reason.splitlines()[0][:200]}")
            if (machine, number + 1) not in rows:
                kills = [bool(verdict.killer) for name, verdict in verdicts.items() if name.startswith(f"{machine}:")]
                print(f"{machine:<22}{sum(kills):>4} /{len(kills):>4}", flush=True)

    known = {mutant.name for mutants in mutants_by_row().values() for mutant in mutants}
    lines, is_well = judge(verdicts, explanations(), known)
    print(*lines, sep="\n")
    return 0 if is_well else 1


if __name__ == "__main__":
    sys.exit(main())
