"""Show a boot, a charging session and a move to another CSMS address, over real WebSockets on loopback."""

from argparse import ArgumentParser, Namespace
from typing import Final

from station.cli import FAILURE, PIPE_CLOSED, SUCCESS
from station.cli.output import ReadableOutput
from station.cli.terminal import complain
from station.runtime.events import HardwareCommand, Transition
from station.scenario import Scenario, case, record, run_real
from station.scenario.states import (
    EnergyTransferStarted,
    EVConnectedPreSession,
    EVDisconnected,
    ParkingBayUnoccupied,
    StopAuthorized,
)
from station.scenario.states.station import Booted

_CHARGING_SECONDS: Final = 2.2


@case("demo", booted=False, variables={"SampledDataCtrlr.TxUpdatedInterval": 1})
async def _tour(s: Scenario) -> None:
    s.step(1, "The station boots and registers with its CSMS")
    await s.power_on()
    await s.reach(Booted)

    s.step(2, "A driver parks and plugs in")
    await s.reach(EVConnectedPreSession)

    s.step(3, "The driver presents a card, and the vehicle charges")
    await s.reach(EnergyTransferStarted)
    await s.wait(_CHARGING_SECONDS)

    s.step(4, "The same card ends the session, and the driver leaves")
    await s.reach(StopAuthorized, duration=0)
    await s.reach(EVDisconnected)
    await s.reach(ParkingBayUnoccupied)

    s.step(5, "The CSMS moves the station to another address")
    new = await s.new_endpoint()
    await s.call("SetNetworkProfile", s.network_profile(new, slot=2), "Accepted")
    await s.set_variable("NetworkConfigurationPriority", "2,1", "RebootRequired")
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")
    await s.reach(Booted)
    s.check(s.attempts[-1].endpoint.url, new.url, "the address in use")


def add_arguments(parser: ArgumentParser) -> None:
    pass


def main(arguments: Namespace) -> int:
    output = ReadableOutput(brief=True)
    (result,) = run_real([_tour], _watch=lambda entry: _show(entry, output))
    if output.is_broken:
        return PIPE_CLOSED
    if result.outcome != "passed":
        complain(result.report or result.reason)
        return FAILURE
    output.heading("Done. To run a station against your own CSMS: ocpp-station init, then ocpp-station run")
    return SUCCESS


def _show(entry: record.Entry, output: ReadableOutput) -> None:
    match entry:
        case record.StepBegun(is_state=False):
            output.heading(f"{entry.label}. {entry.text}")
        case record.FrameSent():
            output.frame("sent" if entry.sender == "station" else "received", entry.frame)
        case record.HardwareCommanded(command="read_meter"):
            output.remark("meter", f"EVSE {entry.evse}: {entry.details['energy_wh']:g} Wh")
        case record.HardwareCommanded():
            output.hardware(HardwareCommand(entry.evse, entry.command, entry.details))
        case record.Acted():
            output.action(entry.action if entry.evse is None else f"EVSE {entry.evse}: {entry.action}")
        case record.LinkChanged():
            output.remark("link", entry.text)
        case record.RowFired(transition=fired):
            names = (fired.table.name, fired.source.name, fired.event.name, fired.target.name)
            output.transition(Transition(*names, fired.evse, fired.connector))
