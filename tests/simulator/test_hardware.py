import json
from base64 import b64decode
from unittest.mock import AsyncMock, call

import anyio
import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from station import Config, EvseConfig, NetworkConfig
from station.runtime.hardware import capabilities_of
from station.runtime.user_files import InputError
from station.scenario.bench.virtual_time import run_in_virtual_time
from station.simulator.hardware import SimulatedHardware

CONFIG = Config(
    identity="CS001",
    networks=(NetworkConfig(url="ws://csms.example", security_profile=0),),
    evses=(EvseConfig(connectors=("cType2", "cCCS2")),),
)


async def charged_for_an_hour(**options):
    hardware = SimulatedHardware(CONFIG, **options)
    await hardware.attach(AsyncMock())
    await hardware.plug(1)
    await hardware.set_power(1, 1, True)
    await anyio.sleep(3600)
    return hardware


def test_each_optional_part_can_be_left_out():
    full = capabilities_of(SimulatedHardware(CONFIG, signed_meter=True))
    bare = capabilities_of(SimulatedHardware(CONFIG, lock=False, limit=False, display=False))
    assert (full.lock, full.limit, full.display, full.signed_meter) == (True,) * 4
    assert (bare.lock, bare.limit, bare.display, bare.signed_meter) == (False,) * 4


def test_commands_are_recorded_with_their_times():
    async def main():
        hardware = await charged_for_an_hour(measurands=["Energy.Active.Import.Register", "SoC"])
        await hardware.set_power(1, 1, False)
        await anyio.sleep(100)
        return hardware.commands, await hardware.read_meter(1)

    commands, reading = run_in_virtual_time(main())
    assert [(round(each.time), each.name) for each in commands] == [
        (0, "power_on"),
        (3600, "power_off"),
        (3700, "read_meter"),
    ]
    assert (reading.energy_wh, [each.measurand for each in reading.samples]) == (22080, ["SoC"])


def test_a_jammed_lock_does_not_move():
    async def main():
        hardware = SimulatedHardware(CONFIG)
        assert await hardware.set_lock(1, 1, True)
        await hardware.jam(1)
        assert not await hardware.set_lock(1, 1, False)
        assert hardware.bay(1).locked
        await hardware.unjam(1)
        assert await hardware.set_lock(1, 1, False)

    run_in_virtual_time(main())


def test_a_second_station_finds_the_power_off_and_the_vehicle_still_there():
    async def main():
        hardware, station = await charged_for_an_hour(), AsyncMock()
        with pytest.raises(InputError, match="unplug connector 1 first"):
            await hardware.plug(1, 2)
        await hardware.suspend(1)
        await hardware.attach(station)
        assert station.method_calls == [call.plugged(1, 1), call.suspended(1)]
        assert not hardware.bay(1).powered

    run_in_virtual_time(main())


def test_the_meter_goes_on_from_the_last_value_that_it_reported(tmp_path):
    async def main():
        return (await (await charged_for_an_hour(meter_file=tmp_path / "meters")).read_meter(1)).energy_wh

    assert [run_in_virtual_time(main()) for _ in range(2)] == [22080, 44160]


def test_the_meter_reports_nothing_that_it_could_not_save(tmp_path, caplog):
    async def main():
        return (await (await charged_for_an_hour(meter_file=tmp_path / "gone" / "meters")).read_meter(1)).energy_wh

    assert run_in_virtual_time(main()) == 0
    assert "cannot be saved" in caplog.text


def test_a_damaged_meter_file_is_not_replaced(tmp_path):
    (tmp_path / "meters").write_text('{"version": 1, "ener')
    with pytest.raises(InputError, match="meters: is damaged"):
        SimulatedHardware(CONFIG, meter_file=tmp_path / "meters")


def test_a_signed_reading_verifies():
    async def main():
        return await (await charged_for_an_hour(signed_meter=True)).read_signed_meter(1, "Transaction.End")

    signed = run_in_virtual_time(main()).signed
    record, signature = b64decode(signed.data).split(b"|")
    key = serialization.load_der_public_key(b64decode(signed.public_key))
    key.verify(bytes.fromhex(signature.decode()), record, ec.ECDSA(hashes.SHA256()))
    assert json.loads(record) == {"evse": 1, "context": "Transaction.End", "energy_wh": 22080}
