"""The reusable states, under every start point and stop point."""

import pytest

from station.scenario import (
    EVERY_START_POINT,
    EVERY_STOP_POINT,
    INVALID_TOKEN,
    LOCAL_AND_REMOTE,
    VALID_TOKEN,
    combine,
    each_profile,
    one_of,
    states,
)

EVERYTHING = combine(EVERY_START_POINT, EVERY_STOP_POINT, LOCAL_AND_REMOTE)


@pytest.mark.parametrize("first", [states.EVConnectedPreSession, states.Authorized])
def test_a_whole_session(run_scenario, first):
    async def script(s):
        await s.reach(first)
        await s.reach(states.EnergyTransferStarted)
        await s.reach(states.ParkingBayUnoccupied)
        assert s.evse().transaction.events[-1]["eventType"] == "Ended"

    run_scenario(script, variants=EVERYTHING)


def test_suspended(run_scenario):
    async def script(s):
        await s.reach(states.EnergyTransferSuspended, evse=2)

    run_scenario(script, evses=2, variants=EVERY_STOP_POINT)


@pytest.mark.parametrize("plugged", [False, True])
def test_deauthorized(run_scenario, plugged):
    async def script(s):
        if plugged:
            await s.reach(states.EVConnectedPreSession)
        await s.reach(states.Deauthorized)
        await s.reach(states.ParkingBayUnoccupied)

    run_scenario(script, variants=combine(EVERY_START_POINT, EVERY_STOP_POINT))


def test_cached_tokens(run_scenario):
    async def script(s):
        await s.reach(states.IdTokenCached, INVALID_TOKEN)
        await s.reach(states.IdTokenCached)
        await s.configure(LocalPreAuthorize=True)
        await s.reach(states.Authorized, authorize=False)

    run_scenario(script, variants=EVERY_START_POINT)


def test_offline_states(run_scenario):
    async def script(s):
        await s.reach(states.TransactionEventsInQueueEnded)
        await s.go_online()
        await s.expect("TransactionEvent", {"eventType": "Ended", "offline": True})
        await s.forget()
        await s.reach(states.StartOfflineTransaction)
        await s.expect("TransactionEvent", {"idToken": VALID_TOKEN, "offline": True})
        await s.reach(states.ParkingBayUnoccupied)

    run_scenario(script, variants=EVERY_START_POINT)


@pytest.mark.parametrize("message", ["StatusNotification", "NotifyEvent"])
def test_statuses_by_either_message(run_scenario, message):
    async def script(s):
        await s.reach(states.Unavailable, 2, 1)
        await s.reach(states.EVConnectedPreSession, connector=2)
        await s.reach(states.Booted, statuses={(2, 1): "Unavailable"}, others=one_of("Available", "Unavailable"))
        assert {call.action for call in s.csms.calls} & {"StatusNotification", "NotifyEvent"} == {message}

    run_scenario(script, evses=2, connectors=2, variables={"ConnectorStatusMessage": message})


def test_certificate_states(run_scenario):
    async def script(s):
        await s.reach(states.CertificateInstalled, "ManufacturerRootCertificate")
        await s.reach(states.GetInstalledCertificates, "ManufacturerRootCertificate")
        await s.reach(states.RenewChargingStationCertificate)

    run_scenario(script, variants=each_profile(2, 3))
