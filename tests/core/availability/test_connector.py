from station.scenario import about
from station.scenario.states import Reserved
from tests.support.charging import charge, set_operative
from tests.support.scenarios import scenario


def reported(s, mark):
    return [(each.evse, each.connector, each.status) for each in s.statuses(after=mark)]


@scenario(connectors=2)
async def test_each_level_returns_to_its_own_setting(s):
    await set_operative(s, False, id=1, connectorId=2)
    await set_operative(s, False)
    await s.settle()
    mark = s.mark()
    await set_operative(s, True)
    await s.settle()
    assert reported(s, mark) == [(1, 1, "Available")]
    await set_operative(s, False, "Rejected", id=2)
    await set_operative(s, False, "Rejected", id=1, connectorId=3)


@scenario()
async def test_a_scheduled_change_can_be_called_off(s):
    e = s.evse(1)
    await charge(e)
    mark = s.mark()
    await set_operative(s, False, "Scheduled")
    await set_operative(s, True)
    await e.present()
    assert reported(s, mark) == []
    await set_operative(s, False)
    await s.settle()
    assert reported(s, mark) == [(1, 1, "Unavailable")]


@scenario(variables={"TxStartPoint": "Authorized"})
async def test_a_transaction_without_a_cable_still_gets_its_connector(s):
    e, mark = s.evse(1), s.mark()
    await e.present()
    await set_operative(s, False, "Scheduled", id=1)
    await e.plug()
    await e.expect_power()
    await e.present()
    assert [status for *_, status in reported(s, mark)] == ["Occupied", "Unavailable"]


@scenario(connectors=2)
async def test_an_idle_connector_goes_out_of_service_while_its_neighbour_charges(s):
    await charge(s.evse(1))
    await set_operative(s, False, "Accepted", id=1, connectorId=2)
    await s.expect_status("Unavailable", 1, 2, within=1)
    await s.evse(1).expect_power(within=0)


@scenario()
async def test_a_fault_hides_the_status_that_comes_back_after_it(s):
    e, mark = s.evse(1), s.mark()
    await e.fault()
    assert await s.get_variable("EVSE.Problem", evse=1) == "true"
    assert await s.get_variable("ChargingStation.AvailabilityState") == "Faulted"
    await e.plug()
    await e.repair()
    await e.fault()
    await set_operative(s, False)
    await e.repair()
    await set_operative(s, True)
    await s.settle()
    assert [status for *_, status in reported(s, mark)] == ["Faulted", "Occupied", "Faulted", "Unavailable", "Occupied"]
    problems = [each["eventData"][0]["actualValue"] for each in s.received("NotifyEvent")]
    assert problems == ["true", "false", "true", "false"]


@scenario(booted=False)
async def test_a_fault_before_the_first_connection_is_delivered_with_its_own_time(s):
    s.endpoint.accepting = False
    await s.power_on()
    await s.evse(1).fault()
    happened = s.now()
    await s.wait(100)
    await s.go_online()
    boot = await s.expect("BootNotification")
    await s.expect("NotifyEvent", {"eventData": [{"timestamp": about(happened), "actualValue": "true"}]}, after=boot)
    await s.expect_status("Faulted", 1, 1)


@scenario()
async def test_a_change_that_was_undone_offline_is_not_reported(s):
    mark = s.mark()
    async with s.offline():
        await s.evse(1).plug()
        await s.evse(1).unplug()
    await s.settle()
    assert reported(s, mark) == []


@scenario(variables={"QueueAllMessages": True})
async def test_with_queue_all_messages_every_change_arrives_in_order(s):
    mark = s.mark()
    async with s.offline():
        await s.evse(1).plug()
        await s.evse(1).unplug()
    await s.settle()
    assert [status for *_, status in reported(s, mark)][:2] == ["Occupied", "Available"]
    assert reported(s, mark)[-1] == (1, 1, "Available")


@scenario()
async def test_a_cable_alone_does_not_end_a_reservation(s):
    await s.reach(Reserved)
    mark = s.mark()
    await s.evse(1).plug()
    assert await s.get_variable("EVSE.AvailabilityState", evse=1) == "Reserved"
    await s.evse(1).present()
    assert reported(s, mark) == [(1, 1, "Occupied")]
