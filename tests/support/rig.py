"""A machine with no rotor table and every contact, for scenarios that need no physics."""

import tomllib
from functools import cache

from shaftguard.files.schema import validate
from shaftguard.machine import Machine
from shaftguard_sim import Scenario, Simulator

RIG = """
format = 1
name = "Rig"
[shaft.main]
rated_speed = "400 rpm"
trip_speed = "110 %"
pulses_per_rev = 60
probes = 3
standstill_after = "1 s"
backup_test_speed = "125 %"
[input.oil]
signal = "4-20 mA"
range = ["0 bar", "10 bar"]
trip_below = "2 bar"
alarm_below = "3 bar"
trip_above = "9 bar"
delay = "100 ms"
[contacts]
emergency_stop = true
drive_on = true
valve_feedback = true
backup_test = true
"""


@cache
def simulator(text=RIG):
    return Simulator(validate(Machine, tomllib.loads(text), "rig.toml"))


def run(*events, machine=RIG, duration="3 s", **keys):
    """Events happen at 1 s unless they say otherwise."""
    listed = [{"at": "1 s", **event} for event in events]
    return simulator(machine).run(Scenario(duration=duration, event=listed, **keys))


def named(events):
    return [(event.cause, event.source) for event in events]
