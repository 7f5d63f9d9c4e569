"""Loading a user's Python file, and the cases in it."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

from station.runtime.user_files import InputError, read_text
from station.scenario.declaring import Case, cases_in


def load_cases(path: Path) -> list[Case]:
    if not (cases := cases_in(load_module(path))):
        raise InputError(f"{path} has no scenario; mark an async function with @case")
    return cases


def load_module(path: Path) -> ModuleType:
    """Run the file as Python would run a script, with its folder first on the path. Raises InputError."""
    source, module = read_text(path), ModuleType(f"scenario_file_{len(sys.modules)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(path.resolve().parent))
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {type(error).__name__}: {error}") from None
    return module
