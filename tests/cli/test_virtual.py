import importlib.util
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from support.virtual import remote

pytestmark = pytest.mark.usefixtures("virtual_board")


@contextmanager
def running(tmp_path, *arguments):
    (tmp_path / "tmp").mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "shaftguard_cli", "virtual", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(tmp_path / "tmp")},
    ) as process:
        try:
            yield process, SimpleNamespace(**json.loads(process.stdout.readline()))
        finally:
            process.kill()


def test_a_blank_board_outlives_its_input_and_cleans_up(tmp_path):
    with running(tmp_path) as (process, board):
        process.stdin.close()
        assert remote(board, "eval", "6 * 7").strip() == "42"
        assert list((tmp_path / "tmp").iterdir())
        process.terminate()
        assert process.wait(60) == 0
        assert "Traceback" not in process.stderr.read()
    assert not list((tmp_path / "tmp").iterdir())


def test_typed_commands_rehearse_a_trip(tmp_path, rig_file):
    with running(tmp_path, rig_file(), "--json") as (process, _):

        def after(*lines):
            process.stdin.write("\n".join(lines) + "\n")
            process.stdin.flush()
            return [json.loads(process.stdout.readline()) for _ in lines][-1]

        assert after("wait 1", "reset", "speed 1400 rpm over 1 s on main", "wait 2")["permit"]
        process.stdin.write("sped 3\nset oil = 1 bar\nset oil_supply = 1 m\nspeed -1\nwait x\n\n")
        assert not after("set oil_supply = 90 bar", "wait 0.5")["permit"]
        assert after("off")["activity"] == "off"
        assert after("on")["activity"] == "scanning"
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        errors = process.stderr.read().splitlines()
    assert [line.split(":")[0] for line in errors] == ["error"] * 5
    assert "speed" in errors[0]
    assert "oil_supply" in errors[1]


def test_without_the_extra_it_says_how_to_get_it(cli, monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *more: None if name == "micropython_unix" else find_spec(name, *more),
    )
    run = cli("virtual")
    assert (run.status, run.out) == (1, "")
    assert "shaftguard[virtual]" in run.err


@pytest.mark.parametrize(
    "arguments", [["--speed", "0"], ["--speed", "nan"], ["--scenario", "a.toml"], ["none.toml"]]
)
def test_bad_arguments_start_no_board(cli, arguments):
    run = cli("virtual", *arguments)
    assert (run.status, run.out) == (2, "")
