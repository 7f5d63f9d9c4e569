"""What must hold after every step of a core, judged from its inputs and effects alone.

`Invariants.observe` has the signature of a runtime observer, so it watches a bare core and a whole `Station` alike.
"""

from __future__ import annotations

from collections.abc import Sequence

from station.core.config import Config
from station.core.effects import Commit, Effect
from station.core.inputs import Input
from station.scenario.explorer.watch_link import LinkWatch
from station.scenario.explorer.watch_power import PowerWatch
from station.scenario.explorer.watch_transactions import TransactionWatch


class Invariants:
    def __init__(self, config: Config) -> None:
        self.link = LinkWatch(config)
        self.transactions = TransactionWatch()
        self.power = PowerWatch(config, self.link, self.transactions)

    def observe(self, happened: Input, now: float, effects: Sequence[Effect]) -> None:
        """Take one step of the core. Raises `Broken`."""
        heard = self.link.observe(happened, now, effects)
        writes = effects[0].writes if effects and isinstance(effects[0], Commit) else {}
        queued = self.transactions.observe(writes, heard.sent)
        self.power.observe(happened, effects, heard, queued)

    def switch_off(self) -> None:
        """Forget now what the next `Start` would make void."""
        self.link.switch_off()
        self.power.switch_off()

    @property
    def is_idle_and_connected(self) -> bool:
        """Accepted on an open link, with nothing open or owed, and every connector free and known as Available."""
        return self.link.is_at_rest and self.transactions.is_at_rest and self.power.is_at_rest
