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
    reset_allowed = "the work that prevented a reset is over"
    reboot_for_firmware = "new firmware is installed, and needs a reboot"
    rebooting = "the station reboots now"

    # Charging
    transaction_started = "a transaction opened"
    transaction_ended = "a transaction closed, and its last event is in the queue"
    evse_idle = "the EVSE has no transaction and no power any more"
