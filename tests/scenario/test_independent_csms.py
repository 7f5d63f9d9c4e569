"""The station against a CSMS written on the `ocpp` package, which shares no code with ours and checks the schemas."""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime

from ocpp.routing import on
from ocpp.v201 import ChargePoint, call, call_result
from websockets.asyncio.server import basic_auth, serve
from websockets.exceptions import ConnectionClosed

from station import Config, NetworkConfig, Station
from station.simulator.hardware import SimulatedHardware

PASSWORD = "0123456789abcdef0123"


class Peer(ChargePoint):
    def __init__(self, connection):
        super().__init__("CS1", connection)
        self.statuses, self.events, self.parts = asyncio.Queue(), asyncio.Queue(), asyncio.Queue()
        self.errors = []

    async def _send(self, message):
        if message.startswith("[4"):
            self.errors.append(message)
        await super()._send(message)

    @on("BootNotification")
    def boot(self, **_):
        return call_result.BootNotification(datetime.now(UTC).isoformat(), 300, "Accepted")

    @on("StatusNotification")
    def status(self, connector_status, **_):
        self.statuses.put_nowait(connector_status)
        return call_result.StatusNotification()

    @on("SecurityEventNotification")
    def security_event(self, **_):
        return call_result.SecurityEventNotification()

    @on("Authorize")
    def authorize(self, **_):
        return call_result.Authorize({"status": "Accepted"})

    @on("TransactionEvent")
    def transaction_event(self, **event):
        self.events.put_nowait(event)
        return call_result.TransactionEvent(id_token_info={"status": "Accepted"} if "id_token" in event else None)

    @on("NotifyReport")
    def report(self, **part):
        self.parts.put_nowait(part)
        return call_result.NotifyReport()


async def session(peer, hardware):
    assert await peer.statuses.get() == "Available"
    assert (await peer.call(call.GetBaseReport(1, "FullInventory"), suppress=False)).status == "Accepted"
    while (await peer.parts.get()).get("tbc"):
        pass

    await hardware.plug(1)
    assert await peer.statuses.get() == "Occupied"
    await hardware.present(1, "04A1B2C3")
    events = [await peer.events.get()]
    while events[-1]["transaction_info"].get("charging_state") != "Charging":
        events.append(await peer.events.get())
    stop = call.RequestStopTransaction(events[0]["transaction_info"]["transaction_id"])
    assert (await peer.call(stop, suppress=False)).status == "Accepted"
    while events[-1]["event_type"] != "Ended":
        events.append(await peer.events.get())
    await hardware.unplug(1)
    assert await peer.statuses.get() == "Available"

    assert [event["seq_no"] for event in events] == list(range(len(events)))
    assert events[0]["id_token"] == {"id_token": "04A1B2C3", "type": "ISO14443"}
    assert events[-1]["transaction_info"]["stopped_reason"] == "Remote"
    assert [each.name for each in hardware.commands if each.name.startswith("power")][-2:] == ["power_on", "power_off"]
    assert peer.errors == []


def test_boot_report_and_session(tmp_path):
    async def main():
        peers = asyncio.Queue()

        async def handle(connection):
            peers.put_nowait(peer := Peer(connection))
            with suppress(ConnectionClosed):
                await peer.start()

        guard = basic_auth(credentials=("CS1", PASSWORD))
        async with (
            asyncio.timeout(120),
            serve(handle, "127.0.0.1", 0, subprotocols=["ocpp2.0.1"], process_request=guard) as server,
        ):
            url = f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}/ocpp"
            config = Config(identity="CS1", networks=(NetworkConfig(url=url),), password=PASSWORD)
            hardware = SimulatedHardware(config)
            station = Station(config, hardware, data_dir=tmp_path)
            await hardware.attach(station)
            async with station:
                await session(await peers.get(), hardware)

    asyncio.run(main())
