"""Checks on what a host passes in. The core trusts its inputs, so mistakes are turned away here."""

import inspect
import json
from collections.abc import Iterable
from typing import Any

from statemachines.machines import TABLES
from station.core.config import Config
from station.core.device_model.variables import MEASURANDS, TOKEN_TYPES
from station.core.inputs import (
    ExternalLimitCleared,
    ExternalLimitSet,
    Faulted,
    Input,
    Plugged,
    SecurityEventReported,
    TokenPresented,
    TransactionsChosen,
    VariableWritten,
)
from station.core.smart_charging.composite import MAX_PERIODS
from station.core.step import MachineState
from station.ocpp.limits import MAX_DEPTH, MAX_FRAME_BYTES, MAX_INTEGER, MAX_TOKEN_LENGTH
from station.runtime.hardware import Hardware, supplies
from station.runtime.user_files import suggestion


def check_hardware(hardware: Hardware) -> None:
    """A method that cannot be called would otherwise be found in the field, as a fault."""
    if not isinstance(hardware, Hardware):
        raise TypeError(f"hardware must be an instance of a subclass of Hardware, not {hardware!r}")
    owner = type(hardware).__name__
    for name, declared in vars(Hardware).items():
        if inspect.isfunction(declared) and supplies(hardware, name):
            parameters = declared.__code__.co_varnames[: declared.__code__.co_argcount]
            if not _takes(getattr(hardware, name), len(parameters) - 1):
                raise TypeError(f"{owner}.{name} must take ({', '.join(parameters)})")
    for name in ("timeout", "install_timeout"):
        if not isinstance(seconds := getattr(hardware, name), int | float) or not seconds > 0:
            raise ValueError(f"{owner}.{name} must be a number of seconds above 0, not {seconds!r}")
    for name in ("measurands", "interfaces"):
        if isinstance(getattr(hardware, name), str):
            raise TypeError(f"{owner}.{name} must be a tuple of names; one alone needs a comma after it")
    for measurand in hardware.measurands:
        if measurand not in MEASURANDS:
            hint = suggestion(str(measurand), MEASURANDS)
            raise ValueError(f"{owner}.measurands: there is no measurand {measurand!r}; {hint}")


def check_report(config: Config, report: Input) -> None:
    if hasattr(report, "evse"):
        check_evse(config, report.evse)
    match report:
        case Plugged(evse, connector):
            _check_number(f"EVSE {evse}", "connector", connector, len(config.evses[evse - 1].connectors))
        case TokenPresented(_, token, kind):
            _check_token(token, kind)
        case TransactionsChosen(evses):
            for evse in evses:
                check_evse(config, evse)
        case Faulted(_, cause):
            _check_text("The cause", cause)
        case VariableWritten(name, value):
            _check_text("The name", name)
            _check_text("The value", value)
        case ExternalLimitSet() | ExternalLimitCleared():
            _check_external_limit(config, report)
        case SecurityEventReported(kind, tech_info):
            _check_text("The type", kind, 50)
            _check_text("The tech_info", tech_info or "")


def check_evse(config: Config, evse: int) -> None:
    _check_number("The station", "EVSE", evse, len(config.evses))


def check_data_transfer(vendor_id: str, message_id: str | None, data: Any) -> None:
    _check_text("The vendor id", vendor_id, 255)
    if message_id is not None:
        _check_text("The message id", message_id, 50)
    as_json(data)


def as_json(data: Any) -> Any:
    """A copy of the data in JSON's own types, which later changes by the host do not reach."""
    try:
        text = json.dumps(data, allow_nan=False, ensure_ascii=False).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"The data is not JSON: {error}") from None
    level = [copy := json.loads(text)]
    for _ in range(MAX_DEPTH - 2):  # the frame and its payload are two levels
        level = [item for each in level for item in _members(each)]
    if level or len(text) > MAX_FRAME_BYTES // 2:
        raise ValueError("The data is too large, or nested too deeply")
    return copy


