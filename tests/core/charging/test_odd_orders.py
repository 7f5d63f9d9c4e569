"""Slow hardware, and events that cross each other."""

import anyio

from station.scenario import OTHER_TOKEN, VALID_TOKEN, each_value
from station.simulator.hardware import Vehicle
from tests.support.charging import charge, energies, start_remotely, story, switched
from tests.support.scenarios import scenario

ENERGY_AT_THE_END_ONLY = {"SampledDataTxStartedMeasurands": "", "SampledDataTxUpdatedMeasurands": ""}


def slow_down(s, method, seconds):
    call = getattr(s.hardware, method)

    async def slowly(*arguments):
        await anyio.sleep(seconds)
        return await call(*arguments)

    setattr(s.hardware, method, slowly)


@scenario(variables={"AlignedDataInterval": 1, "SampledDataTxUpdatedInterval": 1})
async def test_a_meter_slower_than_the_sampling_holds_up_neither_power_nor_the_cable(s):
    e = s.evse(1)
    slow_down(s, "read_meter", 1.5)
    await s.wait(5)
    await s.evse(1).plug()
    await s.evse(1).present()
    await s.wait(120)
    assert s.hardware.bay(1).powered
    await s.evse(1).present()
    await s.wait(20)
    assert not s.hardware.bay(1).locked
    events = s.received("TransactionEvent")
    assert events[-1]["eventType"] == "Ended"
    registers = [wh for event in events[:-1] for _, wh in energies(event)] + [energies(events[-1])[-1][1]]
    assert registers == sorted(registers)
    assert switched(e)[-2:] == ["power_off", "unlock"]


@scenario(connectors=2)
async def test_unlocking_the_neighbour_while_the_lock_moves_does_not_strand_the_session(s):
    slow_down(s, "set_lock", 2)
    await s.evse(1).plug()
    await s.evse(1).present()
    await s.wait(1)
    await s.call("UnlockConnector", {"evseId": 1, "connectorId": 2}, "Unlocked")
    await s.evse(1).expect_power()


@scenario(variables={"UnlockOnEVSideDisconnect": False})
async def test_no_stranger_frees_a_kept_cable_by_starting_and_stopping(s):
    e = s.evse(1)
    await charge(e)
    await e.unplug(ev_side=True)
    for act in (s.settle, e.plug):
        await act()
        await e.present(OTHER_TOKEN)
        await e.present(OTHER_TOKEN)
        await e.expect_lock(within=0)
    await start_remotely(s, "Rejected", OTHER_TOKEN, evseId=1)
    await start_remotely(s, evseId=1)
    await e.expect_power()


@scenario()
async def test_a_driver_whose_token_was_invalid_can_try_another(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, "Blocked", only="TransactionEvent")
    await e.plug()
    await e.present()
    await e.present(OTHER_TOKEN)
    await e.expect_power()


@scenario(variables={"TxStopPoint": "EVConnected"})
async def test_a_remote_start_does_not_take_up_a_transaction_that_was_authorized_before(s):
    await charge(s.evse(1))
    await s.evse(1).present()
    await start_remotely(s, "Rejected", evseId=1)


@scenario(variables={"TxStopPoint": "EnergyTransfer", "StopTxOnInvalidId": False})
async def test_a_used_up_allowance_that_ends_the_transaction_is_named_as_the_reason(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, "Blocked", only="TransactionEvent")
    await e.plug()
    await e.present()
    assert (await story(e))[-1] == "Ended ChargingStateChanged EVConnected DeAuthorized"


@scenario(variables=ENERGY_AT_THE_END_ONLY, variants=each_value("SampledDataTxEndedInterval", 0, 10))
async def test_a_first_value_that_only_the_end_carries_is_never_lost(s):
    e = s.evse(1)
    for end, trigger in ((e.present, "StopAuthorized"), (s.power_cycle, "AbnormalCondition")):
        await charge(e)
        await s.wait(25)
        await end()
        contexts = [context for context, _ in energies(await e.expect_event(trigger))]
        assert (contexts[0], contexts[-1]) == ("Transaction.Begin", "Transaction.End")


@scenario(variables={"AlignedDataMeasurands": "SoC"})
async def test_an_accepted_trigger_is_met_even_without_the_configured_measurands(s):
    await s.call("TriggerMessage", {"requestedMessage": "MeterValues"}, "Accepted")
    assert energies(await s.expect("MeterValues")) == [("Trigger", 0)]


@scenario(hardware={"vehicle": Vehicle(capacity_wh=1000)})
async def test_a_simulated_vehicle_suspends_once_it_is_full(s):
    e = s.evse(1)
    await charge(e)
    await s.wait(600)
    assert "Updated ChargingStateChanged SuspendedEV" in await story(e)
    await e.unplug()
    await charge(e)
    assert (await story(e))[-1] == "Updated ChargingStateChanged Charging"


@scenario(connectors=2)
async def test_the_lock_that_an_event_names_is_in_the_device_model(s):
    await s.evse(1).jam()
    await s.evse(1).plug(2)
    await s.evse(1).present()
    [event] = (await s.expect("NotifyEvent"))["eventData"]
    neighbour = event["component"] | {"evse": {"id": 1, "connectorId": 1}}
    asked = [{"component": each, "variable": event["variable"]} for each in (event["component"], neighbour)]
    values = [{"attributeValue": "true"}, {"attributeValue": "false"}]
    await s.call("GetVariables", {"getVariableData": asked}, {"getVariableResult": values})
