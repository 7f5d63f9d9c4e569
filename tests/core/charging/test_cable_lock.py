from station.scenario import OTHER_TOKEN, VALID_TOKEN, variant
from tests.support.charging import charge, stop_remotely, story, switched
from tests.support.scenarios import scenario

LOCK = {"name": "ConnectorPlugRetentionLock", "evse": {"id": 1, "connectorId": 1}}
FIRST = {"evseId": 1, "connectorId": 1}


@scenario()
async def test_power_flows_only_while_the_cable_is_locked(s):
    e, since = s.evse(1), s.elapsed
    await charge(e)
    await e.present()
    await e.present()
    await e.unplug()
    assert switched(e, since) == ["lock", "power_on", "power_off", "unlock"] * 2


@scenario()
async def test_the_cable_of_an_invalid_token_waits_for_that_token(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, "Invalid", only="TransactionEvent")
    await e.plug()
    await e.present()
    await e.expect_power(False)
    await e.expect_lock()
    s.set_token(OTHER_TOKEN, "Invalid")
    await e.present(OTHER_TOKEN)
    await e.expect_lock()
    await e.present()
    await e.expect_lock(False, within=0)
    assert len(s.received("Authorize", {"idToken": VALID_TOKEN})) == 1
    s.set_token(VALID_TOKEN, only="TransactionEvent")
    await e.present()
    assert len(s.received("Authorize", {"idToken": VALID_TOKEN})) == 2
    await e.expect_power()
    await stop_remotely(s)
    await e.expect_lock(False)


@scenario(variables={"TxStopPoint": "EVConnected"})
async def test_the_csms_frees_a_kept_cable(s):
    e = s.evse(1)
    s.set_token(VALID_TOKEN, "Invalid", only="TransactionEvent")
    await e.plug()
    await e.present()
    await e.events()
    await s.call("UnlockConnector", FIRST, "Unlocked")
    await e.expect_lock(False)
    assert await story(e) == ["Updated UnlockCommand"]
    s.set_token(VALID_TOKEN, only="TransactionEvent")
    await e.present()
    assert len(s.received("Authorize")) == 2
    await e.expect_lock()


@scenario(variables={"UnlockOnEVSideDisconnect": False})
async def test_a_kept_cable_that_is_torn_out_leaves_the_lock_open_for_the_next(s):
    e = s.evse(1)
    await charge(e)
    await e.unplug(ev_side=True)
    await e.expect_lock()
    since = s.elapsed
    await e.unplug()
    await charge(e)
    assert switched(e, since) == ["unlock", "lock", "power_on"]


@scenario()
async def test_a_jammed_lock_is_reported_until_it_moves_again(s):
    e = s.evse(1)
    await e.jam()
    await e.plug()
    await e.present()
    assert await story(e) == ["Started Authorized EVConnected", "Ended AbnormalCondition EVConnected Other"]
    await s.expect("NotifyEvent", {"eventData": [{"component": LOCK, "actualValue": "true"}]})
    assert switched(e)[-1] == "lock" and "power_on" not in switched(e)
    await s.hardware.unjam(1)
    await e.present()
    await e.expect_power()
    await s.expect_next("NotifyEvent", {"eventData": [{"component": LOCK, "actualValue": "false", "cleared": True}]})


@scenario(variables={"UnlockOnEVSideDisconnect": False})
async def test_a_lock_that_does_not_open_is_not_answered_as_unlocked(s):
    await charge(s.evse(1))
    await s.evse(1).unplug(ev_side=True)
    await s.evse(1).jam()
    await s.call("UnlockConnector", FIRST, "UnlockFailed")


@scenario(connectors=2)
async def test_an_idle_connector_can_be_unlocked_while_its_neighbour_charges(s):
    await charge(s.evse(1), connector=2)
    await s.call("UnlockConnector", FIRST, "Unlocked")
    await s.call("UnlockConnector", {"evseId": 1, "connectorId": 2}, "OngoingAuthorizedTransaction")
    await s.evse(1).expect_power()


@scenario()
async def test_an_unlock_that_was_refused_does_not_keep_the_cable_after_the_session(s):
    await charge(s.evse(1))
    await s.call("UnlockConnector", FIRST, "OngoingAuthorizedTransaction")
    await s.evse(1).expect_lock()
    await stop_remotely(s)
    await s.evse(1).expect_lock(False)


@scenario(
    variables={"StopTxOnEVSideDisconnect": False, "TxStopPoint": "Authorized"},
    variants=[variant("with a lock"), variant("without", hardware={"lock": False})],
)
async def test_a_vehicle_that_comes_back_to_its_cable_charges_and_can_free_it(s):
    e = s.evse(1)
    await charge(e)
    await e.unplug(ev_side=True)
    await e.plug()
    await e.expect_power()
    await stop_remotely(s)
    await e.expect_lock(False)


@scenario(fixed_cable=True)
async def test_a_fixed_cable_is_never_locked(s):
    await s.call("UnlockConnector", FIRST, {"status": "UnlockFailed", "statusInfo": {"reasonCode": "FixedCable"}})
    await charge(s.evse(1))
    assert not {"lock", "unlock"} & set(switched(s.evse(1)))


@scenario()
async def test_no_cable_stays_trapped_through_a_power_cut(s):
    await charge(s.evse(1))
    await s.power_cycle()
    await s.evse(1).expect_lock(False)
