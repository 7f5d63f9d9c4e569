"""A slip in a scenario fails it, by name."""

import pytest

from station.scenario import case, run_real, run_virtual
from station.scenario.states import Authorized


async def missing_await(s):
    s.expect("Heartbeat")


async def missing_await_on_an_evse(s):
    s.evse(1).plug()
    await s.expect_status("Occupied")


async def misspelt_member(s):
    await s.expect_none("StatusNotification", {"connector_status": "Occupied"})


async def misspelt_inner_member(s):
    await s.collect("MeterValues", {"meterValue": [{"sampledValues": []}]})


async def misspelt_action(s):
    await s.expect_none("StatusNotificationRequest")


async def state_by_name(s):
    await s.reach("Authorized")


async def token_as_text(s):
    await s.evse(1).present("04A2B3C4")


async def sound(s):
    await s.reach(Authorized)
    await s.expect_none("DataTransfer", {"data": {"anything": 1}, "customData": {"mine": 1}})


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (missing_await, "test_slips.py:10: expect() needs `await`"),
        (missing_await_on_an_evse, "plug() needs `await`"),
        (misspelt_member, "did you mean connectorStatus?"),
        (misspelt_inner_member, "MeterValues.meterValue has no member 'sampledValues'"),
        (misspelt_action, "did you mean StatusNotification?"),
        (state_by_name, "s.reach(Authorized"),
        (token_as_text, '"idToken"'),
    ],
)
def test_it_is_named(script, reason):
    result = run_virtual(case("slip")(script))
    assert (result.outcome, reason in result.reason) == ("failed", True), result.reason


def test_side_by_side_only_the_scenario_with_the_slip_fails():
    results = run_real([case("sound")(sound), case("slip")(missing_await)])
    assert [result.outcome for result in results] == ["passed", "failed"]
