"""Starts the program to be measured, and reads what the kernel has counted for it."""

import asyncio
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parent.parent
Environment = Mapping[str, str] | None


class Process:
    def __init__(self, arguments: list[str], folder: Path, environment: Environment) -> None:
        self.folder = folder
        self.started_at = time.perf_counter()
        with (folder / "stdout").open("w") as output:
            self._child = subprocess.Popen(
                [sys.executable, *arguments], cwd=folder, env=environment, stdin=subprocess.PIPE, stdout=output
            )
        self._proc = Path(f"/proc/{self._child.pid}")

    def type(self, line: str) -> None:
        assert self._child.stdin
        os.write(self._child.stdin.fileno(), f"{line}\n".encode())

    def cpu_seconds(self) -> float:
        """User and system time of all threads, from the clock that clock_getcpuclockid(3) names."""
        return time.clock_gettime(~self._child.pid << 3 | 2)

    def resident_kib(self) -> int:
        return _field(self._proc / "status", "VmRSS")

    def wake_ups(self) -> int:
        """A thread that sleeps again after waking counts one voluntary context switch."""
        return sum(_field(task / "status", "voluntary_ctxt_switches") for task in (self._proc / "task").iterdir())

    def bytes_written(self) -> int:
        """What was handed to write(2) and its kin, which leaves out the sockets."""
        return _field(self._proc / "io", "wchar")

    async def ended(self) -> tuple[int, float, int]:
        """The exit status, the CPU seconds, and the peak of resident memory in KiB."""
        peak = 0
        while not self._has_ended():
            peak = max(peak, _field(self._proc / "status", "VmHWM"))
            await asyncio.sleep(0.05)
        seconds = self.cpu_seconds()
        return self._child.wait(), seconds, peak

    def _has_ended(self) -> bool:
        """Leaves the process unreaped, so that its clock can still be read."""
        return os.waitid(os.P_PID, self._child.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None

    def kill(self) -> None:
        with self._child:
            self._child.kill()


@contextmanager
def python(*arguments: str, files: Mapping[str, str] = {}, environment: Environment = None) -> Iterator[Process]:
    """Runs in a new folder that holds these files."""
    with TemporaryDirectory(prefix="ocpp-station-bench-") as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        process = Process(list(arguments), Path(folder), environment)
        try:
            yield process
        finally:
            process.kill()


def baseline(name: str, url: str, *arguments: str, environment: Environment = None) -> AbstractContextManager[Process]:
    script = ROOT / "benchmarks" / "baselines" / f"{name}.py"
    return python(str(script), f"{url}/baseline", *arguments, environment=environment)


def station(url: str, environment: Environment = None) -> AbstractContextManager[Process]:
    arguments = ("run", "station.toml", "--quiet", "--data-dir", "data")
    return python("-m", "station", *arguments, files=_config(url), environment=environment)


def fleet(url: str, count: int, script: str | None = None) -> AbstractContextManager[Process]:
    arguments = ("fleet", "station.toml", "--quiet", "--count", str(count), *(("--script", "script") if script else ()))
    return python("-m", "station", *arguments, files=_config(url) | {"script": script or ""})


def _config(url: str) -> dict[str, str]:
    return {"station.toml": f'identity = "CS"\npassword = "0123456789abcdef0123"\n[[network]]\nurl = "{url}"\n'}


def _field(path: Path, name: str) -> int:
    found = re.search(rf"^{name}:\s*(\d+)", path.read_text(), re.MULTILINE)
    return int(found[1]) if found else 0  # a process that is ending has no memory left to report
