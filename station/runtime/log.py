"""All logging goes to the logger `station`, one line a record, with the identity first."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_logger = logging.getLogger("station")
_logger.addHandler(logging.NullHandler())

_LEVELS = {"debug": logging.DEBUG, "info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}


def printable(text: str) -> str:
    """The text with its control characters escaped, so that it can neither forge a line nor steer a terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__


@contextmanager
def silenced() -> Iterator[None]:
    """For running cases, many of which provoke warnings on purpose."""
    level = _logger.level
    _logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        _logger.setLevel(level)


class Log:
    """One station's log. Its records carry the attribute `identity`. `keep` gets every level and message."""

    __slots__ = ("_identity", "_keep", "last_warning")

    def __init__(self, identity: str, keep: Callable[[str, str], object] | None = None) -> None:
        self._identity = identity
        self._keep = keep
        self.last_warning = ""

    @property
    def debugging(self) -> bool:
        return _logger.isEnabledFor(logging.DEBUG)

    def write(self, level: str, message: str, error: BaseException | None = None) -> None:
        if level in ("warning", "error"):
            self.last_warning = printable(message)
        if self._keep:
            self._keep(level, message)
        if _logger.isEnabledFor(_LEVELS[level]):
            line = printable(f"{self._identity}: {message}")
            _logger.log(_LEVELS[level], "%s", line, exc_info=error, extra={"identity": self._identity})

    def error(self, message: str, error: BaseException) -> None:
        self.write("error", f"{message}: {describe(error)}", error)
