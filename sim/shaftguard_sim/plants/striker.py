"""The mechanical overspeed switch, which needs nothing from the board."""

import math

from shaftguard.models import switch
from shaftguard_sim.plants.rotor import Rotor

_QUIET_BELOW = 0.9  # of the striking speed


class Striker:
    """Moves out against its spring, and can hit the latch once a revolution."""

    def __init__(self, rotor: Rotor, model: switch.Striker) -> None:
        self._rotor, self._model = rotor, model
        self._setting = rotor.bench.factor(f"{rotor.name}.backup_speed")
        self._quiet_rad_s = _QUIET_BELOW * model.trip_speed_rad_s
        self._state: switch.StrikerState | None = None
        self._angle_rad = 0.0

    def strikes(self, step_s: float) -> bool:
        """Advance, and return whether it hit the latch. Far below that, its travel is static."""
        speed = self._rotor.speed / self._setting
        if speed < self._quiet_rad_s:
            self._state = None
            self._angle_rad += speed * step_s
            return False
        model = self._model
        if self._state is None:
            travel_m = model.travel_m(min(speed, self._quiet_rad_s))
            self._state = switch.StrikerState(travel_m, angle_rad=self._angle_rad % math.tau)
        state = model.step(self._state, speed, step_s)
        self._state = state._replace(struck=False) if state.struck else state
        return state.struck
