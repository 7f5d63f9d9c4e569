"""Build the wheel, look inside it, and use it as a newcomer would: in a clean environment, outside the checkout."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from zipfile import ZipFile

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("station", "statemachines")
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="ocpp-station-wheel-") as temporary:
        folder = Path(temporary)
        run(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        (wheel,) = folder.glob("*.whl")
        if problems := problems_in(wheel):
            sys.exit("\n".join(problems))
        venv.create(folder / "venv", symlinks=True)
        try_out(wheel, folder / "venv" / "bin", folder)
        kept = ROOT / "dist" / wheel.name
        kept.parent.mkdir(exist_ok=True)
        kept.write_bytes(wheel.read_bytes())
    print(f"{kept.relative_to(ROOT)} holds only {' and '.join(PACKAGES)}, and works by itself")


def problems_in(wheel: Path, root: Path = ROOT) -> list[str]:
    """It must hold every file of the two packages, data files included, and nothing else."""
    with ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if not name.partition("/")[0].endswith(".dist-info")}
    files = (path for package in PACKAGES for path in (root / package).rglob("*") if path.is_file())
    wanted = {path.relative_to(root).as_posix() for path in files if "__pycache__" not in path.parts}
    wanted |= {f"{package}/py.typed" for package in PACKAGES}
    missing = [f"The wheel lacks {name}" for name in sorted(wanted - held)]
    return missing + [f"The wheel should not hold {name}" for name in sorted(held - wanted)]


def try_out(wheel: Path, scripts: Path, folder: Path) -> None:
    """First the base install, and then the extra `render`; both with no Graphviz on the PATH."""

    def install(requirement: str) -> None:
        constraints = ROOT / "constraints.txt"
        run(*PIP, "--python", scripts / "python", "install", "--no-compile", "--constraint", constraints, requirement)

    def use(*words: str | Path, writes: str | None = None) -> None:
        print("ocpp-station", *words, flush=True)
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        run(scripts / "ocpp-station", *words, cwd=folder, env=environment | {"PATH": str(scripts)})
        if writes and not (folder / writes).is_file():
            sys.exit(f"That did not write {writes}")

    install(str(wheel))
    use("demo")
    use("init", writes="station.toml")
    use("test", "--config", "station.toml", "--junit", "junit.xml", "TC_B_0*", "TC_E_03_CS", writes="junit.xml")
    use("test", "--real", "TC_A_19_CS", "TC_L_01_CS")
    use("diagrams", "--case", "TC_B_45_CS", writes="site/cases/TC_B_45_CS/index.html")
    install(f"{wheel}[render]")
    use("diagrams", "--brief", "--out", "pictures", writes="pictures/session.svg")


def run(*command: str | Path, cwd: Path | None = None, env: dict[str, str] | None = None) -> None:
    done = subprocess.run(command, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{' '.join(map(str, command))} exited with {done.returncode}")


if __name__ == "__main__":
    main()
