"""The states of one search and the steps between them, worked out on demand by running the core.

One graph serves every setting of TxStartPoint and TxStopPoint. While a step runs, the core's questions about those
two are noted; the result then holds for each setting that would have given the same answers.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from station.core.charging.points import StartAndStopPoints
from station.core.device_model import Variable
from station.core.device_model import variables as v
from station.core.step import Core
from station.scenario.explorer.abstraction import read_only_at_boot
from station.scenario.explorer.broken import Broken, Invariant
from station.scenario.explorer.fingerprint import Printer, Prints
from station.scenario.explorer.searches import Points, Search
from station.scenario.explorer.snapshots import Keeper, Snapshot
from station.scenario.explorer.steps import Step, possible
from station.scenario.explorer.world import HARDWARE, World

_BITS = {
    member: 1 << index
    for index, member in enumerate(
        (variable, point) for variable in (v.TxStartPoint, v.TxStopPoint) for point in v.START_POINTS
    )
}


def bits_of(points: Points) -> int:
    start = sum(_BITS[v.TxStartPoint, point] for point in points.start)
    return start + sum(_BITS[v.TxStopPoint, point] for point in points.stop)


@dataclass(frozen=True, eq=False)
class _Members:
    """Stands in for the value of a list variable. The core can ask it nothing without that being noted."""

    graph: Graph
    variable: Variable[tuple[str, ...]]

    def __contains__(self, point: str) -> bool:
        bit = _BITS[self.variable, point]
        self.graph.asked |= bit
        return bool(self.graph.setting & bit)

    def __iter__(self) -> Iterator[str]:
        return (point for point in v.START_POINTS if point in self)


class Outcome(NamedTuple):
    asked: int
    answers: int
    target: Node | Broken


@dataclass(eq=False, slots=True)
class Node:
    snapshot: Snapshot
    prints: Prints
    is_calm: bool = False
    is_goal: bool = False
    """Idle and connected."""
    is_deserted: bool = False
    """A transaction is open, with no vehicle there and nobody authorized."""
    backlog: int = 0
    steps: dict[Step, tuple[Outcome, ...]] = field(default_factory=dict)


class Graph:
    def __init__(self, search: Search) -> None:
        self.setting = self.asked = 0
        self.steps_run = 0
        self.nodes: dict[Hashable, Node] = {}
        self._search = search
        config = search.config()
        core = Core(config, HARDWARE)
        kernel = core._kernel
        # It only logs a warning, but it reads every point, which would keep settings from sharing a reboot.
        kernel.blocks[:] = [block for block in kernel.blocks if not isinstance(block, StartAndStopPoints)]
        kernel._routes = None
        kernel.listeners(None)  # the routes are found once, before anything is copied
        for variable in (v.TxStartPoint, v.TxStopPoint):
            kernel.model.put(kernel.model.entry(variable.name), _Members(self, variable))
        self._kernel, blank = kernel, Keeper(core)

        def new_core() -> Core:
            blank.restore(blank.first)
            return core

        self._world = World(config, search.delayed, new_core)
        self._keeper = Keeper(self._world)
        self._printer = Printer(self._keeper)
        self._surroundings = [index for index, part in enumerate(self._keeper.parts) if id(part) not in blank.lasting]
        self._boots: dict[Hashable, list[Outcome]] = {}
        self.switched_off = Node(self._keeper.first, self._printer.first, steps={SWITCH_ON: ()})

    def follow(self, node: Node, step: Step) -> Node | Broken:
        """Where the step leads under the current `setting`."""
        outcomes = node.steps[step]
        for asked, answers, target in outcomes:
            if self.setting & asked == answers:
                return target
        self.steps_run += 1
        self._keeper.restore(node.snapshot)
        self.asked = 0
        target = _attempt(step, self._world) or (self._boot(node) if self._world.is_off else self._arrive(node))
        node.steps[step] = (*outcomes, Outcome(self.asked, self.setting & self.asked, target))
        return target

    def _boot(self, origin: Node) -> Node | Broken:
        """A new core knows nothing of the old one, so it is run once for each state of its surroundings."""
        surroundings = self._printer.fingerprint_of(self._surroundings), read_only_at_boot(self._world)
        outcomes = self._boots.setdefault(surroundings, [])
        outcome = next((each for each in outcomes if self.setting & each.asked == each.answers), None)
        if outcome is None:
            asked_before, self.asked = self.asked, 0
            target = _attempt(_BOOT, self._world) or self._arrive(origin)
            outcomes.append(outcome := Outcome(self.asked, self.setting & self.asked, target))
            self.asked = asked_before
        self.asked |= outcome.asked
        return outcome.target

    def _arrive(self, node: Node) -> Node | Broken:
        if self._world.is_off:
            return Broken(Invariant.RECOVERY, "the station reboots as soon as it has started")
        for key in [key for key in self._kernel.timers if key.startswith(self._search.idle_timers)]:
            del self._kernel.timers[key]  # it never falls due, so whether it is set tells no states apart
        changed = self._keeper.changed_since(node.snapshot)
        prints = self._printer.prints(node.prints, changed)
        fingerprint = self._printer.fingerprint(prints)
        if (known := self.nodes.get(fingerprint)) is None:
            known = self.nodes[fingerprint] = self._node(self._keeper.save(node.snapshot, changed), prints)
        return known

    def _node(self, snapshot: Snapshot, prints: Prints) -> Node:
        world, watched = self._world, self._world.invariants
        is_calm, is_empty = world.is_calm, not any(at.parked or at.cable_in for at in world.places.values())
        is_left = is_calm and is_empty and not any(each.holder for each in watched.power.outlets.values())
        return Node(
            snapshot,
            prints,
            is_calm,
            is_goal=is_left and watched.is_idle_and_connected,
            is_deserted=is_left and bool(watched.transactions.open),
            backlog=world.core.backlog(),
            steps=dict.fromkeys(possible(world, self._search.steps, self._search.idle_timers), ()),
        )


def _attempt(step: Step, world: World) -> Broken | None:
    try:
        step.take(world)
    except Broken as broken:
        return broken.with_traceback(None)
    except Exception as error:
        return Broken(Invariant.NO_CRASH, f"{type(error).__name__}: {error}".rstrip(": "))
    return None


SWITCH_ON = Step("power_cycle")
_BOOT = Step("switch_on")
