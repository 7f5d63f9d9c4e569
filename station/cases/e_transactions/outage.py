"""Steps for cases in which a transaction goes on, or ends, while the link is down."""

from datetime import datetime
from typing import Final

from station.cases.e_transactions.steps import has_socket
from station.scenario import PRESENT, VALID_TOKEN, Message, Payload, Scenario, every, one_of, optional
from station.scenario.states import EnergyTransferStarted

_BACK_OFF: Final = 5
_SAMPLE_INTERVAL: Final = 2


async def configure_back_off(s: Scenario) -> None:
    await s.configure(OfflineThreshold=_BACK_OFF + 60, RetryBackOffWaitMinimum=_BACK_OFF, RetryBackOffRandomRange=0)


async def charge_with_samples(s: Scenario) -> None:
    await s.configure(
        SampledDataEnabled=True,
        SampledDataTxUpdatedMeasurands="Energy.Active.Import.Register",
        SampledDataTxUpdatedInterval=_SAMPLE_INTERVAL,
    )
    await configure_back_off(s)
    await s.reach(EnergyTransferStarted)


async def lose_link(s: Scenario) -> None:
    await s.go_offline()
    await s.forget()


async def sit_out_back_off(s: Scenario) -> datetime:
    """Wait until just before the station's first attempt, while charging goes on. Returns that time."""
    await s.wait(_BACK_OFF - 0.5)
    s.check(s.evse().bay.powered, True, "power while offline")
    return s.now()


async def expect_queued_samples(s: Scenario, offline_until: datetime) -> None:
    events = await s.evse().events()
    queued = [each for each in events if datetime.fromisoformat(each["timestamp"]) < offline_until]
    s.check(bool(queued), True, "events from the time offline")
    s.check(queued, every({"eventType": "Updated", "meterValue": PRESENT, "offline": True}), "the queued events")


async def stop_and_leave(s: Scenario, token: Payload | None = VALID_TOKEN) -> None:
    """Stop with a token, or without one from the vehicle; then unplug and drive off."""
    e = s.evse()
    if token is None:
        await e.suspend()
        await e.unplug(ev_side=True)
    else:
        await e.present(token)
    await e.expect_power(False)
    await e.expect_lock(False)
    if token is not None or has_socket(s):
        await e.unplug()
    await e.leave()


async def expect_queued_stop(s: Scenario, token: Payload | None = VALID_TOKEN) -> None:
    """What `stop_and_leave` queued, by the validations of the reusable states that it went through."""
    e = s.evse()
    await s.settle()
    s.check([each for each in e.transaction.events if not each.claimed], every({"offline": True}), "the queued events")
    last = await (_expect_stop_by_vehicle(s) if token is None else _expect_stop_by_token(s, token))
    s.check(last, {"eventType": "Ended"}, "the last event")
    await e.expect_no_event()


async def _expect_stop_by_token(s: Scenario, token: Payload) -> Message:
    e = s.evse()
    ends = s.settings.includes("TxStopPoint", "Authorized", "PowerPathClosed", "EnergyTransfer")
    event = await e.expect_event(None, {"triggerReason": "StopAuthorized", "idToken": optional(token)})
    if not (ends and event["eventType"] == "Ended"):
        event = await e.expect_event(None, _change("ChargingStateChanged", "EVConnected"))
    if ends:
        s.check(event, {"transactionInfo": {"stoppedReason": optional("Local")}}, "the last event")
        return event
    event = await e.expect_event(None, _change("EVCommunicationLost", "Idle"))
    if s.settings.includes("TxStopPoint", "EVConnected"):
        return event
    return await e.expect_event(None, {"triggerReason": "EVDeparted", "transactionInfo": {"stoppedReason": "Local"}})


async def _expect_stop_by_vehicle(s: Scenario) -> Message:
    e = s.evse()
    suspended = {"chargingState": one_of("SuspendedEV", "EVConnected")}
    event = await e.expect_event(None, {"triggerReason": "ChargingStateChanged", "transactionInfo": suspended})
    if s.settings.includes("TxStopPoint", "EnergyTransfer"):
        s.check(event, {"transactionInfo": {"stoppedReason": "StoppedByEV"}}, "the last event")
        return event
    event = await e.expect_event(None, _change("EVCommunicationLost", "Idle"))
    if s.settings.includes("TxStopPoint", "EVConnected", "Authorized", "PowerPathClosed"):
        return event
    return await e.expect_event(None, {"triggerReason": "EVDeparted"})


def _change(trigger: str, state: str) -> Payload:
    return {"triggerReason": trigger, "transactionInfo": {"chargingState": state}}
