"""Starts the stations of a fleet one after another, and lets each play the script to its end."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import anyio

from station.core.config import Config
from station.runtime.errors import StationError
from station.runtime.ports import Connector
from station.runtime.user_files import InputError
from station.runtime.websocket import connect
from station.simulator.actions import Action
from station.simulator.fleet.member import Member
from station.simulator.fleet.tally import Tally
from station.simulator.player import ActionFailed


class Fleet:
    """Without a script, the stations stand idle until `stop`. One that fails does not disturb the others."""

    def __init__(
        self,
        configs: Sequence[Config],
        script: Sequence[Action] = (),
        *,
        ramp: float = 0,
        seed: int = 0,
        data_dir: Path | None = None,
        connector: Connector = connect,
    ) -> None:
        self._configs, self._script, self._ramp, self._seed = configs, script, ramp, seed
        self._data_dir, self._connector = data_dir, connector
        self._tally = Tally()
        self._running: dict[Member, anyio.CancelScope] = {}
        self._ended: Counter[str] = Counter()
        self._undelivered = 0
        self._began: float | None = None
        self._starting: anyio.CancelScope | None = None
        self._stopping = False
        self._member(1, None)  # what is wrong for one is wrong for all, and is better said now

    @property
    def has_failed(self) -> bool:
        return self._ended["failed"] > 0

    async def run(self) -> None:
        self._began = began = anyio.current_time()
        async with anyio.create_task_group() as tasks:
            with anyio.CancelScope() as self._starting:
                for index in range(0 if self._stopping else len(self._configs)):
                    # Even without a ramp this yields, so a busy process starts no more than it can serve.
                    await anyio.sleep_until(began + self._ramp * index / len(self._configs))
                    tasks.start_soon(self._live, index + 1)

    def stop(self) -> None:
        """Let every station stop cleanly."""
        self._stopping = True
        for scope in (self._starting, *self._running.values()):
            if scope:
                scope.cancel()

    def summary(self) -> dict[str, Any]:
        seconds = 0 if self._began is None else anyio.current_time() - self._began
        states = Counter(member.state for member in self._running) + self._ended
        states += Counter(waiting=len(self._configs) - states.total())
        return {
            "stations": len(self._configs),
            "seconds": round(seconds, 2),
            "states": dict(sorted(states.items())),
            "undelivered": self._undelivered,
            **self._tally.summary(seconds),
        }

    def _member(self, number: int, data_dir: Path | None) -> Member:
        config = self._configs[number - 1]
        data_dir = data_dir and data_dir / quote(config.identity, safe="")
        return Member(
            config, number, self._script, self._tally, seed=self._seed, data_dir=data_dir, connector=self._connector
        )

    async def _live(self, number: int) -> None:
        if self._stopping:
            return
        try:
            outcome = await self._play(self._member(number, self._data_dir))
        except (InputError, StationError) as error:
            self._tally.error("station", str(error))
            outcome = "failed"
        self._ended[outcome] += 1

    async def _play(self, member: Member) -> str:
        acting = self._running[member] = anyio.CancelScope()
        try:
            await member.hardware.attach(member.station)
            async with member.station:
                with acting:
                    await (member.player.play() if self._script else anyio.sleep_forever())
        except ActionFailed as failure:
            self._tally.error("script", str(failure))
            return "failed"
        finally:
            del self._running[member]
            self._undelivered += member.station.backlog
        return "stopped" if acting.cancelled_caught else "finished"
