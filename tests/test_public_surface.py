"""What is released can never break: public_surface.txt lists every public name, signature and command-line option.

A line that goes or changes breaks somebody's code. After an addition, run this file to rewrite the list.
"""

import argparse
import dataclasses
import enum
import inspect
import re
import typing
from importlib import import_module
from pathlib import Path

import station
from station.cli import COMMANDS
from station.scenario.evse import Evse

SNAPSHOT = Path(__file__).with_name("public_surface.txt")
ROOT = Path(__file__).parents[1]
MANUAL = "".join(page.read_text() for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")))
MODULES = [
    "station",
    "station.scenario",
    "station.scenario.states",
    "station.scenario.authority",
    "station.scenario.firmware",
    "statemachines",
]
HANDED_OUT = {"Case", "Certificate", "Evse", "Message", "Result", "Scenario"}
"""Users get these and never make them, so their constructors may change."""
INTERNAL = {
    "Result": {"runs", "without_record"},
    "Case": {"script", "variants"},
    "Certificate": {"issuer", "key", "x509"},
    "Scenario": {"entries", "station", "statuses"},
    "Table": {"effects", "events", "facts", "fire", "number", "raises", "rows", "sources", "start", "states"},
}
"""Members that the package's own modules share, and that the manual does not offer."""


class _Text(str):
    __repr__ = str.__str__


def signature(function):
    """Names, kinds and defaults. Annotations are left out: they print differently from one Python to the next."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        if default is not parameter.empty and not isinstance(default, int | float | str | None) and default != ():
            default = _Text("...")
        if parameter.name != "self" and not parameter.name.startswith("_"):
            parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(parameters))


def describe(name, value):
    if typing.get_origin(value) is typing.Literal:
        yield f"{name} = {' | '.join(typing.get_args(value))}"
    elif inspect.isfunction(inspect.unwrap(value)):
        yield f"{'async ' * inspect.iscoroutinefunction(value)}{name}{signature(value)}"
    elif not inspect.isclass(value) or typing.get_origin(value):
        yield name
    elif issubclass(value, enum.Enum):
        yield f"class {name}" + "".join(f" | {member}" for member in value.__members__)
    elif issubclass(value, Exception):
        yield f"exception {name}({next(each for each in value.__mro__[1:] if is_known(each)).__name__})"
    else:
        yield from describe_class(name, value)


def is_known(kind):
    return kind.__module__ == "builtins" or kind.__name__ in station.__all__


def describe_class(name, kind):
    ours = [each for each in kind.__mro__ if each.__module__.startswith(("station.", "statemachines."))]
    members = {member for each in ours for member in vars(each)}
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    is_made = name not in HANDED_OUT and not inspect.isabstract(kind) and typing.Protocol not in kind.__bases__
    yield f"class {name}{signature(kind.__init__) if is_made else ''}"
    for member in sorted((members - fields if is_made else members | fields) - INTERNAL.get(name, set())):
        if not member.startswith("_"):
            yield from (f"    {line}" for line in describe(member, getattr(kind, member, None)))


def options(command):
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"station.cli.{command}").add_arguments(parser)
    for action in parser._actions:
        if not action.option_strings:
            yield {"?": "[{}]", "*": "[{} ...]"}.get(action.nargs, "{}").format(action.metavar)
        else:
            value = [action.metavar or action.dest.upper()] if action.nargs != 0 else []
            words = " ".join([*action.option_strings, *value])
            yield words if action.required else f"[{words}]"


def surface():
    for name in MODULES:
        module = import_module(name)
        yield f"# {name}"
        for member in sorted(module.__all__):
            yield from describe(member, getattr(module, member))
        if name == "station.scenario":
            yield from describe("Evse", Evse)
        yield ""
    yield "# ocpp-station"
    for command in COMMANDS:
        yield " ".join([command, *options(command)])


def test_the_public_surface_is_as_listed():
    assert list(surface()) == SNAPSHOT.read_text().splitlines()


def test_the_manual_names_all_of_it():
    names = re.findall(r"^ *(?:async |class |exception )?(\w+)", SNAPSHOT.read_text(), re.MULTILINE)
    flags = re.findall(r"--[\w-]+", SNAPSHOT.read_text())
    assert [name for name in dict.fromkeys(names + flags) if not re.search(rf"(?<!\w){name}\b", MANUAL)] == []


if __name__ == "__main__":
    SNAPSHOT.write_text("".join(f"{line}\n" for line in surface()))
