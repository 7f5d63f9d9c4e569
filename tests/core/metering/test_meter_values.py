from datetime import datetime
from itertools import pairwise

import pytest

from station import MeterReading, Sample
from station.core.charging.journal import MAX_KEPT_VALUES
from station.core.metering.aligned import DAY, next_aligned
from tests.support.charging import charge, energies
from tests.support.scenarios import scenario


def times(values):
    return [datetime.fromisoformat(value["timestamp"]).timestamp() for value in values]


@pytest.mark.parametrize(
    ("after", "interval", "due"),
    [(0, 900, 900), (899.9, 900, 900), (900, 900, 1800), (DAY - 1, 7000, DAY), (DAY, 7000, DAY + 7000)],
)
def test_aligned_moments_count_from_each_midnight(after, interval, due):
    assert next_aligned(after, interval) == due


@scenario(variables={"AlignedDataInterval": 60, "HeartbeatInterval": 7})
async def test_small_steps_of_the_clock_neither_repeat_nor_skip_an_aligned_value(s):
    await s.configure(HeartbeatInterval=1)
    for step in range(600):
        s.shift_clock(0.4 if step % 2 else -0.4)
        await s.wait(1)
    moments = times(each["meterValue"][0] for each in s.received("MeterValues"))
    assert len(moments) >= 9
    assert {round(later - earlier, 3) for earlier, later in pairwise(moments)} == {60}


@scenario()
async def test_a_new_interval_applies_to_the_running_transaction(s):
    e = s.evse(1)
    await charge(e)
    await s.configure(SampledDataTxUpdatedInterval=5)
    await s.wait(16)
    await s.configure(SampledDataTxUpdatedInterval=0)
    await s.wait(200)
    samples = [each["meterValue"][0] for each in await e.events() if each["triggerReason"] == "MeterValuePeriodic"]
    assert [round(later - earlier, 3) for earlier, later in pairwise(times(samples))] == [5, 5]


@scenario(variables={"SampledDataTxEndedInterval": 1, "SampledDataTxUpdatedInterval": 0})
async def test_a_long_transaction_keeps_its_first_and_last_values_and_fewer_between(s):
    e = s.evse(1)
    await charge(e)
    began = s.now().timestamp()
    await s.wait(3 * MAX_KEPT_VALUES + 0.5)
    await e.present()
    moments = times((await e.expect_event("StopAuthorized"))["meterValue"])
    assert MAX_KEPT_VALUES / 2 < len(moments) <= MAX_KEPT_VALUES + 1
    assert moments == sorted(moments)
    assert moments[0] - began < 2 and moments[-1] - moments[-2] < 1


@scenario(variables={"SampledDataEnabled": False})
async def test_with_sampling_off_no_event_has_a_meter_value(s):
    e = s.evse(1)
    await charge(e)
    await s.wait(130)
    await e.present()
    assert [each.get("meterValue") for each in await e.events()] == [None] * 3


@scenario(variables={"SampledDataSignReadings": True, "SampledDataTxUpdatedInterval": 10})
async def test_the_public_key_goes_once_per_transaction(s):
    e = s.evse(1)
    await charge(e)
    await s.wait(11)
    await e.present()
    sampled = [value["sampledValue"][0] for each in await e.events() for value in each.get("meterValue", [])]
    assert [bool(each["signedMeterValue"]["publicKey"]) for each in sampled] == [True, False, False, False]


@scenario(variables={"SampledDataTxStartedMeasurands": "Energy.Active.Import.Register,Voltage"})
async def test_a_sample_that_ocpp_cannot_carry_costs_no_other(s):
    async def read_meter(evse):
        return MeterReading(5, (Sample("Voltage", 230, "V", phase="L9"), Sample("Voltage", 231, "V", phase="L1-N")))

    s.hardware.read_meter = read_meter
    await charge(s.evse(1))
    started = await s.evse(1).expect_event("Authorized")
    assert [each["value"] for each in started["meterValue"][0]["sampledValue"]] == [5, 231]


@scenario(variables={"SampledDataTxUpdatedInterval": 10})
async def test_a_meter_that_fails_ends_the_transaction_with_its_last_value(s):
    async def broken(evse):
        raise OSError("no answer on the bus")

    e = s.evse(1)
    await charge(e)
    last = await e.expect_event("MeterValuePeriodic")
    s.hardware.read_meter = broken
    ended = await e.expect_event("AbnormalCondition", {"eventType": "Ended"})
    assert energies(ended) == [("Transaction.End", energies(last)[0][1])]
    await e.expect_power(False, within=0)
