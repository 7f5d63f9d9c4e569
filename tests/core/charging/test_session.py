from station.scenario import OTHER_TOKEN, each_value
from tests.support.charging import charge, prompts, set_operative, start_remotely, story, switched
from tests.support.scenarios import scenario

RECONNECTS = {"StopTxOnEVSideDisconnect": False, "TxStopPoint": "Authorized", "EVConnectionTimeOut": 30}


@scenario()
async def test_a_visit_passes_through_the_reusable_states(s):
    """The host reads these states, and scripts wait for them."""
    e = s.evse(1)
    visit = [
        (e.park, "ParkingBayOccupied"),
        (e.leave, "ParkingBayUnoccupied"),
        (e.park, "ParkingBayOccupied"),
        (e.plug, "EVConnectedPreSession"),
        (e.present, "EnergyTransferStarted"),
        (e.suspend, "EnergyTransferSuspended"),
        (e.resume, "EnergyTransferStarted"),
        (e.present, "EVConnectedPostSession"),
        (e.unplug, "EVDisconnected"),
        (e.leave, "ParkingBayUnoccupied"),
        (e.present, "Authorized"),
        (e.present, "ParkingBayUnoccupied"),
        (e.park, "ParkingBayOccupied"),
        (e.present, "Authorized"),
        (e.present, "ParkingBayOccupied"),
    ]
    for act, state in visit:
        await act()
        assert s.station.state("session", 1) == state


@scenario(variables={"EVConnectionTimeOut": 30})
async def test_an_authorization_waits_for_the_cable_and_no_longer(s):
    e = s.evse(1)
    await e.present()
    await s.wait(31)
    await e.plug()
    await e.expect_power(False)
    assert prompts(e) == ["authorizing", "accepted", "plug_in", "timed_out"]
    assert await story(e) == []


@scenario(variables={"EVConnectionTimeOut": 30})
async def test_a_stop_before_the_cable_leaves_no_time_out_behind(s):
    e = s.evse(1)
    await e.present()
    await e.present()
    await charge(e)
    await s.wait(40)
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
