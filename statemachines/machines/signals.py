"""The events that machines raise for each other.

A signal raised at an EVSE reaches that EVSE's machines and the station's. One raised by the station reaches all.
"""

from statemachines import Broadcast


class Signal(Broadcast):
    # The link and the registration
    link_up = "the WebSocket is open"
    link_down = "the WebSocket is closed, or is being closed"
    attempt_failed = "an attempt to connect failed"
    reconnect_wanted = "the link must be made again, with new credentials"
    accepted = "the CSMS accepted a BootNotification"
    back_after_threshold = "connected again after more than OfflineThreshold"
    outbox_drained = "every call of the station has been answered or given up"
    store_changed = "the store has failed, or works again"

    # Reset
    reset_immediately = "end the transactions here for a reset"
    reset_allowed = "the work that held a reset up is over"
    reboot_for_firmware = "new firmware is installed, and needs a reboot"
    rebooting = "the station reboots now"

    # Charging
    vehicle_arrived = "the bay became occupied"
    vehicle_left = "the bay became empty"
    cable_inserted = "a cable went into a connector, or a fixed one into a vehicle"
    cable_removed = "the connector is free again"
    ev_connected = "the vehicle is connected"
    ev_disconnected = "the vehicle is disconnected; an authorization, if there is one, stays"
    unplugged_in_session = "the vehicle is disconnected, and that ended its authorization"
    token_granted = "a token may start a session here"
    authorized = "the session has its authorization"
    authorization_ended = "the session lost its authorization"
    stop_authorized = "the holder of the session, or one of the same group, presented a token"
    remote_stop = "RequestStopTransaction"
    master_pass = "a master pass stops this session"
    token_invalid = "a TransactionEventResponse did not accept the session's token"
    deauthorized = "the session stops for its invalid token"
    connect_timed_out = "no vehicle within EVConnectionTimeOut"
    power_wanted = "authorized and connected: get ready to deliver"
    cable_secured = "the cable is locked, or needs no lock"
    lock_failed = "the cable could not be locked"
    unlock_commanded = "UnlockConnector is carried out"
    meter_read = "the meter has answered all that it was asked"
    power_ready = "the cable is secured and the meter is read"
    offer_changed = "the vehicle's demand, the limit or the allowance changed"
    charging = "power is on and the vehicle draws"
    suspended_by_ev = "power is on and the vehicle draws nothing"
    suspended_by_evse = "the station withholds power"
    power_released = "power is off, and the meter is read after that"
    transaction_ended = "a transaction closed"
    evse_idle = "the EVSE has no transaction and no power any more, and its last event is in the queue"

    # Availability
    service_changed = "a fault, a hold, a reservation or the operational status changed"
    status_changed = "a connector has a new status"
    faulted = "the EVSE has a fault"
    service_withdrawn = "the session cannot go on at this EVSE or connector"
    shutting_down = "the host stops the station"
    restarting = "the host reboots the station"

    # Smart charging
    charging_rate_changed = "an external limit or sharing changed the limit significantly"


ABORTS = (
    Signal.faulted,
    Signal.lock_failed,
    Signal.service_withdrawn,
    Signal.reset_immediately,
    Signal.shutting_down,
    Signal.restarting,
)
"""These end a session and its transaction alike, whatever TxStopPoint says."""
