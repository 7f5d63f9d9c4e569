from station import AuthorizationResult
from station.scenario import GROUP_TOKEN, INVALID_TOKEN, OTHER_TOKEN, SILENCE, START_BUTTON, VALID_TOKEN, Error, variant
from station.scenario.states import IdTokenCached
from tests.support.charging import charge, prompts, start_remotely, story
from tests.support.scenarios import scenario

MASTER = {"MasterPassGroupId": GROUP_TOKEN["idToken"]}


def verdicts(s):
    seen = []
    s.station.subscribe(AuthorizationResult, lambda result: seen.append((result.status, result.decided_by)))
    return seen


@scenario(variants=[variant("error", {"answer": Error("RpcFrameworkError")}), variant("silence", {"answer": SILENCE})])
async def test_no_answer_is_never_an_acceptance(s):
    await s.configure(OfflineTxForUnknownIdEnabled=True)
    e, seen = s.evse(1), verdicts(s)
    s.answer("Authorize", s.values["answer"], times=1)
    await e.plug()
    await e.present()
    await s.wait(35)
    await e.expect_power(False, within=0)
    assert seen == [("Unknown", "Station")]
    await e.present()
    await e.expect_power()


@scenario()
async def test_a_link_lost_during_authorize_leaves_the_verdict_to_the_cache(s):
    await s.reach(IdTokenCached, VALID_TOKEN)
    e, seen = s.evse(1), verdicts(s)
    s.answer("Authorize", SILENCE)
    await e.plug()
    await e.present()
    await e.expect_power(False, within=0)
    await s.go_offline()
    await e.expect_power()
    assert seen == [("Accepted", "Cache")]


@scenario()
async def test_the_host_and_the_driver_hear_every_verdict(s):
    e, seen = s.evse(1), verdicts(s)
    await e.present(INVALID_TOKEN)
    await charge(e)
    await e.present(OTHER_TOKEN)
    await s.configure(DisableRemoteAuthorization=True)
    await e.present(START_BUTTON | {"type": "Local", "idToken": "new"})
    await s.go_offline()
    await e.present(INVALID_TOKEN)
    await e.present()
    assert seen == [
        ("Invalid", "CSMS"),
        ("Accepted", "CSMS"),
        ("NotAtThisTime", "CSMS"),
        ("Unknown", "Station"),
        ("Invalid", "Cache"),
        ("Accepted", "Station"),
    ]
    assert [each for each in prompts(e) if each != "authorizing"] == [
        "refused",
        "accepted",
        *["refused"] * 3,
        "accepted",
    ]


@scenario()
async def test_the_holder_stops_at_once_while_another_token_is_asked_about(s):
    e = s.evse(1)
    await charge(e)
    s.answer("Authorize", SILENCE)
    await e.present(OTHER_TOKEN)
    await start_remotely(s, "Rejected")
    await e.present({"idToken": VALID_TOKEN["idToken"].lower(), "type": VALID_TOKEN["type"]})
    await e.expect_power(False, within=0)


@scenario()
async def test_a_start_button_starts_and_stops(s):
    e = s.evse(1)
    await charge(e, START_BUTTON)
    await e.expect_event("Authorized", {"idToken": START_BUTTON})
    await e.present(START_BUTTON)
    await e.expect_power(False, within=0)


@scenario(variables={"AuthEnabled": False})
async def test_with_authorization_off_the_cable_is_enough(s):
    e = s.evse(1)
    await e.plug()
    await e.expect_power()
    await e.expect_event("Authorized", {"idToken": START_BUTTON})
    assert not s.received("Authorize")


@scenario(variables={"AuthorizeRemoteStart": True})
async def test_a_central_token_is_not_asked_about_nor_cached(s):
    await s.evse(1).plug()
    await start_remotely(s, token={"idToken": "web-4711", "type": "Central"}, evseId=1)
    await s.evse(1).expect_power()
    assert not s.received("Authorize")
    assert await s.get_variable("AuthCacheStorage") == "0"


@scenario(evses=2)
async def test_a_token_charges_only_at_the_evses_that_the_csms_names(s):
    s.set_token(VALID_TOKEN, evseId=[2])
    await s.evse(1).plug()
    await s.evse(1).present()
    await s.evse(1).expect_power(False, within=0)
    await charge(s.evse(2))


@scenario()
async def test_a_group_learnt_from_a_transaction_event_can_stop_the_session(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, groupIdToken=GROUP_TOKEN)
    s.set_token(OTHER_TOKEN, groupIdToken=GROUP_TOKEN)
    await e.plug()
    await start_remotely(s, evseId=1)
    await e.expect_power()
    await e.present(OTHER_TOKEN)
    await e.expect_event("StopAuthorized", {"idToken": OTHER_TOKEN})
    await e.present(OTHER_TOKEN)
    await e.expect_power()


@scenario(variables=MASTER)
async def test_a_master_pass_starts_nothing_remotely_either(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, groupIdToken=GROUP_TOKEN)
    await e.plug()
    await start_remotely(s, evseId=1)
    await e.expect_event("Deauthorized")
    await e.expect_power(False, within=0)


@scenario(variables=MASTER | {"AuthCtrlr.MasterPassUI": True}, evses=2)
async def test_a_master_pass_chooses_once_and_within_a_minute(s):
    first, second = s.evse(1), s.evse(2)
    s.set_token(OTHER_TOKEN, groupIdToken=GROUP_TOKEN)
    await charge(first)
    await charge(second)
    await first.present(OTHER_TOKEN)
    assert prompts(first)[-1] == "choose_transactions"
    await s.wait(61)
    await s.hardware.choose(1)
    await first.expect_power(within=0)

    await first.present(OTHER_TOKEN)
    second.bay.tokens.append(OTHER_TOKEN)  # the pass is named in an event of an EVSE where it was not presented
    await s.hardware.choose(2)
    await s.hardware.choose(1)
    assert (await story(second))[-1] == "Ended StopAuthorized EVConnected MasterPass"
    await first.expect_power(within=0)
    await first.present()
    await first.expect_power(False, within=0)


@scenario(booted=False, variables={"TxBeforeAcceptedEnabled": False, "OfflineTxForUnknownIdEnabled": True})
async def test_no_session_begins_before_acceptance_unless_that_is_enabled(s):
    s.answer("BootNotification", {"status": "Pending", "interval": 100})
    await s.power_on()
    await s.expect("BootNotification")
    await s.evse(1).plug()
    await s.evse(1).present()
    await s.evse(1).expect_power(False, within=0)
    await s.configure(TxBeforeAcceptedEnabled=True)
    await s.evse(1).present()
    await s.evse(1).expect_power(within=0)
