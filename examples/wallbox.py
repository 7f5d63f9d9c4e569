"""A wallbox with two sockets, cable locks, current limits, a light and a variable of its own.

    python examples/wallbox.py ws://127.0.0.1:9000/ocpp

`Socket` stands in for a board's registers, and `visit` for the code that watches its pilot signals and card reader.
"""

import logging
import sys
import time
from dataclasses import dataclass, field

import anyio

from station import (
    AuthorizationResult,
    Config,
    EvseConfig,
    Hardware,
    Limit,
    MeterReading,
    NetworkConfig,
    Prompt,
    Sample,
    Station,
    VariableChanged,
    VariableConfig,
)

VOLTS, PHASES, MAX_AMPERES = 230, 3, 16


@dataclass
class Socket:
    contactor: bool = False
    locked: bool = False
    amperes: float = MAX_AMPERES
    energy_wh: float = 0
    counted_at: float = field(default_factory=time.monotonic)

    @property
    def watts(self) -> float:
        return self.amperes * VOLTS * PHASES if self.contactor else 0

    def count(self) -> None:
        now = time.monotonic()
        self.energy_wh += self.watts * (now - self.counted_at) / 3600
        self.counted_at = now


class Wallbox(Hardware):
    measurands = ("Energy.Active.Import.Register", "Power.Active.Import")

    def __init__(self) -> None:
        self.sockets = {1: Socket(), 2: Socket()}
        self.brightness = 80

    async def set_power(self, evse: int, connector: int, on: bool) -> None:
        self.sockets[evse].count()
        self.sockets[evse].contactor = on

    async def read_meter(self, evse: int) -> MeterReading:
        socket = self.sockets[evse]
        socket.count()
        return MeterReading(socket.energy_wh, (Sample("Power.Active.Import", socket.watts, "W"),))

    async def set_lock(self, evse: int, connector: int, locked: bool) -> None:
        self.sockets[evse].locked = locked

    async def set_limit(self, evse: int, limit: Limit) -> None:
        self.sockets[evse].count()
        self.sockets[evse].amperes = limit.value  # an AC socket gets its limits in amperes

    async def show(self, evse: int, prompt: Prompt) -> None:
        print(f"Light {evse} at {self.brightness} %: {prompt}")


async def visit(station: Station, evse: int, card: str) -> None:
    await station.plugged(evse)
    await station.token_presented(evse, card)
    await station.until("EnergyTransferStarted", evse, timeout=30)
    await anyio.sleep(0.2)
    await station.token_presented(evse, card)
    await station.until("EVConnectedPostSession", evse, timeout=30)
    await station.unplugged(evse)


async def main(url: str) -> None:
    config = Config(
        identity="WB-0001",
        vendor="Example",
        model="Wallbox 2",
        networks=(NetworkConfig(url=url, security_profile=0),),
        evses=(EvseConfig(connectors=("sType2",), max_current=MAX_AMPERES),) * 2,
        own_variables=(
            VariableConfig(
                name="Light.Brightness", type="integer", value=80, mutability="ReadWrite", minimum=0, maximum=100
            ),
        ),
    )
    wallbox = Wallbox()
    station = Station(config, wallbox, data_dir="wallbox-data")

    def follow_brightness(_: object = None) -> None:
        wallbox.brightness = int(station.get_variable("Light.Brightness") or 0)

    station.subscribe(VariableChanged, follow_brightness)
    station.subscribe(AuthorizationResult, lambda result: print(f"Card {result.token}: {result.status}"))
    station.on_data_transfer("org.example", "GetTemperature", lambda _: {"celsius": 31.5})

    async with station:
        follow_brightness()  # what the CSMS set before the last restart
        await station.until("Booted")
        async with anyio.create_task_group() as drivers:
            drivers.start_soon(visit, station, 1, "04A2B3C4")
            drivers.start_soon(visit, station, 2, "04D5E6F7")
        await station.delivered(timeout=30)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    logging.basicConfig(format="%(levelname)s %(message)s")
    logging.getLogger("station").setLevel(logging.INFO)
    anyio.run(main, sys.argv[1])
