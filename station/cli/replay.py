"""Run a trace from `run --trace` through the core again, say where it differs, and draw it as a review page."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from station.cli import FAILURE, SUCCESS
from station.cli.terminal import complain
from station.review.render import RenderError
from station.review.replay import MAX_ENTRIES, Replay
from station.review.site import write_run_page
from station.runtime.log import printable
from station.runtime.trace.reader import read_trace
from station.runtime.user_files import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("trace", type=Path, metavar="TRACE")
    parser.add_argument("--out", type=Path, metavar="FILE", help="the page, or a folder for it (default: TRACE.html)")


def main(arguments: Namespace) -> int:
    trace = read_trace(arguments.trace)
    page: Path = arguments.out or Path(f"{trace.path}.html")
    if page.resolve() == trace.path.resolve():
        raise InputError(f"--out: {page} is the trace itself")
    if page.is_dir() or not page.suffix:
        page /= f"{trace.path.name}.html"
    for caution in trace.cautions:
        print(printable(f"warning: {caution}"), file=sys.stderr)
    replay = Replay(trace)
    if replay.difference:
        complain(replay.difference)
    else:
        print(f"The replay is the same: {replay.inputs} inputs, {replay.transitions} transitions.")
    try:
        page.parent.mkdir(parents=True, exist_ok=True)
        page.touch(mode=0o600)  # it shows the drivers' tokens, as the trace does
        write_run_page(replay.result(), page)
    except RenderError as error:
        complain(str(error))
        return FAILURE
    except OSError as error:
        raise InputError(f"{page}: cannot be written: {error.strerror}; choose another --out") from None
    part = f", which shows the last {MAX_ENTRIES} entries" if replay.entries_made > MAX_ENTRIES else ""
    print(printable(f"Open {page.resolve().as_uri()}{part}"))
    return FAILURE if replay.difference else SUCCESS
