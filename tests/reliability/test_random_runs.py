"""Hypothesis drives the whole station: two EVSEs with every block on, drivers, a CSMS, a bad link and bad mains.

The invariants are those of `verify`. The scripted CSMS adds its general rules, the schemas among them.
"""

import asyncio
from collections import Counter
from contextlib import AsyncExitStack, suppress
from datetime import UTC, datetime
from functools import wraps

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from station.core.charging.points import stranding_visit
from station.core.effects import Power, Transition
from station.scenario import SILENCE, Error, Scenario, variable, variant
from station.scenario.bench.bench import Bench
from station.scenario.bench.virtual_time import _VirtualLoop
from station.scenario.explorer.invariants import Invariants
from station.scenario.failure import ScenarioFailed
from station.scenario.firmware import firmware_image, trust_manufacturer, update_request
from station.scenario.fitting import fit
from station.scenario.journal import Journal
from station.simulator.player import machine_name
from tests.support.charging_profiles import profile
from tests.support.soak import size

EXAMPLES, STEPS = size((20, 40), (100, 50))
POINTS = "ParkingBayOccupancy EVConnected Authorized PowerPathClosed EnergyTransfer".split()  # noqa: SIM905
SWITCHES = (
    "AuthCacheEnabled",
    "AuthorizeRemoteStart",
    "LocalAuthorizeOffline",
    "LocalPreAuthorize",
    "OfflineTxForUnknownIdEnabled",
    "QueueAllMessages",
    "StopTxOnInvalidId",
)
evses = st.sampled_from([1, 2])
tokens = st.sampled_from("AB").map(lambda name: {"idToken": name, "type": "ISO14443"})
points = st.sampled_from(
    [("PowerPathClosed", "EVConnected")]
    + [(start, stop) for start in POINTS for stop in POINTS if not stranding_visit((start,), (stop,))]
)
seen = Counter()
"""What the runs reached, so that a test which has stopped reaching anything fails."""


def on_the_loop(method):
    @wraps(method)
    def run(self, **arguments):
        async def act():
            await method(self, self.s, **arguments)
            await self.s.settle()

        try:
            self.runner.run(act())
        finally:
            if self.journal.broken.done():
                raise self.journal.broken.result()

    del run.__wrapped__  # Hypothesis must not see `s`
    return run