def machines_with_state(state: str, machine: str | None) -> frozenset[str]:
    if not isinstance(state, str):
        raise TypeError(f'The state comes first, by its name, as in until("Authorized", 1); not {state!r}')
    tables = [table for table in TABLES if machine in (None, table.name)]
    if not tables:
        raise ValueError(f"There is no machine {machine!r}; {suggestion(str(machine), [t.name for t in TABLES])}")
    if found := frozenset(table.name for table in tables if any(each.name == state for each in table.states)):
        return found
    known = sorted({each.name for table in tables for each in table.states})
    raise ValueError(f"There is no state {state!r}; {suggestion(str(state), known)}")


def one_machine(machines: list[MachineState], name: str, evse: int | None, connector: int | None) -> MachineState:
    named = [each for each in machines if each.machine == name]
    if not named:
        raise ValueError(
            f"There is no machine {name!r}; {suggestion(str(name), sorted({m.machine for m in machines}))}"
        )
    found = [each for each in named if evse in (None, each.evse) and connector in (None, each.connector)]
    if not found:
        raise ValueError(f"There is no machine {name!r} at EVSE {evse}, connector {connector}")
    if len(found) > 1:
        raise ValueError(f"There are {len(found)} machines {name!r}; name the {'connector' if evse else 'EVSE'}")
    return found[0]


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function, follow_wrapped=False).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a function written in C may not tell
        pass
    return True


def _members(value: Any) -> Iterable[Any]:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def _check_number(owner: str, part: str, number: int, count: int) -> None:
    if type(number) is not int or not 1 <= number <= count:
        raise ValueError(f"{owner} has no {part} {number!r}; it has {'only 1' if count == 1 else f'1 to {count}'}")


def _check_external_limit(config: Config, limit: ExternalLimitSet | ExternalLimitCleared) -> None:
    if limit.evse_id != 0 or type(limit.evse_id) is not int:
        check_evse(config, limit.evse_id)
    if limit.source not in ("EMS", "SO", "Other"):
        raise ValueError(f"The source of a limit is EMS, SO or Other, not {limit.source!r}")
    if isinstance(limit, ExternalLimitCleared):
        return
    if limit.unit not in ("A", "W"):
        raise ValueError(f"The unit of a limit is A or W, not {limit.unit!r}")
    if type(limit.grid_critical) is not bool:
        raise ValueError(f"grid_critical is True or False, not {limit.grid_critical!r}")
    if limit.duration is not None and not (type(limit.duration) is int and 0 < limit.duration <= MAX_INTEGER):
        raise ValueError(f"The duration of a limit is a whole number of seconds above 0, not {limit.duration!r}")
    for start, value in limit.periods:
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= MAX_INTEGER:
            raise ValueError(f"A limit is a number from 0 to {MAX_INTEGER}, not {value!r}")
        if type(start) is not int or not 0 <= start <= MAX_INTEGER:
            raise ValueError(f"A period starts after a whole number of seconds, not {start!r}")
    if 0 not in dict(limit.periods) or len(limit.periods) > MAX_PERIODS:
        raise ValueError(f"A schedule has 1 to {MAX_PERIODS} periods, and one of them starts at 0")


def _check_token(token: str, kind: str) -> None:
    """No message quotes the token, which may be a secret."""
    if kind not in TOKEN_TYPES:
        raise ValueError(f"There is no such type of token; there are {', '.join(TOKEN_TYPES)}")
    _check_text("The token", token, MAX_TOKEN_LENGTH)
    if kind == "NoAuthorization" and token:
        raise ValueError("A token of the type NoAuthorization must be empty")
    if kind != "NoAuthorization" and not token:
        raise ValueError("The token is empty")


def _check_text(name: str, text: str, longest: int | None = None) -> None:
    if not isinstance(text, str):
        raise ValueError(f"{name} must be text, not {type(text).__name__}")
    if longest is not None and len(text) > longest:
        raise ValueError(f"{name} has {len(text)} characters, and at most {longest} are allowed")
    if text.encode(errors="replace").decode() != text:
        raise ValueError(f"{name} is not valid Unicode")
