"""The runtime around a core that does as a test tells it, with hardware and a store that can be held up or broken."""

from collections import defaultdict
from contextlib import asynccontextmanager
from dataclasses import dataclass
from unittest.mock import patch

import anyio

from station import Config, EvseConfig, Hardware, NetworkConfig, Station, StoreError
from station.core.inputs import Input
from station.runtime.ports import Ports
from station.runtime.station import engine_of
from station.runtime.store.memory import MemoryStore

CONFIG = Config(
    identity="CS1",
    networks=(NetworkConfig(url="ws://127.0.0.1:9/ocpp", security_profile=0),),
    evses=(EvseConfig(), EvseConfig()),
)


async def eventually(condition):
    with anyio.fail_after(5):
        while not condition():  # noqa: ASYNC110
            await anyio.sleep(0.002)


class Obstacles:
    """Named points at which a test makes a port wait or fail."""

    def __init__(self):
        self.broken = {}
        self._gates = {}

    def hold(self, name):
        self._gates[name] = anyio.Event()

    def release(self, name):
        self._gates.pop(name).set()

    async def pass_by(self, name):
        await anyio.lowlevel.checkpoint()
        if name in self._gates:
            await self._gates[name].wait()
        if name in self.broken:
            raise self.broken[name]


class ShakyHardware(Hardware, Obstacles):
    """Records each call, by EVSE, as it begins and as it takes effect."""

    def __init__(self):
        Obstacles.__init__(self)
        self.begun = defaultdict(list)
        self.done = defaultdict(list)
        self.powered = {1: True, 2: True}
        self.energy = 1000

    async def _do(self, evse, name):
        self.begun[evse].append(name)
        await self.pass_by(name)
        self.done[evse].append(name)

    async def set_power(self, evse, connector, on):
        await self._do(evse, "on" if on else "off")
        self.powered[evse] = on

    async def read_meter(self, evse):
        await self._do(evse, "meter")
        return self.energy

    async def set_lock(self, evse, connector, locked):
        await self._do(evse, "lock" if locked else "unlock")

    async def reset_evse(self, evse):
        await self._do(evse, "reset")

    async def reboot(self):
        await self._do(None, "reboot")


class ShakyStore(MemoryStore, Obstacles):
    def __init__(self):
        MemoryStore.__init__(self)
        Obstacles.__init__(self)
        self.commits = 0

    def fill_up(self):
        self.broken["commit"] = StoreError("the disk is full")

    async def commit(self, writes):
        await self.pass_by("commit")
        await super().commit(writes)
        self.commits += 1


@dataclass
class Do(Input):
    effects: tuple


class Puppet:
    """Stands in for every core of one station. `replies` maps a kind of input to a function that gives its effects."""

    def __init__(self, hardware=None, store=None):
        self.hardware = hardware or ShakyHardware()
        self.store = store or ShakyStore()
        self.inputs = []
        self.replies = {Do: lambda happened: happened.effects}
        self.timer = None

    def step(self, happened, now):
        self.inputs.append(happened)
        return list(self.replies.get(type(happened), lambda _: ())(happened))

    def next_timer(self):
        return self.timer

    def backlog(self):
        return 0

    def do(self, *effects):
        self.engine.life.feed(Do(effects))

    def heard(self, *kinds):
        return [each for each in self.inputs if isinstance(each, kinds)]

    async def hears(self, *kinds, count=1):
        await eventually(lambda: len(self.heard(*kinds)) >= count)
        return self.heard(*kinds)[count - 1]

    async def rests(self):
        await eventually(lambda: self.engine.idle)

    @asynccontextmanager
    async def running(self, **ports):
        with patch("station.runtime.engine.Core", lambda *_: self), anyio.fail_after(20):
            self.station = Station(CONFIG, self.hardware, data_dir=None, _ports=Ports(store=self.store, **ports))
            self.engine = engine_of(self.station)
            async with self.station:
                await self.rests()
                if isinstance(self.hardware, ShakyHardware):
                    self.hardware.begun.clear()
                    self.hardware.done.clear()
                yield self
