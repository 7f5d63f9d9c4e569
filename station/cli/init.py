"""Write a commented station.toml. An existing file is never replaced."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from importlib.resources import files
from pathlib import Path

from station.cli import SUCCESS
from station.runtime.log import printable
from station.runtime.user_files import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, default=Path("station.toml"), metavar="FILE", help="default: station.toml"
    )


def main(arguments: Namespace) -> int:
    path: Path = arguments.file
    template = files("station.cli").joinpath("station.toml").read_bytes()
    try:
        if path.is_dir():
            path /= "station.toml"
        if not path.parent.exists():
            path.parent.mkdir(parents=True)
        # For its owner alone, since it is going to hold a password.
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(template)
    except FileExistsError:
        raise InputError(f"{path}: exists already, and is left as it is; name another file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    print(printable(f"Wrote {path}. Set its identity and url, then: ocpp-station run {shlex.quote(str(path))}"))
    return SUCCESS
