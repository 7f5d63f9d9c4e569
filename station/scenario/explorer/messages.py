"""What the CSMS says, alike in a search and in the scenario that repeats one of its paths."""

from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from typing import Final

from station.ocpp.times import format_time
from station.scenario.endpoint import HOST
from station.scenario.matching import Payload

INTERVAL: Final = 300


def is_delayed(action: str, request: Payload, delayed: Collection[str]) -> bool:
    """Besides "hardware" and "attempt", `delayed` may name an action, all "calls", or the "verdicts" on tokens."""
    return "calls" in delayed or action in delayed or ("verdicts" in delayed and "idToken" in request)


def response(action: str, request: Payload, status: str, now: Callable[[], str]) -> Payload:
    if action == "BootNotification":
        return {"status": status, "interval": INTERVAL, "currentTime": now()}
    if action == "Heartbeat":
        return {"currentTime": now()}
    if action in ("SignCertificate", "DataTransfer"):
        return {"status": status}
    return {"idTokenInfo": {"status": status}} if "idToken" in request else {}


def id_token(token: str) -> Payload:
    return {"idToken": token, "type": "ISO14443"}


def reservation(evse: int | None, token: str, now: datetime) -> Payload:
    """Its id is the EVSE's, or 0 for any EVSE."""
    place = {"evseId": evse} if evse else {}
    return {
        "id": evse or 0,
        "expiryDateTime": format_time(now + timedelta(hours=1)),
        "idToken": id_token(token),
    } | place


def network_profile(slot: int, security_profile: int, url: str | None = None) -> Payload:
    url = url or f"{'wss' if security_profile >= 2 else 'ws'}://{HOST}/slot{slot}/profile{security_profile}"
    usual = {"ocppVersion": "OCPP20", "ocppTransport": "JSON", "ocppInterface": "Wired0", "messageTimeout": 30}
    target = {"ocppCsmsUrl": url, "securityProfile": security_profile}
    return {"configurationSlot": slot, "connectionData": usual | target}
