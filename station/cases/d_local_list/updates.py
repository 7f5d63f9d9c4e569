"""Sending the local authorization list (D01) and asking for its version (D02)."""

from typing import Final

from station.scenario import OTHER_TOKEN, VALID_TOKEN, Payload, Scenario, case
from station.scenario.states import Authorized, Booted, IdTokenLocalAuthList

_VERSION: Final = 5


@case("TC_D_01_CS", "A full update installs a list")
async def full_update(s: Scenario) -> None:
    s.step("Before")
    await s.configure(LocalAuthListEnabled=True)

    s.step("1-2", "a list of one token")
    await _send(s, "Full", _VERSION, _accepting(VALID_TOKEN))
    await _expect_list(s, "3-4", _VERSION, VALID_TOKEN)


@case("TC_D_02_CS", "A differential update adds a token")
async def differential_update(s: Scenario) -> None:
    await _prepare(s)
    s.step("1-2", "a second token")
    await _send(s, "Differential", _VERSION + 1, _accepting(OTHER_TOKEN))
    await _expect_list(s, "3-4", _VERSION + 1, OTHER_TOKEN, VALID_TOKEN)


@case("TC_D_03_CS", "A differential update removes a token")
async def differential_removal(s: Scenario) -> None:
    await _prepare(s)
    s.step("1-2", "the token, without idTokenInfo")
    await _send(s, "Differential", _VERSION + 1, {"idToken": VALID_TOKEN})
    await _expect_list(s, "3-4", _VERSION + 1)


@case("TC_D_04_CS", "A full update without entries empties the list")
async def empty_full_update(s: Scenario) -> None:
    await _prepare(s)
    s.step("1-2", "no entries")
    await _send(s, "Full", _VERSION)
    await _expect_list(s, "3-4", _VERSION)


@case("TC_D_05_CS", "A differential update without entries changes only the version")
async def empty_differential_update(s: Scenario) -> None:
    await _prepare(s)
    s.step("1-2", "no entries")
    await _send(s, "Differential", _VERSION + 1)
    await _expect_list(s, "3-4", _VERSION + 1, VALID_TOKEN)


@case("TC_D_06_CS", "A differential update with an older version is refused")
async def version_mismatch(s: Scenario) -> None:
    await _prepare(s)
    s.step("1-2", "an older version")
    await _send(s, "Differential", _VERSION - 1, _accepting(OTHER_TOKEN), status="VersionMismatch")
    await _expect_list(s, "3-4", _VERSION, VALID_TOKEN)


@case("TC_D_07_CS", "The list outlasts a reboot")
async def list_after_reboot(s: Scenario) -> None:
    await _prepare(s)
    await s.reach(Booted)
    await _expect_list(s, "1-2", _VERSION, VALID_TOKEN)


@case("TC_D_08_CS", "The station tells the version of its list")
async def version(s: Scenario) -> None:
    await _prepare(s)
    await _expect_list(s, "1-2", _VERSION, VALID_TOKEN)


@case("TC_D_10_CS", "A list that is switched off has version 0")
async def version_when_disabled(s: Scenario) -> None:
    await _prepare(s)  # a station that never had a list would answer 0 anyway
    await s.configure(LocalAuthListEnabled=False)

    s.step("1-2", "the CSMS asks for the version")
    await s.call("GetLocalListVersion", {}, {"versionNumber": 0})


def _accepting(token: Payload) -> Payload:
    return {"idToken": token, "idTokenInfo": {"status": "Accepted"}}


async def _prepare(s: Scenario) -> None:
    s.step("Before")
    await s.reach(IdTokenLocalAuthList, VALID_TOKEN, version=_VERSION)


async def _send(s: Scenario, update_type: str, version: int, *entries: Payload, status: str = "Accepted") -> None:
    # The schema has no empty list: one is sent by leaving the member out.
    listed = {"localAuthorizationList": list(entries)} if entries else {}
    await s.call("SendLocalList", {"updateType": update_type, "versionNumber": version} | listed, status)


async def _expect_list(s: Scenario, step: str, version: int, *tokens: Payload) -> None:
    s.step(step, "the CSMS asks for the version")
    await s.call("GetLocalListVersion", {}, {"versionNumber": version})

    s.step("After", "the entries are what the version stands for")
    s.check(await s.get_variable("LocalAuthListEntries"), str(len(tokens)), "the number of entries")
    await s.configure(LocalPreAuthorize=True)
    await s.reach(Authorized, token=tokens[0] if tokens else VALID_TOKEN, authorize=not tokens)