class WholeStation(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.runner = asyncio.Runner(loop_factory=_VirtualLoop)
        self.resources = AsyncExitStack()
        self.s = None

    @initialize(points=points, switches=st.fixed_dictionaries(dict.fromkeys(SWITCHES, st.booleans())))
    def start(self, points, switches):
        variables = switches | {"TxStartPoint": points[0], "TxStopPoint": points[1], "LocalAuthListEnabled": True}
        variables |= {"AlignedDataInterval": 300, "MaxEnergyOnInvalidId": 100, "WebSocketPingInterval": 0}
        self.runner.run(self._start(variant("", evses=2, variables=variables, adjust=trust_manufacturer)))

    async def _start(self, needed):
        self.journal = Journal(datetime.now(UTC).replace(hour=12, minute=0, second=0, microsecond=0))
        bench = Bench(self.journal, fit(needed, None, {}), self.resources, is_real=False)
        await bench.set_up(needed.needs)
        self.watch = Invariants(bench.config)
        bench.observers += [self.watch.observe, self._count]
        self.s = s = Scenario(bench, needed)
        for name in ("idToken", "remote start"):  # these guess the EVSE from the latest action, and events come late
            s.waive(name)
        self.files = await s.file_server(delay=5)
        await s.power_on()
        await s.settle()

    def _count(self, _happened, _now, effects):
        seen["steps"] += 1
        for effect in effects:
            if isinstance(effect, Transition):
                seen[effect.table.name] += 1
            elif isinstance(effect, Power):
                seen["power on"] += effect.on

    async def _call(self, action, payload):
        if self.s.is_connected:
            self.s.csms.call(action, payload)
            await self.s.settle()

    # Drivers

    @rule(evse=evses, action=st.sampled_from(["park", "plug", "unplug", "leave", "suspend", "resume"]))
    @on_the_loop
    async def move(self, s, evse, action):
        await getattr(s.evse(evse), action)()

    @rule(evse=evses, token=tokens, plug=st.booleans())
    @on_the_loop
    async def present(self, s, evse, token, plug):
        if plug:
            await s.evse(evse).plug()
        await s.evse(evse).present(token)

    @rule(evse=evses, token=tokens)
    @on_the_loop
    async def arrive(self, s, evse, token):
        await s.evse(evse).park()
        await s.evse(evse).plug()
        await s.evse(evse).present(token)

    # The world

    @rule(seconds=st.sampled_from([1, 31, 61, 400]))
    @on_the_loop
    async def wait(self, s, seconds):
        await s.wait(seconds)

    @rule(evse=evses, action=st.sampled_from(["repair", "unjam", "fault", "jam"]))
    @on_the_loop
    async def wear(self, s, evse, action):
        await getattr(s.hardware, action)(evse)

    @rule(event=st.sampled_from(["up", "drop", "down", "power cut"]))
    @on_the_loop
    async def link(self, s, event):
        if event == "power cut":
            await s.power_cycle()
        elif event == "up":
            await s.go_online()
        else:
            await (s.disconnect() if event == "drop" else s.go_offline())

    # The CSMS

    @rule(
        action=st.sampled_from(["Authorize", "TransactionEvent", "StatusNotification", "BootNotification"]),
        mishap=st.sampled_from(["late", "error", "silence"]),
    )
    @on_the_loop
    async def answer_badly(self, s, action, mishap):
        reply = {"late": {}, "error": Error(), "silence": SILENCE}[mishap]
        s.answer(action, reply, times=1, delay=10 if mishap == "late" else 0)

    @rule(token=tokens, status=st.sampled_from(["Accepted", "Blocked"]), in_the_list=st.booleans())
    @on_the_loop
    async def judge(self, s, token, status, in_the_list):
        if in_the_list:
            entries = [{"idToken": token, "idTokenInfo": {"status": status}}]
            update = {"versionNumber": s.new_id(), "updateType": "Differential", "localAuthorizationList": entries}
            await self._call("SendLocalList", update)
        else:
            s.set_token(token, status)

    @rule(evse=evses, token=tokens, order=st.sampled_from(["start", "stop", "unlock", "trigger", "status"]))
    @on_the_loop
    async def control(self, s, evse, token, order):
        transaction = {"transactionId": self.watch.transactions.open_at(evse) or "unknown"}
        calls = {
            "start": ("RequestStartTransaction", {"evseId": evse, "idToken": token, "remoteStartId": s.new_id()}),
            "stop": ("RequestStopTransaction", transaction),
            "unlock": ("UnlockConnector", {"evseId": evse, "connectorId": 1}),
            "trigger": ("TriggerMessage", {"requestedMessage": "TransactionEvent"}),
            "status": ("GetTransactionStatus", transaction),
        }
        await self._call(*calls[order])

    @rule(number=st.integers(1, 2), evse=st.none() | evses, token=st.none() | tokens)
    @on_the_loop
    async def reserve_or_cancel(self, s, number, evse, token):
        if token is None:
            await self._call("CancelReservation", {"reservationId": number})
        else:
            request = {"id": number, "idToken": token, "expiryDateTime": s.timestamp(300)}
            await self._call("ReserveNow", request | ({"evseId": evse} if evse else {}))

    @rule(evse=st.integers(0, 2), limits=st.sampled_from([None, 16, 0, {0: 0, 30: 10}, {0: 10, 30: 0}]))
    @on_the_loop
    async def limit(self, s, evse, limits):
        if limits is None:
            await self._call("ClearChargingProfile", {"chargingProfileId": evse + 1})
        else:
            purpose = "TxDefaultProfile" if evse else "ChargingStationMaxProfile"
            new = profile(limits, purpose=purpose, start=s.timestamp(), id=evse + 1)
            await self._call("SetChargingProfile", {"evseId": evse, "chargingProfile": new})

    @rule(evse=st.none() | evses, status=st.sampled_from(["Operative", "Inoperative"]))
    @on_the_loop
    async def change_availability(self, s, evse, status):
        await self._call("ChangeAvailability", {"operationalStatus": status} | ({"evse": {"id": evse}} if evse else {}))

    @rule(evse=st.none() | evses, kind=st.sampled_from(["OnIdle", "Immediate"]))
    @on_the_loop
    async def reset(self, s, evse, kind):
        await self._call("Reset", {"type": kind} | ({"evseId": evse} if evse else {}))

    @rule(name=st.sampled_from(SWITCHES), on=st.booleans())
    @on_the_loop
    async def switch(self, s, name, on):
        await self._call("SetVariables", {"setVariableData": [variable(name) | {"attributeValue": str(on).lower()}]})

    @rule(job=st.sampled_from(["firmware", "corrupt firmware", "log"]), install_in=st.sampled_from([0, 60]))
    @on_the_loop
    async def transfer(self, s, job, install_in):
        if job == "log":
            log = {"remoteLocation": self.files.upload_url}
            await self._call("GetLog", {"logType": "SecurityLog", "requestId": s.new_id(), "log": log})
        else:
            image = firmware_image(f"2.{s.new_id()}", corrupt=job != "firmware")
            await self._call("UpdateFirmware", update_request(s, self.files, image, install_in=install_in))

    @on_the_loop
    async def recover(self, s):
        """Once every vehicle has gone and the CSMS behaves, the station is idle and connected again."""
        s.csms.answers.scripts.clear()
        for evse in (1, 2):
            await s.hardware.unjam(evse)
            await s.evse(evse).repair()
            await s.evse(evse).park()  # a TxStopPoint may wait for the bay to be left
            await s.evse(evse).unplug()
            await s.evse(evse).leave()
        await s.go_online()
        await s.wait(900)
        for evse in (None, 1, 2):
            place = {"evse": {"id": evse}} if evse else {}
            await s.call("ChangeAvailability", {"operationalStatus": "Operative"} | place, "Accepted")
        for evse in (1, 2):  # a lock that was jammed is moved only on request
            await s.call("UnlockConnector", {"evseId": evse, "connectorId": 1})
        with suppress(ScenarioFailed):
            await s.wait_for(lambda: self.watch.is_idle_and_connected, "rest")
        states = (f"{machine_name(each)} {each.state}" for each in s.station.machines())
        assert self.watch.is_idle_and_connected, f"no rest: {self.watch.link.statuses}, {', '.join(states)}"

    def teardown(self):
        with self.runner:
            try:
                if self.s is not None and not self.journal.broken.done():
                    self.recover()
            finally:
                self.runner.run(self.resources.aclose())


def run(examples, **more):
    usual = {"deadline": None, "derandomize": True, "database": None, "suppress_health_check": list(HealthCheck)}
    seen.clear()
    chosen = settings(max_examples=examples, stateful_step_count=STEPS, report_multiple_bugs=False, **usual, **more)
    run_state_machine_as_test(WholeStation, settings=chosen)


def test_random_runs_keep_the_invariants(unlogged):
    run(EXAMPLES)
    print(f"\n{EXAMPLES} runs: {seen['steps']} steps of the core, power on {seen['power on']} times")
    assert all(seen[name] for name in ("power on", "reservation", "limit", "firmware", "reset", "log_upload"))


def test_random_runs_find_a_planted_fault(unlogged, monkeypatch):
    monkeypatch.setattr("station.core.charging.power.Power.power_off", lambda _: None)
    with pytest.raises(AssertionError, match=r"power"):
        run(EXAMPLES, phases=["generate"])
