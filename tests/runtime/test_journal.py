from contextlib import asynccontextmanager

import anyio
import pytest

from station import StoreError
from station.core.effects import Commit, Connect, Fetch, Power, Reboot, Send
from station.core.inputs import Fetched, LinkOpened, Start, StoreFailed, StoreRecovered
from station.ocpp.frames import Call, CallError, CallResult, decode
from station.runtime import journal
from tests.support.puppet import Puppet

pytestmark = pytest.mark.anyio


def write(key, value=1, collection="things"):
    return Commit({(collection, key): value})


class Wire:
    def __init__(self):
        self.sent = []
        self.receive = anyio.sleep_forever

    async def send(self, text):
        self.sent.append(decode(text))

    @asynccontextmanager
    async def connector(self, request, keys):
        yield self


@asynccontextmanager
async def connected():
    wire = Wire()
    async with Puppet().running(connector=wire.connector) as p:
        p.do(Connect(url="ws://127.0.0.1:9", security_profile=0))
        await p.hears(LinkOpened)
        yield p, wire.sent


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(journal, "FIRST_RETRY_SECONDS", 0.01)


async def test_sends_power_and_fetches_wait_for_the_commits_before_them():
    async with connected() as (p, sent):
        p.store.hold("commit")
        p.do(write("1", collection="queue"), Send(CallResult("a", {})))
        p.do(Send(CallResult("b", {})), Power(1, 1, True), Fetch("page", "queue", "", 10))
        await anyio.wait_all_tasks_blocked()
        assert (sent, p.hardware.begun, p.heard(Fetched)) == ([], {}, [])
        p.store.release("commit")
        await p.rests()
        assert [frame.id for frame in sent] == ["a", "b"]
        assert p.hardware.powered[1]
        assert p.heard(Fetched) == [Fetched("page", (("1", 1),))]
        assert p.store.commits == 1


async def test_nothing_that_is_not_stored_is_acknowledged():
    async with connected() as (p, sent):
        p.store.fill_up()
        p.do(write("a"), Send(CallResult("set", {})), Send(Call("event", "TransactionEvent", {}), durable=True))
        p.do(Send(CallResult("get", {})), Send(Call("beat", "Heartbeat", {})), Power(1, 1, True))
        p.do(write("b"), Send(CallResult("set again", {})))
        await p.rests()
        assert [(type(frame), frame.id) for frame in sent] == [
            (CallError, "set"),
            (CallResult, "get"),
            (Call, "beat"),
            (CallError, "set again"),
        ]
        assert sent[0].code == "InternalError"
        assert not p.hardware.powered[1]
        assert p.heard(StoreFailed) == [StoreFailed("the disk is full")]


async def test_failed_writes_are_merged_and_stored_later():
    async with Puppet().running() as p:
        p.store.fill_up()
        p.do(write("a", 1), Power(1, 1, True), Power(2, 1, True))
        p.do(write("a", 2), Power(2, 1, False))
        p.do(write("1", collection="queue"), Fetch("page", "queue", "", 10))
        await p.rests()
        p.store.broken.clear()
        await p.hears(StoreRecovered)
        await p.rests()
        assert (await p.store.load(), p.store.commits) == ({"things": {"a": 2}}, 1)
        assert p.heard(Fetched) == [Fetched("page", (("1", 1),))]
        assert p.hardware.powered == {1: True, 2: False}


async def test_failed_writes_outlast_a_reboot():
    async with Puppet().running() as p:
        p.do(write("gone"))
        await p.rests()
        p.store.fill_up()
        p.do(Commit({("things", "gone"): None, ("things", "new"): 1}), Reboot())
        assert (await p.hears(Start, count=2)).stored == {"things": {"new": 1}}
        assert isinstance(p.inputs[-1], StoreFailed)
        p.store.broken.clear()
        await p.hears(StoreRecovered)
        assert await p.store.load() == {"things": {"new": 1}}


async def test_a_stop_gives_failed_writes_a_last_try(monkeypatch):
    monkeypatch.setattr(journal, "FIRST_RETRY_SECONDS", 1000)
    async with Puppet().running() as p:
        p.store.fill_up()
        p.do(write("a"))
        await p.rests()
        p.store.broken.clear()
    assert await p.store.load() == {"things": {"a": 1}}


async def test_a_fetch_that_fails_is_answered_in_the_end():
    async with Puppet().running() as p:

        async def fail_once(*_):
            del p.store.fetch
            raise StoreError("I/O error")

        p.store.fetch = fail_once
        p.do(Fetch("page", "queue", "", 10))
        await p.hears(Fetched)
        assert [type(each) for each in p.inputs[-3:]] == [StoreFailed, StoreRecovered, Fetched]
