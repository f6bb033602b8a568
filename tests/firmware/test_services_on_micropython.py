import os
import subprocess
from pathlib import Path

import pytest

import shaftguard_fw
from served_board import RIG, built
from shaftguard_sim.virtual.interpreter import micropython_command

pytest.importorskip("micropython_unix")


def run(check, tmp_path):
    (tmp_path / "image").write_bytes(built(RIG)[1])
    script = Path(__file__).with_name("services_on_micropython.py")
    done = subprocess.run(
        [*micropython_command(), "-X", "heapsize=16M", script, tmp_path / "image", check],
        env=os.environ | {"MICROPYPATH": str(Path(shaftguard_fw.__file__).parents[1])},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.stdout.startswith("passed"), done.stdout + done.stderr
    return int(done.stdout.split()[1])


def test_no_scan_allocates_whatever_is_asked_or_recorded(tmp_path):
    assert run("allocation", tmp_path) == 7


def test_a_power_cut_at_every_write_leaves_every_completed_record(tmp_path):
    assert run("power_cuts", tmp_path) > 500
