"""What the reset machine offers other blocks, and the order of its effects, seen at the core."""

import json
from datetime import UTC, datetime

import pytest

from statemachines.machines.signals import Signal
from station.core.config import Capabilities, Config, NetworkConfig
from station.core.effects import Commit, Disconnect, Notice, Reboot, Send
from station.core.inputs import FrameReceived, Input, LinkOpened, Start
from station.core.kernel import Block, on, takes
from station.core.provisioning.reset import PreventsReset
from station.core.step import Core
from station.ocpp.frames import Call, CallResult

NOW = datetime(2026, 1, 1, tzinfo=UTC)
BOOT_ACCEPTED = {"status": "Accepted", "interval": 300, "currentTime": "2026-01-01T00:00:00Z"}


class Finished(Input):
    def __init__(self, signal):
        self.signal = signal


class Work(Block):
    """Stands for any block whose work must not be interrupted."""

    under_way = False

    @on(PreventsReset)
    def prevents(self):
        return "FwUpdateInProgress" if self.under_way else None

    @takes(Finished)
    def finish(self, finished):
        self.under_way = False
        self.kernel.broadcast(finished.signal, None)


class Rig:
    def __init__(self):
        networks, variables = (NetworkConfig(url="ws://h"),), {"OCPPCommCtrlr.ResetRetries": "4"}
        self.core = Core(Config(identity="CS1", networks=networks, variables=variables), Capabilities())
        self.work = Work(self.core._kernel)
        self.step(Start(NOW, b"seed"))
        self.step(LinkOpened())

    def step(self, happened):
        """The effects of an input and of answering the calls that it sets off."""
        effects = [each for each in self.core.step(happened, 0) if not isinstance(each, Notice)]
        for call in [each.frame for each in effects if isinstance(each, Send) and isinstance(each.frame, Call)]:
            payload = BOOT_ACCEPTED if call.action == "BootNotification" else {}
            effects += self.step(FrameReceived(json.dumps([3, call.id, payload])))
        return effects

    def reset(self, **payload):
        return self.step(FrameReceived(json.dumps([2, "1", "Reset", payload])))


def stored_reason(effects):
    return next(each.writes["boot", "reason"] for each in effects if isinstance(each, Commit))


def test_the_reason_is_stored_then_the_response_goes_then_the_link_closes_and_last_comes_the_reboot():
    effects = Rig().reset(type="Immediate")
    assert stored_reason(effects[:1]) == "RemoteReset"
    assert effects[1:] == [Send(CallResult("1", {"status": "Accepted"})), Disconnect(), Reboot(retries=4)]


@pytest.mark.parametrize("payload", [{"type": "Immediate"}, {"type": "OnIdle"}, {"type": "Immediate", "evseId": 1}])
def test_work_that_must_not_be_interrupted_refuses_a_reset(payload):
    rig = Rig()
    rig.work.under_way = True
    refusal = {"status": "Rejected", "statusInfo": {"reasonCode": "FwUpdateInProgress"}}
    assert rig.reset(**payload) == [Send(CallResult("1", refusal))]
    assert rig.step(Finished(Signal.reset_allowed)) == []


def test_a_firmware_update_reboots_with_its_own_reason():
    effects = Rig().step(Finished(Signal.reboot_for_firmware))
    assert stored_reason(effects) == "FirmwareUpdate"
    assert effects[-2:] == [Disconnect(), Reboot(retries=4)]
