"""The pytest plugin. Pytest loads it in every project where the package is installed, so it imports nothing early."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from station.scenario import Case, Result
    from station.scenario.declaring import Script


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("ocpp-station")
    group.addoption("--ocpp-real", action="store_true", help="run scenarios over sockets, TLS and SQLite")
    group.addoption(
        "--ocpp-config", metavar="FILE", help="run scenarios on the layout and settings of this station.toml"
    )


@pytest.fixture
def run_scenario(request: pytest.FixtureRequest) -> Callable[..., Result]:
    """Run a case, or an async function with the needs that `@case` takes. The test fails or is skipped with it."""
    from station.runtime.config.file import load_config
    from station.runtime.user_files import InputError
    from station.scenario import Case, case, run_real, run_virtual

    path = request.config.getoption("--ocpp-config")
    try:
        config = load_config(path) if path else None
    except InputError as error:
        pytest.exit(str(error), pytest.ExitCode.USAGE_ERROR)

    def run(scenario: Case | Script, **needs: Any) -> Result:
        if isinstance(scenario, Case) and needs:
            raise TypeError("a case has its needs already; give them to @case")
        chosen = scenario if isinstance(scenario, Case) else case(request.node.name, **needs)(scenario)
        is_real = request.config.getoption("--ocpp-real")
        result = run_real([chosen], config=config)[0] if is_real else run_virtual(chosen, config=config)
        if result.outcome == "failed":
            pytest.fail(result.report, pytrace=False)
        if result.outcome == "skipped":
            pytest.skip(result.reason)
        return result

    return run
