"""The action language: one line of text to one checked action."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final

from statemachines.machines import TABLES
from station.core.config import EvseConfig
from station.core.device_model.variables import TOKEN_TYPES
from station.ocpp.limits import MAX_TOKEN_LENGTH
from station.ocpp.masking import MASK
from station.runtime.user_files import InputError, find_name, read_text, suggestion
from station.simulator.patterns import Message, field_path, message_named

USAGE: Final = {
    "park": ("EVSE", "a vehicle enters the bay"),
    "leave": ("EVSE", "it leaves the bay"),
    "plug": ("EVSE [CONNECTOR]", "connect the vehicle"),
    "unplug": ("EVSE [ev-side]", "disconnect at the station, or at the vehicle only"),
    "present": ("EVSE TOKEN [TYPE]", "present an idToken, by default of type ISO14443"),
    "choose": ("EVSE...", "pick the transactions that a master pass stops"),
    "suspend": ("EVSE", "the vehicle pauses drawing"),
    "resume": ("EVSE", "it draws again"),
    "fault": ("EVSE", "a hardware fault begins"),
    "repair": ("EVSE", "it ends"),
    "jam": ("EVSE", "the cable lock stops moving"),
    "unjam": ("EVSE", "it moves again"),
    "offline": ("", "cut the link to the CSMS, and keep it down"),
    "online": ("", "let the station connect again"),
    "reboot": ("", "restart the station; vehicles stay as they are"),
    "wait": ("SECONDS[..SECONDS]", "pause, for a random time if a range is given"),
    "until": ("[EVSE] STATE [SECONDS]", "wait for a state, such as Booted or EnergyTransferStarted"),
    "expect": ("sent|received MESSAGE [FIELD=VALUE...] [SECONDS]", "wait for a message"),
    "status": ("", "show every machine's state"),
    "help": ("", "show this list"),
    "quit": ("", "stop the station"),
}
DEFAULT_TIMEOUT: Final = 60.0
MAX_LINE_LENGTH: Final = 4096

_WORD: Final = re.compile(r"""(?:"[^"]*"|'[^']*'|[^\s#"'])+|\S""")
_QUOTED: Final = re.compile(r""""([^"]*)"|'([^']*)'""")
_WHOLE_NUMBER: Final = re.compile(r"[0-9]{1,9}")
_SECONDS: Final = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,9})?|\.[0-9]{1,9})s?")
_STATION_NUMBER: Final = re.compile(r"\{n(?::0?([0-9]{1,2}))?\}", re.IGNORECASE)
_SECRET: Final = re.compile(r"key[-_ ]?co", re.IGNORECASE)
_REUSABLE_MACHINES: Final = ("session", "registration")


@dataclass(frozen=True, slots=True)
class Action:
    verb: str
    arguments: tuple[Any, ...] = field(repr=False)
    line: str
    """As it was typed, with a KeyCode masked."""
    place: str = ""
    """The script and the line's number in it."""


@dataclass(frozen=True, slots=True)
class Goal:
    """What `until` waits for: a state of one of these machines, on this EVSE or on any."""

    state: str
    machines: tuple[str, ...]
    evse: int | None

    def covers(self, machine: str, evse: int | None) -> bool:
        return machine in self.machines and (self.evse is None or evse in (None, self.evse))


@dataclass(frozen=True, slots=True)
class Expectation:
    message: Message
    fields: tuple[tuple[tuple[str, ...], str], ...]


def read_script(path: Path, evses: Sequence[EvseConfig]) -> list[Action]:
    return parse_script(read_text(path), evses, str(path))


def parse_script(text: str, evses: Sequence[EvseConfig], source: str = "script") -> list[Action]:
    """Every action in the text. Raises `InputError` that lists the bad lines."""
    actions, problems = [], []
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{source}, line {number}"
        try:
            if action := parse_action(line, evses, place):
                actions.append(action)
        except InputError as error:
            problems.append(f"{place}: {error}")
        if len(problems) == 10:
            break
    if problems:
        raise InputError("\n".join(problems))
    if not actions:
        raise InputError(f"{source}: has no actions")
    return actions


def parse_action(line: str, evses: Sequence[EvseConfig], place: str = "") -> Action | None:
    """The action on a line, if it has one. Raises `InputError`."""
    words = _Words(line, evses)
    if not words:
        return None
    if words.peek().lower() == "exit":  # the nearest spelling would be `expect`
        raise InputError("'exit' is not an action; did you mean quit?")
    verb = words.name("an action", USAGE)
    words.usage = f"{verb} {USAGE[verb][0]}".strip()
    arguments = _PARSERS.get(verb, _evse_only if USAGE[verb][0] else _nothing)(words)
    if words:
        raise InputError(f"{words.shown(words.take(''))} is one word too many; write: {words.usage}")
    return Action(verb, arguments, words.masked_line(), place)


def numbered(text: str, number: int) -> str:
    """The text with a station's number for `{n}`, or padded with zeros for `{n:04}`."""
    return _STATION_NUMBER.sub(lambda found: str(number).zfill(int(found[1] or 0)), text)


