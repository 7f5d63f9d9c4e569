"""Tokens and remote starts that come while the CSMS is still being asked, and guessed KeyCodes."""

from station.scenario import GROUP_TOKEN, INVALID_TOKEN, OTHER_TOKEN, VALID_TOKEN, each_value
from station.scenario.states import IdTokenCached, IdTokenLocalAuthList
from tests.support.charging import charge, prompts, start_remotely
from tests.support.scenarios import scenario

CODE = {"idToken": "4711", "type": "KeyCode"}
WRONG_CODE = {"idToken": "0000", "type": "KeyCode"}


@scenario()
async def test_a_token_that_came_to_stop_starts_nothing_when_the_session_ends_first(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, groupIdToken=GROUP_TOKEN)
    s.set_token(OTHER_TOKEN, groupIdToken=GROUP_TOKEN)
    await charge(e)
    async with s.holding("Authorize"):
        await e.present(OTHER_TOKEN)
        await e.unplug()
    await e.plug()
    await s.wait(1)
    await e.expect_power(False, within=0)


@scenario()
async def test_a_second_token_gets_its_turn_and_a_repeated_one_does_not(s):
    e = s.evse(1)
    await e.plug()
    async with s.holding("Authorize"):
        await e.present(INVALID_TOKEN)
        await e.present(VALID_TOKEN)
        await e.present(INVALID_TOKEN)
    await e.expect_power()
    assert [each["idToken"] for each in s.received("Authorize")] == [INVALID_TOKEN, VALID_TOKEN]


@scenario(variants=each_value("AuthorizeRemoteStart", False, True))
async def test_a_remote_start_does_not_wait_for_the_verdict_on_a_card(s):
    e = s.evse(1)
    await e.plug()
    async with s.holding("Authorize"):
        await e.present(INVALID_TOKEN)
        await start_remotely(s, evseId=1)
        await start_remotely(s, "Rejected", OTHER_TOKEN, evseId=1)
    await e.expect_event("RemoteStart", {"idToken": VALID_TOKEN})
    await e.expect_power()
    assert [each for each in prompts(e) if each != "authorizing"] == ["refused", "accepted"]


@scenario(variables={"LocalAuthorizeOffline": False, "OfflineTxForUnknownIdEnabled": True})
async def test_offline_a_listed_token_fares_no_worse_than_an_unknown_one(s):
    await s.reach(IdTokenLocalAuthList, VALID_TOKEN)
    await s.go_offline()
    await charge(s.evse(1))


@scenario()
async def test_guessing_key_codes_gets_slower_and_slower(s):
    e = s.evse(1)
    s.set_token(WRONG_CODE, "Invalid")
    await charge(e, CODE)
    for _ in range(5):
        await e.present(WRONG_CODE)
    for wait in (5, 10):
        asked = len(s.received("Authorize"))
        await s.wait(wait - 1)
        shown = len(prompts(e))
        await e.present(CODE)
        await e.present(WRONG_CODE)
        assert len(s.received("Authorize")) == asked
        assert prompts(e)[shown:] == ["refused", "refused"]
        await e.expect_power(within=0)
        await s.wait(1.1)
        await e.present(WRONG_CODE)
        assert len(s.received("Authorize")) == asked + 1
    await s.wait(21)
    await e.present(CODE)
    await e.expect_power(False, within=0)
    await e.present(WRONG_CODE)
    await charge(e, CODE)


@scenario()
async def test_a_token_that_left_the_cache_while_the_csms_was_asked_is_refused_when_the_link_goes(s):
    e = s.evse(1)
    await s.reach(IdTokenCached, VALID_TOKEN)
    await e.plug()
    async with s.holding("Authorize"):
        await e.present(VALID_TOKEN)
        await s.call("ClearCache", {}, "Accepted")
        await s.go_offline()
    await s.wait(1)
    await e.expect_power(False, within=0)
    assert prompts(e)[-1] == "refused"
