"""One station of a fleet, with its hardware, its script and its stopwatch. `fleet` and Locust both run these."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Final

from statemachines.machines.registration import REGISTRATION
from statemachines.machines.session import SESSION
from station.core.config import Config
from station.core.effects import Effect, Transition
from station.core.inputs import Input, LinkFailed, LinkLost, Start
from station.runtime.ports import Connector, Ports
from station.runtime.station import Station, engine_of
from station.runtime.websocket import connect
from station.simulator.actions import Action
from station.simulator.fleet.stopwatch import Reporter, Stopwatch
from station.simulator.hardware import SimulatedHardware
from station.simulator.meter_file import FILE_NAME as METER_FILE
from station.simulator.player import Player

OFFLINE: Final = "Offline"


class Member:
    """Raises `ConfigError` for a setting that the simulated hardware cannot have."""

    def __init__(
        self,
        config: Config,
        number: int,
        script: Sequence[Action],
        reporter: Reporter,
        *,
        seed: int = 0,
        data_dir: Path | None = None,
        connector: Connector = connect,
    ) -> None:
        self._reporter = reporter
        self._stopwatch = Stopwatch(connector, reporter)
        self._registration = REGISTRATION.initial
        self._sessions: dict[int | None, str] = {}
        meter_file = data_dir and data_dir / METER_FILE
        self.hardware = SimulatedHardware(config, signed_meter=True, meter_file=meter_file, history=0)
        self.station = Station(
            config, self.hardware, data_dir=data_dir, _ports=Ports(connector=self._stopwatch.connect)
        )
        self.player = Player(self.station, self.hardware, script, number=number, seed=seed)
        engine_of(self.station).observers.append(self._observe)

    @property
    def state(self) -> str:
        """Offline; or else the state of a session, where there is one; or else that of the registration."""
        if not self._stopwatch.is_open:
            return OFFLINE
        return next(iter(self._sessions.values()), self._registration.name)

    def _observe(self, happened: Input, _now: float, effects: Sequence[Effect]) -> None:
        if isinstance(happened, Start):
            self._registration, self._sessions = REGISTRATION.initial, {}
        elif isinstance(happened, LinkFailed | LinkLost):
            self._reporter.error("link", happened.detail or "the link broke")
        for effect in effects:
            if type(effect) is not Transition:
                continue
            if effect.table is REGISTRATION:
                self._registration = effect.target
            elif effect.table is SESSION:
                self._sessions[effect.evse] = effect.target.name
                if effect.target is SESSION.initial:
                    del self._sessions[effect.evse]
