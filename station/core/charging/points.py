"""TxStartPoint and TxStopPoint together: a warning for the pairs under which a transaction can stay open."""

from collections.abc import Collection

from station.core.device_model import variables as v
from station.core.device_model import watches
from station.core.inputs import Start
from station.core.kernel import Block, takes


def stranding_visit(start: Collection[str], stop: Collection[str]) -> str | None:
    """A visit that starts a transaction and reaches no stop point. `verify` holds this to what its search finds."""
    outlasts_token = "Authorized" in start and not any(
        point in stop for point in ("Authorized", "PowerPathClosed", "EnergyTransfer")
    )
    if "ParkingBayOccupancy" in stop:
        return "is authorized remotely and never arrives" if outlasts_token else None
    if "ParkingBayOccupancy" in start:
        return "parks and leaves without plugging in"
    if "EVConnected" in start and "EVConnected" not in stop and "PowerPathClosed" not in stop:
        return "plugs in and leaves without being authorized"
    return None


class StartAndStopPoints(Block):
    @takes(Start)
    def check_at_start(self, _: Start) -> None:
        self.check()

    @watches(v.TxStartPoint, v.TxStopPoint)
    def check_after_change(self) -> None:
        self.kernel.when_settled(self.check)

    def check(self) -> None:
        start, stop = self.value(v.TxStartPoint), self.value(v.TxStopPoint)
        if visit := stranding_visit(start, stop):
            points = f"TxStartPoint {','.join(start)} with TxStopPoint {','.join(stop)}"
            self.log("warning", f"{points} leaves a transaction open when a driver {visit}")
