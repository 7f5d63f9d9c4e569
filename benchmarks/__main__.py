"""Measure the figures of docs/performance.md. The exit status is 1 if one misses its target."""

import asyncio
import sys
from argparse import ArgumentParser
from importlib import import_module

from station.simulator.fleet.open_files import make_room

NAMES = ("round_trip", "start_up", "idle", "durable_events", "cases", "fleet_memory", "fleet_sessions")
LARGEST_FLEET = 5000


def main() -> int:
    parser = ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)} (default: all)")
    names = parser.parse_args().names or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"{unknown[0]!r} is not one of {', '.join(NAMES)}")
    if sys.platform != "linux":
        parser.error("the benchmarks read /proc, and so need Linux")
    if any(name.startswith("fleet") for name in names):
        make_room(LARGEST_FLEET, with_stores=False)  # for the CSMS's end of each connection
    missed = False
    for name in names:
        for figure in asyncio.run(import_module(f"benchmarks.{name}").measure()):
            print(figure, flush=True)
            missed |= not figure.reached
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
