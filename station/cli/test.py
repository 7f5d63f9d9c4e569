"""Run the bundled Part 6 cases, or your own scenario files, against a scripted CSMS."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from station.cases import bundled_cases
from station.cli import FAILURE, SUCCESS
from station.cli.terminal import Style, styled, wants_colour
from station.core.device_model import check_setting
from station.runtime.config.file import load_config
from station.runtime.log import printable, silenced
from station.runtime.user_files import InputError, suggestion
from station.scenario import Case, Result, run_real, run_virtual
from station.scenario.junit import junit_xml
from station.scenario.loading import load_cases
from station.scenario.settings import full_name

_STYLES: dict[str, Style] = {"passed": "green", "failed": "red", "skipped": "yellow"}
_NO_SCENARIOS = {
    ".toml": "give a station's settings with --config",
    ".txt": "play an action script with `ocpp-station run --script`",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what",
        nargs="*",
        metavar="WHAT",
        help="an id, a glob such as 'TC_B_*', or a Python file; none means all bundled cases",
    )
    parser.add_argument("--real", action="store_true", help="use sockets on loopback, TLS and SQLite, not virtual time")
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="use this station's layout and settings, but never its URL"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a factory setting for every case"
    )
    parser.add_argument("--list", action="store_true", help="name the cases and run none")
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write the results as JUnit XML")
    parser.add_argument("--json", action="store_true", help="print one object per case")


def main(arguments: argparse.Namespace) -> int:
    cases = _select(arguments.what)
    config = load_config(arguments.config) if arguments.config else None
    variables = dict(map(_setting, arguments.set))
    if arguments.list:
        for case in cases:
            print(
                json.dumps({"case": case.id, "title": case.title})
                if arguments.json
                else printable(f"{case.id}  {case.title}")
            )
        return SUCCESS
    if arguments.junit:
        _write(arguments.junit, b"")  # a bad path is found before the run, and no earlier result outlives it
    began, results = time.monotonic(), []
    with silenced(), _progress(len(cases), shown=sys.stdout.isatty() and not arguments.json) as show:

        def take(result: Result) -> None:
            results.append(result.without_record())
            show(_as_json(result) if arguments.json else _as_text(result))

        if arguments.real:
            run_real(cases, config=config, variables=variables, on_result=take)
        else:
            for case in cases:
                take(run_virtual(case, config=config, variables=variables))
    if arguments.junit:
        _write(arguments.junit, junit_xml(results))
    outcomes = [result.outcome for result in results]
    if not arguments.json:
        counts = ", ".join(f"{outcomes.count(outcome)} {outcome}" for outcome in _STYLES if outcome in outcomes)
        runs = sum(run.outcome != "skipped" for result in results for run in result.runs)
        print(f"\n{counts} ({runs} run{'s' * (runs != 1)} in {time.monotonic() - began:.1f} s)")
    return FAILURE if "failed" in outcomes else SUCCESS


def _select(words: list[str]) -> list[Case]:
    chosen: dict[tuple[str, str], Case] = {}
    for word in words or ["*"]:
        if hint := _NO_SCENARIOS.get(Path(word).suffix.lower()):
            raise InputError(f"{word} is no Python file; {hint}")
        if word.endswith(".py") or Path(word).is_file():
            chosen |= {(word, case.id): case for case in load_cases(Path(word))}
            continue
        bundled = bundled_cases()
        globs = word.upper(), f"{word.upper()}_CS"
        if not (ids := [id_ for id_ in bundled if any(fnmatchcase(id_.upper(), glob) for glob in globs)]):
            if Path(word).is_dir():
                raise InputError(f"{word} is a folder; name its scenario files, as in {Path(word) / '*.py'}")
            hint = suggestion(word, bundled)
            hint = f"{hint} " if hint.endswith("?") else ""
            raise InputError(f"no case matches {word!r}; {hint}`ocpp-station test --list` names them all")
        chosen |= {("", id_): bundled[id_] for id_ in ids}
    return list(chosen.values())


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError("--set takes NAME=VALUE")
    try:
        return check_setting(full_name(name), value)
    except ValueError as error:
        raise InputError(f"--set: {error}") from None


def _write(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


def _as_json(result: Result) -> str:
    return json.dumps({"case": result.case, "result": result.outcome, "reason": result.reason})


def _as_text(result: Result) -> str:
    outcome = styled(f"{result.outcome:<7}", _STYLES[result.outcome], wants_colour(sys.stdout))
    remark = result.reason if result.outcome == "skipped" else result.title
    details = (f"\n        {printable(line)}" for line in result.report.splitlines())
    return f"{outcome} {printable(f'{result.case}  {remark}')}".rstrip() + "".join(details)


@contextmanager
def _progress(total: int, *, shown: bool) -> Iterator[Callable[[str], None]]:
    """Yields the function that prints a finished case."""
    if not shown:
        yield lambda text: print(text, flush=True)
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
    from rich.text import Text

    with Progress(BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), transient=True) as progress:
        task = progress.add_task("", total=total)

        def show(text: str) -> None:
            progress.console.print(Text.from_ansi(text), soft_wrap=True)
            progress.advance(task)

        yield show
