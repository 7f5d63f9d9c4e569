"""Drives the limit machine of one EVSE."""

from __future__ import annotations

from fractions import Fraction

from statemachines.machines.limit import LIMIT, E, S
from station.core.charging.hooks import Hook
from station.core.device_model import variables as v
from station.core.kernel import Driver, Kernel, on
from station.core.smart_charging.balancer import Balancer, Share
from station.core.smart_charging.profile import exact, is_significant


class Limiter(Driver):
    table = LIMIT
    evse_id: int
    given: Share

    def __init__(self, kernel: Kernel, evse_id: int, balancer: Balancer) -> None:
        super().__init__(kernel, evse_id)
        self._balancer = balancer
        self._known: Fraction | None = None
        """The amperes that the CSMS knows of. Small changes add up against this."""
        self._was_local = False

    @on(Hook.withholds_power)
    def _withholds_power(self, _: int) -> bool:
        return self.state is not S.Limited

    def zero(self) -> bool:
        return self.given.limit.value == 0

    def significant(self) -> bool:
        percent = exact(self.value(v.LimitChangeSignificance))
        return self._is_news() and self._known is not None and is_significant(self._known, self.given.amperes, percent)

    def claim_share(self) -> None:
        self._known = None
        self._balancer.claim(self.evse_id, self._take)

    def yield_share(self) -> None:
        self._balancer.release(self.evse_id)

    def set_limit(self) -> None:
        if self._known is None or not self._is_news() or self.significant():
            self._known = self.given.amperes
        self._was_local = self.given.local
        if self.kernel.capabilities.limit:
            self.emit(self.given.limit)

    def _is_news(self) -> bool:
        """A change that the CSMS's own profiles explain is not reported to it."""
        return self._was_local or self.given.local

    def _take(self, share: Share) -> None:
        self.post(E.new_limit, share)
