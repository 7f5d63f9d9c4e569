"""A fleet in virtual time."""

import json

import anyio
import pytest

from station.core.config import Config, NetworkConfig
from station.scenario.bench.virtual_time import run_in_virtual_time
from station.simulator.actions import parse_script
from station.simulator.fleet.fleet import Fleet
from station.simulator.fleet.tally import MAX_CAUSES, Latencies, Tally
from tests.support.agreeable_csms import AgreeableCsms

SESSION = "until Booted\nwait 0..5\nplug 1\npresent 1 T{n}\nuntil 1 EnergyTransferStarted\nwait 20\nunplug 1"


def fleet_of(count, script, csms, **options):
    networks = (NetworkConfig(url="ws://csms", security_profile=0),)
    configs = [Config(identity=f"CS{number}", networks=networks) for number in range(count)]
    actions = parse_script(script, configs[0].evses) if script else ()
    return Fleet(configs, actions, connector=csms.connector, **options)


def summaries(fleet, *times, stop=False):
    async def main():
        found, began = [], anyio.current_time()
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(fleet.run)
            for time in times:
                await anyio.sleep_until(began + time)
                found.append(fleet.summary())
            if stop:
                fleet.stop()
        return [*found, fleet.summary()]

    return run_in_virtual_time(main())


def test_each_station_plays_the_script_with_its_own_number():
    csms = AgreeableCsms()
    during, end = summaries(fleet_of(12, SESSION, csms), 10)
    assert during["states"] == {"EnergyTransferStarted": 12}
    assert (end["states"], end["errors"], end["undelivered"]) == ({"finished": 12}, {}, 0)
    assert {each["idToken"]["idToken"] for each in csms.payloads("Authorize")} == {f"T{n}" for n in range(1, 13)}
    assert [each["eventType"] for each in csms.payloads("TransactionEvent")].count("Ended") == 12
    assert end["messages"]["sent"] == end["messages"]["received"] == len(csms.calls)
    assert end["latency_ms"]["TransactionEvent"]["count"] == len(csms.payloads("TransactionEvent"))


def test_a_ramp_spreads_the_starts_and_a_stop_ends_it():
    during, end = summaries(fleet_of(10, None, AgreeableCsms(), ramp=100), 35, stop=True)
    assert during["states"] == {"Booted": 4, "waiting": 6}
    assert end["states"] == {"stopped": 4, "waiting": 6}


def test_errors_are_counted_by_cause_and_a_failure_stays_with_its_station():
    class Moody(AgreeableCsms):
        def answer(self, text):
            if '"T1"' in text:
                return json.dumps([4, json.loads(text)[1], "InternalError", "", {}])
            return None if '"T2"' in text else super().answer(text)

    fleet = fleet_of(3, SESSION, Moody())
    (end,) = summaries(fleet)
    assert fleet.has_failed
    assert end["states"] == {"failed": 2, "finished": 1}
    assert end["errors"]["Authorize: InternalError"] == 1
    assert sum(count for cause, count in end["errors"].items() if cause.startswith("Authorize: no answer")) == 1
    assert any(cause.startswith("script: script, line 5") for cause in end["errors"])


def test_percentiles_are_right_within_one_percent():
    latencies = Latencies()
    for milliseconds in range(1000, 0, -1):
        latencies.add(milliseconds / 1000)
    expected = {"count": 1000, "p50": 500, "p90": 900, "p99": 990, "max": 1000}
    assert latencies.summary() == pytest.approx(expected, rel=0.01)


def test_causes_are_bounded():
    tally = Tally()
    for number in range(500):
        tally.error("link", f"closed with {number}")
    errors = tally.summary(1)["errors"]
    assert (len(errors), sum(errors.values())) == (MAX_CAUSES + 1, 500)
