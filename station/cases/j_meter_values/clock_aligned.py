"""Meter values at fixed times of the clock (J01)."""

from typing import Final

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
from station.cases.steps import evse_ids
from station.scenario import Scenario, case, every, variant
from station.scenario.states import EnergyTransferStarted, ParkingBayUnoccupied

_LAYOUTS: Final = [variant("one EVSE"), variant("two EVSEs", evses=2)]


@case("TC_J_01_CS", "An idle station sends clock-aligned MeterValues", variants=_LAYOUTS)
async def idle(s: Scenario) -> None:
    await _prepare(s)
    await s.configure(AlignedDataInterval=INTERVAL, AlignedDataMeasurands=MEASURANDS)

    s.step("1-2", "three rounds of readings")
    await s.wait(DURATION)
    await _expect_meter_values(s, set(evse_ids(s)), rounds=3)


@case("TC_J_02_CS", "During a transaction, clock-aligned values come in its events", variants=_LAYOUTS)
async def during_transaction(s: Scenario) -> None:
    await _prepare(s)
    await s.configure(AlignedDataInterval=INTERVAL, AlignedDataMeasurands=MEASURANDS)
    await s.configure(AlignedDataSendDuringIdle=False, RegisterValuesWithoutPhases=False)
    await s.reach(EnergyTransferStarted)
    await s.forget()

    s.step("1-2", "only the main meter and idle EVSEs use MeterValues")
    await s.wait(DURATION)
    await s.expect_none("MeterValues", {"evseId": 1})
    await _expect_meter_values(s, set(evse_ids(s)) - {1}, rounds=3)
    s.step("3-4", "the transaction's readings")
    events = await s.evse().events()
    s.check(events, every({"triggerReason": "MeterValueClock"}), "the events")
    await check_values(s, meter_values(events), "Sample.Clock", "AlignedDataMeasurands")
    check_intervals(s, meter_values(events), aligned=True)
    check_intervals(s, events)


@case("TC_J_03_CS", "The Ended event carries the clock-aligned values of its transaction")
async def in_ended_event(s: Scenario) -> None:
    await _prepare(s)
    await s.configure(AlignedDataTxEndedInterval=INTERVAL, AlignedDataTxEndedMeasurands=MEASURANDS)
    await s.configure(SampledDataTxEndedMeasurands="", AlignedDataSendDuringIdle=False)
    await s.reach(EnergyTransferStarted)

    values = meter_values([await end_transaction(s)])
    await check_values(s, values, "Sample.Clock", "AlignedDataTxEndedMeasurands")
    check_intervals(s, values, aligned=True)


@case("TC_J_04_CS", "Clock-aligned values are signed", hardware={"signed_meter": True}, variants=EVERY_KEY_SETTING)
async def signed(s: Scenario) -> None:
    await _prepare(s)
    await s.configure(AlignedDataTxEndedInterval=INTERVAL, AlignedDataSendDuringIdle=False)
    await s.configure(AlignedDataSignReadings=True)
    await s.reach(EnergyTransferStarted)

    values = meter_values([await end_transaction(s)], "Sample.Clock")
    await check_values(s, values, "Sample.Clock", "AlignedDataTxEndedMeasurands")
    check_intervals(s, values, aligned=True)
    check_signatures(s, values)


@case("TC_J_06_CS", "With SendDuringIdle, clock-aligned values pause for a transaction", variants=_LAYOUTS)
async def only_when_idle(s: Scenario) -> None:
    await _prepare(s)
    await s.configure(AlignedDataInterval=INTERVAL, AlignedDataMeasurands=MEASURANDS, AlignedDataSendDuringIdle=True)

    s.step("1-2", "readings while idle")
    await s.wait(2 * INTERVAL + 0.5)
    await _expect_meter_values(s, set(evse_ids(s)), rounds=2)
    s.step(3, "charging starts")
    await s.reach(EnergyTransferStarted)
    s.step("4-5", "no readings during the transaction")
    started = s.evse().transaction.events[0]
    await s.expect_none("MeterValues", seconds=INTERVAL + 5, after=started)
    s.step(6, "the transaction ends")
    await s.reach(ParkingBayUnoccupied)
    # The page forbids any meterValue in the events, but J02 still wants the sampled ones at the start and the end.
    s.check(meter_values(s.evse().transaction.events, "Sample.Clock"), [], "clock-aligned values in the events")
    s.step("7-8", "readings resume")
    await s.forget()
    await s.wait(2 * INTERVAL + 0.5)
    await _expect_meter_values(s, set(evse_ids(s)), rounds=2)


async def _prepare(s: Scenario) -> None:
    s.step("Before")
    await s.wait(0.25)  # off the whole second, so that counting from now cannot pass for following the clock


async def _expect_meter_values(s: Scenario, evses: set[int], rounds: int) -> None:
    """These EVSEs must have reported, and the main meter may have."""
    messages = await s.collect("MeterValues")
    for evse in sorted(evses | {message["evseId"] for message in messages}):
        values = meter_values([message for message in messages if message["evseId"] == evse])
        await check_values(s, values, "Sample.Clock", "AlignedDataMeasurands", evse)
        check_intervals(s, values, at_least=rounds, aligned=True)
    check_intervals(s, meter_values(messages), at_least=0)
