from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import shaftguard_cli

pytest_plugins = ["support.virtual"]

# No test is timed, so a busy computer must not fail one.
settings.register_profile("untimed", suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run `shaftguard ARGUMENTS…` in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            shaftguard_cli.main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def recordings():
    """Other people's recordings, which their licences keep out of this repository."""
    if not (SHARED / "recordings").is_dir():
        pytest.skip("the third-party recordings are not beside this checkout")
    return SHARED / "recordings"
