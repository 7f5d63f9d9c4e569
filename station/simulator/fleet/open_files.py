"""Room for the sockets and files of a fleet."""

import sys
from contextlib import suppress
from typing import Final

from station.runtime.user_files import InputError

_SPARE: Final = 128
_FILES_OF_A_STORE: Final = 2  # the database and its log


def make_room(stations: int, *, with_stores: bool) -> None:
    """Raise the limit on open files as far as it goes. Raises `InputError`, saying what to do, if that is too low."""
    if sys.platform == "win32":
        return
    import resource

    needed = stations * (1 + with_stores * _FILES_OF_A_STORE) + _SPARE
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in (needed + 2 * stations, hard, needed):  # a download takes a socket and a file more
        if soft != resource.RLIM_INFINITY and soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
                return
        if soft == resource.RLIM_INFINITY or soft >= needed:
            return
    raise InputError(
        f"{stations} stations need {needed} open files, and this process may have {max(soft, hard)}. Raise the hard "
        f"limit (`ulimit -n {needed}` as root, `nofile` in /etc/security/limits.conf, LimitNOFILE in a systemd unit, "
        "or `--ulimit nofile` for a container), or lower --count"
    )
