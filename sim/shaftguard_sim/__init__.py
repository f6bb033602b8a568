"""The simulator: the board's own firmware against a modelled plant or a recording.

Names load on first use, so that importing one module does not import the models.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shaftguard_sim.expect import Expect
    from shaftguard_sim.result import Result
    from shaftguard_sim.runner import Simulator, simulate
    from shaftguard_sim.scenario import Event, Scenario, find_scenarios, load_scenario
    from shaftguard_sim.world import World

__all__ = [
    "Event",
    "Expect",
    "Result",
    "Scenario",
    "Simulator",
    "World",
    "find_scenarios",
    "load_scenario",
    "simulate",
]


def __getattr__(name: str) -> object:
    for module in ("expect", "scenario", "world", "result", "runner") if name in __all__ else ():
        if found := getattr(importlib.import_module(f"{__name__}.{module}"), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
