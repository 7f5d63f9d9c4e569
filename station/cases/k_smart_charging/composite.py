"""The composite schedule (K08). The expected limits are the pages' own figures, with their errata."""

from datetime import timedelta

from station.cases.k_smart_charging.steps import (
    DEFAULT,
    DEVIATION,
    IN_EACH_UNIT,
    STATION_MAX,
    charge_at,
    expect_composite,
    expect_limit,
    follow,
    install,
    profile,
    rating,
    whole_second,
)
from station.ocpp.times import format_time
from station.scenario import Payload, Scenario, case
from station.scenario.states import EnergyTransferStarted


@case("TC_K_21_CS", "A profile counts only from its validFrom", variants=IN_EACH_UNIT)
async def valid_from(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets a relative default that is valid in 300 s")
    now = whole_second(s)
    await install(s, profile(s, kind="Relative", duration=None, validFrom=format_time(now + timedelta(seconds=300))))

    s.step("3-4", "the schedule falls then")
    limits = {0: rating(s), 300: 6}
    await expect_composite(s, 400, limits, since=now)

    await charge_at(s, rating(s))
    await follow(s, limits, now)


@case("TC_K_22_CS", "A profile counts only until its validTo", evses=2, variants=IN_EACH_UNIT)
async def valid_to(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets a default for all that is valid for 300 s")
    now, count = whole_second(s), len(s.config.evses)
    validity: Payload = {
        "validFrom": format_time(whole_second(s, -DEVIATION)),
        "validTo": format_time(now + timedelta(seconds=300)),
    }
    await install(s, profile(s, start=now, duration=None, **validity), evse=0)
    await s.wait(1)  # so that it has begun by the station's clock too

    s.step("3-4", "the schedules of the station and of each EVSE rise then")
    for evse in range(count + 1):
        await expect_composite(s, 400, {0: 6 if evse else 6 * count, 300: rating(s, evse)}, since=now, evse=evse)

    await charge_at(s, 6)
    await follow(s, {0: 6, 300: rating(s)}, now)


@case("TC_K_23_CS", "A schedule counts only from its startSchedule", variants=IN_EACH_UNIT)
async def start_schedule(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets a default that starts in 60 s")
    now = whole_second(s)
    await install(s, profile(s, start=now + timedelta(seconds=60), duration=None))

    s.step("3-4", "the schedule falls then")
    limits = {0: rating(s), 60: 6}
    await expect_composite(s, 300, limits, since=now)

    await charge_at(s, rating(s))
    await follow(s, limits, now)


@case("TC_K_28_CS", "A new default limits the running transaction", variants=IN_EACH_UNIT)
async def default_while_charging(s: Scenario) -> None:
    s.step("Before")
    await s.set_variable("SmartChargingCtrlr.LimitChangeSignificance", 1.0)
    await s.reach(EnergyTransferStarted)
    await expect_limit(s, rating(s))

    s.step("1-2", "the CSMS sets a default")
    await install(s, profile(s, duration=400 + DEVIATION))
    await expect_limit(s, 6)

    s.step("3-4", "the schedule shows it")
    await expect_composite(s, 300, {0: 6})


@case("TC_K_39_CS", "Without profiles the schedule is the station's own limit", evses=2, variants=IN_EACH_UNIT)
async def without_profiles(s: Scenario) -> None:
    s.step("1-2", "the CSMS asks for EVSE 0")
    await expect_composite(s, 300, {0: rating(s, 0)}, evse=0)


@case("TC_K_40_CS", "The higher stack level wins while it lasts", variants=IN_EACH_UNIT)
async def stacked(s: Scenario) -> None:
    s.step("Before")
    start = whole_second(s, -DEVIATION)
    await install(s, profile(s, DEFAULT, {0: 6, 100: 8, 200: 10}, start=start, duration=400 + DEVIATION))
    await install(s, profile(s, DEFAULT, {0: 7, 100: 9}, start=start, duration=150 + DEVIATION, stackLevel=1))

    s.step("1-2", "the schedule shows level 1, then level 0")
    limits = {0: 7, 100: 9, 150 + DEVIATION: 8, 200: 10}
    await expect_composite(s, 350, limits, since=start)

    await charge_at(s, 7)
    await follow(s, limits, start)


@case("TC_K_41_CS", "A TxProfile overrules the default, and the station's maximum caps both", variants=IN_EACH_UNIT)
async def purposes_combined(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)
    start, running = whole_second(s, -DEVIATION), s.evse().transaction.id
    default, own = {0: 6, 60: 10, 120: 8, 180: 15, 260: 8}, {0: 8, 50: 11, 140: 16, 200: 6, 240: 12}
    await install(s, profile(s, STATION_MAX, {0: 10}, start=start, duration=86400), evse=0)
    await install(s, profile(s, DEFAULT, default, start=start, duration=300))
    await install(s, profile(s, "TxProfile", own, start=start, duration=260, transactionId=running))

    s.step("1-2", "the schedule combines the three")
    limits = {0: 8, 50: 10, 200: 6, 240: 10, 260: 8, 300: 10}
    await expect_composite(s, 400, limits, since=start)

    await expect_limit(s, 8)
    await follow(s, limits, start)
