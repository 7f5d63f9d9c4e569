from station.scenario import OTHER_TOKEN, VALID_TOKEN, between, each_value
from tests.support.charging import charge, energies, story
from tests.support.scenarios import scenario


@scenario(variables={"StopTxOnInvalidId": False}, variants=each_value("MaxEnergyOnInvalidId", 0, 500))
async def test_power_stops_at_the_cap_and_the_next_session_is_unaffected(s):
    e, cap = s.evse(1), int(s.settings["MaxEnergyOnInvalidId"])
    s.set_token(VALID_TOKEN, "Invalid", only="TransactionEvent")
    await e.plug()
    await e.present()
    await s.wait(600)
    await e.expect_power(False, within=0)
    assert [each for each in await story(e) if "Periodic" not in each][
        -1
    ] == "Updated ChargingStateChanged SuspendedEVSE"
    await e.suspend()
    await e.resume()
    await e.expect_power(False, within=0)
    await e.unplug()
    ended = await e.expect_event("EVCommunicationLost")
    s.check(energies(ended)[-1][1], between(cap, cap + 2))

    await charge(e, OTHER_TOKEN)
    await s.wait(600)
    await e.expect_power(within=0)


@scenario(variables={"StopTxOnInvalidId": False, "TxStartPoint": "Authorized"})
async def test_a_token_that_is_invalid_before_the_cable_never_gets_power(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, "Invalid", only="TransactionEvent")
    await e.present()
    await e.plug()
    assert (await story(e))[-1] == "Updated ChargingStateChanged SuspendedEVSE"
    assert not e.commands("power_on")
