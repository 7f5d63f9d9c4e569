import json

from station.core.authorization.cache import ENTRY_BYTES
from station.core.device_model import variables as v
from station.runtime.station import engine_of
from station.scenario import INVALID_TOKEN, OTHER_TOKEN, VALID_TOKEN, each_value
from tests.support.scenarios import scenario

ACCEPTED = {"status": "Accepted"}


def card(number):
    return {"idToken": f"CARD{number:05}", "type": "ISO14443"}


async def send_list(s, version, entries, kind="Full", status="Accepted"):
    items = [{"idToken": token} | ({"idTokenInfo": info} if info else {}) for token, info in entries]
    payload = {"versionNumber": version, "updateType": kind} | ({"localAuthorizationList": items} if items else {})
    await s.call("SendLocalList", payload, status)


async def authorizes(s, token):
    """Present the token, and once more to take an authorization back."""
    await s.station.token_presented(1, token["idToken"], token["type"])
    await s.settle()
    authorized = s.station.state("session", 1) == "Authorized"
    if authorized:
        await s.station.token_presented(1, token["idToken"], token["type"])
    return authorized


@scenario()
async def test_a_long_list_is_taken_and_outlasts_a_power_cut(s):
    await send_list(s, 7, [(card(number), ACCEPTED) for number in range(10_000)])
    await send_list(s, 8, [(card(1), None), (card(2), {"status": "Blocked"}), (card(10_000), ACCEPTED)], "Differential")
    assert await s.get_variable("LocalAuthListEntries") == "10000"
    await s.go_offline()
    await s.power_cycle()
    assert [await authorizes(s, card(number)) for number in (0, 1, 2, 9999, 10_000)] == [True, False, False, True, True]


@scenario()
async def test_a_refused_update_changes_nothing(s):
    await send_list(s, 2, [(VALID_TOKEN, ACCEPTED)])
    await send_list(s, 2, [(OTHER_TOKEN, ACCEPTED)], "Differential", "VersionMismatch")
    await send_list(s, 0, [(OTHER_TOKEN, ACCEPTED)], "Full", "Failed")
    await send_list(s, 3, [(OTHER_TOKEN, ACCEPTED), (OTHER_TOKEN, ACCEPTED)], "Full", "Failed")
    await send_list(s, 3, [(OTHER_TOKEN, None)], "Full", "Failed")
    await s.call("GetLocalListVersion", {}, {"versionNumber": 2})
    await s.go_offline()
    assert (await authorizes(s, VALID_TOKEN), await authorizes(s, OTHER_TOKEN)) == (True, False)


@scenario(variables={"OfflineTxForUnknownIdEnabled": True})
async def test_an_expired_entry_of_the_list_is_not_an_unknown_token(s):
    await send_list(s, 1, [(VALID_TOKEN, ACCEPTED | {"cacheExpiryDateTime": s.timestamp(100)})])
    await s.go_offline()
    assert await authorizes(s, VALID_TOKEN)
    await s.wait(101)
    assert not await authorizes(s, VALID_TOKEN)


@scenario(variables={"AuthCacheLifeTime": 200})
async def test_a_cache_entry_lasts_until_the_earlier_of_its_expiry_and_the_lifetime(s):
    s.set_token(VALID_TOKEN, cacheExpiryDateTime=s.timestamp(100))
    s.set_token(OTHER_TOKEN, cacheExpiryDateTime=s.timestamp(1000))
    assert await authorizes(s, VALID_TOKEN) and await authorizes(s, OTHER_TOKEN)
    await s.go_offline()
    seen = []
    for wait in (90, 20, 100):
        await s.wait(wait)
        seen.append((await authorizes(s, VALID_TOKEN), await authorizes(s, OTHER_TOKEN)))
    assert seen == [(True, True), (False, True), (False, False)]


@scenario()
async def test_no_token_is_stored_in_the_clear(s):
    await send_list(s, 1, [(OTHER_TOKEN, ACCEPTED)])
    await authorizes(s, VALID_TOKEN)
    stored = await engine_of(s.station).store.load()
    assert len(stored["cache"]) == len(stored["local_list"]) == 1
    assert not any(token["idToken"].lower() in json.dumps(stored).lower() for token in (VALID_TOKEN, OTHER_TOKEN))


def test_a_full_cache_makes_room(run_scenario, monkeypatch):
    monkeypatch.setattr("station.core.authorization.cache.ENTRY_BYTES", v.AuthCacheStorage.maximum // 3)
    assert v.AuthCacheStorage.maximum // ENTRY_BYTES > 1000

    async def fill(s):
        for token in (card(1), INVALID_TOKEN, card(2), card(3), card(1), card(4)):
            await authorizes(s, token)
        await s.go_offline()
        gone = [number for number in (1, 2, 3, 4) if not await authorizes(s, card(number))]
        assert gone == ([2] if s.settings["AuthCachePolicy"] == "LRU" else [1])

    run_scenario(fill, variants=each_value("AuthCachePolicy", "LRU", "FIFO"))
