"""The simulated energy registers between one process and the next."""

import json
import math
import os
from pathlib import Path
from typing import Final

from station.runtime.user_files import InputError, read_text

_VERSION: Final = 1
FILE_NAME: Final = "simulated-meters.json"


class MeterFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.registers = _load(path)
        """Watt-hours by EVSE, as they are in the file."""

    def save(self, evse: int, energy_wh: float) -> None:
        """Replace the file in one step, so that a process killed meanwhile leaves the old one whole."""
        if energy_wh == self.registers.get(evse, 0):
            return
        registers = self.registers | {evse: energy_wh}
        draft = self._path.with_name(f"{self._path.name}.new")
        draft.write_text(json.dumps({"version": _VERSION, "energy_wh": registers}))
        draft.replace(self._path)
        self.registers = registers


def _load(path: Path) -> dict[int, float]:
    if not os.path.exists(path):  # noqa: PTH110 (pathlib raises for a closed directory, which the store explains)
        return {}
    text = read_text(path)
    try:
        stored = json.loads(text)
        registers = {int(evse): float(energy) for evse, energy in stored["energy_wh"].items()}
        if stored["version"] == _VERSION and all(0 <= energy < math.inf for energy in registers.values()):
            return registers
    except (AttributeError, KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path}: is damaged or from a newer version; delete it to start the simulated meters at 0")
