"""Run a station on simulated hardware against any CSMS. It reads one action a line; `help` lists them."""

import logging
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import Final, cast
from urllib.parse import quote

import anyio

from station.cli import FAILURE, PIPE_CLOSED, SUCCESS
from station.cli.output import JsonOutput, LogHandler, Output, ReadableOutput
from station.cli.signals import obey_signals
from station.cli.typed_lines import is_interactive, typed_lines
from station.core.config import Config
from station.runtime.config.check import ConfigError, cautions
from station.runtime.config.file import load_with
from station.runtime.errors import StoreError
from station.runtime.station import Station, engine_of
from station.runtime.user_files import InputError
from station.simulator.actions import Action, parse_action, read_script
from station.simulator.hardware import SimulatedHardware
from station.simulator.meter_file import FILE_NAME as METER_FILE
from station.simulator.player import ActionFailed, Player, changes_station

DEFAULT_CONFIG: Final = Path("station.toml")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", nargs="?", type=Path, metavar="CONFIG", help=f"the settings (default: {DEFAULT_CONFIG})")
    add("--url", help="the CSMS's URL, in place of the file's networks; with --id, no file is needed")
    add("--id", dest="identity", metavar="IDENTITY", help="the station's identity, in place of the file's")
    add("--data-dir", type=Path, metavar="DIR", help="what the station keeps (default: in the user's data folder)")
    add("--script", type=Path, metavar="FILE", help="take the actions from this file, and end with it")
    add("--trace", type=Path, metavar="FILE", help="record the run here, without its secrets, for `replay`")
    add(
        "--forget",
        action="append",
        default=[],
        metavar="NAME",
        help="drop what the CSMS set for a variable, `password`, `network` or `certificates`; repeatable",
    )
    add("--seed", type=int, default=0, help="decides the random waits (default: 0)")
    add("--debug", action="store_true", help="log in more detail")
    style = parser.add_mutually_exclusive_group()
    style.add_argument("--json", action="store_true", help="print one JSON object a line")
    style.add_argument("--quiet", action="store_true", help="print warnings only")


def main(arguments: Namespace) -> int:
    path = _config_path(arguments)
    config = load_with(path, identity=arguments.identity, url=arguments.url)
    script = read_script(arguments.script, config.evses) if arguments.script else None
    output = JsonOutput() if arguments.json else Output() if arguments.quiet else ReadableOutput()
    level = logging.DEBUG if arguments.debug else logging.WARNING if arguments.quiet else logging.INFO
    with LogHandler(output, level):
        for caution in cautions(config):
            output.note("warning", caution)
        try:
            run = _Run(config, script, output, arguments)
        except ConfigError as error:  # a setting that this hardware cannot have
            raise InputError(f"{path}: {error}" if path else str(error)) from None
        try:
            with run.traced(arguments.trace):
                return anyio.run(run.until_stopped)
        except StoreError as error:
            raise InputError(str(error)) from None


def _config_path(arguments: Namespace) -> Path | None:
    if str(arguments.config).lower().startswith(("ws:", "wss:", "http:", "https:")):
        raise InputError("CONFIG is a file; give a URL as --url URL, with --id IDENTITY if there is no file")
    if arguments.config or (arguments.url is not None and arguments.identity is not None):
        return cast(Path | None, arguments.config)
    if not DEFAULT_CONFIG.exists():
        raise InputError(
            f"there is no {DEFAULT_CONFIG} here; write one with `ocpp-station init`, name another file, "
            "or give both --url and --id"
        )
    return DEFAULT_CONFIG


def default_data_dir(identity: str) -> Path:
    from platformdirs import user_data_path

    return user_data_path("ocpp-station", appauthor=False) / quote(identity, safe="")


class _Run:
    """One station, from its start until the script ends, `quit` or a signal comes, or nobody reads the output."""

    def __init__(self, config: Config, script: Sequence[Action] | None, output: Output, arguments: Namespace) -> None:
        self._data_dir = arguments.data_dir or default_data_dir(config.identity)
        meter_file = self._data_dir / METER_FILE
        self._hardware = SimulatedHardware(config, signed_meter=True, meter_file=meter_file, history=0)
        self._station = Station(config, self._hardware, data_dir=self._data_dir, forget=arguments.forget)
        self._player = Player(self._station, self._hardware, script, seed=arguments.seed)
        self._output, self._has_script = output, script is not None
        self._edits = is_interactive() and not arguments.json
        self._status = SUCCESS
        output.follow(self._station)

    def traced(self, path: Path | None) -> AbstractContextManager[object]:
        if path is None:
            return nullcontext()
        from station.runtime.trace.recorder import Recorder

        return closing(Recorder(self._station, path))

    async def until_stopped(self) -> int:
        acting, refusal = anyio.CancelScope(), None
        self._output.on_broken = acting.cancel
        await self._hardware.attach(self._station)
        async with anyio.create_task_group() as tasks:
            await tasks.start(obey_signals, acting.cancel, tasks.cancel_scope.cancel)
            try:
                async with self._station:
                    with acting:
                        await (self._play_script() if self._has_script else self._obey_typed_lines())
            except (ConfigError, StoreError) as error:
                refusal = error  # raised outside the task group, which would wrap it
            tasks.cancel_scope.cancel()
        if refusal:
            raise refusal
        if acting.cancelled_caught and self._has_script:
            self._output.note("warning", "Stopped before the end of the script")
        if self._status == SUCCESS and self._station.backlog:
            self._output.note("warning", f"Not all was delivered; what is queued stays stored in {self._data_dir}")
        return PIPE_CLOSED if self._output.is_broken else self._status

    async def _play_script(self) -> None:
        try:
            await self._player.play(self._done)
        except ActionFailed as failure:
            self._output.error(str(failure))
            self._status = FAILURE

    async def _obey_typed_lines(self) -> None:
        if self._edits:
            self._output.note("info", f"Data is kept in {self._data_dir}. Type `help` for the actions.")
        with typed_lines(self._output, edit=self._edits) as lines:
            async for line in lines:
                try:
                    if action := parse_action(line, self._station.config.evses):
                        await self._player.perform(action)
                        self._done(action)
                        if action.verb == "quit":
                            return
                except (ActionFailed, InputError) as error:
                    self._output.error(str(error))
        await anyio.sleep_forever()

    def _done(self, action: Action) -> None:
        if action.verb == "status":
            self._output.status(self._station.machines())
        elif action.verb == "help":
            self._output.help()
        if changes_station(action) and (failure := engine_of(self._station).store_failure):
            self._output.error(f"{action.line.strip()}: taken, but nothing can be stored: {failure}")
        else:
            self._output.action(action.line)
