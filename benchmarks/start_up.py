"""The time from starting the process until the CSMS has its BootNotification, with a new data directory."""

import compileall
import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.csms import listening, until
from benchmarks.figure import Figure
from benchmarks.process import ROOT, Process, baseline, station

ROUNDS = 9


async def measure() -> list[Figure]:
    with TemporaryDirectory() as folder:
        for package in ("station", "statemachines"):
            shutil.copytree(ROOT / package, Path(folder, package), ignore=shutil.ignore_patterns("__pycache__"))
        environment = os.environ | {"PYTHONPATH": folder, "PYTHONDONTWRITEBYTECODE": "1"}
        from_source = await _figure("  with no bytecode cache", environment)
        compileall.compile_dir(folder, quiet=1)  # as pip does when it installs
        installed = await _figure("Start to BootNotification, as installed", environment)
    return [installed, replace(from_source, target="", reached=True)]  # the baseline's libraries are compiled


async def _figure(name: str, environment: Mapping[str, str]) -> Figure:
    programs = [partial(station, environment=environment), partial(baseline, "imports_only", environment=environment)]
    rounds = [[await _milliseconds(program) for program in programs] for _ in range(ROUNDS)]
    ours, theirs = map(median, zip(*rounds, strict=True))
    measured = f"{ours:.0f} ms, {ours / theirs:.2f} times"
    return Figure(name, measured, f"imports alone {theirs:.0f} ms", "at most 2 times", ours <= 2 * theirs)


async def _milliseconds(program: Callable[[str], AbstractContextManager[Process]]) -> float:
    async with listening() as csms:
        with program(csms.url) as process:
            await until(lambda: csms.calls["BootNotification"])
            return (csms.first_call_at - process.started_at) * 1000
