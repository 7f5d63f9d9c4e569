"""How each effect is carried out. A performer returns at once; what takes time goes to a task of the core's life."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any

from anyio import to_thread

from station.core import effects
from station.core.inputs import Input
from station.runtime import diagnostics, events, firmware
from station.runtime.jobs import Work

if TYPE_CHECKING:
    from station.runtime.life import Life

Performer = Callable[["Life", Any], object]


def in_background(work: Callable[[Life, Any], Awaitable[Input | None]]) -> Performer:
    """Run `work(life, effect)` in a task, and give its result to this core. The task ends with the core."""
    return lambda life, effect: life.start_errand(work, effect)


def _as_job(kind: str, work: Work) -> Performer:
    return lambda life, order: life.jobs[kind].start(life, work, order)


def _command(life: Life, command: Any) -> None:
    life.lanes[command.evse].add(command)


def _power(life: Life, power: effects.Power) -> None:
    if power.on:
        _command(life, power)


def _use_keys(life: Life, effect: effects.GenerateKey | effects.KeepKeys) -> None:
    life.key_work.append(effect)
    life.start_errand(_use_keys_in_turn, effect)


async def _use_keys_in_turn(life: Life, effect: effects.GenerateKey | effects.KeepKeys) -> Input | None:
    """Out of order, an old `KeepKeys` would delete a new key."""
    await life.changes.until(lambda: life.key_work[0] is effect)
    keys = life.engine.keys
    result = keys.perform(effect) if life.engine.keys_in_memory else await to_thread.run_sync(keys.perform, effect)
    del life.key_work[0]
    life.changes.announce()
    return result


def _transition(life: Life, fired: effects.Transition) -> None:
    life.engine.diagnostics.note_transition(fired)
    if life.subscribers.want(events.Transition):
        names = fired.table.name, fired.source.name, fired.event.name, fired.target.name
        life.subscribers.publish(events.Transition(*names, fired.evse, fired.connector))


def _publish(life: Life, notice: effects.Notice) -> None:
    life.subscribers.publish(notice)


AT_ONCE: dict[type[effects.Effect], Performer] = {
    effects.Power: lambda life, power: life.lanes[power.evse].foresee(power),
    effects.Connect: lambda life, _: life.link.foresee_change(),
    effects.Disconnect: lambda life, _: life.link.foresee_change(),
    effects.Reboot: lambda life, reboot: life.finish(reboot),
}
"""Done as the step ends, without waiting for the store."""

PERFORMERS: dict[type[effects.Effect], Performer | None] = {
    effects.Commit: None,
    effects.Fetch: lambda life, fetch: life.journal.fetch(fetch),
    effects.Connect: lambda life, request: life.link.connect(request),
    effects.Disconnect: lambda life, _: life.link.disconnect(),
    effects.SetPingInterval: lambda life, interval: life.link.set_ping_interval(interval.seconds),
    effects.Send: lambda life, send: life.link.send(send.frame),
    effects.Power: _power,
    effects.Lock: _command,
    effects.ReadMeter: _command,
    effects.Limit: _command,
    effects.Show: _command,
    effects.ResetEvse: _command,
    effects.Reboot: None,
    effects.GenerateKey: _use_keys,
    effects.KeepKeys: _use_keys,
    effects.DownloadFirmware: _as_job("firmware", firmware.download),
    effects.InstallFirmware: _as_job("firmware", firmware.install),
    effects.DiscardFirmware: _as_job("firmware", firmware.discard),
    effects.ReadDiagnostics: in_background(diagnostics.read),
    effects.UploadLog: _as_job("log", diagnostics.upload),
    effects.HandleDataTransfer: in_background(lambda life, call: life.engine.data_transfers.handle(life, call)),
    effects.DataTransferAnswered: lambda life, answer: life.engine.data_transfers.answered(answer),
    effects.Transition: _transition,
    effects.AuthorizationResult: _publish,
    effects.VariableChanged: _publish,
    effects.Log: lambda life, entry: life.log.write(entry.level, entry.message),
}
"""Done in order, once the step and all before it are stored. Every effect has its line."""
