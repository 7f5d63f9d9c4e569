"""Breadth-first search to a fixpoint, for each setting of a search, and the way back from every state."""

from __future__ import annotations

import gc
import time
from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from station.scenario.explorer.broken import Broken, Invariant
from station.scenario.explorer.graph import Graph, Node, bits_of
from station.scenario.explorer.scenario_file import scenario_file
from station.scenario.explorer.searches import Points, Search
from station.scenario.explorer.steps import Kind, Step


@dataclass(frozen=True)
class Violation:
    invariant: Invariant
    detail: str
    search: str
    steps: tuple[str, ...]
    scenario: str
    """The text of a file for `ocpp-station test`."""


@dataclass
class Findings:
    search: str
    bounds: str
    settings: int
    states: int = 0
    """Those that differ under any setting. One that several settings reach counts once."""
    steps: int = 0
    """How many times the core was run from a state."""
    seconds: float = 0
    exhaustive: bool = True
    """False when the search gave up at its `most_states`."""
    violations: dict[Invariant, Violation] = field(default_factory=dict)
    """The shortest for each invariant."""
    stranded: dict[Points, tuple[str, ...]] = field(default_factory=dict)
    """For each setting that can leave a transaction open at a deserted EVSE, the shortest steps that do."""


class _Path(NamedTuple):
    node: Node
    overtaken: int
    """How many steps have gone ahead of what the station waits for, since it was last calm."""
    step: Step | None = None
    before: _Path | None = None

    def steps(self) -> list[Step]:
        steps: list[Step] = []
        path: _Path | None = self
        while path and path.step:
            steps.append(path.step)
            path = path.before
        return steps[::-1]


def explore(search: Search) -> Findings:
    began, collects = time.process_time(), gc.isenabled()
    findings = Findings(search.name, search.bounds, len(search.points))
    gc.disable()  # nearly all that is made is kept, so collecting only costs
    try:
        graph = Graph(search)
        for points in search.points:
            graph.setting = bits_of(points)
            _Run(search, graph, points, findings).to_fixpoint()
            if not findings.exhaustive:
                break
    finally:
        if collects:
            gc.enable()
    findings.states, findings.steps, findings.seconds = len(graph.nodes), graph.steps_run, time.process_time() - began
    return findings


class _Run:
    """The search under one setting."""

    def __init__(self, search: Search, graph: Graph, points: Points, findings: Findings) -> None:
        self._search = search
        self._graph = graph
        self._points = points
        self._findings = findings
        self._shortest: dict[Node, _Path] = {}
        self._leads_to: defaultdict[Node, list[Node]] = defaultdict(list)
        self._is_cut_short = False

    def to_fixpoint(self) -> None:
        search, fewest = self._search, dict[Node, int]()
        waiting = deque([_Path(self._graph.switched_off, 0)])
        while waiting:
            if len(self._graph.nodes) > search.most_states:
                self._findings.exhaustive = False
                return
            path = waiting.popleft()
            node = path.node
            may_overtake = path.overtaken < search.overtaking or node.backlog < search.backlog
            for step in node.steps:
                is_free = node.is_calm or step.kind in search.free or node is self._graph.switched_off
                if not is_free and not may_overtake:
                    continue
                target = self._graph.follow(node, step)
                if isinstance(target, Broken):
                    self._is_cut_short = True
                    self._report(target, [*path.steps(), step])
                    continue
                if step.kind is not Kind.DRASTIC:
                    self._leads_to[target].append(node)
                overtaken = 0 if target.is_calm else min(path.overtaken + (not is_free), search.overtaking)
                if overtaken < fewest.get(target, overtaken + 1):
                    fewest[target] = overtaken
                    waiting.append(_Path(target, overtaken, step, path))
                    self._shortest.setdefault(target, waiting[-1])
        if not self._is_cut_short:  # a broken step may have been the way back
            self._check_ways_back()
        if deserted := next((path for node, path in self._shortest.items() if node.is_deserted), None):
            self._findings.stranded[self._points] = tuple(map(str, deserted.steps()[1:]))

    def _check_ways_back(self) -> None:
        waiting = [node for node in self._shortest if node.is_goal]
        recovers = set(waiting)
        while waiting:
            earlier = set(self._leads_to[waiting.pop()]) - recovers
            recovers |= earlier
            waiting += earlier
        if stuck := next((path for node, path in self._shortest.items() if node not in recovers), None):
            self._report(Broken(Invariant.RECOVERY, "there is no way back but by force"), stuck.steps())

    def _report(self, broken: Broken, steps: list[Step]) -> None:
        known = self._findings.violations.get(broken.invariant)
        if known is None or len(steps) < len(known.steps):
            text = scenario_file(self._search, self._points, broken, steps)
            self._findings.violations[broken.invariant] = Violation(
                broken.invariant, broken.detail, self._search.name, tuple(map(str, steps)), text
            )
