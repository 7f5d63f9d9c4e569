"""The power is cut before and after every commit of the transaction, migration, certificate and firmware cases."""

import re
import zlib

import pytest

from station.cases import bundled_cases
from station.core.charging.journal import Journal
from station.core.messaging.queue import DurableQueue
from station.core.provisioning.migration import Migration
from station.runtime import journal
from tests.support.power_cuts import sweep
from tests.support.soak import size

CASES = bundled_cases()
EVERY = r"TC_(E_..|L_..|M_(0.|2.|3.)|A_(1[1459]|2.)|B_(4[3-9]|50))_CS"
SAMPLE = r"TC_(E_40|L_01|M_31|A_11|A_19)_CS"

pytestmark = pytest.mark.usefixtures("unlogged")


@pytest.mark.parametrize("name", [name for name in CASES if re.fullmatch(size(SAMPLE, EVERY), name)])
def test_no_cut_breaks_a_promise(name):
    case = CASES[name]
    # Variants mostly sweep the start and stop points. Each case takes another, so that together they cover them.
    variant = case.variants[zlib.crc32(name.encode()) % len(case.variants)]
    runs = list(sweep(case, variant))
    print(f" {name}: {len(runs)} cuts")
    failed = [run for run in runs if run.outcome != "passed"]
    assert runs and not failed, "\n".join([failed[0].report, *(f"[{run.variant}] {run.reason}" for run in failed)])


def forget_the_open_transaction(patch):
    patch.setattr(Journal, "left_open", lambda *_: [])


def repeat_a_sequence_number(patch):
    left_open = Journal.left_open

    def one_behind(self, start):
        found = left_open(self, start)
        for transaction in found:
            transaction.seq_no -= 1
        return found

    patch.setattr(Journal, "left_open", one_behind)


def forget_the_queue(patch):
    patch.setattr(DurableQueue, "_store_counters", lambda _: None)


def send_before_storing(patch):
    add = journal.Journal.add

    def hasty(self, effects):
        self._life.perform([each for each in effects if getattr(each, "durable", False)])
        if rest := [each for each in effects if not getattr(each, "durable", False)]:
            add(self, rest)

    patch.setattr(journal.Journal, "add", hasty)


def forget_the_upgrade(patch):
    patch.setattr(Migration, "drop_weaker", lambda _: None)


@pytest.mark.parametrize(
    ("plant", "name", "complaint"),
    [
        (forget_the_open_transaction, "TC_E_03_CS", "has no Ended"),
        (repeat_a_sequence_number, "TC_E_03_CS", "seqNo"),
        (forget_the_queue, "TC_E_03_CS", "is lost"),
        (send_before_storing, "TC_E_03_CS", "never stored|seqNo"),
        (forget_the_upgrade, "TC_A_19_CS", "an attempt on profile"),
    ],
)
def test_the_sweep_finds_a_planted_fault(monkeypatch, plant, name, complaint):
    plant(monkeypatch)
    assert any(re.search(complaint, run.reason) for run in sweep(CASES[name], CASES[name].variants[0]))
