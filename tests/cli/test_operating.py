"""The operator's commands and mbpoll against the virtual board: real MicroPython behind ptys."""

import json
import re
import shutil
import subprocess

import pytest
import serial

from served_board import RIG, UNIT
from shaftguard_sim.virtual import VirtualBoard

pytest.importorskip("micropython_unix")


@pytest.fixture
def board(tmp_path):
    (tmp_path / "machine.toml").write_text(RIG)
    with VirtualBoard(tmp_path / "machine.toml") as virtual:
        virtual.set_input("oil", "5 bar")
        virtual.run_for(1.2)
        yield virtual


def mbpoll(board, *options, written=()):
    line = ["-m", "rtu", "-a", str(UNIT), "-P", "none", "-o", "10", "-0", "-1", "-B"]
    command = ["mbpoll", *line, *options, board.rs485_port, *written]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return [float(value) for value in re.findall(r"\]:\s+(\S+)", done.stdout)], done.stderr


def test_a_night_trip_from_the_command_line(board, cli, tmp_path):
    def run(*arguments):
        done = cli(*arguments, "--port", board.port, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    assert run("reset")["permit"] and board.permit
    board.set_speed(1500, over_s=0.5)
    board.run_for(0.7)
    with serial.Serial(board.port) as modem_probe:
        modem_probe.write(b"AT\r\x03\x03\x04" * 50)
    board.run_for(0.1)
    log = tmp_path / "run.csv"
    assert "main 1500 rpm" in cli("monitor", "--port", board.port, "--count", 1, "--log", log).out
    board.set_speed(1700, over_s=0.3)
    board.run_for(0.5)
    assert run("status")["first_out"] == {"cause": "overspeed", "source": "main"}
    assert "overspeed (main)" in cli("reset", "--port", board.port).err

    board.set_speed(0, over_s=4)
    board.run_for(7.5)
    board.cut_power()
    board.power_on()
    result = run("events", "--export", tmp_path)
    (trip,) = (event for event in result["events"] if event["kind"] == "trip")
    assert trip["time"] and trip["peak_rpm"]["main"] == pytest.approx(1700, abs=1)
    replayed = cli("replay", tmp_path / "machine.toml", *result["exported"][0]["replay"], "--json")
    assert json.loads(replayed.out)["trips"][0]["cause"] == "overspeed"


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="install Debian's mbpoll")
def test_mbpoll_resets_and_reads_over_rs485(board):
    board.run_for(3.5)  # past the first save, during which a request may be dropped
    assert mbpoll(board, "-t", "4", "-r", "1000", written=["1"]) == ([], "")
    board.set_speed(1234, over_s=0.3)
    board.run_for(0.5)
    assert mbpoll(board, "-t", "4", "-r", "0", "-c", "3")[0] == [1, 1, 1]
    (speed,), _ = mbpoll(board, "-t", "3:int", "-r", "152")
    (scale,), _ = mbpoll(board, "-t", "3:float", "-r", "352")
    assert speed * scale == pytest.approx(1234, abs=0.1)
    assert "Illegal data address" in mbpoll(board, "-t", "4", "-r", "152", written=["1"])[1]
    assert "Illegal function" in mbpoll(board, "-t", "0", "-r", "0")[1]
