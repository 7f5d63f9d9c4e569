"""Transactions while the link is down (E08, E11, E12)."""

from station.cases.e_transactions import outage
from station.scenario import (
    EVERY_START_POINT,
    EVERY_STOP_POINT,
    GROUP_TOKEN,
    OTHER_TOKEN,
    VALID_TOKEN,
    Scenario,
    case,
    contains,
    every,
)
from station.scenario.states import (
    Authorized,
    EnergyTransferStarted,
    IdTokenCached,
    IdTokenLocalAuthList,
    TransactionEventsInQueueEnded,
)


@case("TC_E_40_CS", "Charging and sampling go on while the link is down")
async def link_lost_while_charging(s: Scenario) -> None:
    s.step("Before")
    await outage.charge_with_samples(s)

    s.step("1-2", "the link goes, and comes back")
    await outage.lose_link(s)
    offline_until = await outage.sit_out_back_off(s)
    await s.go_online()
    s.step("3-4", "the queued samples arrive")
    await outage.expect_queued_samples(s, offline_until)


@case("TC_E_43_CS", "A whole transaction offline is reported afterwards", variants=EVERY_START_POINT)
async def whole_transaction_offline(s: Scenario) -> None:
    s.step("Before")
    await s.reach(TransactionEventsInQueueEnded)

    s.step("1-2", "the queue is emptied")
    await s.go_online()
    queued = await s.evse().events()
    s.check(queued, every({"offline": True}), "the queued events")
    s.check(queued, contains({"eventType": "Started"}, {"eventType": "Ended"}), "the queued events")


@case("TC_E_44_CS", "A stop while offline is reported afterwards", variants=EVERY_STOP_POINT)
async def stopped_offline(s: Scenario) -> None:
    s.step("Before")
    await outage.configure_back_off(s)
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the driver stops and leaves while the link is down")
    await outage.lose_link(s)
    await outage.stop_and_leave(s)
    await s.go_online()
    s.step("3-4", "the queue is emptied")
    await outage.expect_queued_stop(s)


@case("TC_E_45_CS", "Another token of the same group stops a transaction offline", variants=EVERY_STOP_POINT)
async def stopped_offline_by_group(s: Scenario) -> None:
    s.step("Before")
    await outage.configure_back_off(s)
    for token in (VALID_TOKEN, OTHER_TOKEN):
        s.set_token(token, groupIdToken=GROUP_TOKEN)
    await s.reach(IdTokenCached, OTHER_TOKEN)
    await s.reach(IdTokenLocalAuthList, OTHER_TOKEN, groupIdToken=GROUP_TOKEN)
    await s.reach(Authorized)
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the other driver stops and leaves while the link is down")
    await outage.lose_link(s)
    await outage.stop_and_leave(s, OTHER_TOKEN)
    await s.go_online()
    s.step("3-4", "the queue is emptied")
    await outage.expect_queued_stop(s, OTHER_TOKEN)
