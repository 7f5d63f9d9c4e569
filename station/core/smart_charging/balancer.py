"""Works out the limit of every EVSE that wants power, whenever something that it depends on changes."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from statemachines.machines.signals import Signal
from station.core.device_model import variables as v
from station.core.device_model import watches
from station.core.effects import Limit
from station.core.kernel import Block, Kernel, answered, hears, on
from station.core.kernel.clock import ClockSet
from station.core.smart_charging.circuits import Circuits
from station.core.smart_charging.composite import Rate
from station.core.smart_charging.installed import InstalledProfiles, ProfilesChanged
from station.core.smart_charging.profile import EXTERNAL, NEVER, SECOND, Unit, exact, tenths
from station.core.smart_charging.sharing import Demand, fair_share, held_to_limits

if TYPE_CHECKING:
    from station.core.charging.evses import Evses
    from station.ocpp import messages as m

LOWEST_AC_CURRENT = Fraction(6)
"""The least that the control pilot can offer."""


class Share(NamedTuple):
    limit: Limit
    amperes: Fraction
    local: bool
    """It is below what the CSMS's profiles allow, by an external limit or by sharing."""


class Balancer(Block):
    def __init__(self, kernel: Kernel, installed: InstalledProfiles, circuits: Circuits, evses: Evses) -> None:
        super().__init__(kernel)
        self._installed = installed
        self._circuits = circuits
        self._evses = evses
        self._claims: dict[int, Callable[[Share], None]] = {}
        """Who takes each EVSE's share, oldest first."""
        self._shares: dict[int, Share] = {}
        self._priorities: dict[int, tuple[str, int]] = {}
        """For each EVSE, a transaction and its chargingPriority."""

    def claim(self, evse_id: int, take: Callable[[Share], None]) -> None:
        self._claims[evse_id] = take
        self._changed()

    def release(self, evse_id: int) -> None:
        del self._claims[evse_id]
        self._shares.pop(evse_id, None)
        self._changed()

    @on(ProfilesChanged, ClockSet)
    @hears(Signal.offer_changed)
    @watches(v.SmartChargingEnabled, v.ExternalControlSignalsEnabled)
    def _changed(self, *_: object) -> None:
        """Balance once for all changes so far, so that the hardware sees nothing in between."""
        self.kernel.when_settled(self._balance)

    @answered("TransactionEvent")
    def _note_priority(self, request: m.TransactionEventRequest, response: m.TransactionEventResponse) -> None:
        priority, transaction_id = response.charging_priority, request.transaction_info.transaction_id
        of_token = response.id_token_info.charging_priority if response.id_token_info else None
        if priority is None and of_token is None:
            return
        for evse_id in self._evses.ids:
            if self._transaction_id(evse_id) == transaction_id:  # K03.FR.05
                self._priorities[evse_id] = (transaction_id, (of_token or 0) if priority is None else priority)
                self._changed()

    def _balance(self) -> None:
        self.cancel(self._balance)
        if not self._claims:
            return
        now = self._circuits.now()
        cap, until = self._circuits.of(0).at(now)
        rates = {}
        for evse_id in self._claims:
            own, end = self._circuits.of(evse_id).at(now)
            rates[evse_id], until = own.within(cap), min(until, end)
        if until < NEVER:
            self.after((until - now) / SECOND, self._balance)
        from_csms = [profile for profile in self._installed.in_force() if profile.purpose != EXTERNAL]
        allowed = {each: self._circuits.of(each, from_csms).at(now)[0].amperes for each in (0, *rates)}
        shares = {
            evse_id: self._share(evse_id, rate, min(allowed[0], allowed[evse_id]))
            for evse_id, rate in self._divide(cap, rates).items()
        }
        before, self._shares = self._shares, shares
        changed = [each for each in shares if each not in before or shares[each].limit != before[each].limit]
        # Decreases go first, so that the sum keeps within the limit all the way.
        for evse_id in sorted(
            changed, key=lambda each: each not in before or shares[each].amperes > before[each].amperes
        ):
            self._claims[evse_id](shares[evse_id])

    def _divide(self, cap: Rate, rates: dict[int, Rate]) -> dict[int, Rate]:
        if sum(rate.amperes for rate in rates.values()) <= cap.amperes and self.kernel.config.sharing_rule is None:
            return rates
        demands = tuple(self._demand(evse_id, rate) for evse_id, rate in rates.items())
        shares = self._apply_rule(tenths(cap.amperes), demands)
        return {evse_id: rate._replace(amperes=exact(shares[evse_id])) for evse_id, rate in rates.items()}

    def _apply_rule(self, available: float, demands: tuple[Demand, ...]) -> dict[int, float]:
        if rule := self.kernel.config.sharing_rule:
            try:
                return held_to_limits(rule(available, demands), available, demands)
            except Exception as error:  # the host's code must not stop the station from limiting
                self.log("error", f"The sharing rule failed, so the limit is shared fairly: {error!r}")
        return fair_share(available, demands)

    def _demand(self, evse_id: int, rate: Rate) -> Demand:
        minimum = rate.minimum if self._circuits.supply(evse_id).dc else max(rate.minimum, LOWEST_AC_CURRENT)
        transaction_id, priority = self._priorities.get(evse_id, ("", 0))
        return Demand(
            evse_id,
            maximum=tenths(rate.amperes),
            minimum=tenths(min(minimum, rate.amperes)),
            priority=priority if transaction_id == self._transaction_id(evse_id) else 0,  # K03.FR.06
            drawing=self._evses[evse_id].bay.vehicle_ready,
        )

    def _share(self, evse_id: int, rate: Rate, allowed_by_csms: Fraction) -> Share:
        supply = self._circuits.supply(evse_id)
        unit: Unit = "W" if supply.dc else "A"
        limit = Limit(evse_id, tenths(rate.to(unit, supply.volts)), unit, rate.phases, rate.phase_to_use)
        return Share(limit, rate.amperes, local=tenths(rate.amperes) < tenths(allowed_by_csms))

    def _transaction_id(self, evse_id: int) -> str | None:
        transaction = self._evses.transaction(evse_id)
        return transaction.id if transaction else None
