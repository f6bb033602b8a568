"""The `virtual_board` fixture, and ways to look into the board."""

import importlib.util
import subprocess
import sys
from contextlib import ExitStack, contextmanager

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


RIG = """\
format = 1
name = "Test rig"

[shaft.main]
rated_speed = "1400 rpm"
trip_speed = "110 %"
pulses_per_rev = 30
probes = 1
standstill_after = "2 s"

[input.oil_supply]
signal = "4-20 mA"
range = ["0 bar", "250 bar"]
trip_below = "120 bar"
delay = "200 ms"

[contacts]
emergency_stop = true

[board.modbus]
uart = true
"""
FAILING = {"120 bar": "300 bar"}
"""Edits after which the rig fails `check`."""


@pytest.fixture
def rig_file(tmp_path):
    """Write a small machine file, with each `old: new` of `edits` replaced, and give its path."""

    def write(edits=None, name="machine.toml"):
        text = RIG
        for old, new in (edits or {}).items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def remote(board, *words):
    """Run real mpremote on the board, and return what it prints."""
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def status(board, port=None):
    """The board's status over Modbus, as JSON."""
    from shaftguard.board.link import connect

    with connect(port or board.port, probe_s=60) as link:
        return link.status().as_json()


def give_permit(board):
    board.run_for(1)
    board.press_reset()
    assert board.permit


@contextmanager
def files_of(board):
    """The board's filesystem with the power off, read and written by littlefs-python."""
    from littlefs import LittleFS, UserContext

    board.cut_power()
    memory = UserContext(buffer=bytearray(board.flash.path.read_bytes()))
    filesystem = LittleFS(memory, mount=False, block_size=4096, block_count=352, prog_size=256)
    filesystem.mount()
    yield filesystem
    board.flash.path.write_bytes(memory.buffer)


def read_files(board):
    """Every file on the board, by path. This cuts the power."""
    found = {}
    with files_of(board) as filesystem:
        for folder, _, names in filesystem.walk("/"):
            for path in (f"{folder.rstrip('/')}/{name}" for name in names):
                with filesystem.open(path, "rb") as file:
                    found[path] = file.read()
    return found


def write_files(board, files):
    """Put files on the board, and boot it."""
    with files_of(board) as filesystem:
        for path, data in files.items():
            with filesystem.open(path, "wb") as file:
                file.write(data)
    board.power_on()
