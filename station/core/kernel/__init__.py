"""What every block stands on: the event queue, time, ids, and the binding of tables to code."""

from station.core.kernel.block import Block, Driver
from station.core.kernel.kernel import Kernel
from station.core.kernel.routing import answered, handles, hears, on, takes

__all__ = ["Block", "Driver", "Kernel", "answered", "handles", "hears", "on", "takes"]
