import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from pico.emulator import Pico


@pytest.fixture(scope="session", autouse=True)
def uf2_path():
    """The user's MicroPython image. Without one, every test in this directory skips."""
    if not os.environ.get("UF2"):
        pytest.skip("needs a MicroPython UF2 for the RP2040: run `make test-pico UF2=path`")
    return Path(os.environ["UF2"]).expanduser()


@pytest.fixture
def boot(uf2_path):
    """`boot(files)` powers up an emulated Pico, which is closed after the test."""
    with ExitStack() as boards:
        yield lambda files=None, **options: boards.enter_context(Pico(uf2_path, files, **options))
