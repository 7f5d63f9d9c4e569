"""What the metering cases hold meter values to."""

from base64 import b64decode
from collections.abc import Sequence
from itertools import pairwise
from typing import Final

from station.ocpp.times import parse_time
from station.scenario import PRESENT, Message, Payload, Scenario, contains, each_value, every, where
from station.scenario.states import ParkingBayUnoccupied

ENERGY: Final = "Energy.Active.Import.Register"
MEASURANDS: Final = f"{ENERGY},Power.Active.Import"
"""More than the default, so that a station which ignores the setting fails."""
INTERVAL: Final = 2
DURATION: Final = 3 * INTERVAL + 0.5
"""Long enough for three readings."""
EVERY_KEY_SETTING: Final = each_value("PublicKeyWithSignedMeterValue", "Never", "OncePerTransaction", "EveryMeterValue")


def meter_values(messages: Sequence[Message], context: str | None = None) -> list[Payload]:
    """All that the messages carry, or those of one context."""
    values = (value for message in messages for value in message.get("meterValue", []))
    return [value for value in values if context in (None, value["sampledValue"][0].get("context", "Sample.Periodic"))]


async def check_values(s: Scenario, values: list[Payload], context: str, setting: str, evse: int = 1) -> None:
    """Each has this context and just the measurands that the setting names, with the energy that the meter gave."""
    wanted = sorted((await s.get_variable(setting)).split(","))
    s.check(values, every({"sampledValue": every({"context": context})}), f"the {context} values")
    for value in values:
        samples = value["sampledValue"]
        s.check(sorted({each.get("measurand", ENERGY) for each in samples}), wanted, "the measurands")
        for sample in samples:
            if evse != 0 and sample.get("measurand", ENERGY) == ENERGY:
                read = [command.details["energy_wh"] for command in s.evse(evse).commands("read_meter")]
                s.check(read, contains(sample["value"]), "the registers that the meter gave")
    check_locations(s)


def check_locations(s: Scenario) -> None:
    """By the errata to the whole block, only the state of charge is measured at the vehicle."""
    for value in meter_values(s.received("MeterValues") + s.received("TransactionEvent")):
        for sample in value["sampledValue"]:
            if sample.get("location") == "EV":
                s.check(sample, {"measurand": "SoC"}, "a value with the location EV")


def check_intervals(s: Scenario, values: Sequence[Payload], *, at_least: int = 3, aligned: bool = False) -> None:
    """The timestamps are one interval apart; those that share an interval are the same."""
    times = sorted({parse_time(value["timestamp"]).timestamp() for value in values})
    s.check(len(times), where(lambda count: count >= at_least, f"{at_least} or more"), "moments of measuring")
    for earlier, later in pairwise(times):
        s.check(later - earlier, s.lasting(INTERVAL), "the seconds between timestamps")
    if aligned:
        s.check([time % INTERVAL for time in times], every(s.lasting(0)), "the seconds past a whole interval")


async def end_transaction(s: Scenario) -> Message:
    """Let it run for some intervals, and see the vehicle off. Returns the Ended event."""
    s.step(1, "the transaction runs for a while, and ends")
    await s.wait(DURATION)
    await s.reach(ParkingBayUnoccupied)
    s.step("After", "the Ended event has the readings")
    ended = s.evse().transaction.events[-1]
    s.check(ended, {"eventType": "Ended", "meterValue": PRESENT}, "the last event")
    return ended


def check_signatures(s: Scenario, values: list[Payload]) -> None:
    """All are signed, and the transaction carries the public key as often as the setting says."""
    s.check(values, every({"sampledValue": every({"signedMeterValue": PRESENT})}), "the signed values")
    samples = (sample for value in meter_values(s.evse().transaction.events) for sample in value["sampledValue"])
    keys = [sample["signedMeterValue"]["publicKey"] for sample in samples if "signedMeterValue" in sample]
    due = {"Never": 0, "OncePerTransaction": 1, "EveryMeterValue": len(keys)}
    sent = [key for key in keys if key]
    s.check(len(sent), due[s.settings["PublicKeyWithSignedMeterValue"]], "values with a public key")
    for key in sent:
        s.check(key, where(_is_public_key, "a public key in Base64"), "publicKey")


def _is_public_key(text: str) -> bool:
    from cryptography.hazmat.primitives.serialization import load_der_public_key

    try:
        load_der_public_key(b64decode(text, validate=True))
    except ValueError:
        return False
    return True
