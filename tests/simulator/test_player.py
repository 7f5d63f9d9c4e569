from pathlib import Path

import anyio
import pytest

from station import Config, NetworkConfig, Station
from station.runtime.ports import Ports
from station.scenario.bench.virtual_time import run_in_virtual_time
from station.simulator.actions import parse_script
from station.simulator.hardware import SimulatedHardware
from station.simulator.player import ActionFailed, Player
from tests.support.agreeable_csms import AgreeableCsms

CONFIG = Config(identity="CS001", networks=(NetworkConfig(url="ws://csms.example", security_profile=0),))
EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "scripts").glob("*.txt"))


def play(text, **options):
    """Run a script in virtual time. Returns the CSMS, and the time at which each line was done."""
    csms, times = AgreeableCsms(), []

    async def main():
        hardware = SimulatedHardware(CONFIG)
        station = Station(CONFIG, hardware, data_dir=None, _ports=Ports(connector=csms.connector, survive_bugs=False))
        player = Player(station, hardware, parse_script(text, CONFIG.evses), **options)
        await hardware.attach(station)
        async with station:
            await player.play(lambda action: times.append(anyio.current_time()))

    run_in_virtual_time(main())
    return csms, times


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_script_charges_a_vehicle(path):
    csms, _ = play(path.read_text())
    events = csms.payloads("TransactionEvent")
    assert (events[0]["eventType"], events[-1]["eventType"]) == ("Started", "Ended")


def test_until_finds_a_state_that_was_only_passed_through():
    _, times = play("until Booted\nplug 1\npresent 1 A\nwait 1\nuntil 1 Authorized")
    assert times[-1] < 30


def test_a_message_may_be_expected_after_it_has_passed_and_in_any_order():
    csms, _ = play("until Booted\nplug 1\npresent 1 A\nwait 5\nexpect sent TransactionEvent 0\nexpect sent Authorize 0")
    assert len(csms.payloads("Authorize")) == 1


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "plug 1\nuntil 1 EnergyTransferStarted 5",
            "line 3: until 1 EnergyTransferStarted 5: .* within 5 s; session 1 is EVConnectedPreSession",
        ),
        (
            "present 1 BLOCKED\nexpect received Authorize idTokenInfo.status=Accepted",
            "line 3: .* within 60 s; the nearest of 1 had idTokenInfo.status=Blocked",
        ),
        ("present 1 A\nexpect sent Authorize\nexpect sent Authorize 1", "line 4: .* the latest messages were"),
        ("wait 1\nplug 1\nexpect sent StatusNotification connectorStatus=Available", "had connectorStatus=Occupied"),
        ("offline\nplug 1\npresent 1 A\nreboot", "not delivered within 30 s"),
    ],
)
def test_a_failure_says_what_was_awaited_and_what_happened(script, message):
    with pytest.raises(ActionFailed, match=message):
        play(f"until Booted\n{script}")


def test_quit_ends_a_script_without_waiting():
    assert len(play("offline\nquit\nwait 100")[1]) == 2


def test_each_station_has_its_own_token_and_random_waits():
    script = "wait 10..20\npresent 1 T{n:03}\nexpect sent Authorize idToken.idToken=T{n:03}"
    runs = [play(script, number=number, seed=seed) for number, seed in [(7, 0), (7, 0), (8, 0), (7, 1)]]
    waits = [round(times[0], 3) for _, times in runs]
    assert runs[0][0].payloads("Authorize")[0]["idToken"]["idToken"] == "T007"
    assert waits[0] == waits[1]
    assert len(set(waits)) == 3
    assert all(10 <= each <= 20 for each in waits)
