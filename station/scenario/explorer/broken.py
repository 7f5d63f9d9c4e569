"""The invariants by name, and the error that says which one is broken."""

from enum import StrEnum


class Invariant(StrEnum):
    VEHICLE = "no power without a connected vehicle"
    AUTHORIZATION = "no power without a valid authorization or its allowance"
    FAULT = "no power when faulted"
    RESERVATION = "a reserved EVSE never powers a stranger's vehicle"
    BILLING = "no energy outside a transaction"
    TRANSACTION = "a transaction is one Started, updates and one Ended, with gapless seqNo"
    ONE_CALL = "at most one call in flight"
    ACCEPTANCE = "nothing unprompted before acceptance"
    ONE_LINK = "never two links at once"
    SECURITY_PROFILE = "the security profile never falls"
    RECOVERY = "idle and connected can be reached again"
    NO_CRASH = "the core raises no exception"


class Broken(AssertionError):
    def __init__(self, invariant: Invariant, detail: str) -> None:
        super().__init__(f"{invariant}: {detail}")
        self.invariant = invariant
        self.detail = detail
