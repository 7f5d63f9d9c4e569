import logging

from station.scenario import ABSENT, OTHER_TOKEN, VALID_TOKEN, about, case, variant
from tests.support.charging import charge, energies, start_remotely, stop_remotely, story, switched
from tests.support.charging_profiles import installed, profile, set_profile
from tests.support.scenarios import scenario


@scenario(variables={"TxStartPoint": "ParkingBayOccupancy"})
async def test_energy_starts_a_transaction_when_the_start_point_never_came(s):
    e = s.evse(1)
    await charge(e)
    [started] = await e.events()
    s.check(started, {"eventType": "Started", "idToken": VALID_TOKEN, "evse": {"id": 1, "connectorId": 1}})
    assert energies(started) == [("Transaction.Begin", 0)]


@scenario(variables={"TxStartPoint": "EnergyTransfer"})
async def test_a_vehicle_that_is_not_ready_starts_no_energy_transfer(s):
    e = s.evse(1)
    await e.suspend()
    await charge(e)
    assert await story(e) == []
    await e.resume()
    assert await story(e) == ["Started ChargingStateChanged Charging"]


@scenario(variables={"TxStopPoint": "ParkingBayOccupancy"})
async def test_a_transaction_that_ends_takes_the_power_with_it(s):
    e = s.evse(1)
    await e.park()
    await charge(e)
    await e.events()
    await e.leave()
    assert await story(e) == ["Ended EVDeparted EVConnected Local"]
    await e.expect_power(False)


@scenario(variables={"TxStopPoint": "EVConnected"})
async def test_a_stopped_session_is_resumed_by_its_own_token_alone(s):
    e = s.evse(1)
    await charge(e)
    await e.present()
    await e.events()
    await e.present(OTHER_TOKEN)
    assert await story(e) == []
    await e.present()
    await e.unplug()
    assert await story(e) == [
        "Updated Authorized",
        "Updated ChargingStateChanged Charging",
        "Ended EVCommunicationLost Idle EVDisconnected",
    ]


@scenario(variables={"TxStartPoint": "ParkingBayOccupancy", "TxStopPoint": "EVConnected"})
async def test_a_remote_stop_frees_a_stranded_transaction(s):
    e = s.evse(1)
    await e.park()
    stop = {"transactionId": e.transaction.id}
    await e.leave()
    await s.call("RequestStopTransaction", stop, "Accepted")
    assert await story(e) == ["Started EVDetected Idle", "Ended RemoteStop Idle Remote"]


@scenario(variables={"TxStartPoint": "Authorized", "TxStopPoint": "EVConnected"})
async def test_a_stop_before_the_cable_ends_the_transaction_unless_leaving_will(s):
    e = s.evse(1)
    await e.park()
    await e.present()
    await e.present()
    assert await story(e) == ["Started Authorized Idle", "Ended StopAuthorized Idle Local"]
    await s.configure(TxStopPoint="ParkingBayOccupancy")
    await e.present()
    await e.present()
    await e.leave()
    assert await story(e) == ["Started Authorized Idle", "Updated StopAuthorized", "Ended EVDeparted Idle Local"]
    await e.present()
    await e.present()
    assert await story(e) == ["Started Authorized Idle", "Ended StopAuthorized Idle Local"]


def test_points_that_can_strand_a_transaction_get_a_warning(run_scenario, caplog):
    async def configure(s):
        await s.configure(TxStartPoint="EVConnected")
        assert "leaves a transaction open" not in caplog.text
        await s.configure(TxStopPoint="Authorized")

    with caplog.at_level(logging.WARNING, "station"):
        run_scenario(case("stranding")(configure))
    assert "plugs in and leaves without being authorized" in caplog.text


@scenario(variables={"TxStartPoint": "Authorized", "TxStopPoint": "EVConnected"})
async def test_a_token_that_is_invalid_before_the_cable_deauthorizes_the_transaction(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, "Blocked", only="TransactionEvent")
    await e.present()
    await e.plug()
    await e.unplug()
    assert await story(e) == [
        "Started Authorized Idle",
        "Updated Deauthorized Idle",
        "Updated CablePluggedIn EVConnected",
        "Ended EVCommunicationLost Idle DeAuthorized",
    ]
    assert "power_on" not in switched(e)


@scenario(variables={"TxStopPoint": "EnergyTransfer", "StopTxOnEVSideDisconnect": False})
async def test_energy_transfer_as_the_stop_point_ends_with_the_connection(s):
    e = s.evse(1)
    await charge(e)
    await e.events()
    await e.unplug(ev_side=True)
    assert await story(e) == ["Ended EVCommunicationLost Idle EVDisconnected"]
    await e.plug()
    await e.expect_power(False)