class _Words:
    """The words of a line that are still to be read."""

    def __init__(self, line: str, evses: Sequence[EvseConfig]) -> None:
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(f"the line is longer than {MAX_LINE_LENGTH} characters")
        self.evses, self.usage, self._line = evses, "", line
        self._left = list(self._split(line))[::-1]
        self._secrets: list[tuple[int, int]] = []
        self.has_secret = bool(_SECRET.search(line))

    @staticmethod
    def _split(line: str) -> Iterator[re.Match[str]]:
        for word in _WORD.finditer(line.replace("\ufeff", " ").replace("\u200b", " ")):
            if word[0] == "#":
                return
            if word[0] in "\"'":
                raise InputError("a quote is not closed")
            yield word

    def __len__(self) -> int:
        return len(self._left)

    def peek(self) -> str:
        return _QUOTED.sub(lambda found: found[1] or found[2] or "", self._left[-1][0]) if self._left else ""

    def take(self, what: str) -> str:
        if not self._left:
            raise InputError(f"{what} is missing; write: {self.usage}")
        word = self.peek()
        self._last = self._left.pop()
        return word

    def touches_comment(self) -> bool:
        return self._line.startswith("#", self._last.end())

    def hide_last(self) -> None:
        self._secrets.append(self._last.span())

    def masked_line(self) -> str:
        line = self._line
        for start, end in reversed(self._secrets):
            line = line[:start] + MASK + line[end:]
        return line

    def shown(self, word: str) -> str:
        """A word for an error message. On a line that is not understood, any word may be the KeyCode."""
        return "a word" if self.has_secret else repr(word[:60])

    def name(self, what: str, names: Sequence[str] | dict[str, Any]) -> str:
        word = self.take(what)
        if name := find_name(word, names):
            return name
        raise InputError(f"{self.shown(word)} is not {what}; {suggestion(word, names)}")

    def index(self, what: str, count: int) -> int:
        word = self.take(what)
        if _WHOLE_NUMBER.fullmatch(word) and 1 <= int(word) <= count:
            return int(word)
        raise InputError(f"{what} must be {'1' if count == 1 else f'1 to {count}'}, not {self.shown(word)}")

    def evse(self) -> int:
        return self.index("the EVSE", len(self.evses))

    def seconds(self, word: str) -> float:
        if found := _SECONDS.fullmatch(word.lower()):
            return float(found[1])
        raise InputError(f"{self.shown(word)} is not a number of seconds, such as 30 or 0.5")

    def timeout(self) -> float:
        return self.seconds(self.take("")) if self else DEFAULT_TIMEOUT


def _nothing(words: _Words) -> tuple[()]:
    return ()


def _evse_only(words: _Words) -> tuple[int]:
    return (words.evse(),)


def _plug(words: _Words) -> tuple[int, int]:
    evse = words.evse()
    return evse, words.index(f"the connector of EVSE {evse}", len(words.evses[evse - 1].connectors)) if words else 1


def _unplug(words: _Words) -> tuple[int, bool]:
    return words.evse(), bool(words and words.name("a side", ["ev-side"]))


def _present(words: _Words) -> tuple[int, str, str]:
    evse, token = words.evse(), words.take("the token")
    if words.has_secret:
        words.hide_last()
    if words.touches_comment():
        raise InputError("put a token with # in quotes, or a space before the comment")
    token_type = words.name("a token type", TOKEN_TYPES) if words else "ISO14443"
    if len(numbered(token, 1)) > MAX_TOKEN_LENGTH:
        raise InputError(f"a token has at most {MAX_TOKEN_LENGTH} characters")
    if not token.isprintable() or "\ufffd" in token:
        raise InputError("the token holds a control character, or is not UTF-8")
    if bool(token) == (token_type == "NoAuthorization"):
        raise InputError('only the type NoAuthorization has the empty token "", and it has no other')
    return evse, token, token_type


def _choose(words: _Words) -> tuple[int, ...]:
    return tuple(words.evse() for _ in range(max(1, len(words))))


def _wait(words: _Words) -> tuple[float, float]:
    first, is_range, last = words.take("the time").partition("..")
    shortest, longest = words.seconds(first), words.seconds(last if is_range else first)
    if longest < shortest:
        raise InputError("a range goes from the shorter time to the longer")
    return shortest, longest


def _until(words: _Words) -> tuple[Goal, float]:
    evse = words.evse() if words.peek()[:1].isdigit() else None
    states = [(table, state.name) for table in TABLES for state in table.states]
    qualified = "." in words.peek()
    names = {f"{table.name}.{state}" if qualified else state: state for table, state in states}
    name = words.name("a state", names)
    tables = [table for table, state in states if name in (state, f"{table.name}.{state}")]
    tables = [table for table in tables if table.name in _REUSABLE_MACHINES] or tables
    return Goal(names[name], tuple(table.name for table in tables), evse), words.timeout()


def _expect(words: _Words) -> tuple[Expectation, float]:
    message = message_named(words.name("a direction", ["sent", "received"]), words.take("the message"))
    fields = []
    while "=" in words.peek():
        typed, _, value = words.take("").partition("=")
        path = field_path(message, typed)
        if words.has_secret and path[-1] == "idToken":
            raise InputError("a KeyCode is masked in every message, so it cannot be matched")
        fields.append((path, value))
    if words and not words.peek()[:1].isdigit():
        raise InputError(f"{words.shown(words.peek())} is neither FIELD=VALUE, without spaces, nor a time in seconds")
    return Expectation(message, tuple(fields)), words.timeout()


_PARSERS: Final[dict[str, Callable[[_Words], tuple[Any, ...]]]] = {
    "plug": _plug,
    "unplug": _unplug,
    "present": _present,
    "choose": _choose,
    "wait": _wait,
    "until": _until,
    "expect": _expect,
}
