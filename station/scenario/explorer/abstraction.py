"""What a fingerprint leaves out. Whatever is not named here tells two states apart, a new attribute included."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Final

from statemachines.machines import cable_lock, session
from statemachines.machines.signals import Signal

TIME: Final = """
    Clock.monotonic Clock._offset Clock.unconfirmed_since Timer.deadline Meter.read_at Sampling._due AlignedData._due
    Circuits._ready_since Inbound._paid_up_at Draft.at Entry.updated Connection._doublings
    Renewal._began_at Timekeeping._started Timekeeping._host_at_start Timekeeping._remembered
    World.now LinkWatch.sent_at Question.at
"""
COUNTERS: Final = """
    Kernel.entropy World._entropy Events._last_id EventData.event_id SecurityLog._written SecurityLog._minor_this_hour
    DurableQueue.next_number DurableQueue._delivered_below DurableQueue._unconfirmed_from DurableQueue.offline_below
    DurableQueue._last_of_transaction DurableQueue._periodic Outgoing.behind OpenTransaction.seq_no Open.seq_no
    Stored.seq_no
"""
WORDING: Final = """
    OpenTransaction.stopped_reason OpenTransaction.last_energy OpenTransaction.first_value
    OpenTransaction.public_key_sent Draft.trigger Draft.info Claim.source Claim.reservation_id ReadMeter.context
    Authorization.stopped_with BootReason.of_this_start BootNotificationRequest.reason
"""
"""These decide what a message says, but not whether one is sent."""
LEFT_OUT: Final = frozenset((TIME + COUNTERS + WORDING).split())

_LOCKED: Final = (*cable_lock.HOLDING, cable_lock.S.Kept)
_ENDINGS: Final = {Signal.deauthorized: "refused", session.E.unplugged: "left", Signal.transaction_ended: "left"}
"""The ends of a session that the cable lock tells from the others."""

IN_CONTEXT: Final[Mapping[str, Callable[[Any], object]]] = {
    # Left over from an earlier session, except while they are read.
    "Session.ended_by": lambda session: session._evse.lock.state in _LOCKED and _ENDINGS.get(session.ended_by),
    "Authorization._last_granted": lambda authorization: (
        (holder := authorization.holder) and (holder.token, holder.group, holder.charging_profile)
    ),
    "Limiter._known": lambda limiter: limiter.state is not limiter.table.initial and limiter._known,
    "Meter.last": lambda meter: meter.last.energy_wh if meter.last else 0,
    "RootFallback._url": lambda roots: roots._fallback and roots._url,
    "RootFallback._uses_tls": lambda roots: roots._fallback and roots._uses_tls,
    # Of the queue's numbers, only their order against the waiting messages matters.
    "Delivery._outbox": lambda delivery: [
        sum(delivery._queue.offline_below <= each.number < call.behind for each in delivery._queue._oldest[:1])
        + 2 * sum(each.number < call.behind for each in delivery._queue._oldest)
        for call in delivery._outbox.waiting
    ],
    "Delivery._queue": lambda delivery: sum(
        each.number < delivery._queue.offline_below for each in delivery._queue._oldest
    ),
}
"""Attributes that count only as these functions of their block see them."""


def _message(action: str, payload: Mapping[str, Any]) -> object:
    """The part of a message that decides what its answer can be, and what that does."""
    transaction = payload.get("transactionInfo", {}).get("transactionId")
    return action, transaction, payload.get("eventType") == "Ended", payload.get("idToken", {}).get("idToken")


def _records(store: Any) -> object:
    kept: list[object] = []
    for (collection, key), value in sorted(store.values.items(), key=lambda item: item[0][0]):
        if collection == "queue":
            kept.append(_message(value["action"], value["payload"]))
        elif collection == "transaction":
            kept.append((key, value["evse"]))
        elif collection == "queue_ended":
            kept.append(key)
        elif collection not in _BOOKKEEPING and key not in _BOOKKEEPING:
            timeless = {n: each for n, each in value.items() if n not in _MOVING} if isinstance(value, dict) else value
            kept.append(frozenset({(collection, key, repr(timeless))}))
    places = [each for each in kept if isinstance(each, frozenset)]
    return frozenset().union(*places), [each for each in kept if not isinstance(each, frozenset)]


_BOOKKEEPING: Final = ("security_log", "events_logged", "corrections", "boot", "clock")
_MOVING: Final = ("updated", "expires", "next", "periodic", "unset_clock")


def read_only_at_boot(world: Any) -> object:
    """The stored boot reason, and how far each stored seqNo is from that of the transaction's last event."""
    stored, transactions = world.store.values, world.invariants.transactions.open.items()
    lags = [
        record["seq_no"] - last.seq_no for id_, last in transactions if (record := stored.get(("transaction", id_)))
    ]
    return stored.get(("boot", "reason")), *lags


BY_TYPE: Final[Mapping[str, Callable[[Any], object]]] = {
    "datetime": lambda _: None,
    "MeterValue": lambda _: None,
    "MeterReading": lambda reading: reading.energy_wh,
    "Queued": lambda message: _message(message.action, message.payload),
    "Call": lambda call: (call.id, _message(call.action, call.payload)),
    "Records": _records,
}
"""Values that count only as these functions see them."""

BY_NAME: Final[Mapping[str, Callable[[Any], object]]] = {
    "Kernel.timers": sorted,
    "TransactionWatch.waiting": lambda waiting: list(waiting.values()),
    "DeviceModel._values": lambda values: frozenset(values.items()),
    "AuthorizationCache._entries": lambda entries: sorted(entries.items()),
    "Slots.profiles": lambda profiles: sorted(profiles.items()),
}
"""Attributes whose order or keys are of no account."""