@scenario(variables={"SampledDataTxUpdatedInterval": 10})
async def test_a_power_cut_ends_the_transaction_with_the_last_stored_value(s):
    e = s.evse(1)
    await charge(e)
    await s.wait(25)
    last = (await e.events())[-1]
    assert last["seqNo"] == 3
    await s.power_cycle()
    ended = await e.expect_event("AbnormalCondition", {"eventType": "Ended", "seqNo": 4, "offline": True})
    assert ended["transactionInfo"]["stoppedReason"] == "PowerLoss"
    assert energies(ended) == [("Transaction.End", energies(last)[0][1])]
    assert ended["meterValue"][0]["timestamp"] == last["meterValue"][0]["timestamp"]
    await s.power_cycle()
    await e.expect_no_event(10)


@scenario(variables={"SampledDataTxEndedInterval": 10})
async def test_the_values_kept_for_the_end_outlast_a_power_cut(s):
    e = s.evse(1)
    await charge(e)
    await s.wait(25)
    await s.power_cycle()
    ended = await e.expect_event("AbnormalCondition")
    assert [context for context, _ in energies(ended)] == ["Sample.Periodic", "Sample.Periodic", "Transaction.End"]


@scenario()
async def test_the_last_reading_is_taken_after_power_is_off_and_is_the_next_first(s):
    e = s.evse(1)
    await charge(e)
    await s.wait(30)
    await e.present()
    await s.wait(30)
    await e.present()
    events = await e.events()
    ended, started = events[2], events[3]
    assert energies(ended)[-1][1] == energies(started)[0][1] > 0
    s.check(energies(ended)[-1][1], about(s.hardware.bay(1).energy_wh, 0.5))


@scenario(evses=2)
async def test_a_remote_start_without_an_evse_goes_where_a_vehicle_waits(s):
    await s.evse(2).plug()
    s.waive("remote start")
    await s.call(
        "RequestStartTransaction",
        {"idToken": VALID_TOKEN, "remoteStartId": 0},
        {"status": "Accepted", "transactionId": ABSENT},
    )
    await s.expect("TransactionEvent", {"evse": {"id": 2}, "transactionInfo": {"remoteStartId": 0}})
    await start_remotely(s, "Rejected", evseId=2)
    await start_remotely(s, "Rejected", evseId=3)


@scenario(variables={"LimitChangeSignificance": 10})
async def test_news_of_a_limit_leaves_the_charging_state_as_it_is(s):
    e = s.evse(1)
    await charge(e)
    await e.events()
    await s.station.set_external_limit(10)
    await e.suspend()
    assert await story(e) == ["Updated ChargingRateChanged", "Updated ChargingStateChanged SuspendedEV"]


@scenario(variables={"TxStartPoint": "Authorized", "TxStopPoint": "ParkingBayOccupancy"})
async def test_a_transaction_that_was_stopped_before_the_cable_still_reports_the_cable(s):
    e = s.evse(1)
    await e.park()
    await e.present()
    await e.present()
    await e.plug()
    assert await story(e) == ["Started Authorized Idle", "Updated StopAuthorized", "Updated CablePluggedIn EVConnected"]


@scenario(variables={"TxStopPoint": "EVConnected"})
async def test_an_invalid_token_stops_the_energy_of_a_transaction_that_goes_on(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, "Blocked", only="TransactionEvent")
    await e.plug()
    await e.present()
    assert (await story(e))[-2:] == ["Updated ChargingStateChanged Charging", "Updated Deauthorized EVConnected"]
    await e.expect_power(False)


def ending(name, stop_point, *acts):
    return variant(name, {"acts": acts}, variables={"TxStopPoint": stop_point})


@scenario(
    variables={"TxStartPoint": "EVConnected"},
    variants=[
        ending("unplugged before a session", "EVConnected", "unplug"),
        ending("unplugged in a session", "EVConnected", "present", "unplug"),
        ending("a fault before a session", "EVConnected", "fault"),
        ending("a remote stop before a session", "Authorized", "stop"),
    ],
)
async def test_a_transaction_takes_its_profile_with_it_however_it_ends(s):
    e = s.evse(1)
    await e.plug()
    await set_profile(s, profile(purpose="TxProfile", transactionId=e.transaction.id))
    for act in s.values["acts"]:
        await (stop_remotely(s) if act == "stop" else getattr(e, act)())
    assert (await story(e))[-1].startswith("Ended")
    assert await installed(s) == []
