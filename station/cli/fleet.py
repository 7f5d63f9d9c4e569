"""Run many stations in one process against a CSMS, named IDENTITY-0001 and so on. The summary at the end is JSON."""

import gc
import json
import logging
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Final

import anyio

from station.cli import FAILURE, SUCCESS
from station.cli.fleet_output import OnceEach, show_progress
from station.cli.output import LogHandler, Output
from station.cli.signals import obey_signals
from station.runtime.config.check import ConfigError, cautions
from station.runtime.user_files import InputError
from station.simulator.actions import read_script
from station.simulator.fleet.fleet import Fleet
from station.simulator.fleet.open_files import make_room
from station.simulator.fleet.roster import Roster

_MAX_COUNT: Final = 1_000_000
_MAX_RAMP: Final = 1_000_000


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG", help="the settings that the stations share")
    add("--count", type=_count, required=True, metavar="N", help="how many stations")
    add("--script", type=Path, metavar="FILE", help="each plays this, then stops (default: idle until Ctrl-C)")
    add("--ramp", type=_ramp, default=0, metavar="SECONDS", help="spread the starts over this time (default: 0)")
    add("--credentials", type=Path, metavar="CSV", help="each station's identity and password, one a row")
    add("--url", help="the CSMS's URL, in place of the file's networks")
    add("--data-dir", type=Path, metavar="DIR", help="keep each station's data in a folder here (default: in memory)")
    add("--seed", type=int, default=0, help="decides the random waits (default: 0)")
    add("--quiet", action="store_true", help="show no live summary")


def main(arguments: Namespace) -> int:
    roster = Roster(arguments.config, arguments.credentials, arguments.url)
    script = read_script(arguments.script, roster.base.evses) if arguments.script else ()
    make_room(arguments.count, with_stores=arguments.data_dir is not None)
    configs = [roster.config(number) for number in range(1, arguments.count + 1)]
    try:
        fleet = Fleet(configs, script, ramp=arguments.ramp, seed=arguments.seed, data_dir=arguments.data_dir)
    except ConfigError as error:  # a setting that this hardware cannot have
        raise InputError(f"{arguments.config}: {error}") from None
    if arguments.data_dir:
        try:
            arguments.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"--data-dir: {arguments.data_dir} cannot be used: {error.strerror}") from None
    output = Output()
    for caution in dict.fromkeys(caution for config in configs for caution in cautions(config)):
        output.note("warning", caution)
    handler = LogHandler(output, logging.WARNING)
    handler.addFilter(OnceEach())
    _collect_rarely(arguments.count)
    with handler:
        anyio.run(_run, fleet, output, arguments.quiet)
    return FAILURE if fleet.has_failed else SUCCESS


def _collect_rarely(count: int) -> None:
    """A full garbage collection halts a large fleet for seconds, so it waits for some 1,000 new objects a station."""
    gc.set_threshold(10_000, 10, max(10, count // 100))


async def _run(fleet: Fleet, output: Output, quiet: bool) -> None:
    async with anyio.create_task_group() as tasks:
        await tasks.start(obey_signals, fleet.stop, tasks.cancel_scope.cancel)
        if not quiet:
            tasks.start_soon(show_progress, fleet, output)
        await fleet.run()
        tasks.cancel_scope.cancel()
    summary = fleet.summary()
    if fleet.has_failed:
        causes = [cause for cause in summary["errors"] if cause.startswith(("script: ", "station: "))]
        output.error(f"{summary['states']['failed']} of {summary['stations']} stations failed; most often: {causes[0]}")
    print(json.dumps(summary, indent=2 if sys.stdout.isatty() else None).replace("\x7f", "\\u007f"))


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= _MAX_COUNT):
        raise ArgumentTypeError(f"must be a whole number from 1 to {_MAX_COUNT}")
    return int(text)


def _ramp(text: str) -> float:
    try:
        if 0 <= (seconds := float(text.removesuffix("s"))) <= _MAX_RAMP:
            return seconds
    except ValueError:
        pass
    raise ArgumentTypeError("must be a number of seconds, such as 30 or 0.5")
