"""No code outside `statemachines` may set a machine's state, or make an instance in a state of its choice."""

import ast
from pathlib import Path

import pytest

import station

PACKAGE = Path(station.__file__).parent


def offences(source):
    """Attributes named `state` belong to machines. Other code names its own differently, which keeps this exact."""
    found = []
    for node in ast.walk(ast.parse(source)):
        match node:
            case (
                ast.Attribute(attr="state", ctx=ast.Store() | ast.Del())
                | ast.Attribute(attr="_machine")
                | ast.Call(
                    func=ast.Name("setattr") | ast.Attribute(attr="__setattr__"), args=[*_, ast.Constant("state"), _]
                )
                | ast.Call(func=ast.Name("Instance") | ast.Attribute(attr="Instance"))
            ):
                found.append(node.lineno)
    return found


@pytest.mark.parametrize(
    "source",
    [
        "self._instance.state = S.Ready",
        "a, driver.state = 1, S.Ready",
        "setattr(instance, 'state', S.Ready)",
        "object.__setattr__(instance, 'state', S.Ready)",
        "self.running = Instance(S.Ready)",
        "table._machine.set_state(S.Ready, instance)",
    ],
)
def test_the_search_finds_each_way_to_set_a_state(source):
    assert offences(source) == [1]


def test_the_station_sets_no_state():
    sources = {path.relative_to(PACKAGE): path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    assert [path.as_posix() for path, source in sources.items() if offences(source)] == []
    # Only the state explorer goes back to states that rows had reached.
    rewinding = [path.as_posix() for path, source in sources.items() if ".rewind" in source]
    assert rewinding == ["scenario/explorer/snapshots.py"]
    # A machine is started once, so nothing can put it back to its initial state either.
    assert [path.as_posix() for path, source in sources.items() if "._instance" in source] == ["core/kernel/block.py"]
