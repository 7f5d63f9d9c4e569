"""Drives the reset machines, of the station and of each EVSE (B11, B12)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines import evse_reset
from statemachines.machines.reset import RESET, E, S
from station.core.device_model import variables as v
from station.core.effects import Reboot, ResetEvse
from station.core.inputs import Stop
from station.core.kernel import Driver, Kernel, handles, takes
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.charging.evses import Evses
    from station.core.messaging.csms import Csms
    from station.core.provisioning.boot_reason import BootReason
    from station.core.provisioning.connection import Connection

LONGEST_WIND_DOWN = 30
"""Seconds, however long the message time-out is."""


class PreventsReset:
    """`@on(PreventsReset)` marks `method() -> reason code | None` of a block whose work must not be interrupted.

    That block raises `Signal.reset_allowed` when the work ends without a reboot.
    """


class IsUploading:
    """`@on(IsUploading)` marks `method() -> bool`. That block raises `Signal.reset_allowed` when its attempt ends."""


class _Responder(Driver):
    def prevention(self) -> str | None:
        return next(filter(None, self.kernel.dispatch(PreventsReset)), None)

    def accept(self) -> None:
        self.respond(m.ResetResponse(status="Accepted"))

    def schedule(self) -> None:
        self.respond(m.ResetResponse(status="Scheduled"))

    def refuse(self) -> None:
        self.respond(_rejected(self.prevention() or "UnsupportedRequest"))


class Reset(_Responder):
    table = RESET

    def __init__(self, kernel: Kernel, csms: Csms, connection: Connection, reason: BootReason, evses: Evses) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._connection = connection
        self._reason = reason
        self._evses = evses
        self._of_evse = {evse_id: EvseReset(kernel, evse_id, evses) for evse_id in evses.ids}

    @property
    def is_going_down(self) -> bool:
        """No work that must not be interrupted may begin."""
        return self.state not in (S.Running, S.Scheduled)

    @handles("Reset")
    def reset(self, request: m.ResetRequest) -> m.ResetResponse | None:
        immediate = request.type == "Immediate"
        if request.evse_id is None:
            self.post(E.immediate if immediate else E.on_idle)
        elif request.evse_id in self._of_evse:
            self._of_evse[request.evse_id].post(evse_reset.E.immediate if immediate else evse_reset.E.on_idle)
        else:
            return _rejected("UnknownEvse")
        return None

    @takes(Stop)
    def stop(self, _: Stop) -> None:
        self.post(E.stop)

    # Facts

    def prevented(self) -> bool:
        return self.prevention() is not None

    def busy(self) -> bool:
        return self._evses.busy()

    def uploading(self) -> bool:
        return any(self.kernel.dispatch(IsUploading))

    def delivering(self) -> bool:
        return self._csms.online and self._csms.backlog > 0

    # Effects

    def hold_evses(self) -> None:
        self._evses.hold("reset")

    def note_remote_reset(self) -> None:
        self._reason.set_for_next_start("RemoteReset")

    def note_scheduled_reset(self) -> None:
        self._reason.set_for_next_start("ScheduledReset")

    def note_firmware_update(self) -> None:
        self._reason.set_for_next_start("FirmwareUpdate")

    def wind_down(self) -> None:
        self.after(min(self._connection.message_timeout, LONGEST_WIND_DOWN), E.deadline_passed)
        self.post(E.check)

    def reboot(self) -> None:
        # In its turn, which is after the connection machine has closed the link.
        self.kernel.enqueue(self.emit, Reboot(self.value(v.ResetRetries)))


class EvseReset(_Responder):
    table = evse_reset.EVSE_RESET
    evse_id: int

    def __init__(self, kernel: Kernel, evse_id: int, evses: Evses) -> None:
        super().__init__(kernel, evse_id)
        self._evses = evses

    def allowed(self) -> bool:
        model = self.kernel.model
        return model.get(model.entry(v.AllowReset.name, self.evse_id)) and self.prevention() is None

    def busy(self) -> bool:
        return self._evses.busy(self.evse_id)

    def reset_hardware(self) -> None:
        self.emit(ResetEvse(self.evse_id, self.value(v.ResetRetries)))


def _rejected(reason_code: str) -> m.ResetResponse:
    return m.ResetResponse(status="Rejected", status_info=m.StatusInfo(reason_code=reason_code))
