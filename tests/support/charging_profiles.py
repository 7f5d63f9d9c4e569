"""Charging profiles for scenarios, in few words."""


def profile(limits=6, unit="A", *, purpose="TxDefaultProfile", start=None, schedule=None, **fields):
    """Relative, or absolute with a `start`. `limits` is one limit, or maps each period's start to its limit."""
    periods = limits if isinstance(limits, dict) else {0: limits}
    usual = {
        "id": 1,
        "chargingRateUnit": unit,
        "chargingSchedulePeriod": [{"startPeriod": offset, "limit": limit} for offset, limit in periods.items()],
    }
    return {
        "id": 1,
        "stackLevel": 0,
        "chargingProfilePurpose": purpose,
        "chargingProfileKind": "Absolute" if start else "Relative",
        "chargingSchedule": [usual | ({"startSchedule": start} if start else {}) | (schedule or {})],
    } | fields


async def set_profile(s, charging_profile, evse=1):
    await s.call("SetChargingProfile", {"evseId": evse, "chargingProfile": charging_profile}, "Accepted")
    await s.settle()


async def installed(s, evse=None, **criteria):
    """Each profile that the station reports, with its EVSE."""
    request = {"requestId": s.new_id(), "chargingProfile": criteria} | ({} if evse is None else {"evseId": evse})
    if (await s.call("GetChargingProfiles", request))["status"] == "NoProfiles":
        return []
    parts = await s.expect_parts("ReportChargingProfiles", {"requestId": request["requestId"]})
    return [(part["evseId"], each) for part in parts for each in part["chargingProfile"]]


async def composite(s, evse=1, unit="A"):
    response = await s.call("GetCompositeSchedule", {"evseId": evse, "duration": 600, "chargingRateUnit": unit})
    return [(each["startPeriod"], each["limit"]) for each in response["schedule"]["chargingSchedulePeriod"]]


async def begin_session(s, evse=1, connector=1):
    """Begin a session with a token of this EVSE's own, whether power follows or not."""
    await s.evse(evse).plug(connector)
    await s.evse(evse).present({"idToken": f"DRIVER{evse}", "type": "ISO14443"})


def limits(s, evse=1):
    return [each.details["value"] for each in s.evse(evse).commands("limit")]


def rate_changes(s):
    return len(s.received("TransactionEvent", {"triggerReason": "ChargingRateChanged"}))
