"""The `virtual_board` fixture."""

import importlib.util
from contextlib import ExitStack

import pytest


@pytest.fixture
def virtual_board():
    """Start a VirtualBoard, which is closed after the test.

    `virtual_board()` is blank, and `virtual_board(machine)` is already scanning. Let a second
    pass (`board.run_for(1)`) before `board.press_reset()`, for the shaft to count as slow.
    """
    if importlib.util.find_spec("micropython_unix") is None:
        pytest.skip("there is no unix MicroPython for this platform")
    from shaftguard_sim.virtual import VirtualBoard

    with ExitStack() as boards:
        yield lambda *machine, **options: boards.enter_context(VirtualBoard(*machine, **options))
