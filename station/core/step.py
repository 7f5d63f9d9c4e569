"""The step loop: one input in, run to completion, effects out.

The core does no I/O and reads no clock, so the same inputs at the same times give the same effects.
"""

from dataclasses import dataclass

from station.core.assembly import assemble
from station.core.config import Capabilities, Config
from station.core.device_model import DeviceModel
from station.core.effects import Effect
from station.core.inputs import Input, Start, TimerDue
from station.core.kernel import Driver, Kernel
from station.core.kernel.entropy import Entropy


@dataclass(frozen=True, slots=True)
class MachineState:
    machine: str
    state: str
    evse: int | None
    connector: int | None


class Core:
    """One life of a station, from `Start` until it reboots or stops."""

    def __init__(self, config: Config, capabilities: Capabilities) -> None:
        self._kernel = Kernel(config, capabilities, DeviceModel(config, capabilities))
        self._parts = assemble(self._kernel)

    def step(self, happened: Input, now: float) -> list[Effect]:
        """Take one input at `now`, in seconds on a monotonic clock."""
        kernel = self._kernel
        kernel.clock.monotonic = now
        if isinstance(happened, Start):
            kernel.clock.start(happened.wall_clock)
            kernel.entropy = Entropy(happened.seed)
        for each in (happened, *(happened.present if isinstance(happened, Start) else ())):
            self._take(each)
            kernel.run_to_completion()
        self._parts.inbound.finish_step()
        # Calls go out last, so that a response precedes whatever its request set off.
        self._parts.delivery.finish_step()
        kernel.run_to_completion()
        return kernel.take_effects()

    def next_timer(self) -> tuple[float, str] | None:
        """The earliest deadline, and the key to give to `TimerDue` then."""
        return min(((timer.deadline, key) for key, timer in self._kernel.timers.items()), default=None)

    def timers(self) -> dict[str, float]:
        """Every deadline, by its key."""
        return {key: timer.deadline for key, timer in self._kernel.timers.items()}

    def machines(self) -> list[MachineState]:
        drivers = (block for block in self._kernel.blocks if isinstance(block, Driver))
        return [MachineState(each.table.name, each.state.name, each.evse_id, each.connector_id) for each in drivers]

    def read(self, name: str, evse_id: int | None = None, connector_id: int | None = None) -> str | None:
        """A variable's value as GetVariables would give it."""
        return self._parts.variables.read(name, evse_id, connector_id)

    def backlog(self) -> int:
        """How many of the station's calls are yet to be answered, sent or not."""
        return self._parts.delivery.backlog()

    def _take(self, happened: Input) -> None:
        if not isinstance(happened, TimerDue):
            self._kernel.dispatch(type(happened), happened, evse_id=getattr(happened, "evse", None))
        elif timer := self._kernel.timers.pop(happened.key, None):
            timer.function(*timer.arguments)
