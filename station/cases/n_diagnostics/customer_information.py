"""Reporting and clearing what the station knows of a customer (N09, N10)."""

from typing import Final

from station.scenario import OTHER_TOKEN, VALID_TOKEN, Payload, Scenario, case, where
from station.scenario.states import Authorized, IdTokenCached, IdTokenLocalAuthList, ParkingBayUnoccupied

_NOTIFICATION: Final = "NotifyCustomerInformation"
_CUSTOMER: Final = {"idToken": VALID_TOKEN}
_NO_DATA: Final = ""
"""As TC_N_62_CS has it. The other pages leave the words open, here and for the confirmation."""
_CLEARED: Final = where(lambda text: text.startswith("Cleared"), "a text that says the data is cleared")
_SOME_DATA: Final = where(bool, "not empty")


async def _ask(s: Scenario, customer: Payload, *, report: bool = True, clear: bool = False) -> list[str]:
    """Returns the data of each part of the answer."""
    request = {"requestId": s.new_id(), "report": report, "clear": clear} | customer
    await s.call("CustomerInformation", request, "Accepted")
    parts = await s.expect_parts(_NOTIFICATION, {"requestId": request["requestId"]})
    await s.expect_none(_NOTIFICATION)
    return [part["data"] for part in parts]


async def _make_known(s: Scenario) -> None:
    """The token is in the cache and on the list, and has been used."""
    s.step("Before")
    await s.configure(LocalAuthListEnabled=True, LocalPreAuthorize=True, AuthCacheEnabled=True)
    await s.reach(IdTokenCached)
    await s.reach(IdTokenLocalAuthList, VALID_TOKEN, OTHER_TOKEN)
    await s.reach(Authorized, remote=False)
    await s.reach(ParkingBayUnoccupied)


@case("TC_N_27_CS", "What is held about a token is reported")
async def reported(s: Scenario) -> None:
    await _make_known(s)

    s.step("1-4", "the CSMS asks for a report")
    data = "".join(await _ask(s, _CUSTOMER))
    s.check(data, _SOME_DATA, "the report")
    s.check(OTHER_TOKEN["idToken"] in data, False, "the report names another customer")


@case("TC_N_28_CS", "A report on a token that has been cleared says that there is no data")
async def nothing_to_report(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True)
    await s.reach(IdTokenCached)
    await _ask(s, _CUSTOMER, report=False, clear=True)

    s.step("1-4", "the CSMS asks for a report")
    s.check(await _ask(s, _CUSTOMER), [_NO_DATA], "the parts of the report")


@case("TC_N_29_CS", "A request that names no customer is invalid")
async def invalid(s: Scenario) -> None:
    # The page wants Invalid, which N09.FR.09 gives for this cause; for a busy station N09.FR.03 has Rejected.
    s.step("1-2", "the CSMS names nobody")
    await s.call("CustomerInformation", {"requestId": s.new_id(), "report": True, "clear": False}, "Invalid")
    await s.expect_none(_NOTIFICATION)


@case("TC_N_30_CS", "What is held about a token is reported and cleared")
async def reported_and_cleared(s: Scenario) -> None:
    await _make_known(s)

    s.step("1-4", "the CSMS asks for both")
    s.check("".join(await _ask(s, _CUSTOMER, clear=True)), _SOME_DATA, "the report")

    # The entry on the local list may remain, since only SendLocalList changes that (N10.FR.02).
    s.step("5-8", "a second report is a single part")
    s.check(len(await _ask(s, _CUSTOMER)), 1, "the number of parts")

    s.step("After", "once the list is without the token, nothing is left")
    await s.reach(IdTokenLocalAuthList, OTHER_TOKEN, version=2)
    s.check(await _ask(s, _CUSTOMER), [_NO_DATA], "the parts of the report")


@case("TC_N_31_CS", "Reporting and clearing an unknown token says that there is no data")
async def nothing_to_clear(s: Scenario) -> None:
    s.step("1-4", "the CSMS asks for both")
    s.check(await _ask(s, _CUSTOMER, clear=True), [_NO_DATA], "the parts of the report")


@case("TC_N_32_CS", "Clearing without a report is confirmed")
async def cleared(s: Scenario) -> None:
    s.step("1-4", "the CSMS asks only to clear")
    s.check(await _ask(s, _CUSTOMER, report=False, clear=True), [_CLEARED], "the parts of the answer")


@case("TC_N_62_CS", "What is held under a customerIdentifier is reported and cleared")
async def by_identifier(s: Scenario) -> None:
    s.step("Before", "the station knows a customer by the value of a token")
    await s.configure(AuthCacheEnabled=True)
    await s.reach(IdTokenCached)
    customer = {"customerIdentifier": VALID_TOKEN["idToken"]}

    s.step("1-4", "the CSMS asks for a report, and to clear")
    s.check("".join(await _ask(s, customer, clear=True)), _SOME_DATA, "the report")

    s.step("5-8", "a second report is empty")
    s.check(await _ask(s, customer), [""], "the parts of the report")
