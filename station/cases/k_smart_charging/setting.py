"""Profiles that are accepted (K01, K02, K04)."""

from datetime import timedelta

from station.cases.k_smart_charging.steps import (
    DEFAULT,
    IN_EACH_UNIT,
    STATION_MAX,
    charge_at,
    expect_composite,
    expect_installed,
    expect_limit,
    install,
    profile,
    rating,
    whole_second,
)
from station.scenario import Scenario, case, variant
from station.scenario.states import Booted, EnergyTransferStarted


@case("TC_K_01_CS", "A default profile limits its own EVSE and no other", evses=2, variants=IN_EACH_UNIT)
async def default_for_one_evse(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets a default for EVSE 1")
    default = await install(s, profile(s))

    s.step("3-6", "it is reported as it was set")
    await expect_installed(s, default)

    await charge_at(s, 6)
    await charge_at(s, rating(s, 2), evse=2)


@case("TC_K_03_CS", "A maximum for the station is kept and obeyed", variants=IN_EACH_UNIT)
async def station_maximum(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets a maximum")
    maximum = await install(s, profile(s, STATION_MAX), evse=0)

    s.step("3-6", "it is reported as it was set")
    await expect_installed(s, maximum, evse=0)

    await charge_at(s, 6)


@case("TC_K_04_CS", "A profile replaces the one with its id", variants=IN_EACH_UNIT)
async def replaced_by_id(s: Scenario) -> None:
    s.step("Before")
    old = await install(s, profile(s))

    s.step("1-2", "the CSMS sets a higher limit under the same id")
    new = await install(s, profile(s, DEFAULT, {0: 10}, id=old["id"]))

    s.step("3-6", "only the new one is reported")
    await expect_installed(s, new)

    await charge_at(s, 10)


@case("TC_K_10_CS", "A default profile on EVSE 0 limits each EVSE", evses=2, variants=IN_EACH_UNIT)
async def default_for_all(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets a default for all")
    default = await install(s, profile(s), evse=0)

    s.step("3-6", "it is reported once, for EVSE 0")
    await expect_installed(s, default, evse=0)
    s.check(len(s.received("ReportChargingProfiles")), 1, "the number of parts")

    await charge_at(s, 6)
    await charge_at(s, 6, evse=2)
    await expect_limit(s, 6)


@case(
    "TC_K_13_CS",
    "A profile outlasts a reboot",
    variants=[variant("reset", {"by": "reset"}), variant("power cut", {"by": "power_cycle", "unit": "W"})],
)
async def persistent(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets a default")
    default = await install(s, profile(s))

    s.step(3, "the station restarts")
    await s.reach(Booted, by=s.values["by"])

    s.step("4-7", "it is reported as it was set")
    await expect_installed(s, default)

    await charge_at(s, 6)


@case(
    "TC_K_19_CS",
    "A recurring profile is accepted, and recurs",
    variants=[variant("daily", {"kind": "Daily", "days": 1}), variant("weekly", {"kind": "Weekly", "days": 7})],
)
async def recurring(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets a profile that first ran one cycle ago")
    this_cycle = whole_second(s, -10)
    last_cycle = this_cycle - timedelta(days=s.values["days"])
    await install(s, profile(s, kind="Recurring", recurrencyKind=s.values["kind"], start=last_cycle))

    await charge_at(s, 6)
    await expect_composite(s, 400, {0: 6, 300: rating(s)}, since=this_cycle)


@case("TC_K_60_CS", "A profile for the running transaction limits it at once", variants=IN_EACH_UNIT)
async def for_the_transaction(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the CSMS sets a relative TxProfile")
    own = await install(s, profile(s, "TxProfile", kind="Relative", transactionId=s.evse().transaction.id))
    await expect_limit(s, 6)

    s.step("3-6", "it is reported as it was set")
    await expect_installed(s, own)
