"""The `ghatta_bench` fixture. It loads nothing heavy until a test asks for it."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from .outcome import Outcome


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("ghatta")
    group.addoption("--ghatta-target", default="inprocess", help="as for `ghatta hil run`")
    group.addoption("--ghatta-realtime", action="store_true", help="run scenarios in real time")


@pytest.fixture(scope="session")
def ghatta_bench(
    pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Callable[[str | Path], "Outcome"]]:
    """Runs a scenario and returns its outcome. If it fails, so does the test, with a plot."""
    from .reports import plot_failure
    from .run import run_case
    from .scenario_file import load_case
    from .targets import new_target

    with new_target(pytestconfig.getoption("--ghatta-target")) as target:

        def run(scenario: str | Path) -> "Outcome":
            realtime = pytestconfig.getoption("--ghatta-realtime")
            outcome = run_case(load_case(scenario), target, realtime)
            if outcome.skipped:
                pytest.skip(outcome.skipped)
            if outcome.failures:
                plot = plot_failure(outcome, tmp_path_factory.mktemp("ghatta"))
                pytest.fail("\n".join([*outcome.failures, f"See {plot}"]), pytrace=False)
            return outcome

        yield run
