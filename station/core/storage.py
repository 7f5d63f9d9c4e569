"""Drives the storage table: whether the station can keep the promises that its answers make."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.storage import STORAGE, E, S
from station.core.inputs import StoreFailed, StoreRecovered
from station.core.kernel import Driver, takes
from station.ocpp.frames import OcppError

if TYPE_CHECKING:
    from station.ocpp.model import Request


class Storage(Driver):
    table = STORAGE

    @property
    def works(self) -> bool:
        return self.state is S.Working

    def refusal(self, request: Request) -> OcppError | None:
        """While nothing can be stored, the CSMS may still look at the station."""
        if self.works or request.action.startswith("Get"):
            return None
        return OcppError("InternalError", "The station cannot write to its store")

    @takes(StoreFailed)
    def take_failure(self, failure: StoreFailed) -> None:
        self.post(E.commit_failed, failure.cause)

    @takes(StoreRecovered)
    def take_recovery(self, _: StoreRecovered) -> None:
        self.post(E.commit_succeeded)

    def say_why(self) -> None:
        self.log("error", f"Charging is stopped until the store can be written again: {self.given}")
