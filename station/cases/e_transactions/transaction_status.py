"""GetTransactionStatus: whether a transaction is ongoing, and whether messages are queued (E14)."""

from station.cases.e_transactions import outage
from station.cases.e_transactions.steps import configure_ev_side_disconnect
from station.scenario import ABSENT, EVERY_STOP_POINT, LOCAL_AND_REMOTE, VALID_TOKEN, Scenario, case, combine
from station.scenario.matching import Matcher
from station.scenario.states import EnergyTransferStarted, ParkingBayUnoccupied


async def _ask(s: Scenario, transaction_id: str | None, *, ongoing: bool | Matcher, queued: bool) -> None:
    request = {} if transaction_id is None else {"transactionId": transaction_id}
    await s.call("GetTransactionStatus", request, {"ongoingIndicator": ongoing, "messagesInQueue": queued})


async def _ask_on_reconnecting(s: Scenario, transaction_id: str | None, *, ongoing: bool | Matcher) -> None:
    async with s.holding("TransactionEvent"):  # so that the queue cannot empty before the question arrives
        await s.go_online()
        await _ask(s, transaction_id, ongoing=ongoing, queued=True)


@case("TC_E_28_CS", "An unknown transaction is neither ongoing nor queued")
async def unknown_transaction(s: Scenario) -> None:
    s.step("1-2", "the CSMS asks")
    await _ask(s, "5f0c2a9e-71d4-4b38-9c55-e2a6d8b04f17", ongoing=False, queued=False)


@case("TC_E_29_CS", "An ongoing transaction with queued messages")
async def ongoing_and_queued(s: Scenario) -> None:
    s.step("Before")
    await outage.charge_with_samples(s)

    s.step("1-2", "the link goes")
    await outage.lose_link(s)
    offline_until = await outage.sit_out_back_off(s)
    s.step("3-4", "the CSMS asks as soon as it is back")
    await _ask_on_reconnecting(s, s.evse().transaction.id, ongoing=True)
    s.step("5-6", "the queued samples arrive")
    await outage.expect_queued_samples(s, offline_until)


@case("TC_E_30_CS", "An ongoing transaction with nothing queued")
async def ongoing_and_delivered(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the CSMS asks")
    await _ask(s, s.evse().transaction.id, ongoing=True, queued=False)


@case("TC_E_31_CS", "An ended transaction with queued messages", variants=combine(EVERY_STOP_POINT, LOCAL_AND_REMOTE))
async def ended_and_queued(s: Scenario) -> None:
    token = None if s.remote else VALID_TOKEN
    s.step("Before")
    await configure_ev_side_disconnect(s, stop=True, unlock=True)
    await outage.charge_with_samples(s)

    s.step("1-2", "the session ends offline, and the CSMS asks as soon as the link is back")
    await outage.lose_link(s)
    await outage.stop_and_leave(s, token)
    await _ask_on_reconnecting(s, s.evse().transaction.id, ongoing=False)
    s.step("3-4", "every event of the stop arrives")
    await outage.expect_queued_stop(s, token)


@case("TC_E_32_CS", "An ended transaction with nothing queued")
async def ended_and_delivered(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)
    await s.reach(ParkingBayUnoccupied)

    s.step("1-2", "the CSMS asks")
    await _ask(s, s.evse().transaction.id, ongoing=False, queued=False)


@case("TC_E_33_CS", "Asked about no transaction in particular, with queued messages")
async def any_queued(s: Scenario) -> None:
    s.step("Before")
    await outage.charge_with_samples(s)

    s.step("1-2", "the link goes")
    await outage.lose_link(s)
    offline_until = await outage.sit_out_back_off(s)
    s.step("3-4", "the CSMS asks as soon as it is back")
    await _ask_on_reconnecting(s, None, ongoing=ABSENT)
    s.step("5-6", "the queued samples arrive")
    await outage.expect_queued_samples(s, offline_until)


@case("TC_E_34_CS", "Asked about no transaction in particular, with nothing queued")
async def none_queued(s: Scenario) -> None:
    s.step("1-2", "the CSMS asks")
    await _ask(s, None, ongoing=ABSENT, queued=False)
