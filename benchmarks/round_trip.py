"""CPU per GetVariables round trip over a real socket."""

from contextlib import AsyncExitStack
from statistics import median

from benchmarks.csms import Csms, listening, until
from benchmarks.figure import Figure
from benchmarks.process import Process, baseline, station

ROUNDS = 11
CALLS = 500
REQUEST = {"getVariableData": [{"component": {"name": "OCPPCommCtrlr"}, "variable": {"name": "HeartbeatInterval"}}]}


async def measure() -> list[Figure]:
    async with AsyncExitStack() as stack:
        ours, on_ocpp, bare = [await stack.enter_async_context(listening()) for _ in range(3)]
        pairs = [
            (ours, stack.enter_context(station(ours.url))),
            (on_ocpp, stack.enter_context(baseline("ocpp_handler", on_ocpp.url))),
            (bare, stack.enter_context(baseline("bare_echo", bare.url))),
        ]
        await until(lambda: ours.calls["StatusNotification"] and on_ocpp.connections and bare.connections)
        _warm_up, *rounds = [[await _microseconds(*pair) for pair in pairs] for _ in range(1 + ROUNDS)]
    cost, ocpp_cost, echo_cost = map(median, zip(*rounds, strict=True))
    return [
        Figure(
            "CPU per GetVariables round trip",
            f"{cost:.0f} µs, {ocpp_cost / cost:.1f} times less",
            f"ocpp package {ocpp_cost:.0f} µs",
            "at least 3 times less",
            3 * cost <= ocpp_cost,
        ),
        Figure("", f"{cost / echo_cost:.2f} times", f"bare echo {echo_cost:.0f} µs"),
    ]


async def _microseconds(csms: Csms, process: Process) -> float:
    before = process.cpu_seconds()
    for number in range(CALLS):
        result = await csms.call(str(number), "GetVariables", REQUEST)
        if result["getVariableResult"][0].get("attributeValue") != "300":
            raise RuntimeError(f"GetVariables was answered with {result}")
    return (process.cpu_seconds() - before) / CALLS * 1e6
