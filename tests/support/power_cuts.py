"""Runs any case with the power cut at one of its commits, restarts the station, and checks what it promised."""

import asyncio
import json
from dataclasses import replace
from itertools import count

import anyio

from station.runtime.store.memory import MemoryStore
from station.scenario import run_virtual
from station.scenario.endpoint import Endpoint
from station.scenario.record import Acted, FrameSent
from station.scenario.states import Booted

LONG_ENOUGH = 4 * 3600
"""For any time that a case gives an update."""
TO_RECONNECT = 600
FIRMWARE_ENDS = {"Installed", "DownloadFailed", "InvalidSignature", "InstallationFailed", "InstallVerificationFailed"}


class CuttingStore(MemoryStore):
    """Counts moments, one before and one after each commit, and cuts the power at one of them."""

    def __init__(self, cut_at, cut):
        super().__init__()
        self.queued = []
        """Every message that was ever stored, as (action, payload)."""
        self.moments = 0
        self._cut_at, self._cut = cut_at, cut

    async def commit(self, writes):
        await self._moment()
        await super().commit(writes)
        self.queued += [(new["action"], new["payload"]) for (kind, _), new in writes.items() if kind == "queue" and new]
        await self._moment()

    async def _moment(self):
        self.moments += 1
        if self.moments - 1 == self._cut_at:
            self._cut()
            await anyio.sleep_forever()


def sweep(case, variant, *, first=0, step=1):
    """Yields the run of each cut, until the case ends before its cut comes."""
    for moment in count(first, step):
        cut = Cut(case, variant, moment)
        [run] = run_virtual(replace(case, script=cut.play, variants=(cut.variant,))).runs
        if not cut.happened:
            assert run.outcome == "passed", run.report
            return
        yield run


class Cut:
    def __init__(self, case, variant, moment):
        name = f"{variant.name} cut {'after' if moment % 2 else 'before'} commit {moment // 2}".strip()
        self.variant = replace(variant, name=name, needs=variant.needs | {"booted": False})
        self.happened = False
        self._case, self._boots = case, variant.needs.get("booted", True)
        self._store = CuttingStore(moment, self._cut)
        self._strongest = 0
        """The highest security profile over which the CSMS has heard from the station."""

    async def play(self, s):
        self._s = s
        s._bench.ports = replace(s._bench.ports, store=self._store)
        s.csms.journal._watch = self._note_profile
        self._script = asyncio.ensure_future(self._as_written(s))
        await asyncio.wait([self._script])
        if not self.happened:
            self._store._cut_at = None
            return self._script.result()
        await s._bench.power_off()
        del s.place[1:]
        s.step("after the cut")
        return await self._restart(s)

    async def _as_written(self, s):
        if self._boots:
            await s.power_on()
            await s.reach(Booted)
            await s.forget()
        await self._case.script(s)
        await s.settle()

    def _cut(self):
        self.happened = True
        self._s.csms.journal.add(Acted(self._s.elapsed, None, "power cut"))
        _station, mains, _task = self._s._bench._running
        mains.cancel()
        self._script.cancel()

    def _note_profile(self, entry):
        if isinstance(entry, FrameSent) and entry.sender == "station":
            self._strongest = max(self._strongest, self._s.attempts[-1].endpoint.security_profile)

    async def _restart(self, s):
        s.csms.answers.scripts.clear()
        s.csms.held.clear()
        s.waive("local stop")  # a stop that the cut overtook ends with PowerLoss
        for rule in ("firmware requestId", "idToken"):  # it may come between storing a request and saying Accepted
            s.waive(rule)
        attempts, stored, strongest, cut = len(s.attempts), list(self._store.queued), self._strongest, s.mark()
        endpoints = s._bench.endpoints
        await s.go_offline()
        await s.power_on()
        if len({each.security_profile for each in endpoints}) > 1:
            await s.wait(600)  # a chance to fall back
        for each in endpoints:
            usual = Endpoint(s.csms, each.identity, s.attempts, each.security_profile, port=each.port)
            vars(each).update(vars(usual), certificate=each.certificate)
        await s.expect("BootNotification", after=cut, within=TO_RECONNECT)
        await s.wait(1)
        await self._firmware_ends(s)
        profiles = {attempt.endpoint.security_profile for attempt in s.attempts[attempts:]}
        assert min(profiles) >= strongest, f"an attempt on profile {min(profiles)} follows a link on {strongest}"
        self._check_messages(s, stored)

    async def _firmware_ends(self, s):
        def is_over():
            statuses = [new for action, new in self._store.queued if action == "FirmwareStatusNotification"]
            heard = s.received("FirmwareStatusNotification", statuses[-1]) if statuses else ()
            return not statuses or (heard and statuses[-1]["status"] in FIRMWARE_ENDS)

        if not is_over():
            for number, bay in s.csms.ledger.bays.items():
                if bay.connector:
                    await s.evse(number).unplug()
                await s.evse(number).leave()
            await s.wait_for(is_over, "the firmware update to end", within=LONG_ENOUGH)
            await s.wait(1)

    def _check_messages(self, s, stored):
        """That each event comes once and in turn, from Started to Ended, is among the CSMS's general rules."""
        heard = {identity(call.action, call) for call in s.csms.calls}
        for action, payload in stored:
            assert identity(action, payload) in heard, f"a stored {action} is lost: {payload}"
            if action == "TransactionEvent":
                transaction = s.csms.ledger.transactions[payload["transactionInfo"]["transactionId"]]
                assert not transaction.is_open, f"the transaction {transaction.id} has no Ended"
        ever_stored = {identity(*message) for message in self._store.queued}
        for event in s.received("TransactionEvent"):
            assert identity(event.action, event) in ever_stored, f"an event was sent but never stored: {event}"


def identity(action, payload):
    """A message without the mark that an outage puts on it."""
    return action, json.dumps({key: value for key, value in payload.items() if key != "offline"}, sort_keys=True)
