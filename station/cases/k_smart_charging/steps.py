"""What the smart charging cases share. Limits are written in amperes, and scaled when a variant uses watts."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any, Final

from station.ocpp.times import format_time, parse_time
from station.scenario import Payload, Scenario, about, optional, variant
from station.scenario.states import EnergyTransferStarted, SetChargingProfile

IN_EACH_UNIT: Final = [variant("amperes", {"unit": "A"}), variant("watts", {"unit": "W"})]
WITHOUT_SMART_CHARGING: Final = [
    variant("hardware without limits", hardware={"limit": False}),
    variant("not available", variables={"SmartChargingCtrlr.Available": False}),
]
DEFAULT: Final = "TxDefaultProfile"
STATION_MAX: Final = "ChargingStationMaxProfile"
DEVIATION: Final = 4
"""Seconds by which the station's clock may differ from the CSMS's."""

Limits = Mapping[int, float]
"""Amperes, by the second from which they hold."""


def rate_unit(s: Scenario) -> str:
    return str(s.values.get("unit", "A"))


def rating(s: Scenario, evse: int = 1) -> float:
    """The limit without any profile; for EVSE 0, that of all together."""
    own = sum(each.max_current for number, each in enumerate(s.config.evses, 1) if evse in (0, number))
    return min(own, s.config.max_current or own)


def whole_second(s: Scenario, seconds: int = 0) -> datetime:
    return s.now().replace(microsecond=0) + timedelta(seconds=seconds)


def profile(
    s: Scenario,
    purpose: str = DEFAULT,
    limits: Limits | None = None,
    *,
    kind: str = "Absolute",
    start: datetime | None = None,
    duration: int | None = 300,
    **members: Any,
) -> Payload:
    """A new profile. Unless told otherwise it allows 6 A, and has just begun."""
    phases = s.config.evses[0].phases
    periods = [
        {"startPeriod": second, "limit": _scaled(s, amperes, rate_unit(s)), "numberPhases": phases}
        for second, amperes in (limits or {0: 6}).items()
    ]
    schedule: Payload = {"id": 1, "chargingRateUnit": rate_unit(s), "chargingSchedulePeriod": periods}
    if kind != "Relative":
        schedule["startSchedule"] = format_time(start or whole_second(s, -DEVIATION))
    if duration is not None:
        schedule["duration"] = duration
    usual = {"id": s.new_id(), "stackLevel": 0, "chargingProfilePurpose": purpose, "chargingProfileKind": kind}
    return usual | {"chargingSchedule": [schedule]} | members


async def install(s: Scenario, new: Payload, evse: int = 1) -> Payload:
    await s.reach(SetChargingProfile, new, evse)
    return new


async def expect_report(
    s: Scenario,
    criteria: Payload,
    wanted: Mapping[int, Payload],
    evse: int | None = None,
    *,
    may_add: Payload | None = None,
) -> None:
    """Ask for profiles. Just those `wanted`, by EVSE, must be reported, each as it was set but for `may_add`."""
    request = {"requestId": s.new_id(), "chargingProfile": criteria} | ({} if evse is None else {"evseId": evse})
    await s.call("GetChargingProfiles", request, "Accepted" if wanted else "NoProfiles")
    if wanted:
        parts = await s.expect_parts(
            "ReportChargingProfiles", {"requestId": request["requestId"], "chargingLimitSource": "CSO"}
        )
        reported = [(part["evseId"], each) for part in parts for each in part["chargingProfile"]]
        s.check(sorted(number for number, _ in reported), sorted(wanted), "the EVSEs of the reported profiles")
        for number, each in reported:
            s.check(each, wanted[number], "the reported profile")
            s.check(wanted[number] | (may_add or {}), each, "the profile that was set, against the reported one")
    await s.expect_none("ReportChargingProfiles")


async def expect_installed(s: Scenario, wanted: Payload, evse: int = 1) -> None:
    await expect_report(s, {"chargingProfileId": [wanted["id"]]}, {evse: wanted})


async def expect_not_installed(s: Scenario, unwanted: Payload) -> None:
    await expect_report(s, {"chargingProfileId": [unwanted["id"]]}, {})


async def expect_composite(
    s: Scenario, duration: int, limits: Limits, *, since: datetime | None = None, evse: int = 1
) -> None:
    """The composite schedule must be `limits`, which count from `since`. The first holds before that time too."""
    request = {"evseId": evse, "duration": duration, "chargingRateUnit": rate_unit(s)}
    wanted = {"status": "Accepted", "schedule": request | {"scheduleStart": about(s.now())}}
    schedule = (await s.call("GetCompositeSchedule", request, wanted))["schedule"]
    gone = (parse_time(schedule["scheduleStart"]) - since).total_seconds() if since else 0
    starts = {0.0: limits[0]} | {max(second - gone, 0): amperes for second, amperes in limits.items() if second}
    periods = [
        {
            "startPeriod": about(second, 0.5),
            "limit": _scaled(s, amperes, rate_unit(s)),
            "numberPhases": optional(s.config.evses[0].phases),
        }
        for second, amperes in starts.items()
    ]
    s.check(schedule["chargingSchedulePeriod"], periods, "the periods of the composite schedule")


async def expect_limit(s: Scenario, amperes: float, evse: int = 1) -> None:
    """The hardware has this limit now, and power flows."""
    e = s.evse(evse)
    unit = (await e.expect_command("limit", within=0)).details["unit"]
    await e.expect_command("limit", value=_scaled(s, amperes, unit), within=DEVIATION if s.is_real else 0)
    await e.expect_power(within=0)


async def charge_at(s: Scenario, amperes: float, evse: int = 1) -> None:
    """Start charging, which the hardware must be told to limit before it is told to switch on."""
    s.step("After", f"a vehicle on EVSE {evse} gets {amperes:g} A")
    await s.reach(EnergyTransferStarted, evse, {"idToken": f"DRIVER{evse}", "type": "ISO14443"})
    await expect_limit(s, amperes, evse)
    expect_limited_before_power(s, evse)


def expect_limited_before_power(s: Scenario, evse: int = 1) -> None:
    order = [each.command for each in s.evse(evse).commands() if each.command in ("limit", "power_on")]
    s.check(order[-2:], ["limit", "power_on"], "the last commands to the hardware")


async def follow(s: Scenario, limits: Limits, since: datetime) -> None:
    """The hardware gets each later limit at its second, and no other. That takes minutes, so in virtual time only."""
    if s.is_real:
        return
    s.step("After", "the hardware follows the schedule")
    earlier = len(s.evse().commands("limit"))
    began = s.elapsed - (s.now() - since).total_seconds()
    changes = {second: amperes for second, amperes in limits.items() if second}
    await s.wait(began + max(changes) + 1 - s.elapsed)
    told = s.evse().commands("limit")[earlier:]
    s.check([each.at - began for each in told], [s.lasting(second) for second in changes], "when the limit changed")
    wanted = [_scaled(s, amperes, told[0].details["unit"]) for amperes in changes.values()]
    s.check([each.details["value"] for each in told], wanted, "the limits at the hardware")


def _scaled(s: Scenario, amperes: float, unit: str) -> float:
    """The errata's limit multiplier."""
    evse = s.config.evses[0]
    return amperes * (evse.voltage * evse.phases if unit == "W" else 1)
