"""The hardware port: what a station asks of its host, in hardware terms."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Awaitable
from pathlib import Path

from station.core.config import Capabilities
from station.core.effects import Limit, Prompt
from station.core.readings import MeterReading
from station.runtime.log import printable


class Hardware(ABC):
    """Subclass this, and write `set_power` and `read_meter`. The station offers whatever else you override.

    A method may be `async def`, or a plain function, which then runs in a worker thread. One that raises, or takes
    longer than `timeout`, faults its EVSE and cuts its power. The calls for one EVSE come one at a time and in
    order, except that switching power off waits for nothing. EVSEs and connectors are numbered from 1.
    """

    timeout: float = 10
    """Seconds that one call may take."""
    measurands: tuple[str, ...] = ("Energy.Active.Import.Register",)
    """What the meter measures, by OCPP's names."""
    interfaces: tuple[str, ...] = ()
    """The network interfaces that `select_interface` takes, by OCPP's names, such as `Wired0`."""
    firmware_version: str | None = None
    """What is running, read at each start. When set, it is reported in place of the config's."""
    install_timeout: float = 1800
    """Seconds that `install_firmware` may take."""

    @abstractmethod
    def set_power(self, evse: int, connector: int, on: bool) -> Awaitable[None] | None:
        """Offer power to the vehicle, or cut it. Power may be cut when it is off already."""

    @abstractmethod
    def read_meter(self, evse: int) -> Awaitable[MeterReading | float] | MeterReading | float:
        """The energy register in Wh, alone or as a reading with further samples."""

    def read_signed_meter(self, evse: int, context: str) -> Awaitable[MeterReading] | MeterReading:
        """Called in place of `read_meter`, with OCPP's reading context, such as `Transaction.Begin`."""
        raise NotImplementedError

    def set_lock(self, evse: int, connector: int, locked: bool) -> Awaitable[bool | None] | bool | None:
        """Lock or release the cable. Return False if the lock did not move."""
        raise NotImplementedError

    def set_limit(self, evse: int, limit: Limit) -> Awaitable[None] | None:
        """Let the vehicle draw at most `limit.value`, in `limit.unit`, on `limit.phases`."""
        raise NotImplementedError

    def show(self, evse: int, prompt: Prompt) -> Awaitable[None] | None:
        """Tell the driver, by display, light or sound."""
        raise NotImplementedError

    def reset_evse(self, evse: int) -> Awaitable[None] | None:
        """Restart one EVSE, which is idle, when the CSMS asks for that."""
        raise NotImplementedError

    def reboot(self) -> Awaitable[None] | None:
        """Restart the controller. Power is off and all is stored. If this returns, the station restarts in place."""
        raise NotImplementedError

    def install_firmware(self, image: Path) -> Awaitable[str | None] | str | None:
        """Install a file whose signature is verified, so that it runs after `reboot`. The file is deleted later.

        Return its version to have a fall back to the old firmware noticed. Raise `FirmwareRefused` if it fails a check
        of your own, and anything else if installing fails. After a power cut, this is called again.
        """
        raise NotImplementedError

    def select_interface(self, interface: str) -> Awaitable[None] | None:
        """Route the next connection over one of `interfaces`. If this raises, that attempt fails."""
        raise NotImplementedError


def supplies(hardware: Hardware, method: str) -> bool:
    """Whether the host wrote this optional method. Setting it to None takes an inherited one away."""
    found = getattr(hardware, method)
    return found is not None and getattr(found, "__func__", None) is not getattr(Hardware, method)


def reportable_version(version: object) -> str | None:
    """A version from the host, as BootNotification can carry it."""
    return printable(version.strip())[:50] or None if isinstance(version, str) else None


def capabilities_of(hardware: Hardware) -> Capabilities:
    return Capabilities(
        lock=supplies(hardware, "set_lock"),
        limit=supplies(hardware, "set_limit"),
        display=supplies(hardware, "show"),
        firmware=supplies(hardware, "install_firmware"),
        signed_meter=supplies(hardware, "read_signed_meter"),
        measurands=tuple(hardware.measurands),
        interfaces=tuple(hardware.interfaces) if supplies(hardware, "select_interface") else (),
    )
