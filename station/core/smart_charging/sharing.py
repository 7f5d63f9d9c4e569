"""How the station's limit is shared between EVSEs (K04). The host may replace the rule, but never break the limit."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import groupby

from station.core.smart_charging.profile import exact


@dataclass(frozen=True, slots=True)
class Demand:
    """An EVSE that wants power. Currents are amperes on each phase of the station's supply."""

    evse: int
    maximum: float
    """What its rating and its own profiles allow."""
    _: KW_ONLY
    minimum: float = 0
    """Less is of no use: 6 A for AC, or the profile's minChargingRate if that is more."""
    priority: int = 0
    """The CSMS's chargingPriority, from -9 to 9."""
    drawing: bool = True
    """False while the vehicle pauses. It may resume at any moment, up to its share."""


SharingRule = Callable[[float, Sequence[Demand]], Mapping[int, float]]
"""From the amperes available and the demands, oldest first, to the amperes for each EVSE. A pure function."""


def fair_share(available: float, demands: Sequence[Demand]) -> dict[int, float]:
    """Higher priorities first (K03.FR.04), and equal shares within one. What an EVSE cannot use goes to the others.

    When there is too little for every minimum, the latest arrivals wait. A vehicle that pauses keeps its minimum.
    """
    left = _to_tenths(available)
    shares = dict.fromkeys((demand.evse for demand in demands), 0)
    ranked = sorted(demands, key=lambda demand: (-demand.priority, not demand.drawing))
    for _, equals in groupby(ranked, key=lambda demand: demand.priority):
        served = []
        for demand in equals:
            least = _to_tenths(min(demand.minimum, demand.maximum))
            if least <= left:
                served.append(demand)
                shares[demand.evse] = least
                left -= least
        for drawing in (True, False):
            left = _level_up(shares, [demand for demand in served if demand.drawing is drawing], left)
    if not any(shares.values()):  # too little for any minimum: whether it is of use is for the hardware to say
        _level_up(shares, [demand for demand in ranked if demand.maximum][:1], left)
    return {evse: share / 10 for evse, share in shares.items()}


def held_to_limits(shares: Mapping[int, float], available: float, demands: Sequence[Demand]) -> dict[int, float]:
    """A host's shares, each cut to its maximum. Raises ValueError if they are not currents, or too much together."""
    held = {}
    for demand in demands:
        share = shares.get(demand.evse, 0)
        if not share >= 0:
            raise ValueError(f"it gave EVSE {demand.evse} the share {share!r}")
        held[demand.evse] = _to_tenths(min(share, demand.maximum))
    if sum(held.values()) > _to_tenths(available):
        raise ValueError(f"it shared out {sum(held.values()) / 10} A of {available} A")
    return {evse: share / 10 for evse, share in held.items()}


def _to_tenths(amperes: float) -> int:
    return math.floor(exact(amperes) * 10)


def _level_up(shares: dict[int, int], demands: Sequence[Demand], left: int) -> int:
    """Raise these shares to the highest common level that fits, and return what is left."""
    bounds = [(demand.evse, shares[demand.evse], _to_tenths(demand.maximum)) for demand in demands]

    def cost(level: int) -> int:
        return sum(max(low, min(level, high)) - low for _, low, high in bounds)

    level = bisect_right(range(max((high for *_, high in bounds), default=0) + 1), left, key=cost) - 1
    shares.update((evse, max(low, min(level, high))) for evse, low, high in bounds)
    return left - cost(level)
