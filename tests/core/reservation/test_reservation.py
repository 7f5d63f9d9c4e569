from dataclasses import replace

from station import EvseConfig
from station.scenario import GROUP_TOKEN, OTHER_TOKEN, VALID_TOKEN
from tests.support.charging import charge, set_operative, start_remotely
from tests.support.scenarios import scenario

THIRD_TOKEN = {"idToken": "THIRD", "type": "ISO14443"}


async def reserve(s, number, status="Accepted", token=VALID_TOKEN, seconds=600, **more):
    await s.call("ReserveNow", {"id": number, "idToken": token, "expiryDateTime": s.timestamp(seconds), **more}, status)


async def shown(s):
    await s.settle()
    latest = {(each.evse, each.connector): each.status for each in s.statuses()}
    return [latest.get((evse, 1), "Available") for evse in range(1, len(s.config.evses) + 1)]


@scenario(evses=2)
async def test_the_last_free_evse_is_kept_for_a_reservation_that_names_none(s):
    await reserve(s, 1)
    assert await shown(s) == ["Available", "Available"]
    await s.evse(1).present(OTHER_TOKEN)
    assert await shown(s) == ["Available", "Reserved"]
    await s.evse(1).present(OTHER_TOKEN)
    assert await shown(s) == ["Available", "Available"]
    await s.evse(2).plug()
    assert await shown(s) == ["Reserved", "Occupied"]
    await s.evse(1).plug()
    await s.evse(1).present(OTHER_TOKEN)
    await s.evse(1).expect_power(False, within=0)
    await s.evse(1).present()
    await s.evse(1).expect_event("Authorized", {"reservationId": 1})
    await s.call("CancelReservation", {"reservationId": 1}, "Rejected")


def mixed(config):
    return replace(config, evses=(EvseConfig(connectors=("cType2", "cCCS2")), EvseConfig(connectors=("cType2",))))


@scenario(evses=2, adjust=mixed)
async def test_a_reservation_for_any_evse_gives_way_to_one_for_a_rarer_connector(s):
    await reserve(s, 1)
    await reserve(s, 2, token=OTHER_TOKEN, connectorType="cCCS2")
    await reserve(s, 3, "Occupied", THIRD_TOKEN)
    await reserve(s, 3, "Rejected", THIRD_TOKEN, connectorType="cG105")
    await s.evse(1).plug()
    await s.evse(1).present()
    await s.evse(1).expect_power(False, within=0)
    await charge(s.evse(2))
    assert await shown(s) == ["Reserved", "Occupied"]


@scenario(evses=2)
async def test_a_replacement_moves_the_reservation_and_its_expiry(s):
    await reserve(s, 1, evseId=1, seconds=10)
    await reserve(s, 1, evseId=2, seconds=100)
    await s.wait(50)
    assert await shown(s) == ["Available", "Reserved"]
    await reserve(s, 1, seconds=100)
    assert await shown(s) == ["Available", "Available"]
    await s.expect_none("ReservationStatusUpdate", seconds=99)
    await s.expect("ReservationStatusUpdate", {"reservationId": 1, "reservationUpdateStatus": "Expired"}, within=2)


@scenario(evses=2)
async def test_reservations_outlast_a_power_cut_but_not_their_expiry(s):
    await reserve(s, 1, evseId=1, seconds=20)
    await reserve(s, 2, evseId=2, token=OTHER_TOKEN)
    await s.power_cut()
    await s.wait(30)
    await s.power_on()
    await s.expect("ReservationStatusUpdate", {"reservationId": 1, "reservationUpdateStatus": "Expired"})
    assert await shown(s) == ["Available", "Reserved"]
    await s.call("CancelReservation", {"reservationId": 2}, "Accepted")
    await s.power_cycle()
    await s.wait(5)
    assert await shown(s) == ["Available", "Available"]


@scenario(evses=2)
async def test_a_fault_removes_only_the_reservation_that_cannot_be_kept(s):
    await reserve(s, 1)
    await reserve(s, 2, token=OTHER_TOKEN, evseId=2)
    await s.evse(1).fault()
    await s.expect("ReservationStatusUpdate", {"reservationId": 1, "reservationUpdateStatus": "Removed"})
    await reserve(s, 3, "Faulted", evseId=1)
    await s.evse(1).repair()
    assert await shown(s) == ["Available", "Reserved"]
    await set_operative(s, False, id=2)
    await s.expect_next("ReservationStatusUpdate", {"reservationId": 2, "reservationUpdateStatus": "Removed"})


@scenario()
async def test_a_remote_start_needs_the_reserved_token_or_its_group(s):
    await reserve(s, 1, "Rejected", evseId=1, seconds=-1)
    await reserve(s, 1, evseId=1, groupIdToken=GROUP_TOKEN)
    await start_remotely(s, "Rejected", OTHER_TOKEN, evseId=1)
    await start_remotely(s, "Accepted", OTHER_TOKEN, evseId=1, groupIdToken=GROUP_TOKEN)
    assert await shown(s) == ["Available"]
    await s.evse(1).plug()
    await s.evse(1).expect_event("RemoteStart", {"reservationId": 1})


@scenario(evses=2)
async def test_a_driver_uses_their_own_reservation_before_one_of_their_group(s):
    s.set_token(VALID_TOKEN, groupIdToken=GROUP_TOKEN)
    await reserve(s, 1, token=OTHER_TOKEN, groupIdToken=GROUP_TOKEN)
    await reserve(s, 2, groupIdToken=GROUP_TOKEN)
    await charge(s.evse(1))
    await s.evse(1).expect_event("Authorized", {"reservationId": 2})


@scenario(evses=3)
async def test_the_evse_that_is_kept_follows_the_status_of_the_others(s):
    await reserve(s, 1, token=OTHER_TOKEN, evseId=3)
    await reserve(s, 2)
    await s.evse(1).plug()
    assert await shown(s) == ["Occupied", "Reserved", "Reserved"]
    await s.evse(1).unplug()
    assert await shown(s) == ["Available", "Available", "Reserved"]
    await set_operative(s, False, id=2)
    assert await shown(s) == ["Reserved", "Unavailable", "Reserved"]
    await s.call("CancelReservation", {"reservationId": 1}, "Accepted")
    await s.evse(1).plug()
    assert await shown(s) == ["Occupied", "Unavailable", "Reserved"]


@scenario(evses=2, adjust=mixed)
async def test_a_reservation_that_is_removed_frees_the_other_connectors_of_its_evse(s):
    await reserve(s, 1, evseId=1, connectorType="cCCS2")
    assert await shown(s) == ["Reserved", "Available"]
    await set_operative(s, False, id=1, connectorId=2)
    await s.expect("ReservationStatusUpdate", {"reservationId": 1, "reservationUpdateStatus": "Removed"})
    assert await shown(s) == ["Available", "Available"]
