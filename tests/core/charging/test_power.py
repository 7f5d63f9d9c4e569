"""The contactor and chargingState, as the vehicle's demand and the limit come and go."""

from station.scenario import each_value
from tests.support.charging import story, switched
from tests.support.charging_profiles import profile, set_profile
from tests.support.scenarios import scenario


@scenario(variables={"SampledDataTxUpdatedInterval": 0})
async def test_each_change_of_demand_or_limit_is_switched_and_reported_once(s):
    e = s.evse(1)

    async def withhold():
        await set_profile(s, profile({0: 0}))

    async def allow():
        await s.call("ClearChargingProfile", {}, "Accepted")

    await e.suspend()
    await e.plug()
    for act, switches, state in [
        (e.present, ["lock", "power_on"], "SuspendedEV"),
        (e.resume, [], "Charging"),
        (e.suspend, [], "SuspendedEV"),
        (withhold, ["power_off"], "SuspendedEVSE"),
        (allow, ["power_on"], "SuspendedEV"),
        (e.resume, [], "Charging"),
        (withhold, ["power_off"], "SuspendedEVSE"),
        (allow, ["power_on"], "Charging"),
        (e.suspend, [], "SuspendedEV"),
    ]:
        before = len(switched(e))
        await act()
        assert (await story(e))[-1:] == [f"Updated ChargingStateChanged {state}"]
        assert switched(e)[before:] == switches


@scenario(
    variables={"SampledDataSignReadings": True},
    variants=each_value("TxStartPoint", "DataSigned", "PowerPathClosed"),
)
async def test_a_limit_of_zero_does_not_put_off_the_start_of_the_transaction(s):
    e = s.evse(1)
    await set_profile(s, profile({0: 0}))
    await e.plug()
    await e.present()
    started, suspended = await story(e)
    assert started.startswith("Started") and suspended == "Updated ChargingStateChanged SuspendedEVSE"


@scenario(variables={"TxStopPoint": "EVConnected"})
async def test_a_session_that_never_got_power_frees_its_cable_at_once(s):
    e = s.evse(1)
    await set_profile(s, profile({0: 0}))
    await e.plug()
    await e.present()
    await e.expect_lock()
    await e.present()
    await e.expect_lock(False, within=0)
