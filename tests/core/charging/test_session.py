from functools import partial

from station.scenario import OTHER_TOKEN, VALID_TOKEN, each_value, variant
from tests.support.charging import charge, prompts, set_operative, start_remotely, story, switched
from tests.support.scenarios import scenario, states_entered

RECONNECTS = {"StopTxOnEVSideDisconnect": False, "TxStopPoint": "Authorized", "EVConnectionTimeOut": 30}


@scenario()
async def test_a_visit_passes_through_the_reusable_states(s):
    """The host reads these states, and scripts wait for them."""
    e, seen = s.evse(1), states_entered(s, "session")
    visit = [
        (e.park, "ParkingBayOccupied"),
        (e.leave, "ParkingBayUnoccupied"),
        (e.park, "ParkingBayOccupied"),
        (e.plug, "EVConnectedPreSession"),
        (e.present, "Authorized EnergyTransferStarted"),
        (e.suspend, "EnergyTransferSuspended"),
        (e.resume, "EnergyTransferStarted"),
        (e.present, "StopAuthorized EVConnectedPostSession"),
        (e.unplug, "EVDisconnected"),
        (e.leave, "ParkingBayUnoccupied"),
        (e.present, "Authorized"),
        (e.present, "ParkingBayUnoccupied"),
        (e.park, "ParkingBayOccupied"),
        (e.present, "Authorized"),
        (e.present, "ParkingBayOccupied"),
        (e.present, "Authorized"),
        (partial(s.wait, 600), "ParkingBayOccupied"),
        (e.present, "Authorized"),
        (partial(set_operative, s, False), "ParkingBayOccupied"),
        (partial(set_operative, s, True), ""),
        (e.present, "Authorized"),
        (e.suspend, ""),
        (e.plug, "EnergyTransferSuspended"),
    ]
    for act, states in visit:
        await act()
        assert " ".join(seen) == states
        seen.clear()


@scenario(variables={"EVConnectionTimeOut": 30})
async def test_an_authorization_waits_for_the_cable_and_no_longer(s):
    e = s.evse(1)
    await e.present()
    await s.wait(31)
    await e.plug()
    await e.expect_power(False)
    assert prompts(e) == ["authorizing", "accepted", "plug_in", "timed_out"]
    assert await story(e) == []


async def withdraw(s):
    await s.evse(1).present()


async def park_and_withdraw(s):
    await s.evse(1).park()
    await withdraw(s)


async def try_an_inoperative_connector(s):
    await s.evse(1).plug(2)
    assert s.station.state("session", 1) == "EVConnectedPreSession"
    await s.evse(1).unplug()


@scenario(
    connectors=2,
    variables=RECONNECTS | {"TxStartPoint": "Authorized", "StopTxOnInvalidId": False},
    variants=[
        variant(end.__name__, {"end": end}) for end in (withdraw, park_and_withdraw, try_an_inoperative_connector)
    ],
)
async def test_an_authorization_that_never_charged_leaves_neither_its_time_out_nor_its_cap_behind(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, "Invalid", only="TransactionEvent")
    await set_operative(s, False, id=1, connectorId=2)
    await e.present()
    await s.values["end"](s)
    await charge(e, OTHER_TOKEN)
    await e.unplug(ev_side=True)
    await s.wait(40)
    await e.plug()
    await e.expect_power()


@scenario(variables=RECONNECTS)
async def test_a_loose_cable_waits_for_its_vehicle_without_a_time_out(s):
    e = s.evse(1)
    await e.present()
    await e.plug()
    await e.events()
    since = s.elapsed
    await e.unplug(ev_side=True)
    await s.wait(45)
    await e.plug()
    assert await story(e) == [
        "Updated EVCommunicationLost Idle",
        "Updated CablePluggedIn EVConnected",
        "Updated ChargingStateChanged Charging",
    ]
    assert switched(e, since) == ["power_off", "power_on"]


@scenario(variables=RECONNECTS)
async def test_taking_the_cable_away_ends_an_authorization_that_waited_for_the_vehicle(s):
    e = s.evse(1)
    await charge(e)
    await e.unplug(ev_side=True)
    await e.events()
    await e.unplug()
    assert await story(e) == ["Ended EVCommunicationLost Idle EVDisconnected"]
    await e.plug()
    await e.expect_power(False)


@scenario(variables={"TxStartPoint": "Authorized"}, connectors=2)
async def test_an_authorization_is_no_key_to_an_inoperative_connector(s):
    e = s.evse(1)
    await set_operative(s, False, id=1, connectorId=2)
    await e.present()
    await e.plug(2)
    assert await story(e) == ["Started Authorized Idle", "Ended AbnormalCondition EVConnected Other"]
    await e.expect_power(False)
    await e.unplug()
    await charge(e, OTHER_TOKEN)


@scenario()
async def test_going_inoperative_takes_back_an_authorization_without_a_transaction(s):
    e = s.evse(1)
    await e.present()
    await set_operative(s, False)
    await set_operative(s, True)
    await e.plug()
    await e.expect_power(False)


@scenario(variables={"TxStopPoint": "ParkingBayOccupancy"}, connectors=2)
async def test_a_transaction_keeps_to_its_connector(s):
    e = s.evse(1)
    await e.park()
    await charge(e)
    await e.unplug()
    await e.plug(2)
    await e.present()
    await e.expect_power(False)


@scenario(variants=each_value("TxStopPoint", "EVConnected", "ParkingBayOccupancy", "Authorized"))
async def test_a_fault_cuts_power_and_ends_the_transaction_whatever_the_stop_point(s):
    e = s.evse(1)
    await charge(e)
    await e.events()
    since = s.elapsed
    await e.fault()
    assert switched(e, since) == ["power_off", "unlock"]
    assert await story(e) == ["Ended AbnormalCondition EVConnected Other"]
    await e.present()
    await start_remotely(s, "Rejected")
    await e.repair()
    await e.expect_power(False)
    await e.present()
    await e.expect_power()


@scenario()
async def test_a_reboot_by_the_host_ends_the_transaction(s):
    e = s.evse(1)
    await charge(e)
    await s.station.reboot()
    await e.expect_event("AbnormalCondition", {"eventType": "Ended", "transactionInfo": {"stoppedReason": "Reboot"}})
    await e.expect_power(False)
