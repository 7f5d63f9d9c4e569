from station.scenario import GROUP_TOKEN, OTHER_TOKEN, VALID_TOKEN, variant
from station.scenario.authority import csms_root
from station.scenario.states import IdTokenCached, IdTokenLocalAuthList
from tests.support.scenarios import scenario

BY_TOKEN = {"idToken": VALID_TOKEN}
BY_IDENTIFIER = {"customerIdentifier": VALID_TOKEN["idToken"].lower()}


async def parts(s, customer, *, report=True, clear=False):
    request_id = s.new_id()
    request = {"requestId": request_id, "report": report, "clear": clear}
    await s.call("CustomerInformation", request | customer, "Accepted")
    return [part["data"] for part in await s.expect_parts("NotifyCustomerInformation", {"requestId": request_id})]


@scenario(variants=[variant("token", {"customer": BY_TOKEN}), variant("identifier", {"customer": BY_IDENTIFIER})])
async def test_the_cache_is_cleared_for_good_and_the_list_stays(s):
    cached, listed = (f"{where}: ISO14443 token, status Accepted" for where in ("Authorization cache", "Local list"))
    await s.reach(IdTokenCached, OTHER_TOKEN)
    await s.reach(IdTokenCached, VALID_TOKEN)
    await s.reach(IdTokenLocalAuthList, VALID_TOKEN)
    for clear in (False, True):
        [data] = await parts(s, s.values["customer"], clear=clear)
        assert cached in data
        assert listed in data
    await s.power_cycle()
    await s.expect("BootNotification")
    [data] = await parts(s, s.values["customer"])
    assert data.startswith(listed)
    assert (await parts(s, {"idToken": OTHER_TOKEN}))[0].startswith(cached)


@scenario()
async def test_clearing_without_a_report_only_says_so(s):
    await s.reach(IdTokenCached, VALID_TOKEN)
    [data] = await parts(s, BY_TOKEN, report=False, clear=True)
    assert data.startswith("Cleared")
    assert await parts(s, BY_TOKEN) == [""]


@scenario()
async def test_an_unknown_customer_has_no_data(s):
    for customer in (BY_TOKEN, {"customerIdentifier": "x" * 64}, {"customerCertificate": csms_root().hash_data()}):
        assert await parts(s, customer, clear=True) == [""]


@scenario()
async def test_a_long_report_comes_in_parts(s):
    info = {"status": "Blocked", "groupIdToken": GROUP_TOKEN, "evseId": list(range(1, 65))}
    info["cacheExpiryDateTime"] = "9999-12-31T23:59:59.999Z"
    listed = [{"idToken": {"idToken": "A1", "type": kind}, "idTokenInfo": info} for kind in ("Local", "Central")]
    update = {"versionNumber": 1, "updateType": "Full", "localAuthorizationList": listed}
    await s.call("SendLocalList", update, "Accepted")
    first, second = await parts(s, {"customerIdentifier": "A1"})
    assert (first + second).count("status Blocked, expires 9999-12-31T23:59:59") == 2


@scenario()
async def test_a_request_must_name_one_customer_and_ask_for_something(s):
    request = {"requestId": 1, "report": True, "clear": False}
    await s.call("CustomerInformation", request, "Invalid")
    await s.call("CustomerInformation", request | BY_TOKEN | BY_IDENTIFIER, "Invalid")
    await s.call("CustomerInformation", request | BY_TOKEN | {"report": False}, "Rejected")
    await s.expect_none("NotifyCustomerInformation")


@scenario()
async def test_nothing_is_cleared_while_the_station_is_pending_and_may_not_report_it(s):
    await s.reach(IdTokenCached, VALID_TOKEN)
    s.answer("BootNotification", {"status": "Pending", "interval": 20}, times=1)
    await s.power_cycle()
    await s.expect("BootNotification")
    await s.call("CustomerInformation", {"requestId": 99, "report": True, "clear": True} | BY_TOKEN, "Rejected")
    await s.expect("BootNotification")
    assert await parts(s, BY_TOKEN) != [""]
