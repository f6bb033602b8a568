"""The limits that bearings and backups give, acting in the firmware."""

import json

import pytest

from support.bench import Bench, machine_text, rises, square, steady
from support.machines import THESIS_BOLT, path_of

BOLT = THESIS_BOLT + "[contacts]\nbackup_latch = true\n"
BUSH = """
[bearing.bush]
kind = "water-bush"
shaft = "main"
radius = "11 mm"
length = "30 mm"
clearance = "20 um"
load = "60.5 N"
water_temperature = "20 degC"
longest_dwell = "0.5 s"
"""


@pytest.mark.parametrize(
    ("name", "supply", "normal", "least"),
    [("oil-pad.toml", "oil_supply", 6.0, 3.03), ("air-cone.toml", "air_supply", 2.5, 1.436)],
)
def test_a_falling_supply_trips_above_the_least(cli, tmp_path, name, supply, normal, least):
    def pressure(time_s):
        return normal * min(1, (3.5 - time_s) / 2.5)

    rows = [f"{step / 100},{pressure(step / 100):.4f}" for step in range(301)]
    (tmp_path / "fall.csv").write_text("\n".join(["time,p", *rows]))
    run = cli("replay", path_of(name), tmp_path / "fall.csv", "--input", f"{supply}=p", "--json")
    result = json.loads(run.out)
    trip, alarm = result["trips"][0], result["alarms"][0]
    assert (trip["cause"], trip["source"]) == ("low", supply)
    assert 1 < alarm["time_s"] < trip["time_s"]
    assert least < pressure(trip["time_s"]) < 1.1 * least


def bench_with_bolt(top_rpm):
    """The bolt strikes at 364.4 rpm, so it is healthy from 353.5 to 375.3 rpm."""
    bench = Bench(machine_text(333, 400, rest=BOLT))
    return bench.feed(square(rises((0, 333), (0.5, top_rpm), (2, top_rpm)))).until(0.7)


@pytest.mark.parametrize(("top_rpm", "is_fault"), [(350, True), (357, False), (372, False)])
def test_a_latch_that_drops_early_is_a_fault(top_rpm, is_fault):
    bench = bench_with_bolt(top_rpm).close("backup_latch", False).run(0.1)
    assert bench.trips == [("backup_latch", "main")]
    assert (("backup_fault", "main") in bench.alarms) == is_fault


@pytest.mark.parametrize(("top_rpm", "is_fault"), [(372, False), (379, True)])
def test_a_latch_that_stays_in_is_a_fault(top_rpm, is_fault):
    assert (("backup_fault", "main") in bench_with_bolt(top_rpm).until(1.2).alarms) == is_fault


# The film is 3 µm at 470 rpm, so the barred range ends at 517 rpm.
@pytest.mark.parametrize(("rpm", "trips"), [(0, False), (100, True), (500, True), (535, False)])
def test_dwelling_below_lift_off_trips(rpm, trips):
    bench = Bench(machine_text(1281, 1473, rest=BUSH))
    bench.feed(square(steady(rpm, 1)) if rpm else []).until(0.8)
    assert bench.trips == [("barred_speed", "main")] * trips
