"""Meter values at the start of a transaction, at intervals during it, and at its end (J02)."""

from station.cases.j_meter_values.steps import (
    DURATION,
    EVERY_KEY_SETTING,
    INTERVAL,
    MEASURANDS,
    check_intervals,
    check_signatures,
    check_values,
    end_transaction,
    meter_values,
)
from station.cases.steps import start_points
from station.scenario import Message, Scenario, case, every
from station.scenario.states import EnergyTransferStarted, EVConnectedPreSession, ParkingBayOccupied


@case(
    "TC_J_07_CS",
    "The Started event carries the first reading",
    variants=start_points("EVConnected", "Authorized", "PowerPathClosed", "EnergyTransfer", "DataSigned"),
)
async def begin_with_known_evse(s: Scenario) -> None:
    s.require(not s.settings.includes("TxStartPoint", "ParkingBayOccupancy"), "needs a start point after parking")
    s.step("Before")
    await s.configure(SampledDataTxStartedMeasurands=MEASURANDS)
    await s.reach(ParkingBayOccupied)

    s.step("1-2", "the driver plugs in, and charging starts")
    await s.reach(EVConnectedPreSession)
    await s.reach(EnergyTransferStarted)
    s.step("After", "the Started event has the reading")
    await _check_first_reading(s, s.evse().transaction.events[0])


@case(
    "TC_J_08_CS",
    "When a transaction starts before the cable, the first event with an EVSE carries the first reading",
    variants=start_points("ParkingBayOccupancy", "Authorized"),
)
async def begin_before_cable(s: Scenario) -> None:
    starts_early = s.settings.includes("TxStartPoint", "ParkingBayOccupancy", "Authorized")
    s.require(starts_early, "needs the start point ParkingBayOccupancy or Authorized")
    s.step("Before")
    await s.configure(SampledDataTxStartedMeasurands=MEASURANDS)

    s.step(1, "the token comes first, then the cable")
    await s.reach(EnergyTransferStarted)
    s.step("After", "the first event that names the EVSE has the reading")
    await _check_first_reading(s, next(event for event in s.evse().transaction.events if "evse" in event))


@case("TC_J_09_CS", "Updated events carry a reading at every interval")
async def periodic(s: Scenario) -> None:
    s.step("Before")
    measurands = f"{MEASURANDS},Current.Import,Voltage,SoC"
    await s.configure(SampledDataTxUpdatedInterval=INTERVAL, SampledDataTxUpdatedMeasurands=measurands)
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "three readings")
    await s.wait(DURATION)
    events = await s.evse().events()
    s.check(events, every({"eventType": "Updated", "triggerReason": "MeterValuePeriodic"}), "the events")
    await check_values(s, meter_values(events), "Sample.Periodic", "SampledDataTxUpdatedMeasurands")
    check_intervals(s, meter_values(events))
    check_intervals(s, events)


@case("TC_J_10_CS", "The Ended event carries the sampled values of its transaction, and the last reading")
async def in_ended_event(s: Scenario) -> None:
    s.step("Before")
    await s.configure(SampledDataTxEndedInterval=INTERVAL, SampledDataTxEndedMeasurands=MEASURANDS)
    await s.configure(AlignedDataTxEndedMeasurands="")
    await s.reach(EnergyTransferStarted)

    await _check_ended_event(s, await end_transaction(s))


@case("TC_J_11_CS", "Sampled values are signed", hardware={"signed_meter": True}, variants=EVERY_KEY_SETTING)
async def signed(s: Scenario) -> None:
    s.step("Before")
    await s.configure(SampledDataTxEndedInterval=INTERVAL, SampledDataSignReadings=True)
    await s.reach(EnergyTransferStarted)

    ended = await end_transaction(s)
    await _check_ended_event(s, ended)
    check_signatures(s, meter_values([ended]))


async def _check_first_reading(s: Scenario, event: Message) -> None:
    await check_values(s, meter_values([event]), "Transaction.Begin", "SampledDataTxStartedMeasurands")


async def _check_ended_event(s: Scenario, ended: Message) -> None:
    periodic, last = meter_values([ended], "Sample.Periodic"), meter_values([ended], "Transaction.End")
    await check_values(s, periodic, "Sample.Periodic", "SampledDataTxEndedMeasurands")
    check_intervals(s, periodic)
    s.check(len(last), 1, "values with the context Transaction.End")
    await check_values(s, last, "Transaction.End", "SampledDataTxEndedMeasurands")
    s.check(meter_values([ended], "Sample.Clock"), [], "clock-aligned values")
