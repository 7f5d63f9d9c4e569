"""TriggerMessage for meter values, transaction events, heartbeats and statuses, and its refusals (F06)."""

from typing import Final

from station.cases.steps import evse_ids
from station.scenario import PRESENT, Message, Payload, Scenario, case, contains, every, optional, variant
from station.scenario.states import EnergyTransferStarted, EVConnectedPreSession

# With more than one, a station that answers for the wrong EVSE or connector, or for too many, is found out.
_LAYOUTS: Final = [variant("one connector"), variant("two EVSEs of two connectors", evses=2, connectors=2)]
_MEASURANDS: Final = "Energy.Active.Import.Register,Power.Active.Import"
_SAMPLES: Final = contains(
    {"measurand": optional("Energy.Active.Import.Register")}, {"measurand": "Power.Active.Import"}
)


async def _trigger(s: Scenario, message: str, evse: Payload | None = None, status: str = "Accepted") -> Message:
    """Returns the response, which must come before the message that was asked for (F06.FR.04)."""
    await s.forget()
    s.step("1-2", f"the CSMS asks for {message}")
    request = {"requestedMessage": message} | ({} if evse is None else {"evse": evse})
    return await s.call("TriggerMessage", request, status)


def _check_readings(s: Scenario, message: Message) -> None:
    """The configured measurands, in the context Trigger (F06.FR.06, F06.FR.07)."""
    s.check(message, {"meterValue": PRESENT}, message.action)
    samples = message["meterValue"][0]["sampledValue"]
    s.check(samples, every({"context": "Trigger"}), "the sampled values")
    s.check(samples, _SAMPLES, "the sampled values")


async def _meter_values(s: Scenario, evse: int | None) -> None:
    s.step("Before")
    await s.configure(AlignedDataMeasurands=_MEASURANDS)

    response = await _trigger(s, "MeterValues", None if evse is None else {"id": evse})
    s.step("3-4", "the readings follow")
    for each in evse_ids(s) if evse is None else [evse]:
        _check_readings(s, await s.expect("MeterValues", {"evseId": each}, after=response))
    await s.expect_none("MeterValues")


@case("TC_F_11_CS", "Meter values of one EVSE on request", variants=_LAYOUTS)
async def meter_values_of_one_evse(s: Scenario) -> None:
    await _meter_values(s, evse_ids(s)[-1])


@case("TC_F_12_CS", "Meter values of every EVSE on request", variants=_LAYOUTS)
async def meter_values_of_every_evse(s: Scenario) -> None:
    await _meter_values(s, None)


async def _transaction_events(s: Scenario, evse: int | None) -> None:
    s.step("Before")
    await s.configure(SampledDataTxUpdatedMeasurands=_MEASURANDS)
    for each in evse_ids(s):
        await s.reach(EnergyTransferStarted, each)

    response = await _trigger(s, "TransactionEvent", None if evse is None else {"id": evse})
    s.step("3-4", "the events follow")
    for each in evse_ids(s) if evse is None else [evse]:
        info = {"transactionId": s.evse(each).transaction.id}
        event = await s.expect(
            "TransactionEvent", {"triggerReason": "Trigger", "transactionInfo": info}, after=response
        )
        named = {"id": each} if evse is None else optional({"id": each})
        s.check(event, {"evse": named, "transactionInfo": {"chargingState": "Charging"}}, "the triggered event")
        _check_readings(s, event)
    await s.expect_none("TransactionEvent", {"triggerReason": "Trigger"})


@case("TC_F_13_CS", "A transaction event of one EVSE on request", variants=_LAYOUTS)
async def transaction_event_of_one_evse(s: Scenario) -> None:
    await _transaction_events(s, evse_ids(s)[-1])


@case("TC_F_14_CS", "A transaction event of every EVSE on request", variants=_LAYOUTS)
async def transaction_event_of_every_evse(s: Scenario) -> None:
    await _transaction_events(s, None)


@case("TC_F_20_CS", "A heartbeat on request")
async def heartbeat(s: Scenario) -> None:
    response = await _trigger(s, "Heartbeat")
    s.step("3-4", "the heartbeat follows")
    await s.expect("Heartbeat", after=response)


async def _status(s: Scenario, status: str) -> None:
    evse, connector = s.connectors[-1]
    response = await _trigger(s, "StatusNotification", {"id": evse, "connectorId": connector})
    s.step("3-4", "the status of that connector alone follows")
    await s.expect_status(status, evse, connector, after=response)
    await s.expect_no_status()


@case("TC_F_23_CS", "The status of a free connector on request", variants=_LAYOUTS)
async def status_available(s: Scenario) -> None:
    await _status(s, "Available")


@case("TC_F_24_CS", "The status of an occupied connector on request", variants=_LAYOUTS)
async def status_occupied(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EVConnectedPreSession, *s.connectors[-1])

    await _status(s, "Occupied")


@case("TC_F_26_CS", "An accepted station sends no BootNotification on request")
async def boot_notification_rejected(s: Scenario) -> None:
    await _trigger(s, "BootNotification", status="Rejected")
    await s.expect_none("BootNotification", seconds=1)


@case("TC_F_27_CS", "A request for a message that the station lacks is NotImplemented")
async def not_implemented(s: Scenario) -> None:
    await _trigger(s, "SignCombinedCertificate", status="NotImplemented")
    await s.expect_none("SignCertificate", seconds=1)
